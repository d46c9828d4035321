//! The gas benchmark. Each row's state is built through real messages, and then one is measured.

mod deals;
mod fabric;
mod relay;
pub mod report;
mod storage;

use std::sync::LazyLock;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};
use surety_api::evm::{Call, INVOKE_EVM};
use surety_api::{ActorID, Method, TokenAmount};
use surety_bundle::{Config, Market};
use surety_human::text::unknown;
use surety_machine::{Blocks, Network};

use surety_test_chain::{Builtins, Chain, Receipt};

/// A row of `fixtures/gas-budgets.json`.
#[derive(Clone, Debug, Deserialize)]
pub struct Budget {
    /// Its name.
    #[serde(skip)]
    pub name: String,
    /// The most gas that it may use.
    pub budget: u64,
    /// The gas of the Solidity contracts for the same work.
    pub peer: Option<u64>,
    /// The gas that no implementation can avoid.
    pub floor: Option<u64>,
    /// What is measured.
    pub work: String,
    /// The row that measures the same message on a tenth of the state.
    pub tenfold: Option<String>,
}

/// Every row, in the file's order.
pub fn budgets() -> &'static [Budget] {
    #[derive(Deserialize)]
    struct File {
        rows: Map<String, Value>,
    }

    static BUDGETS: LazyLock<Vec<Budget>> = LazyLock::new(|| {
        let file: File = serde_json::from_str(include_str!("../../../fixtures/gas-budgets.json"))
            .expect("it is JSON");
        let row = |(name, row)| Budget {
            name,
            ..serde_json::from_value(row).expect("a row has a budget")
        };
        file.rows.into_iter().map(row).collect()
    });
    &BUDGETS
}

/// A measured row.
#[derive(Clone, Debug)]
pub struct Row {
    /// What it is held to.
    pub budget: &'static Budget,
    /// The gas that the message used.
    pub gas: u64,
    /// Gas by the FVM's name for the charge, largest first.
    pub charges: Vec<(String, u64)>,
}

/// The most that ten times the state may multiply a message's gas by.
pub const MAX_GROWTH: f64 = 1.5;

impl Row {
    /// Its gas over that of the same message on a tenth of the state, if that is among `rows`.
    pub fn growth(&self, rows: &[Self]) -> Option<f64> {
        let name = self.budget.tenfold.as_ref()?;
        let smaller = rows.iter().find(|row| row.budget.name == *name)?;
        Some(self.gas as f64 / smaller.gas as f64)
    }

    /// Which of its limits it is over, if any.
    pub fn fault(&self, rows: &[Self]) -> Option<&'static str> {
        let grows = self.growth(rows).is_some_and(|growth| growth > MAX_GROWTH);
        (self.gas > self.budget.budget)
            .then_some("OVER BUDGET")
            .or(grows.then_some("GROWS TOO FAST"))
    }
}

/// Rows that are measured on one state.
struct Group {
    rows: &'static [&'static str],
    /// Whether the state builds in seconds, so that every test run can afford it.
    is_quick: bool,
    run: fn(&mut Bench),
}

/// What a group builds its state with and reports to.
struct Bench<'a> {
    builtins: &'a Builtins,
    rows: Vec<Row>,
}

