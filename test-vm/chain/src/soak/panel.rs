//! Reporters who disagree, fall silent and are replaced, with the readings that the manual promises.

use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use surety_api::oracle::{
    GetHistory, GetSli, Indicators, Measurement, Report, SetQuorum, SetSli, Subject,
};
use surety_api::roles::HasRole;
use surety_api::units::DAY;
use surety_api::{ActorID, Address, ChainEpoch, Paging, Percent, Role};

use super::Seat;
use crate::Chain;

const REPORT_LIFE: i64 = 7 * DAY;
const CANDIDATES: usize = 6;

const READING: &str = "a report makes a reading";
const OUTVOTED: &str = "a reporter is outvoted";
const NO_QUORUM: &str = "a report finds no quorum";
const LAPSED: &str = "a lapsed report is left out";
const UNSEATED: &str = "a dismissal changes a reading";
const SILENCED: &str = "a dismissed reporter is refused";

pub(super) const COMMON: [&str; 2] = [READING, OUTVOTED];
pub(super) const RARE: [&str; 4] = [NO_QUORUM, LAPSED, UNSEATED, SILENCED];

/// Each reporter's last report.
type Words = BTreeMap<ActorID, Measurement>;

#[derive(Clone, Default)]
struct Record {
    words: Words,
    /// The reports behind the latest reading, and the quorum of its time.
    latest: Option<(Words, usize)>,
    earlier: Vec<Measurement>,
}

/// The oracle's reporters, and a model of the oracle.
#[derive(Clone)]
pub struct Panel {
    oracle: ActorID,
    seats: Vec<Seat>,
    quorum: usize,
    records: BTreeMap<Subject, Record>,
}

/// Indicators as numbers of which more is better.
fn merits(it: &Indicators) -> [Option<i64>; 6] {
    let share = |share: Option<Percent>| share.map(|share| i64::from(share.0));
    let (speed, bandwidth) = (it.latency.map(|time| -i64::from(time)), it.bandwidth.map(i64::from));
    let [availability, indexing, retention, stability] =
        [it.availability, it.indexing, it.retention, it.stability].map(share);
    [availability, speed, indexing, retention, bandwidth, stability]
}

/// How many targets a reading meets, and how many there are.
pub fn targets_met(targets: &Indicators, reading: &Indicators) -> (u64, u64) {
    let set = merits(targets).into_iter().zip(merits(reading)).filter(|pair| pair.0.is_some());
    set.fold((0, 0), |(met, all), (target, had)| (met + u64::from(had >= target), all + 1))
}

/// For each indicator that a quorum has measured, the best value that half of them vouch for.
fn consensus(words: &Words, quorum: usize) -> Option<Measurement> {
    let agreed = |which: usize| {
        let all = Vec::from_iter(words.values().filter_map(|it| merits(&it.indicators)[which]));
        let is_vouched =
            |value: &i64| 2 * all.iter().filter(|other| *other >= value).count() >= all.len();
        all.iter().copied().filter(is_vouched).max().filter(|_| all.len() >= quorum)
    };
    let share = |which| agreed(which).map(|value| Percent(value as u16));
    let indicators = Indicators {
        availability: share(0),
        latency: agreed(1).map(|speed| -speed as u32),
        indexing: share(2),
        retention: share(3),
        bandwidth: agreed(4).map(|value| value as u32),
        stability: share(5),
    };
    let epoch = words.values().map(|word| word.epoch).max()?;
    (indicators != Indicators::default()).then_some(Measurement { epoch, indicators })
}

/// What the readings should be.
impl Panel {
    /// A provider's latest reading.
    pub fn latest(&self, provider: Subject) -> Option<Measurement> {
        let record = self.records.get(&provider)?;
        match &record.latest {
            Some((words, quorum)) => consensus(&self.of_the_seated(words), *quorum),
            None => record.earlier.last().copied(),
        }
    }

    /// A provider's readings that speak for some time, oldest first.
    pub fn history(&self, provider: Subject) -> Vec<Measurement> {
        let mut all = self.records.get(&provider).map_or(Vec::new(), |it| it.earlier.clone());
        let last = all.last().map_or(ChainEpoch::MIN, |reading| reading.epoch);
        all.extend(self.latest(provider).filter(|latest| latest.epoch > last));
        all
    }

    fn seated(&self) -> Vec<ActorID> {
        self.seats.iter().filter(|seat| seat.is_held).map(|seat| seat.holder).collect()
    }

    fn of_the_seated(&self, words: &Words) -> Words {
        self.seated().into_iter().filter_map(|id| Some((id, *words.get(&id)?))).collect()
    }

    /// Holds the oracle's whole history to the model's.
    pub fn compare(&self, chain: &Chain) {
        for &provider in self.records.keys() {
            let question = GetHistory { provider, from: -1, paging: Paging::default() };
            let page = chain.query(self.oracle, question);
            let reading = |span: &surety_api::oracle::Span| Measurement {
                epoch: span.end,
                indicators: span.indicators,
            };
            assert_eq!(Vec::from_iter(page.items.iter().map(reading)), self.history(provider));
        }
    }
}

