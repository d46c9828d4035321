//! Plans and project keys, with the field names of their files.

use super::{MAX_DESCRIPTION, MAX_NAME, Policy};
use crate::{Address, Percent, TokenAmount, wire};

/// The most buyers that a plan names.
pub const MAX_ALLOWED_BUYERS: usize = 100;

/// What a subscription buys.
#[wire]
pub struct Plan {
    /// Its name.
    #[max(MAX_NAME)]
    pub index: String,
    /// What it is for.
    #[max(MAX_DESCRIPTION)]
    #[default("")]
    pub description: String,
    /// The kind of service.
    #[max(MAX_NAME)]
    #[default("rpc")]
    pub r#type: String,
    /// The price of a month.
    pub price: TokenAmount,
    /// The discount on twelve months bought at once.
    #[default("0%")]
    pub annual_discount_percentage: Percent,
    /// The most projects in a subscription, the admin project included. Zero sets no limit.
    #[default("0")]
    pub projects_limit: u64,
    /// Who may pay for it. An empty list allows anyone.
    #[max(MAX_ALLOWED_BUYERS)]
    pub allowed_buyers: Vec<Address>,
    /// The limits on every project. Both CU limits and the number of slots must be given.
    pub plan_policy: Policy,
}

/// An account's rights in a project.
#[wire]
#[derive(Copy)]
pub struct ProjectKey {
    /// The account.
    pub key: Address,
    /// Its rights.
    pub kinds: Kinds,
}

/// A set of rights in a project.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
pub struct Kinds(pub u8);

impl Kinds {
    /// Edits the project's keys and admin policy, and enables or disables it.
    pub const ADMIN: Self = Self(1);
    /// Spends the project's CU and signs badges.
    pub const DEVELOPER: Self = Self(2);
    /// Both rights.
    pub const BOTH: Self = Self(3);

    /// Whether this has every right that `other` has.
    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl crate::Wire for Kinds {
    fn shape() -> crate::Shape {
        crate::Shape::Flags(&[("ADMIN", 1), ("DEVELOPER", 2)])
    }

    fn check(&self, field: &'static str) -> Result<(), crate::Error> {
        crate::error::check_range(field, self.0, 1..=3)
    }
}
