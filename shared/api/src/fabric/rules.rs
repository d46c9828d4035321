//! What the members of a space agree to.

use super::Member;
use crate::units::DAY;
use crate::{Address, Epochs, Percent, TokenAmount, wire};

/// The longest period that rules or a billing cap may name.
pub const MAX_PERIOD: Epochs = 3650 * DAY;

/// The rules of a space.
#[wire]
pub struct Rules {
    /// What each provider must keep bonded.
    pub provider_bond: TokenAmount,
    /// What each tenant must keep bonded.
    pub tenant_bond: TokenAmount,
    /// The service that providers owe.
    pub sla: Sla,
    /// The constant by which nodes partition parts. The chain only publishes it.
    #[default("1")]
    pub partition_number: u32,
    /// Who may join.
    #[default("Approved")]
    pub admission: Admission,
    /// The share of all voters that must approve a proposal, rounded up to whole votes.
    #[default("50.01%")]
    pub vote_threshold: Percent,
    /// How long a proposal can be voted on and executed.
    #[default("7d")]
    pub voting_period: Epochs,
    /// How long a former member's bond stays slashable. At least the voting period.
    #[default("14d")]
    pub unbonding_period: Epochs,
    /// Who receives slashed funds. Leave it out to burn them.
    pub slash_recipient: Option<Address>,
}

impl Rules {
    /// What this kind of member must keep bonded.
    pub fn bond_of(&self, member: Member) -> &TokenAmount {
        match member {
            Member::Provider(_) => &self.provider_bond,
            Member::Tenant(_) => &self.tenant_bond,
        }
    }
}

/// Who may join a space.
#[wire]
pub enum Admission {
    /// Those whom a proposal has admitted.
    Approved,
    /// Anyone who posts the bond.
    Open,
}

/// The availability that providers owe, and what follows from missing it.
#[wire]
pub struct Sla {
    /// The target.
    #[default("99%")]
    pub availability: Percent,
    /// The oracle that measures it. Without one, only a vote can slash and bills are paid in full.
    pub oracle: Option<Address>,
    /// The share of a provider's bond that a report below the target costs it.
    #[default("5%")]
    pub slash_share: Percent,
    /// The least time between two such slashes of one provider.
    #[default("1d")]
    pub period: Epochs,
    /// The age up to which a report counts.
    #[default("1d")]
    pub max_report_age: Epochs,
}
