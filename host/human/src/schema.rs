//! JSON Schema (2020-12) for the JSON that [`crate::to_json`] writes and [`crate::encode`] reads.

use serde_json::{Map, Value, json};
use surety_api::shape::{Field, Variant};
use surety_api::{Interface, Shape};

/// Every method, error, event and signed document of these actors.
pub fn of_actors<'a>(actors: impl IntoIterator<Item = &'a Interface>) -> Value {
    let actors: Map<_, _> =
        actors.into_iter().map(|actor| (actor.name.into(), of_actor(actor))).collect();
    json!({ "actors": actors })
}

fn by_name<T>(items: &[T], entry: impl Fn(&T) -> (&str, Value)) -> Map<String, Value> {
    items.iter().map(entry).map(|(name, value)| (name.into(), value)).collect()
}

fn of_actor(actor: &Interface) -> Value {
    let methods = by_name(&actor.methods, |method| {
        let details = json!({
            "number": method.number,
            "description": method.docs,
            "caller": method.access.to_string(),
            "payable": method.payable,
            "params": of_shape(&method.params),
            "returns": of_shape(&method.returns),
        });
        (method.name, details)
    });
    let errors = by_name(&actor.errors, |error| {
        let (code, fields) = (error.exit_code.value(), of_fields(&error.fields));
        (error.name, json!({ "exit_code": code, "message": error.sentence, "fields": fields }))
    });
    let events = by_name(&actor.events, |event| {
        let fields = of_fields(&event.fields);
        (
            event.name,
            json!({ "description": event.docs, "indexed": event.indexed, "fields": fields }),
        )
    });
    let documents =
        by_name(&actor.documents, |document| (document.name, of_shape(&document.shape)));
    json!({
        "description": actor.docs,
        "methods": methods,
        "errors": errors,
        "events": events,
        "documents": documents,
    })
}

/// The schema of one shape. `format` names the unit, and `examples` show how to write it.
pub fn of_shape(shape: &Shape) -> Value {
    let string = |format: &str, example: &str| json!({ "type": "string", "format": format, "examples": [example] });
    let quantity = |number: &str, format: &str, example: Value| json!({ "type": [number, "string"], "format": format, "examples": [example] });
    match shape {
        Shape::Unit => json!({ "type": "null" }),
        Shape::Bool => json!({ "type": "boolean" }),
        Shape::Uint(max) => json!({ "type": "integer", "minimum": 0, "maximum": max }),
        Shape::Int => json!({ "type": "integer" }),
        Shape::Text => json!({ "type": "string" }),
        Shape::BigInt => quantity("integer", "big-integer", json!("1048576")),
        Shape::Decimal(_) => quantity("number", "decimal", json!(0.5)),
        Shape::Percent => quantity("number", "percent", json!(99.5)),
        Shape::Size => quantity("integer", "bytes", json!("32 GiB")),
        Shape::Epoch => quantity("integer", "epoch", json!(518_400)),
        Shape::Duration => quantity("integer", "epochs", json!("180d")),
        Shape::Flags(flags) => {
            let names: Vec<_> = flags.iter().map(|(name, _)| *name).collect();
            json!({ "type": ["integer", "string"], "format": "flags", "examples": names })
        }
        Shape::Tokens => string("fil", "1.5 FIL"),
        Shape::DataCap => string("datacap", "64 GiB"),
        Shape::ActorId => string("id-address", "f01234"),
        Shape::Address => string("address", "f01234"),
        Shape::Cid => {
            string("cid", "baga6ea4seaqao7s73y24kcutaosvacpdjgfe5pw76ooefnyqw4ynr3d2y6x2mpq")
        }
        Shape::Map(_) => json!({ "type": ["string", "null"], "format": "cid" }),
        Shape::Bytes => string("hex", "0x01ff"),
        Shape::FixedBytes(length) => string("hex", &format!("0x{}", "01".repeat(*length))),
        Shape::Encoded(inner) => of_shape(inner),
        Shape::Option(inner) => json!({ "anyOf": [of_shape(inner), { "type": "null" }] }),
        Shape::List(item) => json!({ "type": "array", "items": of_shape(item) }),
        Shape::Record { name, fields, .. } => with(of_fields(fields), "title", *name),
        Shape::Enum { name, variants, .. } => with(of_variants(variants), "title", *name),
    }
}

fn with(mut schema: Value, key: &str, value: impl Into<Value>) -> Value {
    schema[key] = value.into();
    schema
}

fn of_fields(fields: &[Field]) -> Value {
    let properties = by_name(fields, |field| {
        let mut schema = of_shape(&field.shape);
        if !field.docs.is_empty() {
            schema["description"] = field.docs.into();
        }
        if let Some(default) = field.default {
            schema["default"] = default.into();
        }
        let limit = match field.shape {
            Shape::List(_) => "maxItems",
            Shape::Text => "maxLength",
            _ => "maxBytes",
        };
        (field.name, field.max.into_iter().fold(schema, |schema, max| with(schema, limit, max)))
    });
    let required: Vec<_> =
        fields.iter().filter(|field| !field.is_optional()).map(|field| field.name).collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn of_variants(variants: &[Variant]) -> Value {
    if surety_api::shape::is_plain(variants) {
        let names: Vec<_> = variants.iter().map(|variant| variant.name).collect();
        return json!({ "type": "string", "enum": names });
    }
    let choice = |Variant { name, docs, shape, implied }: &Variant| {
        let schema = match shape {
            Shape::Unit => json!({ "const": name }),
            _ if *implied => of_shape(shape),
            _ => json!({
                "type": "object",
                "properties": { *name: of_shape(shape) },
                "required": [name],
                "additionalProperties": false,
            }),
        };
        with(schema, "description", *docs)
    };
    json!({ "anyOf": variants.iter().map(choice).collect::<Vec<_>>() })
}
