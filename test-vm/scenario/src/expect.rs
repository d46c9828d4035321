//! What must come of a step, and how it is compared with what did.

use anyhow::{Result, anyhow, bail};
use ipld_core::ipld::Ipld;
use serde_json::{Map, Value};
use surety_api::{Address, Shape, TokenAmount};
use surety_bundle::catalog;
use surety_human::addresses::parse_actor_id;
use surety_human::output::split_variant;
use surety_human::receipts::{Decoded, describe_exit_code};
use surety_human::scale::Scale;
use surety_human::text::{find_named, printable, same_name};
use surety_human::units::format_tokens;
use surety_human::{Names, NoNames, describe, field_to_ipld, from_json, to_ipld};

use crate::object::{Object, entries};
use crate::saved::Saved;
use surety_test_chain::{Chain, Receipt};

/// Unless `error` or `exit_code` is given, the step must succeed.
pub struct Expectation {
    returns: Option<Value>,
    error: Option<Named>,
    exit_code: Option<u32>,
    events: Vec<Named>,
    pub balances: Map<String, Value>,
}

/// An error or an event, and those of its fields that matter.
struct Named {
    name: String,
    fields: Value,
}

/// What a step did.
#[derive(Default)]
pub struct Effect {
    pub action: String,
    pub receipt: Option<Receipt>,
    pub returned: Option<(Shape, Ipld)>,
    pub events: Vec<Decoded>,
}

/// An expectation that was not met.
pub struct Mismatch {
    pub what: String,
    pub expected: String,
    pub actual: String,
}

/// The chain around a step.
pub struct Scene<'a> {
    pub before: &'a Chain,
    pub after: &'a Chain,
    pub saved: &'a Saved,
}

impl Named {
    fn read(value: Value) -> Result<Self> {
        match value {
            Value::String(name) => Ok(Self { name, fields: Map::new().into() }),
            Value::Object(pair) if pair.len() == 1 => {
                let (name, fields) = pair.into_iter().next().unwrap_or_default();
                Ok(Self { name, fields: entries("its fields", fields)?.into() })
            }
            _ => bail!("write an error or an event as `Name` or as `Name: {{field: value}}`"),
        }
    }

    fn is_met_by(&self, actual: &Decoded, scene: &Scene) -> Result<bool> {
        Ok(same_name(&self.name, actual.name)
            && scene.matches(&actual.shape, &self.fields, &actual.value)?)
    }

    fn line(&self) -> String {
        printable(format!("{} {}", self.name, self.fields).trim_end_matches(" {}"))
    }
}

impl Expectation {
    pub fn read(value: Value) -> Result<Self> {
        let mut expect =
            Object::new("it", value, &["returns", "error", "exit_code", "events", "balances"])?;
        let error = expect.take("error").map(Named::read).transpose()?;
        if let Some(Named { name, .. }) = &error {
            find_named("error", name, catalog::errors(), |error| error.name)
                .map_err(|cause| anyhow!(cause))?;
        }
        let events = match expect.take_or_null("events") {
            Value::Null => Vec::new(),
            Value::Array(events) => events,
            single => vec![single],
        };
        Ok(Self {
            error,
            returns: expect.take("returns"),
            exit_code: from_json(&expect.take_or_null("exit_code"), &NoNames)?,
            events: events.into_iter().map(Named::read).collect::<Result<_>>()?,
            balances: entries("`balances`", expect.take_or_null("balances"))?,
        })
    }

    /// The first thing that is not as expected. An error means that the expectation is malformed.
    pub fn compare(&self, effect: &Effect, scene: &Scene) -> Result<Option<Mismatch>> {
        let checks = [
            Self::compare_outcome,
            Self::compare_return,
            Self::compare_events,
            Self::compare_balances,
        ];
        checks.into_iter().find_map(|check| check(self, effect, scene).transpose()).transpose()
    }

    fn compare_outcome(&self, effect: &Effect, scene: &Scene) -> Result<Option<Mismatch>> {
        let code = effect.receipt.as_ref().map_or(0, |receipt| receipt.exit_code.value());
        let error = effect.receipt.as_ref().and_then(Receipt::error);
        let (expected, is_met) = match (&self.error, self.exit_code) {
            (Some(wanted), wanted_code) => {
                let is_named =
                    error.as_ref().map_or(Ok(false), |error| wanted.is_met_by(error, scene))?;
                (wanted.line(), is_named && wanted_code.is_none_or(|wanted| wanted == code))
            }
            (None, Some(wanted)) => (describe_exit_code(wanted.into()), wanted == code),
            (None, None) => ("success".into(), code == 0),
        };
        let actual = match error {
            Some(error) => format!("{}: {}", error.name, error.message(scene.after)),
            None if code == 0 => "success".into(),
            None => describe_exit_code(code.into()),
        };
        Ok((!is_met).then(|| Mismatch { what: "outcome".into(), expected, actual }))
    }

