//! From the bytes and the scores over time to a verdict on each stretch of it.

use std::collections::BTreeMap;

use surety_api::storage::beneficiary::Wait;
use surety_api::storage::registry::{FULL_SCORE, NoScore, ScoredHistory};
use surety_api::storage::timeline::{Change, Holder, Shortfall, Timeline};
use surety_api::{ActorID, ChainEpoch};

use crate::payout::ProviderScore;

/// How a stretch of time is paid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// In full, since the provider held no bytes.
    Idle,
    /// At score 0 with no need of a reading, since all its bytes were terminated.
    Lost,
    /// By this score. The time is attested if any of its bytes are.
    Measured { score: u8, is_attested: bool },
    /// Like the measured time, but no better than its bytes could score. Failing that, by its score
    /// under the next reading. Attested time is paid no better than measured time of its kind.
    Unmeasured { best: u8, next: u8, is_attested: bool },
    /// Not yet.
    Waits(Wait),
}

/// The verdict on the time from `start` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretch {
    pub start: ChainEpoch,
    pub end: ChainEpoch,
    pub verdict: Verdict,
}

/// The verdicts on all the time from some epoch on.
pub struct Verdicts {
    /// In order, and without gaps.
    pub stretches: Vec<Stretch>,
    /// The present epoch, for income that has arrived in no time at all.
    pub present: Stretch,
}

/// What one registry says of some clients.
pub struct Witness {
    pub registry: ActorID,
    /// In order of ID, which is that of the scores.
    pub clients: Vec<ActorID>,
    pub answer: Answer,
}

pub enum Answer {
    History(ScoredHistory),
    /// The present scores of a registry that has no others. They stand for all the time.
    Present(Vec<u8>),
    None(NoScore),
}

/// What a witness says of one epoch.
#[derive(Clone, Copy)]
enum Word<'a> {
    Measured(&'a [u8]),
    /// No reading speaks for it, and these are the scores of the next.
    Unmeasured(&'a [u8]),
    Waits(Wait),
}

impl Witness {
    /// Its word on an epoch, and when that next changes.
    fn word(&self, at: ChainEpoch, now: ChainEpoch, waits: bool) -> (Word<'_>, ChainEpoch) {
        let silent = |cause| Word::Waits(Wait::Registry { registry: self.registry, cause });
        let history = match &self.answer {
            Answer::History(history) => history,
            Answer::Present(scores) => return (Word::Measured(scores), now),
            Answer::None(cause) => return (silent(*cause), now),
        };
        let next = history.spans.get(history.spans.partition_point(|span| span.end <= at));
        match (next, &history.since_latest) {
            (Some(span), _) if span.start <= at => (Word::Measured(&span.scores), span.end),
            (Some(span), _) => (Word::Unmeasured(&span.scores), span.start),
            (None, _) if history.more => (Word::Waits(Wait::NextPage), now),
            (None, None) => (silent(NoScore::Unavailable), now),
            (None, Some(since)) if waits && (at, since.start) != (now, now) => {
                (Word::Waits(Wait::NextReading), now)
            }
            (None, Some(since)) => (Word::Measured(&since.scores), now),
        }
    }

    /// Drops a lone reading that has gone stale, so that its time waits with the time after it.
    fn forget_if_lone_and_stale(&mut self) {
        if let Answer::History(ScoredHistory { spans, more: false, since_latest: None }) =
            &mut self.answer
            && spans.len() == 1
        {
            spans.clear();
        }
    }
}

/// The bytes that are held at one epoch.
struct Held<'a> {
    witnesses: &'a [Witness],
    changes: &'a [Change],
    bytes: BTreeMap<Holder, (i64, Option<Seat>)>,
}

/// Which witness scores a client, and which of its scores is the client's.
type Seat = (usize, usize);

impl Held<'_> {
    fn advance_to(&mut self, epoch: ChainEpoch) {
        let count = self.changes.partition_point(|change| change.epoch <= epoch);
        let (past, rest) = self.changes.split_at(count);
        for change in past {
            let seat = || {
                let client = change.holder.client?;
                let mut witnesses = self.witnesses.iter().enumerate();
                witnesses.find_map(|(at, it)| Some((at, it.clients.binary_search(&client).ok()?)))
            };
            self.bytes.entry(change.holder).or_insert_with(|| (0, seat())).0 += change.bytes;
        }
        self.changes = rest;
    }

    fn verdict(&self, words: &[Word]) -> Verdict {
        let (mut score, mut best) = (ProviderScore::default(), ProviderScore::default());
        let (mut holds_any, mut holds_live, mut is_measured) = (false, false, true);
        for (holder, &(bytes, seat)) in self.bytes.iter().filter(|(_, (bytes, _))| *bytes > 0) {
            let (own, own_best) = match seat.map(|(witness, index)| (words[witness], index)) {
                None => (0, 0),
                Some((Word::Waits(cause), _)) => return Verdict::Waits(cause),
                Some((Word::Measured(scores), index)) => (scores[index], FULL_SCORE),
                Some((Word::Unmeasured(scores), index)) => {
                    is_measured = false;
                    (scores[index], FULL_SCORE)
                }
            };
            (holds_any, holds_live) = (true, holds_live || seat.is_some());
            score.add(bytes.unsigned_abs(), holder.is_attested, own);
            best.add(bytes.unsigned_abs(), holder.is_attested, own_best);
        }
        let (is_attested, score, best) = (score.is_attested(), score.score(), best.score());
        match (holds_any, holds_live, is_measured) {
            (false, ..) => Verdict::Idle,
            (_, false, _) => Verdict::Lost,
            (.., true) => Verdict::Measured { score, is_attested },
            (.., false) => Verdict::Unmeasured { best, next: score, is_attested },
        }
    }
}

/// Judges the time from `from` until `now`. With `waits`, no reading speaks for the time after it.
pub fn judge(
    timeline: &Timeline,
    mut witnesses: Vec<Witness>,
    from: ChainEpoch,
    now: ChainEpoch,
    waits: bool,
) -> Verdicts {
    // One reading and the same bytes throughout are settled whole or not at all, as they were
    // before there was a history.
    if !waits && timeline.changes.iter().all(|change| change.epoch <= from) {
        witnesses.iter_mut().for_each(Witness::forget_if_lone_and_stale);
    }
    let mut held =
        Held { witnesses: &witnesses, changes: &timeline.changes, bytes: BTreeMap::new() };
    let mut stretch_from = |start: ChainEpoch| {
        let is_known = start < timeline.until;
        if let Some(shortfall) = timeline.shortfall.filter(|_| !is_known) {
            let cause = if shortfall == Shortfall::Sync { Wait::Sync } else { Wait::NextPage };
            return Stretch { start, end: now, verdict: Verdict::Waits(cause) };
        }
        held.advance_to(start);
        let mut end = held.changes.first().map_or(now, |change| change.epoch).min(now);
        end = if is_known { end.min(timeline.until) } else { end };
        let mut words = Vec::with_capacity(witnesses.len());
        for (word, until) in witnesses.iter().map(|witness| witness.word(start, now, waits)) {
            words.push(word);
            end = end.min(until);
        }
        Stretch { start, end, verdict: held.verdict(&words) }
    };
    let (mut stretches, mut at) = (Vec::new(), from);
    while at < now {
        let stretch = stretch_from(at);
        at = stretch.end;
        stretches.push(stretch);
    }
    Verdicts { stretches, present: stretch_from(now) }
}
