//! Policies, with the field names of a policy file.

use super::{Geolocation, MAX_NAME};
use crate::{Address, Percent, wire};

/// The most chains that a policy lists.
pub const MAX_CHAIN_POLICIES: usize = 128;
/// The most requirements that a policy has for one chain.
pub const MAX_REQUIREMENTS: usize = 16;
/// The most APIs that a policy lists for one chain.
pub const MAX_APIS: usize = 128;
/// The longest name or path of an API.
pub const MAX_API_NAME: usize = 128;
/// The most add-ons, interfaces or extensions in one list.
pub const MAX_NAMES: usize = 16;
/// The most providers that a policy selects.
pub const MAX_SELECTED_PROVIDERS: usize = 100;
/// The `chain_id` that stands for every chain.
pub const ANY_CHAIN: &str = "*";

/// Limits on a project. A plan, a subscription and a project's admins each set one.
#[wire]
pub struct Policy {
    /// The chains that may be used. An empty list allows all.
    #[max(MAX_CHAIN_POLICIES)]
    pub chain_policies: Vec<ChainPolicy>,
    /// The regions from which providers are drawn.
    #[default("GL")]
    pub geolocation_profile: Geolocation,
    /// The compute units (CU) for a month. Zero sets no limit here.
    #[default("0")]
    pub total_cu_limit: u64,
    /// The CU that one provider may serve on one chain in an epoch. Zero sets no limit here.
    #[default("0")]
    pub epoch_cu_limit: u64,
    /// The number of pairing slots, from 2 up. A plan must give it.
    pub max_providers_to_pair: Option<u64>,
    /// How `selected_providers` is used.
    #[default("Allowed")]
    pub selected_providers_mode: SelectedProvidersMode,
    /// Provider addresses.
    #[max(MAX_SELECTED_PROVIDERS)]
    pub selected_providers: Vec<Address>,
    /// The least availability that the oracle must have reported. Without an oracle none has.
    pub min_availability: Option<Percent>,
}

/// The policy that limits nothing.
impl Default for Policy {
    fn default() -> Self {
        Self {
            chain_policies: Vec::new(),
            geolocation_profile: Geolocation::GL,
            total_cu_limit: 0,
            epoch_cu_limit: 0,
            max_providers_to_pair: None,
            selected_providers_mode: SelectedProvidersMode::Allowed,
            selected_providers: Vec::new(),
            min_availability: None,
        }
    }
}

/// How a policy's selected providers are used. A later mode overrides an earlier one.
#[wire]
pub enum SelectedProvidersMode {
    /// Any provider may be paired.
    Allowed,
    /// Some slots are kept for the selected providers.
    Mixed,
    /// Only the selected providers are paired.
    Exclusive,
    /// Projects may not select providers. Only a plan can say this.
    Disabled,
}

/// What a policy asks of one chain.
#[wire]
#[derive(Default)]
pub struct ChainPolicy {
    /// A spec's index, or `*` to allow every chain that is not listed.
    #[max(MAX_NAME)]
    pub chain_id: String,
    /// The APIs that may be called. They are kept for providers to read, and not enforced.
    #[max(MAX_APIS)]
    pub apis: Vec<String>,
    /// What providers must offer.
    #[max(MAX_REQUIREMENTS)]
    pub requirements: Vec<Requirement>,
}

/// Something that providers must offer.
#[wire]
#[derive(Default, PartialOrd, Ord)]
pub struct Requirement {
    /// The interface and add-on.
    pub collection: Collection,
    /// The extensions of that collection, such as `archive`.
    #[max(MAX_NAMES)]
    pub extensions: Vec<String>,
    /// Whether only some of the slots need it.
    pub mixed: bool,
}

/// A group of APIs. Pairing compares only the interface and the add-on.
#[wire]
#[derive(Default, PartialOrd, Ord)]
pub struct Collection {
    /// The interface, such as `jsonrpc`.
    #[max(MAX_NAME)]
    pub api_interface: String,
    /// The path under which the node serves it.
    #[max(MAX_API_NAME)]
    #[default("")]
    pub internal_path: String,
    /// The HTTP method.
    #[max(MAX_NAME)]
    #[default("")]
    pub r#type: String,
    /// The add-on, such as `debug`.
    #[max(MAX_NAME)]
    #[default("")]
    pub add_on: String,
}
