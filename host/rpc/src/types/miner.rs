//! What a miner says of itself.

use serde::{Deserialize, Serialize};

use super::Base64;

/// The part that tells where it is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MinerInfo {
    pub peer_id: Option<String>,
    pub multiaddrs: Option<Vec<Base64>>,
}