impl Bench<'_> {
    /// A chain with these markets. Checking invariants after each of thousands of messages would
    /// take too long, so they are checked only after the measured ones.
    fn chain(&self, markets: &[Market]) -> Chain {
        self.configured(&Config::of(markets))
    }

    fn configured(&self, config: &Config) -> Chain {
        let mut chain = Chain::genesis(self.builtins, Blocks::default(), Network::default())
            .expect("genesis builds");
        // Set after the genesis, so that DataCap stays and its rows are priced too.
        chain.machine.network = self.builtins.network();
        chain.install(config).expect("the markets install");
        chain.checks_invariants = false;
        chain
    }

    /// Sends the row's message, which must succeed.
    fn measure<M: Method>(
        &mut self,
        row: &str,
        chain: &mut Chain,
        from: ActorID,
        to: ActorID,
        params: M,
    ) -> M::Returns {
        self.measure_value(row, chain, (from, to), params, TokenAmount::default())
    }

    fn measure_value<M: Method>(
        &mut self,
        row: &str,
        chain: &mut Chain,
        (from, to): (ActorID, ActorID),
        params: M,
        value: TokenAmount,
    ) -> M::Returns {
        assert!(chain.key(from).is_some(), "only an explicit message pays for its inclusion");
        self.record(row, chain, (from, to), params, value)
    }

    /// Measures what only an actor can send, as an implicit message, which pays for no inclusion.
    fn measure_call<M: Method>(
        &mut self,
        row: &str,
        chain: &mut Chain,
        sides: (ActorID, ActorID),
        params: M,
    ) -> M::Returns {
        self.record(row, chain, sides, params, TokenAmount::default())
    }

    /// Measures a method that an Ethereum account sends as calldata.
    fn measure_calldata<M: Method>(
        &mut self,
        row: &str,
        chain: &mut Chain,
        (from, to): (ActorID, ActorID),
        params: &M,
    ) {
        let params = Call::of(params).message_params();
        chain.machine.tracing = true;
        let receipt = chain.send_raw(from, to, INVOKE_EVM, params, |_| {}).expect("the FVM runs");
        assert!(receipt.is_ok(), "{}", receipt.summary());
        self.finish(row, chain, &receipt);
    }

    fn record<M: Method>(
        &mut self,
        row: &str,
        chain: &mut Chain,
        (from, to): (ActorID, ActorID),
        params: M,
        value: TokenAmount,
    ) -> M::Returns {
        chain.machine.tracing = true;
        let outcome = chain.send_value(from, to, params, value);
        self.finish(row, chain, &outcome);
        outcome.ok()
    }

    /// Ends the tracing, checks the state, and makes a row of the receipt.
    fn finish(&mut self, row: &str, chain: &mut Chain, receipt: &Receipt) {
        chain.machine.tracing = false;
        chain.assert_invariants();
        let mut charges: Vec<_> = receipt
            .charges
            .iter()
            .map(|(name, milligas)| (name.clone(), milligas / 1000))
            .collect();
        charges.sort_by_key(|(_, gas)| std::cmp::Reverse(*gas));
        let budget =
            budgets().iter().find(|budget| budget.name == row).expect("the row has a budget");
        self.rows.push(Row { budget, gas: receipt.gas, charges });
    }
}

/// Measures the rows whose names start with `prefix`, and tells `progress` which are next.
pub fn run(
    builtins: &Builtins,
    prefix: &str,
    quick_only: bool,
    progress: impl Fn(&[&str]),
) -> Result<Vec<Row>> {
    let names = || budgets().iter().map(|budget| budget.name.as_str());
    ensure!(names().any(|name| name.starts_with(prefix)), unknown("row", prefix, names()));
    let mut bench = Bench { builtins, rows: Vec::new() };
    for group in
        [storage::GROUPS, deals::GROUPS, relay::GROUPS, fabric::GROUPS].into_iter().flatten()
    {
        if (group.is_quick || !quick_only) && group.rows.iter().any(|row| row.starts_with(prefix)) {
            progress(group.rows);
            (group.run)(&mut bench);
        }
    }
    let mut rows = bench.rows;
    rows.retain(|row| row.budget.name.starts_with(prefix));
    rows.sort_by_key(|row| names().position(|name| name == row.budget.name));
    Ok(rows)
}

/// How many times cheaper than the SLA contracts the rows that they also have are, as a geometric
/// mean. The rows of deals have another peer, and are left out.
pub fn mean_advantage(rows: &[Row]) -> Option<f64> {
    let logs: Vec<_> = rows
        .iter()
        .filter(|row| row.budget.name.starts_with("sla."))
        .filter_map(|row| Some((row.budget.peer? as f64 / row.gas as f64).ln()))
        .collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}
