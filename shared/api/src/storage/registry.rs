//! The registry: SLAs between clients and providers, and their scores.

use super::MAX_CLIENTS;
use crate::oracle::Indicators;
use crate::roles::{Grant, MAX_GRANTS};
use crate::{
    ActorID, Address, Bytes, ChainEpoch, Epochs, ExitCode, Page, Paging, ensure, events, method,
    wire,
};

/// The score of a provider that meets every target.
pub const FULL_SCORE: u8 = 100;

/// The most spans in one answer to [`ScoreHistory`].
pub const MAX_SCORED_SPANS: usize = 64;

/// The gas that a registry gets for reading a history, besides what it gets for each client.
pub const HISTORY_GAS: u64 = 40_000_000;

/// What a client and a provider have agreed.
#[wire]
pub struct Sla {
    /// The most latency, and the least of the other indicators. An absent one is no target.
    pub targets: Indicators,
    /// A change that one side has proposed.
    pub amendment: Option<Amendment>,
}

/// New targets that wait for the other side.
#[wire]
pub struct Amendment {
    /// The client or the miner's owner.
    pub proposer: ActorID,
    /// The targets.
    pub targets: Indicators,
}

/// An SLA and its two sides.
#[wire]
pub struct ListedSla {
    /// The miner.
    pub provider: ActorID,
    /// The client.
    pub client: ActorID,
    /// What they have agreed.
    pub sla: Sla,
}

/// Where measurements come from.
#[wire]
pub struct Settings {
    /// The oracle.
    pub oracle: ActorID,
    /// How old a measurement may be.
    pub max_age: Epochs,
}

/// Creates the registry.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// The oracle.
    pub oracle: Address,
    /// How old a measurement may be.
    #[default("7d")]
    pub max_age: Epochs,
}

/// Records the SLA of a client and a provider, once. What the owner registered is only an offer,
/// which the client may replace until it has got an allowance or expected a piece under it.
#[method(caller = "the client or the miner's owner")]
pub struct RegisterSla {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// The most latency, and the least of the other indicators. At least one must be set.
    pub targets: Indicators,
}

/// Proposes new targets, or agrees to the other side's by repeating them. Returns whether they
/// now apply. Proposing the current targets withdraws or declines a proposal.
#[method(caller = "the client or the miner's owner", returns = bool)]
pub struct AmendSla {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
    /// The new targets. At least one must be set.
    pub targets: Indicators,
}

/// Returns the SLA of a client and a provider, if they have one.
#[method(query, returns = Option<Sla>)]
pub struct GetSla {
    /// The client.
    pub client: Address,
    /// The miner.
    pub provider: ActorID,
}

/// Lists SLAs, by provider and then by client.
#[method(query, returns = Page<ListedSla>)]
pub struct ListSlas {
    /// Which page.
    pub paging: Paging,
}

/// Finds the SLAs of a client, or of a provider. One page looks through up to 1,000, so it may be
/// short, or empty, although another follows.
#[method(query, returns = Page<ListedSla>)]
pub struct SearchSlas {
    /// The client or the miner.
    pub party: Address,
    /// Which page.
    pub paging: Paging,
}

/// Scores a provider against its SLA with each client, and aborts if one has no SLA. This is all
/// that another registry has to implement.
#[method(query, returns = Scores)]
pub struct Score {
    /// The miner.
    pub provider: ActorID,
    /// The clients.
    #[max(MAX_CLIENTS)]
    pub clients: Vec<ActorID>,
}

/// What [`Score`] returns.
#[wire]
pub enum Scores {
    /// The share of its targets that the provider meets, from 0 to 100, for each client in order.
    Available(Vec<u8>),
    /// The provider has no recent measurement. This is not a score.
    Unavailable,
}

/// Why a registry gave no scores.
#[wire]
#[derive(Copy)]
pub enum NoScore {
    /// The provider has no recent measurement.
    Unavailable,
    /// The registry aborted, or ran out of the gas that it is given.
    Failed {
        /// Its exit code.
        exit_code: u32,
    },
    /// The answer was not one score from 0 to 100 for each client.
    Malformed,
}

