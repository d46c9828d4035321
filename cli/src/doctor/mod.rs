//! Finding out whether a node and a deployment fit.

mod actors;
mod node;
mod roles;

use anyhow::Result;

use crate::network::Network;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Ok,
    /// Something will not work, which this operator may have no need of.
    Warning,
    Problem,
}

impl Level {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Warning => "warning",
            Self::Problem => "problem",
        }
    }
}

pub struct Finding {
    pub subject: &'static str,
    pub level: Level,
    pub detail: String,
    /// What to do. Only what is fine has none.
    pub advice: Option<String>,
}

/// A finding, before it is filed under its subject.
struct Verdict(Level, String, Option<String>);

fn ok(detail: impl Into<String>) -> Verdict {
    Verdict(Level::Ok, detail.into(), None)
}

fn warning(detail: impl Into<String>, advice: impl Into<String>) -> Verdict {
    Verdict(Level::Warning, detail.into(), Some(advice.into()))
}

fn problem(detail: impl Into<String>, advice: impl Into<String>) -> Verdict {
    Verdict(Level::Problem, detail.into(), Some(advice.into()))
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    /// Files a check's verdicts, and returns whether none is a problem.
    fn add(
        &mut self,
        subject: &'static str,
        verdicts: Result<impl IntoIterator<Item = Verdict>>,
    ) -> bool {
        let verdicts = match verdicts {
            Ok(verdicts) => verdicts.into_iter().collect(),
            Err(error) => vec![problem(
                format!("it cannot be checked: {error:#}"),
                "look at the node's log, or try another node",
            )],
        };
        let is_sound = verdicts.iter().all(|Verdict(level, ..)| *level != Level::Problem);
        let file = |Verdict(level, detail, advice)| Finding { subject, level, detail, advice };
        self.0.extend(verdicts.into_iter().map(file));
        is_sound
    }

    fn add_one(&mut self, subject: &'static str, verdict: Result<Verdict>) -> bool {
        self.add(subject, verdict.map(Some))
    }
}

/// Runs every check that the earlier ones leave a meaning to.
pub fn examine(network: &Network) -> Vec<Finding> {
    let mut findings = Findings::default();
    let node = match node::Node::reach(network) {
        Ok(node) => node,
        Err(error) => {
            let advice = "set FULLNODE_API_INFO as `lotus auth api-info --perm sign` prints it, \
                          and see that the node runs";
            findings.add_one("node", Ok(problem(format!("{error:#}"), advice)));
            return findings.0;
        }
    };
    findings.add_one("node", node.identity());
    findings.add_one("version", node.network_version());
    findings.add_one("token", node.token());
    findings.add_one("events", node.events());

    let deployment = match network.deployment() {
        Ok(deployment) => deployment,
        Err(error) => {
            let advice = "name the NAME.deployment.json that `surety install` wrote";
            findings.add_one("deployment", Ok(problem(format!("{error:#}"), advice)));
            return findings.0;
        }
    };
    let client = node.client;
    if findings.add_one("chain id", node.chain_id(deployment))
        && findings.add("code", actors::code(client, deployment))
    {
        findings.add("wiring", actors::wiring(client, deployment));
        findings.add("roles", roles::check(client, deployment));
        if !node.is_devnet() {
            findings.add_one("upgrades", actors::carried(client, deployment));
        }
    }
    findings.0
}
