//! Checking the invariants after a message, without a second look at what it left as it was.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use surety_api::{ActorID, ChainEpoch, Method, wire};
use surety_bundle::Deployment;
use surety_bundle::check::{self, Ledger};
use surety_machine::{ActorState, Blocks};

use crate::Chain;

/// A receiver, a method and its params.
type Question = (ActorID, u64, Vec<u8>);
type Answer = Option<Vec<u8>>;

/// What has been found out in one epoch. Invariants and answers can depend on the time.
#[derive(Clone, Default)]
pub(crate) struct Audits {
    epoch: ChainEpoch,
    /// Each actor as it last passed, with what other actors told its invariants.
    passed: BTreeMap<ActorID, (ActorState, Vec<(Question, Answer)>)>,
    /// Each answer, with the actors that it came from as they were.
    answers: BTreeMap<Question, (Vec<ActorState>, Answer)>,
}

impl Audits {
    fn answer(&mut self, chain: &Chain, question: Question, others: &[ActorID]) -> Answer {
        let entry = |id: &ActorID| chain.session.actor(&chain.machine, *id).ok();
        let sources = [question.0].iter().chain(others).map(entry).collect::<Option<Vec<_>>>()?;
        if let Some((_, answer)) = self.answers.get(&question).filter(|known| known.0 == sources) {
            return answer.clone();
        }
        let receipt = chain.dry_run(question.0, question.1, question.2.clone()).ok();
        let answer = receipt.filter(|receipt| receipt.is_ok()).map(|receipt| receipt.data);
        self.answers.insert(question, (sources, answer.clone()));
        answer
    }

    fn still_holds(&mut self, chain: &Chain, id: ActorID, actor: &ActorState) -> bool {
        let Some(passed) = self.passed.remove(&id) else { return false };
        let is_same = |(question, answer): &(Question, Answer)| {
            self.answer(chain, question.clone(), &[]) == *answer
        };
        let holds = passed.0 == *actor && passed.1.iter().all(is_same);
        self.passed.extend(holds.then_some((id, passed)));
        holds
    }

    fn examine(&mut self, chain: &Chain) -> Result<Vec<String>> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        for (name, id) in chain.deployment.instances() {
            let actor = chain.session.actor(&chain.machine, id)?;
            let is_first_of_its_like = seen.insert((name, actor.state, actor.balance.clone()));
            if !is_first_of_its_like || self.still_holds(chain, id, &actor) {
                continue;
            }
            let mut alone = Deployment::default();
            alone.actors.insert(name.into(), vec![id]);
            let hearing = Hearing { chain, audits: RefCell::new(self), heard: RefCell::default() };
            let violations = check::violations(&hearing, &alone)?;
            let heard = hearing.heard.into_inner();
            self.passed.extend(violations.is_empty().then_some((id, (actor, heard))));
            found.extend(violations);
        }
        Ok(found)
    }
}

/// The chain as one actor's invariants see it. They ask another actor only about its own state.
struct Hearing<'a> {
    chain: &'a Chain,
    audits: RefCell<&'a mut Audits>,
    heard: RefCell<Vec<(Question, Answer)>>,
}

impl Ledger for Hearing<'_> {
    fn blocks(&self) -> Blocks {
        self.chain.machine.blocks.clone()
    }

    fn epoch(&self) -> ChainEpoch {
        self.chain.epoch()
    }

    fn actor(&self, id: ActorID) -> Result<ActorState> {
        self.chain.session.actor(&self.chain.machine, id)
    }

    fn ask(&self, to: ActorID, method: u64, params: Vec<u8>) -> Answer {
        let question = (to, method, params);
        let answer = self.audits.borrow_mut().answer(self.chain, question.clone(), &[]);
        self.heard.borrow_mut().push((question, answer.clone()));
        answer
    }
}

#[track_caller]
pub(crate) fn assert_none(violations: Result<Vec<String>>) {
    let violations = violations.expect("the state is readable");
    assert!(violations.is_empty(), "invariants are violated:\n{}", violations.join("\n"));
}

impl Chain {
    /// As [`Self::query`], for an answer that depends only on the epoch, the receiver and `others`.
    /// While those stay as they are, it is not asked for again.
    #[track_caller]
    pub fn recall<M: Method>(&mut self, to: ActorID, params: M, others: &[ActorID]) -> M::Returns {
        let question = (to, M::NUMBER, wire::encode_payload(&params));
        match self.with_audits(|audits, chain| audits.answer(chain, question, others)) {
            Some(data) => wire::decode_payload(&data).expect("the return has its declared type"),
            None => self.query(to, params),
        }
    }

    #[track_caller]
    pub(crate) fn audit_changes(&mut self) {
        assert_none(self.with_audits(Audits::examine));
    }

    fn with_audits<T>(&mut self, work: impl FnOnce(&mut Audits, &Self) -> T) -> T {
        let mut audits = std::mem::take(&mut self.audits);
        if audits.epoch != self.epoch() {
            audits = Audits { epoch: self.epoch(), ..Audits::default() };
        }
        let result = work(&mut audits, self);
        self.audits = audits;
        result
    }
}