impl Score {
    /// The gas that a registry gets for this question.
    pub fn gas(&self, gas_per_client: u64) -> u64 {
        gas_per_client.saturating_mul(self.clients.len() as u64)
    }

    /// The scores in the answer of a registry that is not trusted to follow the rules.
    pub fn read(&self, answer: Result<Scores, ExitCode>) -> Result<Vec<u8>, NoScore> {
        match answer {
            Ok(Scores::Available(scores)) => {
                ensure!(scores.len() == self.clients.len(), NoScore::Malformed);
                ensure!(scores.iter().all(|score| *score <= FULL_SCORE), NoScore::Malformed);
                Ok(scores)
            }
            Ok(Scores::Unavailable) => Err(NoScore::Unavailable),
            Err(exit_code) if exit_code.is_success() => Err(NoScore::Malformed),
            Err(exit_code) => Err(NoScore::Failed { exit_code: exit_code.value() }),
        }
    }
}

/// Scores each span of a provider's readings from an epoch on, by the targets that held when the
/// reading was made. A registry that does not answer this is asked Score instead.
#[method(query, returns = ScoredHistory)]
pub struct ScoreHistory {
    /// The miner.
    pub provider: ActorID,
    /// The clients.
    #[max(MAX_CLIENTS)]
    pub clients: Vec<ActorID>,
    /// Where to start.
    pub from: ChainEpoch,
}

/// A stretch of time, and how the provider did in it.
#[wire]
pub struct ScoredSpan {
    /// Its first epoch.
    pub start: ChainEpoch,
    /// The epoch after its last.
    pub end: ChainEpoch,
    /// One byte for each client, in order: its score from 0 to 100.
    pub scores: Bytes,
}

/// What [`ScoreHistory`] returns.
#[wire]
pub struct ScoredHistory {
    /// Up to 64 spans, oldest first. The time between two of them is unmeasured.
    pub spans: Vec<ScoredSpan>,
    /// Whether later ones were left out.
    pub more: bool,
    /// The time from the latest reading until now, with what Score returns, while it is fresh.
    pub since_latest: Option<ScoredSpan>,
}

impl ScoreHistory {
    /// The gas that a registry gets for this question.
    pub fn gas(&self, gas_per_client: u64) -> u64 {
        gas_per_client.saturating_mul(self.clients.len() as u64).saturating_add(HISTORY_GAS)
    }

    /// Whether a registry that is not trusted to follow the rules has done so in this answer.
    pub fn is_answered_by(&self, answer: &ScoredHistory, now: ChainEpoch) -> bool {
        let ScoredHistory { spans, more, since_latest } = answer;
        let is_scored = |span: &ScoredSpan| {
            span.scores.len() == self.clients.len()
                && span.scores.iter().all(|score| *score <= FULL_SCORE)
        };
        let is_placed =
            |span: &ScoredSpan| self.from <= span.start && span.start < span.end && span.end <= now;
        (usize::from(*more)..=MAX_SCORED_SPANS).contains(&spans.len())
            && spans.iter().chain(since_latest).all(is_scored)
            && spans.iter().all(is_placed)
            && spans.is_sorted_by(|earlier, later| earlier.end <= later.start)
    }
}

/// Changes where measurements come from, and how old they may be.
#[method(role = Admin)]
pub struct SetOracle {
    /// The oracle.
    pub oracle: Address,
    /// How old a measurement may be.
    #[default("7d")]
    pub max_age: Epochs,
}

/// Returns the registry's settings.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// The registry's events.
#[events]
pub enum Event {
    /// An SLA was registered.
    SlaRegistered {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        targets: Indicators,
    },
    /// One side proposed new targets.
    AmendmentProposed {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        proposer: ActorID,
        targets: Indicators,
    },
    /// A proposal was withdrawn or declined.
    AmendmentDropped {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
    },
    /// Both sides agreed on new targets.
    SlaAmended {
        #[indexed]
        provider: ActorID,
        #[indexed]
        client: ActorID,
        targets: Indicators,
    },
    /// An admin changed the settings.
    OracleSet { oracle: ActorID, max_age: Epochs },
}
