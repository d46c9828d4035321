//! `--height`, for the commands that read the chain as it was.

use anyhow::{Context, Result, anyhow, ensure};
use surety_human::Names;
use surety_human::units::parse_epoch;
use surety_rpc::api;
use surety_rpc::types::TipSetKey;

use crate::network::Network;

#[derive(clap::Args)]
pub struct HeightArg {
    /// Read the chain as it was at this height, such as 1200 or now-1d
    #[arg(long, value_name = "EPOCH", allow_negative_numbers = true)]
    height: Option<String>,
}

impl HeightArg {
    /// Its state has the effects of every message whose receipt is at that height or below.
    pub fn tipset(&self, network: &Network) -> Result<TipSetKey> {
        let Some(height) = &self.height else { return Ok(TipSetKey::HEAD) };
        let client = network.client()?;
        let height = parse_epoch(height, || network.now()).map_err(|cause| anyhow!(cause));
        let (height, head) = (height.context("--height")?, client.head()?);
        ensure!(
            (0..=head.height).contains(&height),
            "--height is {height}, and the chain goes from 0 to {}",
            head.height
        );
        let tipset = client.request(api::CHAIN_GET_TIPSET_BY_HEIGHT, (height, head.cids))?;
        if tipset.height != height {
            eprintln!("note: height {height} has no block, so this is height {}", tipset.height);
        }
        Ok(tipset.cids)
    }
}