    fn compare_return(&self, effect: &Effect, scene: &Scene) -> Result<Option<Mismatch>> {
        let Some(wanted) = &self.returns else { return Ok(None) };
        let (shape, value) =
            effect.returned.as_ref().ok_or_else(|| anyhow!("this step returns nothing"))?;
        let expected = printable(&wanted.as_str().map_or_else(|| wanted.to_string(), String::from));
        let mismatch = || Mismatch {
            what: "return".into(),
            expected,
            actual: describe(shape, value, scene.after),
        };
        Ok((!scene.matches(shape, wanted, value)?).then(mismatch))
    }

    /// The events must come in this order, with any others between them.
    fn compare_events(&self, effect: &Effect, scene: &Scene) -> Result<Option<Mismatch>> {
        let mut emitted = effect.events.iter();
        for wanted in &self.events {
            let mut outcomes = emitted.by_ref().map(|event| wanted.is_met_by(event, scene));
            if outcomes.find(|outcome| !matches!(outcome, Ok(false))).transpose()?.is_none() {
                let all: Vec<_> =
                    effect.events.iter().map(|event| event.line(scene.after)).collect();
                let actual = if all.is_empty() { "no events".into() } else { all.join("; ") };
                return Ok(Some(Mismatch {
                    what: "events".into(),
                    expected: wanted.line(),
                    actual,
                }));
            }
        }
        Ok(None)
    }

    /// An amount with a sign is the change over the step.
    fn compare_balances(&self, _: &Effect, scene: &Scene) -> Result<Option<Mismatch>> {
        for (name, wanted) in &self.balances {
            let id = parse_actor_id(name, scene.after).map_err(|cause| anyhow!(cause))?;
            let balance = |chain: &Chain| Ok::<_, anyhow::Error>(chain.machine.actor(id)?.balance);
            let is_change = wanted.as_str().is_some_and(|text| text.starts_with(['+', '-']));
            let (what, actual) = match is_change {
                true => (
                    "change in the balance",
                    balance(scene.after)? - balance(scene.before).unwrap_or_default(),
                ),
                false => ("balance", balance(scene.after)?),
            };
            let wanted: TokenAmount = from_json(&scene.saved.fill(wanted, scene.after)?, &NoNames)?;
            if actual != wanted {
                let what = format!("{what} of {}", printable(name));
                return Ok(Some(Mismatch {
                    what,
                    expected: format_tokens(&wanted),
                    actual: format_tokens(&actual),
                }));
            }
        }
        Ok(None)
    }
}

impl Scene<'_> {
    fn matches(&self, shape: &Shape, wanted: &Value, actual: &Ipld) -> Result<bool> {
        matches(shape, &self.saved.fill(wanted, self.after)?, actual, self.after)
    }
}

/// Records match on the fields that are given, and addresses if they are of one actor.
fn matches(shape: &Shape, wanted: &Value, actual: &Ipld, names: &dyn Names) -> Result<bool> {
    let all = |outcomes: Vec<Result<bool>>| {
        outcomes.into_iter().try_fold(true, |all, one| Ok(one? && all))
    };
    match (shape, wanted, actual) {
        (Shape::Option(_), _, _) if wanted.is_null() || *actual == Ipld::Null => {
            Ok(wanted.is_null() && *actual == Ipld::Null)
        }
        (Shape::Option(inner), _, _) => matches(inner, wanted, actual, names),
        (Shape::Encoded(inner), Value::Object(_), Ipld::Bytes(bytes)) => {
            matches(inner, wanted, &surety_human::output::parse(inner, bytes)?, names)
        }
        (Shape::List(item), Value::Array(wanted), Ipld::List(actual)) => {
            let each = wanted
                .iter()
                .zip(actual)
                .map(|(wanted, actual)| matches(item, wanted, actual, names));
            Ok(all(each.collect())? && wanted.len() == actual.len())
        }
        (Shape::Record { fields, .. }, Value::Object(wanted), Ipld::List(actual)) => {
            let pairs: Vec<_> = fields.iter().zip(actual).collect();
            let field = |(key, wanted): (&String, &Value)| {
                let (field, actual) = find_named("field", key, &pairs, |(field, _)| field.name)
                    .map_err(|e| anyhow!(e))?;
                match Scale::of(field) {
                    Scale::COUNT => matches(&field.shape, wanted, actual, names),
                    _ => Ok(field_to_ipld(field, wanted, names)? == **actual),
                }
            };
            all(wanted.iter().map(field).collect())
        }
        (Shape::Enum { variants, .. }, Value::Object(wanted), _)
            if wanted.len() == 1 && !variants.iter().any(|v| v.implied) =>
        {
            let (variant, data) = split_variant(variants, actual)?;
            let given = wanted.iter().find(|(key, _)| same_name(key, variant.name));
            given.map_or(Ok(false), |(_, wanted)| matches(&variant.shape, wanted, data, names))
        }
        (Shape::Address, _, Ipld::Bytes(bytes)) => {
            let (wanted, actual) =
                (from_json::<Address>(wanted, names)?, Address::from_bytes(bytes)?);
            Ok(wanted == actual
                || names.id_of(&wanted).is_some_and(|id| names.id_of(&actual) == Some(id)))
        }
        _ => Ok(to_ipld(shape, wanted, names)? == *actual),
    }
}