/// What the reporters do.
impl Panel {
    /// Adds to the reporters that a chain has until there are three, with a quorum of one.
    pub fn appoint(chain: &mut Chain) -> Self {
        let oracle = chain.actor("oracle");
        let mut accounts = vec![chain.admin(), chain.account("monitor"), chain.wallet("probe")];
        accounts.extend((0..CANDIDATES).map(|nth| chain.account(&format!("reporter {nth}"))));
        let mut seats = Vec::new();
        for (nth, account) in accounts.into_iter().enumerate() {
            let mut seat = Seat::vacant(oracle, Role::Oracle, account);
            if chain
                .query(oracle, HasRole { role: Role::Oracle, account: Address::new_id(account) })
            {
                seat = seat.taken();
            } else if nth < 3 {
                seat.grant(chain);
            }
            seats.push(seat);
        }
        Self { oracle, seats, quorum: 1, records: BTreeMap::new() }
    }

    /// Takes in a reading that an upgrade carried over, which is nobody's.
    pub fn inherit(&mut self, provider: Subject, reading: Measurement) {
        self.records.entry(provider).or_default().earlier.push(reading);
    }

    /// Has some reporters measure a provider. Most see the same, and `draw` says what each could.
    pub fn measure(
        &mut self,
        chain: &mut Chain,
        rng: &mut ChaCha8Rng,
        provider: Subject,
        draw: impl Fn(&mut ChaCha8Rng) -> Indicators,
    ) {
        let (truth, mut reporters) = (draw(rng), self.seated());
        reporters.shuffle(rng);
        reporters.truncate(rng.gen_range(1..=3));
        for reporter in reporters {
            let seen = match rng.gen_range(0..30) {
                0 => Indicators::default(),
                1..7 => draw(rng),
                _ => truth,
            };
            self.report(chain, reporter, provider, seen);
        }
        let outsiders = || self.seats.iter().filter(|seat| !seat.is_held);
        let outsider = outsiders().filter(|seat| seat.is_lost()).choose(rng).or(outsiders().next());
        if let Some(seat) = outsider.filter(|_| rng.gen_bool(0.2)) {
            let reports = vec![Report { provider, indicators: draw(rng) }];
            chain.send(seat.holder, self.oracle, SetSli { reports }).refused_as("MissingRole");
            chain.note(SILENCED, seat.is_lost());
        }
        assert_eq!(chain.query(self.oracle, GetSli { provider }), self.latest(provider));
    }

    /// Has every reporter say the same, which is then the latest reading.
    pub fn agree(&mut self, chain: &mut Chain, provider: Subject, indicators: Indicators) {
        self.set_quorum(chain, 1);
        for reporter in self.seated() {
            self.report(chain, reporter, provider, indicators);
        }
    }

    /// Changes the quorum, or appoints or dismisses a reporter, which can change the latest readings.
    pub fn reshuffle(&mut self, chain: &mut Chain, rng: &mut ChaCha8Rng) {
        let seated = self.seated().len();
        if rng.gen_bool(0.4) {
            return self.set_quorum(chain, [1, 2, 2, 2, 3, seated + 1][rng.gen_range(0..6)]);
        }
        let all_latest = |panel: &Self| {
            Vec::from_iter(panel.records.keys().map(|&provider| (provider, panel.latest(provider))))
        };
        let (before, dismisses) = (all_latest(self), seated > rng.gen_range(1..4));
        let seats = self.seats.iter_mut().filter(|it| it.is_held == dismisses && !it.is_lost());
        let Some(seat) = seats.choose(rng) else { return };
        seat.toggle(chain, rng);
        let after = all_latest(self);
        chain.note(UNSEATED, after != before);
        for (provider, latest) in after {
            assert_eq!(chain.query(self.oracle, GetSli { provider }), latest);
        }
    }

    fn set_quorum(&mut self, chain: &mut Chain, quorum: usize) {
        let outcome = chain.send(chain.admin(), self.oracle, SetQuorum { quorum: quorum as u32 });
        if quorum > self.seated().len() {
            return outcome.refused_as("OutOfRange");
        }
        outcome.ok();
        self.quorum = quorum;
    }

    fn report(&mut self, chain: &mut Chain, by: ActorID, provider: Subject, seen: Indicators) {
        let reports = vec![Report { provider, indicators: seen }];
        chain.send(by, self.oracle, SetSli { reports }).ok();

        let (now, mut earlier) = (chain.epoch(), self.history(provider));
        let mut record = self.records.remove(&provider).unwrap_or_default();
        if seen == Indicators::default() {
            record.words.remove(&by);
        } else {
            record.words.insert(by, Measurement { epoch: now, indicators: seen });
            let mut fresh = self.of_the_seated(&record.words);
            let lapsed = fresh.extract_if(.., |_, word| now - word.epoch > REPORT_LIFE).count();
            let reading = consensus(&fresh, self.quorum);
            chain.note(if reading.is_some() { READING } else { NO_QUORUM }, true);
            chain.note(OUTVOTED, reading.is_some_and(|reading| reading.indicators != seen));
            chain.note(LAPSED, lapsed > 0);
            if reading.is_some() {
                earlier.retain(|reading| reading.epoch < now);
                (record.earlier, record.latest) = (earlier, Some((fresh, self.quorum)));
            }
        }
        self.records.insert(provider, record);
    }
}
