//! What a chain does with each message during an episode.

use anyhow::{Context, Result, ensure};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use surety_api::{ActorID, TokenAmount, evm};
use surety_machine::{KeyKind, Machine, Message};

use super::Counts;
use crate::{Chain, Receipt};

const ETHEREUM_SHARE: f64 = 0.2;

/// The built-in singletons, which have IDs below this, take part in every episode.
const FIRST_NON_SINGLETON: ActorID = 100;

pub(super) const THROUGH_ETHEREUM: [&str; 2] =
    ["a refusal through Ethereum", "a success through Ethereum"];

#[derive(Clone)]
pub(crate) struct Watch {
    /// Its own, so that a story is the same whichever way its messages go.
    routes: ChaCha8Rng,
    start: Machine,
    counts: Counts,
}

impl Chain {
    /// An f410 account, which sends through Ethereum whatever it can during an episode.
    pub fn wallet(&mut self, name: &str) -> ActorID {
        let id = self.account_of(KeyKind::Delegated, name);
        // Its first message changes its code, even one that is refused.
        self.pay(id, id, TokenAmount::default());
        id
    }

    /// From now on messages are counted, a fifth of them go through Ethereum with the outcome that
    /// they would have had directly, and one that is refused must change nothing but its nonce.
    /// What is written goes with this chain, and does not stay in the store that it was forked from.
    pub fn begin_episode(&mut self, rng: &mut ChaCha8Rng) {
        self.machine.blocks = self.machine.blocks.scratch();
        let (routes, start) = (ChaCha8Rng::seed_from_u64(rng.r#gen()), self.machine.clone());
        self.watch = Some(Watch { routes, start, counts: Counts::default() });
    }

    /// Counts something that has come up in this episode, if it has.
    pub fn note(&mut self, kind: &'static str, has_come_up: bool) {
        self.watching().counts.note(kind, has_come_up.into());
    }

    /// How many messages this episode has sent.
    pub fn sent(&self) -> u64 {
        self.watch.as_ref().map_or(0, |watch| watch.counts.messages())
    }

    /// Checks every invariant afresh, and that no actor has changed that has no part in the episode.
    pub fn end_episode(&mut self) -> Counts {
        self.assert_invariants();
        let Watch { start, counts, .. } = self.watch.take().expect("an episode has begun");
        let named = Vec::from_iter(self.named().into_iter().map(|(_, id)| id));
        for (id, before) in start.actors().expect("the state is readable") {
            let has_part = id < FIRST_NON_SINGLETON
                || named.contains(&id)
                || self.deployment.kind_of(id).is_some();
            assert!(has_part || self.entry(id) == before, "f0{id} has changed");
        }
        counts
    }

    pub(crate) fn send_watched(
        &mut self,
        (from, to): (ActorID, ActorID),
        name: &'static str,
        call: evm::Call,
        adjust: impl FnOnce(&mut Message),
    ) -> Result<Receipt> {
        let (root, sender) = (self.machine.root, self.entry(from));
        let is_drawn = self.watching().routes.gen_bool(ETHEREUM_SHARE);
        let through_ethereum = (is_drawn || sender.delegated_address.is_some())
            && evm::reaches(call.method)
            && self.deployment.kind_of(to).is_some();
        let receipt = if through_ethereum {
            let raw = self.send_raw(from, to, evm::INVOKE_EVM, call.message_params(), adjust)?;
            let (exit_code, data) = evm::plain_receipt(raw.exit_code, &raw.data)
                .with_context(|| format!("{name} through Ethereum ended with {}", raw.summary()))?;
            self.note(THROUGH_ETHEREUM[usize::from(raw.is_ok())], true);
            Receipt { exit_code, data, ..raw }
        } else {
            self.send_raw(from, to, call.method, call.params, adjust)?
        };
        if !receipt.is_ok() {
            let now = surety_machine::ActorState { sequence: sender.sequence, ..self.entry(from) };
            let but_for_the_nonce = self.session.root_with(&self.machine, from, now)?;
            ensure!(but_for_the_nonce == root, "a refused {name} left a trace");
            let is_clean = receipt.error().is_some_and(|error| error.name != "Internal");
            ensure!(is_clean, "{name} ended with {}", receipt.summary());
        }
        self.watching().counts.methods.entry(name).or_default()[usize::from(receipt.is_ok())] += 1;
        Ok(receipt)
    }

    fn watching(&mut self) -> &mut Watch {
        self.watch.as_mut().expect("an episode has begun")
    }
}
