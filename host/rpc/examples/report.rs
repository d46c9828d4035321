//! Reports a provider's latency to the oracle, and reads it back.

use std::env::var;
use std::time::Duration;

use anyhow::{Context, Result};
use surety_rpc::actors::oracle::{GetSli, Indicators, Report, SetSli, Subject};
use surety_rpc::{Client, Deployment, Sender, Signer};

/// The node's wallet signs, and its default address must hold the Oracle role.
pub fn main() -> Result<()> {
    let client = Client::new(&var("FULLNODE_API_INFO")?, Duration::from_secs(300))?;
    let deployment = Deployment::open(var("SURETY_DEPLOYMENT")?.as_ref())?;
    let oracle = deployment.id("oracle").context("this network has no oracle")?;

    let provider = Subject::Actor(1234);
    let indicators = Indicators { latency: Some(120), ..Indicators::default() };
    let reports = vec![Report { provider, indicators }];
    Sender::new(&client, Signer::Wallet(None))?.send(oracle, &SetSli { reports })?;

    println!("{:?}", client.query(oracle, &GetSli { provider })?);
    Ok(())
}
