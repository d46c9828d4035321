//! What the node is, and what it lets this caller do.

use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::Result;
use surety_api::units::{DAY, EPOCH_SECONDS};
use surety_bundle::Deployment;
use surety_human::units::format_duration;
use surety_rpc::types::{ApiVersion, TipSet, TipSetKey};
use surety_rpc::{Client, Error, api};

use super::{Verdict, ok, problem, warning};
use crate::network::Network;

/// A run of null rounds is not this long.
const STALE_EPOCHS: u64 = 10;

pub struct Node<'a> {
    pub client: &'a Client,
    version: ApiVersion,
    head: TipSet,
}

impl<'a> Node<'a> {
    pub fn reach(network: &'a Network) -> Result<Self> {
        let client = network.any_client()?;
        Ok(Self { client, version: client.request(api::VERSION, [])?, head: client.head()? })
    }

    pub fn is_devnet(&self) -> bool {
        self.version.agent == "surety"
    }

    pub fn identity(&self) -> Result<Verdict> {
        let ApiVersion { agent, version, block_delay, .. } = &self.version;
        let (name, height) = (self.client.request(api::STATE_NETWORK_NAME, [])?, self.head.height);
        let detail = format!("{agent} {version}, on {name} at height {height}");
        let now = SystemTime::now().duration_since(UNIX_EPOCH)?.as_secs();
        let age = self.head.blocks.first().map_or(0, |block| now.saturating_sub(block.timestamp));
        // A devnet's clock stands still between messages.
        Ok(if self.is_devnet() || age <= block_delay.saturating_mul(STALE_EPOCHS) {
            ok(detail.trim())
        } else {
            warning(
                format!("{}, which is {} minutes old", detail.trim(), age / 60),
                "let the node catch up (`lotus sync wait`), or see that blocks are made",
            )
        })
    }

    pub fn network_version(&self) -> Result<Verdict> {
        let version = self.client.request(api::STATE_NETWORK_VERSION, (TipSetKey::HEAD,))?;
        let ([first, last], seconds) =
            (surety_machine::Network::VERSIONS, self.version.block_delay);
        let detail = format!("network version {version}");
        Ok(if version < first {
            warning(detail, format!("upgrade the network: ProveTermination needs version {first}"))
        } else if version > last {
            warning(detail, format!("use a later release: this one is tested up to version {last}"))
        } else if seconds != EPOCH_SECONDS {
            warning(
                format!("{detail}, with epochs of {seconds} s"),
                format!("give times in epochs: days and hours are read as {EPOCH_SECONDS} s each"),
            )
        } else {
            ok(detail)
        })
    }

    pub fn token(&self) -> Result<Verdict> {
        const TO_SEND: &str = "to send, use the token of `lotus auth api-info --perm sign`, or \
                               one with write and --key";
        let permissions = match self.client.endpoint().token() {
            Some(token) => self.client.request(api::AUTH_VERIFY, (token.into(),)),
            // Without a token, only a method that needs one tells a gateway from a node.
            None => match self.client.request(api::WALLET_LIST, []) {
                Ok(_) => return Ok(ok("none is asked for")),
                Err(error) if error.is_unknown_method() => Err(error),
                Err(Error::Refused { .. }) => Ok(None),
                Err(error) => Err(error),
            },
        };
        let permissions = match permissions {
            Err(error) if error.is_unknown_method() => {
                return Ok(ok(
                    "none is needed: this is a gateway, which takes messages with --key",
                ));
            }
            Err(refusal @ Error::Refused { .. }) => {
                return Ok(problem(refusal.to_string(), "use a token that this node made"));
            }
            answer => answer?.unwrap_or_default(),
        };
        let may = |wanted: &str| permissions.iter().any(|held| held == wanted);
        Ok(if may("sign") && may("write") {
            ok("it has the sign permission, so it can send from the node's wallet")
        } else if may("write") {
            warning("it has the write permission, so it can send only with --key", TO_SEND)
        } else if permissions.is_empty() && self.is_devnet() {
            warning("there is none, so it can send only with --key", "use `surety devnet env`")
        } else {
            warning("it has only the read permission, so it can send nothing", TO_SEND)
        })
    }

    pub fn events(&self) -> Result<Verdict> {
        let head = self.head.height;
        let wanted = (head - DAY).max(0);
        Ok(match self.client.first_indexed(wanted, head) {
            Ok(first) if first == wanted => ok("the last day's are served"),
            Ok(first) => {
                ok(format!("served from height {first}, {} back", format_duration(head - first)))
            }
            Err(error) if matches!(error.downcast_ref(), Some(Error::Refused { .. })) => warning(
                format!("none are served: {}", error.root_cause()),
                "in Lotus, set Events.EnableActorEventsAPI and ChainIndexer.EnableIndexer",
            ),
            Err(error) => return Err(error),
        })
    }

    pub fn chain_id(&self, deployment: &Deployment) -> Result<Verdict> {
        Ok(match (deployment.chain_id, self.client.chain_id()?) {
            (Some(ours), Some(theirs)) if ours == theirs => ok(ours.to_string()),
            (Some(ours), Some(theirs)) => problem(
                format!("the deployment file is for chain {ours}, and the node is on {theirs}"),
                "use this network's deployment file, or another node",
            ),
            (None, Some(theirs)) => warning(
                "the deployment file has none, so signing needs the node",
                format!("add `chain_id: {theirs}` to it"),
            ),
            (Some(ours), None) => warning(
                format!("the deployment file says {ours}, and the node does not tell"),
                "in Lotus, set Fevm.EnableEthRPC; a signature for the wrong chain is refused",
            ),
            (None, None) => warning(
                "neither the deployment file nor the node tells it, so nothing can be signed",
                "add `chain_id` to the deployment file",
            ),
        })
    }
}
