//! What the members of a space agree to.

use super::Member;
use crate::builtin::SYSTEM;
use crate::units::DAY;
use crate::{Address, Epochs, Percent, TokenAmount, wire};

/// The longest period that rules or a billing cap may name.
pub const MAX_PERIOD: Epochs = 3650 * DAY;

/// In a [`RulesChange`], the address that keeps the present one, since null means none at all.
/// It is the system actor's, which can be neither an oracle nor a recipient.
pub const UNCHANGED: Address = Address::new_id(SYSTEM);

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

/// New values for some of a space's rules. What is left out stays as it is.
#[wire]
pub struct RulesChange {
    /// What each provider must keep bonded.
    pub provider_bond: Option<TokenAmount>,
    /// What each tenant must keep bonded.
    pub tenant_bond: Option<TokenAmount>,
    /// The service that providers owe.
    pub sla: SlaChange,
    /// The constant by which nodes partition parts.
    pub partition_number: Option<u32>,
    /// Who may join.
    pub admission: Option<Admission>,
    /// The share of all voters that must approve a proposal.
    pub vote_threshold: Option<Percent>,
    /// How long a proposal can be voted on and executed.
    pub voting_period: Option<Epochs>,
    /// How long a former member's bond stays slashable.
    pub unbonding_period: Option<Epochs>,
    /// Who receives slashed funds. Null burns them, and f00 keeps the present recipient.
    #[default("f00")]
    pub slash_recipient: Option<Address>,
}

/// New values for some terms of the SLA. What is left out stays as it is.
#[wire]
pub struct SlaChange {
    /// The target.
    pub availability: Option<Percent>,
    /// The oracle that measures it. Null drops the oracle, and f00 keeps the present one.
    #[default("f00")]
    pub oracle: Option<Address>,
    /// The share of a provider's bond that a report below the target costs it.
    pub slash_share: Option<Percent>,
    /// The least time between two such slashes of one provider.
    pub period: Option<Epochs>,
    /// The age up to which a report counts.
    pub max_report_age: Option<Epochs>,
}

impl RulesChange {
    /// The rules that result from this change.
    pub fn applied_to(self, present: Rules) -> Rules {
        let address = |given, present| if given == Some(UNCHANGED) { present } else { given };
        Rules {
            provider_bond: self.provider_bond.unwrap_or(present.provider_bond),
            tenant_bond: self.tenant_bond.unwrap_or(present.tenant_bond),
            sla: Sla {
                availability: self.sla.availability.unwrap_or(present.sla.availability),
                oracle: address(self.sla.oracle, present.sla.oracle),
                slash_share: self.sla.slash_share.unwrap_or(present.sla.slash_share),
                period: self.sla.period.unwrap_or(present.sla.period),
                max_report_age: self.sla.max_report_age.unwrap_or(present.sla.max_report_age),
            },
            partition_number: self.partition_number.unwrap_or(present.partition_number),
            admission: self.admission.unwrap_or(present.admission),
            vote_threshold: self.vote_threshold.unwrap_or(present.vote_threshold),
            voting_period: self.voting_period.unwrap_or(present.voting_period),
            unbonding_period: self.unbonding_period.unwrap_or(present.unbonding_period),
            slash_recipient: address(self.slash_recipient, present.slash_recipient),
        }
    }
}
