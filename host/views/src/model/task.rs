//! What needs attention, and the command that attends to it.

use heck::ToKebabCase;
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use serde_json::Value;
use surety_api::{ActorID, FixedBytes, Method, Shape, TokenAmount, wire};
use surety_human::output::{parse, split_variant};
use surety_human::text::pretty_json;
use surety_human::units::format_tokens;
use surety_human::{NoNames, describe, to_json};

use super::id_text;

/// Something that somebody should do or know.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Task {
    /// What kind of thing it is. Scripts can rely on it.
    pub code: &'static str,
    /// How much it matters.
    pub urgency: Urgency,
    /// What it is, in words.
    pub text: String,
    /// The line for a POSIX shell that attends to it, if a message can.
    pub command: Option<String>,
}

/// How much a task matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// Money or service is being lost, or soon will be.
    Risk,
    /// A decision or some upkeep waits.
    Todo,
    /// There is FIL to collect.
    Owed,
}

impl Urgency {
    /// Its key.
    pub fn key(self) -> &'static str {
        ["risk", "todo", "owed"][self as usize]
    }
}

/// A `surety send`, made from a typed method so that it cannot fall out of step with it.
pub(crate) struct Command(pub(crate) String);

impl Command {
    pub(crate) fn send<M: Method>(actor: &str, params: &M) -> Self {
        let mut command = Self(format!("surety send {actor} {}", M::NAME.to_kebab_case()));
        let value = parse(&M::shape(), &wire::encode_payload(params)).expect("params are CBOR");
        command.add_params("", &M::shape(), &value);
        command
    }

    /// Names the instance, for an actor that has several.
    pub(crate) fn at(self, instance: ActorID) -> Self {
        Self(format!("{} --to f0{instance}", self.0))
    }

    pub(crate) fn paying(self, amount: &TokenAmount) -> Self {
        Self(format!("{} --value {}", self.0, format_tokens(amount).replace(' ', "")))
    }

    pub(crate) fn by(self, sender: ActorID) -> Self {
        Self(format!("{} --from f0{sender}", self.0))
    }

    /// Adds a `path=value` for each value that is set.
    fn add_params(&mut self, path: &str, shape: &Shape, value: &Ipld) {
        let within = |name: &str| format!("{path}.{}", name.to_lowercase());
        match (shape, value) {
            (_, Ipld::Null) => {}
            (Shape::Option(inner), _) => self.add_params(path, inner, value),
            (Shape::Record { fields, .. }, Ipld::List(values)) => {
                for (field, value) in fields.iter().zip(values) {
                    self.add_params(&within(field.name), &field.shape, value);
                }
            }
            (Shape::Enum { variants, .. }, _) => {
                match split_variant(variants, value).expect("params have their own shape") {
                    (variant, Ipld::Null) => self.add(path, variant.name),
                    (variant, data) => self.add_params(&within(variant.name), &variant.shape, data),
                }
            }
            _ => self.add(path, &as_typed(shape, value)),
        }
    }

    fn add(&mut self, path: &str, value: &str) {
        let value = shlex::try_quote(value).expect("JSON escapes a NUL");
        self.0 += &format!(" {}={value}", path.trim_start_matches('.'));
    }
}

/// A value as a person would type it. Users' text is only ever inside JSON, which escapes it.
fn as_typed(shape: &Shape, value: &Ipld) -> String {
    if let (Shape::FixedBytes(_), Ok(id)) = (shape, from_ipld::<FixedBytes<10>>(value.clone())) {
        return id_text(&id);
    }
    match (shape, to_json(shape, value).expect("params have their own shape")) {
        (Shape::Tokens | Shape::Percent, _) => describe(shape, value, &NoNames).replace(' ', ""),
        (Shape::ActorId | Shape::Address, Value::String(address)) => address,
        // A plan's name, say, which the reader takes as it stands.
        (Shape::Text, Value::String(text)) => surety_human::text::printable(&text),
        (_, json) => pretty_json(&json).lines().map(str::trim_start).collect(),
    }
}

#[cfg(test)]
mod tests {
    use surety_api::fabric::Member;
    use surety_api::fabric::space::TopUpBond;
    use surety_api::relay::pairing::Unfreeze;

    use super::*;

    #[test]
    fn a_command_spells_its_params_out() {
        let member = Member::Provider(FixedBytes::from_label("north").unwrap());
        let command = Command::send("space", &TopUpBond { member });
        assert_eq!(
            command.paying(&TokenAmount::from_nano(1_500_000_000)).by(7).0,
            "surety send space top-up-bond member.provider=north --value 1.5FIL --from f07"
        );
    }

    #[test]
    fn hostile_text_stays_one_printable_word() {
        let chain = "a'b\"$(c)`d` \u{1b}[2J\u{202e}\0";
        let params = Unfreeze { chain_ids: vec![chain.into()], provider: None };
        let Command(line) = Command::send("pairing", &params);
        assert!(line.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()), "{line}");
        let words = shlex::split(&line).unwrap();
        let list = words[4].strip_prefix("chain_ids=").unwrap();
        assert_eq!((words.len(), serde_json::from_str(list).ok()), (5, Some([chain.to_string()])));
    }
}
