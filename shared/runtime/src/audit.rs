//! Invariant checks, which run on the host and report every violation.

use std::fmt::Display;

use surety_api::{ActorID, ChainEpoch, Error, Method, Result, TokenAmount, wire};

/// Sends a read-only message, given its receiver, method number and params, and returns its data.
pub type Ask<'a> = &'a dyn Fn(ActorID, u64, Vec<u8>) -> Option<Vec<u8>>;

/// One actor under examination.
pub struct Audit<'a> {
    /// The actor.
    pub id: ActorID,
    /// Its balance.
    pub balance: TokenAmount,
    /// The chain's height.
    pub epoch: ChainEpoch,
    /// What has been found wrong.
    pub violations: Vec<String>,
    ask: Ask<'a>,
}

impl<'a> Audit<'a> {
    /// Starts an examination.
    pub fn new(id: ActorID, balance: TokenAmount, epoch: ChainEpoch, ask: Ask<'a>) -> Self {
        Self { id, balance, epoch, violations: Vec::new(), ask }
    }

    /// Records a violation unless the condition holds.
    pub fn require(&mut self, holds: bool, violation: impl Display) {
        if !holds {
            self.violations.push(violation.to_string());
        }
    }

    /// A running total must equal the sum that it stands for.
    pub fn require_total<T: PartialEq + Display>(&mut self, what: impl Display, kept: &T, sum: &T) {
        self.require(kept == sum, format_args!("{what} is kept as {kept}, but adds up to {sum}"));
    }

    /// The balance must cover all that the actor owes.
    pub fn require_solvent(&mut self, owed: &TokenAmount) {
        let balance = self.balance.clone();
        self.require(balance >= *owed, format_args!("it owes {owed} FIL and holds {balance} FIL"));
    }

    /// Asks another actor, for an invariant that spans two.
    pub fn query<M: Method>(&self, to: ActorID, params: &M) -> Result<M::Returns> {
        let answer = (self.ask)(to, M::NUMBER, wire::encode_payload(params));
        let answer = answer.and_then(|data| wire::decode_payload(&data).ok());
        Ok(answer.ok_or_else(|| Error::internal(format_args!("f0{to} failed {}", M::NAME)))?)
    }
}
