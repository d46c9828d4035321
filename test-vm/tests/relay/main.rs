//! The relay market on the FVM.

mod allowance;
mod badges;
mod cases;
mod consent;
mod delegation;
mod draw;
mod governance;
mod jail;
mod limits;
mod migration;
mod pairing;
mod payments;
mod payouts;
mod policies;
mod projects;
mod recipients;
mod records;
mod reports;
mod searches;
mod sharing;
mod soak;
mod staking;
mod subscriptions;
mod upgrades;

use surety_api::relay::pairing::{Outcome, QosReport, RelayPayment, StakeEntry};
use surety_api::relay::projects::SetPolicy;
use surety_api::relay::{Error, Policy};
use surety_api::{ActorID, Address, Decimal};
use surety_test_vm::relay::RelayMarket;

fn at(id: ActorID) -> Address {
    Address::new_id(id)
}

fn texts(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

fn empty(field: &str) -> surety_api::Error {
    surety_api::Error::empty(field)
}

/// A market, a consumer, and the providers that it is paired with in this epoch.
fn serving<const N: usize>() -> (RelayMarket, ActorID, [ActorID; N]) {
    let mut market = RelayMarket::default();
    let consumer = market.subscriber("dapp");
    let providers = std::array::from_fn(|nth| market.provider(&format!("provider {nth}")));
    market.skip_epochs(1);
    (market, consumer, providers)
}

/// Sets the policy of a consumer's admin project, and waits until it holds.
fn adopt(market: &mut RelayMarket, consumer: ActorID, policy: Policy) {
    market.tell_projects(consumer, SetPolicy { index: "admin".into(), policy: Some(policy) }).ok();
    market.skip_epochs(1);
}

/// A provider's entry on the first of its chains.
fn entry(market: &RelayMarket, provider: ActorID) -> StakeEntry {
    market.summary(provider).provider.remove(0)
}

/// A report in thousandths.
fn qos(latency: u64, availability: u64, sync: u64) -> Option<QosReport> {
    let [latency, availability, sync] = [latency, availability, sync].map(|n| Decimal(n * 1_000));
    Some(QosReport { latency, availability, sync })
}

fn paid(cu: u64) -> Outcome {
    Outcome::Accepted { rewarded_cu: cu, tracked_cu: cu }
}

fn rejected(reason: &str) -> Outcome {
    Outcome::Rejected(reason.into())
}

#[track_caller]
fn assert_rejected(payment: &surety_test_vm::Outcome<RelayPayment>, reason: &str) {
    payment.refused(Error::AllSessionsRejected { reason: reason.into() });
}
