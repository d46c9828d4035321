//! Chain specs, and the endpoints at which providers serve them.

use super::{Geolocation, MAX_NAME, MAX_NAMES};
use crate::{TokenAmount, wire};

/// The most collections in a spec.
pub const MAX_COLLECTIONS: usize = 64;
/// The most services that a chain can ever have had: each is one bit of a `u64`.
pub const MAX_SERVICES: usize = 64;
/// The most endpoints for each region that a provider is staked in.
pub const MAX_ENDPOINTS_PER_REGION: usize = 5;
/// The most endpoints in a stake entry.
pub const MAX_ENDPOINTS: usize = 7 * MAX_ENDPOINTS_PER_REGION;

/// A chain that providers can serve.
#[wire]
pub struct Spec {
    /// Its chain id, such as `FVM`.
    #[max(MAX_NAME)]
    pub index: String,
    /// Its name for people.
    #[max(100)]
    #[default("")]
    pub name: String,
    /// Whether it can be staked on and paired for.
    #[default("true")]
    pub enabled: bool,
    /// Specs whose collections it also has, as they are when it is added.
    #[max(MAX_NAMES)]
    pub imports: Vec<String>,
    /// The least effective stake with which a provider is paired.
    pub min_stake_provider: TokenAmount,
    /// Whether providers are drawn, or all serve everyone.
    #[default("Dynamic")]
    pub providers_types: ProvidersType,
    /// What providers can offer.
    #[max(MAX_COLLECTIONS)]
    pub api_collections: Vec<ApiCollection>,
}

/// How a chain's providers meet consumers.
#[wire]
pub enum ProvidersType {
    /// They are drawn for each project in each epoch.
    Dynamic,
    /// Every one of them serves every consumer.
    Static,
}

/// A group of a chain's APIs. One without an add-on is mandatory for providers.
#[wire]
pub struct ApiCollection {
    /// Whether it is offered. A disabled collection hides an imported one.
    #[default("true")]
    pub enabled: bool,
    /// The interface, such as `jsonrpc`.
    #[max(MAX_NAME)]
    pub api_interface: String,
    /// The add-on, such as `debug`.
    #[max(MAX_NAME)]
    #[default("")]
    pub add_on: String,
    /// The names of its extensions, such as `archive`.
    #[max(MAX_NAMES)]
    pub extensions: Vec<String>,
}

/// One thing that an endpoint can offer: a collection, by itself or with one extension.
#[wire]
pub struct Service {
    /// The interface.
    pub api_interface: String,
    /// The add-on, or nothing.
    pub add_on: String,
    /// The extension, or nothing.
    pub extension: String,
}

/// Where a provider takes requests.
///
/// The chain sorts the names in the three lists by the spec, so any list may hold any of them.
#[wire]
pub struct Endpoint {
    /// `host:port`.
    #[max(260)]
    pub ip_port: String,
    /// The regions that it serves.
    pub geolocation: Geolocation,
    /// Its add-ons.
    #[max(MAX_NAMES)]
    pub addons: Vec<String>,
    /// Its interfaces. An empty list means the spec's mandatory ones.
    #[max(MAX_NAMES)]
    pub api_interfaces: Vec<String>,
    /// Its extensions.
    #[max(MAX_NAMES)]
    pub extensions: Vec<String>,
}
