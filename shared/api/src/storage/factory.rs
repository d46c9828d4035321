//! The factory: which beneficiary serves which miner, and the pool of blank ones.

use crate::roles::{Grant, MAX_GRANTS};
use crate::{ActorID, Address, Page, Paging, TokenAmount, events, method, wire};

/// The most blanks in one AddBlanks.
pub const MAX_NEW_BLANKS: usize = 256;

/// The most runs of consecutive IDs that the pool keeps.
pub const MAX_POOL_RUNS: usize = 64;

/// What a new beneficiary starts with.
#[wire]
pub struct Template {
    /// Its admin.
    pub admin: ActorID,
    /// Who may report its early terminations, if anyone.
    pub termination_oracle: Option<ActorID>,
    /// The client actor.
    pub client: ActorID,
    /// The allocator.
    pub allocator: ActorID,
    /// Where withheld rewards go.
    #[default("f099")]
    pub burn_address: ActorID,
    /// The least quota of a term that it accepts.
    #[default("195884047900 FIL")]
    pub min_quota: TokenAmount,
}

/// The factory's template and pool.
#[wire]
pub struct Settings {
    /// What a new beneficiary starts with.
    pub template: Template,
    /// How many blanks are left.
    pub blanks: u64,
}

/// A miner and its beneficiary.
#[wire]
pub struct Instance {
    /// The miner.
    pub miner: ActorID,
    /// Its beneficiary actor.
    pub beneficiary: ActorID,
}

/// Creates the factory.
#[method(constructor)]
pub struct Constructor {
    /// Its first Admin and Governor roles.
    #[max(MAX_GRANTS)]
    pub roles: Vec<Grant>,
    /// What a new beneficiary starts with.
    pub template: Template,
    /// The first blank beneficiary. The others have the IDs that follow.
    pub first_blank: ActorID,
    /// How many blanks there are.
    #[default("256")]
    pub blanks: u32,
}

/// Binds the next blank beneficiary to a miner, and returns it.
#[method(role = Governor, returns = ActorID)]
pub struct Create {
    /// The miner.
    pub miner: ActorID,
    /// Who may withdraw its rewards.
    pub withdrawer: Address,
}

/// Adds blank beneficiaries that a migration has created to the pool.
#[method(role = Admin)]
pub struct AddBlanks {
    /// The blanks, which must name this factory.
    #[max(MAX_NEW_BLANKS)]
    pub blanks: Vec<ActorID>,
}

/// Returns a miner's beneficiary actor, if it has one.
#[method(query, returns = Option<ActorID>)]
pub struct GetBeneficiary {
    /// The miner.
    pub miner: ActorID,
}

/// Lists the miners that have a beneficiary actor.
#[method(query, returns = Page<Instance>)]
pub struct ListBeneficiaries {
    /// Which page.
    pub paging: Paging,
}

/// Finds the miners that an account owns, or whose rewards it may withdraw. One page looks through
/// up to 256, so it may be short, or empty, although another follows.
#[method(query, returns = Page<Instance>)]
pub struct SearchBeneficiaries {
    /// The owner or withdrawer.
    pub account: Address,
    /// Which page.
    pub paging: Paging,
}

/// Changes what later beneficiaries start with.
#[method(role = Admin)]
pub struct SetTemplate {
    /// The new template.
    pub template: Template,
}

/// Returns the factory's template, and how many blanks are left.
#[method(query, returns = Settings)]
pub struct GetSettings;

/// The factory's events.
#[events]
pub enum Event {
    /// A miner got its beneficiary.
    BeneficiaryCreated {
        #[indexed]
        miner: ActorID,
        #[indexed]
        beneficiary: ActorID,
    },
    /// The pool grew.
    BlanksAdded { blanks: Vec<ActorID> },
    /// An admin changed the template.
    TemplateSet { template: Template },
}
