//! Reading a scenario file.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};
use surety_human::files::{Document, read_text, shown};
use surety_human::text::{same_name, warn};

use crate::expect::Expectation;
use crate::object::{Object, entries};

const MAX_STEPS: usize = 10_000;
const MAX_PARTIES: usize = 1_000;

const SECTIONS: [&str; 6] = ["name", "markets", "config", "accounts", "miners", "steps"];
const VERBS: [&str; 10] = [
    "send",
    "call",
    "sign",
    "pay",
    "advance",
    "reward",
    "claim",
    "seal",
    "terminate",
    "end_datacap",
];
const DETAILS: [&str; 8] = ["say", "from", "by", "for", "params", "value", "save", "expect"];

/// A scenario whose structure is sound. Its values are read as it runs, since they name accounts.
pub struct Scenario {
    /// The file, as messages name it.
    pub file: String,
    /// The story's title.
    pub name: String,
    pub(crate) markets: Section<Value>,
    pub(crate) config: Section<Map<String, Value>>,
    pub(crate) accounts: Section<Map<String, Value>>,
    pub(crate) miners: Section<Map<String, Value>>,
    pub(crate) steps: Vec<Step>,
}

pub(crate) struct Section<T> {
    pub line: u64,
    pub value: T,
}

pub(crate) struct Step {
    pub line: u64,
    pub say: Option<String>,
    pub action: Action,
    pub save: Option<String>,
    pub expect: Expectation,
}

pub(crate) enum Action {
    /// A `call` is a `send` whose effects are thrown away.
    Message {
        from: Option<String>,
        to: String,
        method: String,
        params: Value,
        value: Value,
        keep: bool,
    },
    Sign {
        document: String,
        by: String,
        actor: Option<String>,
        params: Value,
    },
    Pay {
        from: String,
        details: Value,
    },
    /// What the network or a miner does.
    Network {
        verb: &'static str,
        details: Value,
    },
    /// Only the expectation.
    Look,
}

impl Scenario {
    /// Reads a file.
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(&shown(path), &read_text(path)?)
    }

    /// Reads a file's text. Errors start with `file:line`.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut document =
            Document::parse(text).with_context(|| format!("{file} is not a YAML mapping"))?;
        let Value::Object(all) = document.value.take() else {
            bail!("{file} is not a YAML mapping")
        };
        let at = |line: u64| format!("{file}:{line}");
        let line_of = |section: &str| document.line_of(section) as u64;
        for key in all.keys() {
            Object::new("a scenario", serde_json::json!({ key: null }), &SECTIONS)
                .with_context(|| at(line_of(key)))?;
        }
        let mut sections = Object::new("a scenario", all.into(), &SECTIONS).context(at(1))?;
        let mut mapping = |section: &str| -> Result<_> {
            let line = line_of(section);
            let value = entries(section, sections.take_or_null(section)).context(at(line))?;
            ensure!(
                value.len() <= MAX_PARTIES,
                "{}: at most {MAX_PARTIES} {section} are allowed",
                at(line)
            );
            Ok(Section { line, value })
        };
        let (config, accounts, miners) =
            (mapping("config")?, mapping("accounts")?, mapping("miners")?);

        if sections.has("markets") && config.value.keys().any(|key| same_name(key, "markets")) {
            warn(&format!("{}: the `markets` at the top replace the config's", at(config.line)));
        }

        let steps = match sections.take("steps") {
            Some(Value::Array(steps)) if (1..=MAX_STEPS).contains(&steps.len()) => steps,
            _ => {
                bail!("{}: `steps` must be a list of 1 to {MAX_STEPS} steps", at(line_of("steps")))
            }
        };
        let lines = (0..).map(|position| document.line_of_item("steps", position) as u64);
        let steps = steps.into_iter().zip(lines);
        Ok(Self {
            file: file.into(),
            name: sections
                .text("name")
                .context(at(line_of("name")))?
                .unwrap_or_else(|| file.into()),
            markets: Section { line: line_of("markets"), value: sections.take_or_null("markets") },
            steps: steps
                .map(|(step, line)| Step::read(step, line).context(at(line)))
                .collect::<Result<_>>()?,
            config,
            accounts,
            miners,
        })
    }
}

impl Step {
    fn read(value: Value, line: u64) -> Result<Self> {
        let mut step = Object::new("a step", value, &[&VERBS[..], &DETAILS].concat())?;
        let (say, save) = (step.text("say")?, step.text("save")?);
        let expect = Expectation::read(step.take_or_null("expect")).context("expect")?;
        let verb = VERBS.into_iter().find(|verb| step.has(verb));
        let action = match verb {
            Some(verb @ ("send" | "call")) => {
                let target = step.required_text(verb)?;
                let (to, method) = target
                    .rsplit_once('.')
                    .ok_or_else(|| anyhow!("`{verb}` takes ACTOR.Method, as in oracle.SetSli"))?;
                let keep = verb == "send";
                Action::Message {
                    from: if keep { Some(step.required_text("from")?) } else { step.text("from")? },
                    to: to.into(),
                    method: method.into(),
                    params: step.take_or_null("params"),
                    value: step.take_or_null("value"),
                    keep,
                }
            }
            Some("sign") => Action::Sign {
                document: step.required_text("sign")?,
                by: step.required_text("by")?,
                actor: step.text("for")?,
                params: step.take_or_null("params"),
            },
            Some("pay") => {
                Action::Pay { from: step.required_text("from")?, details: step.take_or_null("pay") }
            }
            Some(verb) => Action::Network { verb, details: step.take_or_null(verb) },
            None if say.is_none() && expect.balances.is_empty() => {
                bail!("a step needs one of {}", VERBS.join(", "))
            }
            None => Action::Look,
        };
        step.finish(verb.unwrap_or("a step without an action"))?;
        Ok(Self { line, say, action, save, expect })
    }
}
