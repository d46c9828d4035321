//! The server's description. Its schemas come from the shapes that read and write the bodies.

use serde_json::{Value, json};
use surety_api::storage::evidence::{Passport, Payment};
use surety_api::{Signed, Wire};
use surety_human::schema::of_shape;

use super::{PassportRequest, PaymentRequest};

pub const PAYMENT: &str = "/v1/payment";
pub const PASSPORT: &str = "/v1/passport";

const PROBLEMS: [(&str, &str); 8] = [
    ("400", "The request cannot be read."),
    ("403", "It lacks a good proof. `sign` says what to sign for one."),
    ("409", "The payment is not final until `final_at`."),
    ("413", "The body is too large."),
    ("422", "The facts do not bear the request out."),
    ("429", "Too many requests came from this address. `Retry-After` gives the wait."),
    ("502", "The node or the scorer failed."),
    ("503", "Too many requests are in hand."),
];

pub fn description() -> Value {
    let typed = |kind: &str| json!({ "type": kind });
    let sign =
        json!({ "signer": typed("string"), "text": typed("string"), "expiry": typed("integer") });
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Surety attestator",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Signs the evidence that the allocator's RequestDataCap takes.",
        },
        "paths": {
            PAYMENT: operation::<PaymentRequest, Payment>("attestPayment", "Attest a final payment"),
            PASSPORT: operation::<PassportRequest, Passport>("attestPassport", "Attest a passport"),
        },
        "components": { "schemas": { "Problem": {
            "type": "object",
            "required": ["error", "message"],
            "properties": {
                "error": typed("string"),
                "message": typed("string"),
                "final_at": typed("integer"),
                "sign": { "type": "object", "properties": sign },
            },
        } } },
    })
}

fn operation<Asked: Wire, Document: Wire>(id: &str, summary: &str) -> Value {
    let content = |schema: Value| json!({ "application/json": { "schema": schema } });
    let signed = content(of_shape(&Signed::<Document>::shape()));
    let mut responses = json!({ "200": { "description": "The evidence.", "content": signed } });
    for (status, description) in PROBLEMS {
        let problem = content(json!({ "$ref": "#/components/schemas/Problem" }));
        responses[status] = json!({ "description": description, "content": problem });
    }
    let body = json!({ "required": true, "content": content(of_shape(&Asked::shape())) });
    json!({ "post": {
        "operationId": id, "summary": summary, "requestBody": body, "responses": responses,
    } })
}
