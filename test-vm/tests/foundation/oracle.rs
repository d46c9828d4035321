//! The oracle's methods.

use surety_api::oracle::*;
use surety_api::roles::{GrantRole, RevokeRole};
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, Address, Bytes, Error, FixedBytes, Paging, Percent, Role};
use surety_test_vm::{Chain, Config, Market};

const MINER: Subject = Subject::Actor(1234);
const FABRIC: Subject = Subject::Fabric(FixedBytes([7; 10]));

fn available(hundredths: u16) -> Indicators {
    Indicators { availability: Some(Percent(hundredths)), ..Indicators::default() }
}

fn reports(all: &[(Subject, Indicators)]) -> SetSli {
    let report = |&(provider, indicators): &(Subject, Indicators)| Report { provider, indicators };
    SetSli { reports: all.iter().map(report).collect() }
}

#[test]
fn a_report_is_stamped_and_replaces_the_one_before() {
    let mut chain = Chain::with(&[Market::Oracle]);
    let (admin, oracle) = (chain.admin(), chain.actor("oracle"));
    assert_eq!(chain.query(oracle, GetSli { provider: MINER }), None);

    let first = Indicators { latency: Some(80), ..available(9000) };
    chain
        .send(admin, oracle, reports(&[(MINER, first), (FABRIC, first)]))
        .emitted(Event::SliSet { provider: MINER, indicators: first })
        .emitted(Event::SliSet { provider: FABRIC, indicators: first });
    chain.advance_to(50);
    chain.send(admin, oracle, reports(&[(MINER, available(1)), (MINER, available(2))])).ok();

    let latest = Some(Measurement { epoch: 50, indicators: available(2) });
    assert_eq!(chain.query(oracle, GetSli { provider: MINER }), latest);
    assert_eq!(
        chain.query(oracle, GetSlis { providers: vec![FABRIC, Subject::Actor(1), MINER] }),
        [Some(Measurement { epoch: 0, indicators: first }), None, latest]
    );
}

#[test]
fn a_batch_is_refused_whole() {
    let mut chain = Chain::with(&[Market::Oracle]);
    let (admin, oracle, stranger) = (chain.admin(), chain.actor("oracle"), chain.account("other"));
    let good = (MINER, available(10_000));

    chain
        .send(stranger, oracle, reports(&[good]))
        .refused(Error::MissingRole { account: stranger, role: Role::Oracle });
    chain.send(admin, oracle, reports(&[])).refused(Error::empty("reports"));
    chain
        .send(admin, oracle, reports(&[good, (FABRIC, available(10_001))]))
        .refused(Error::PercentTooHigh { field: "availability".into(), had: Percent(10_001) });
    chain.send(admin, oracle, reports(&[good; MAX_REPORTS + 1])).refused(Error::TooLong {
        field: "reports".into(),
        had: 501,
        limit: 500,
    });
    assert_eq!(chain.query(oracle, GetSli { provider: MINER }), None);

    chain.send(admin, oracle, reports(&[good; MAX_REPORTS])).ok();
}

#[test]
fn the_least_and_the_greatest_figures_are_kept_exactly() {
    let mut panel = Panel::with_quorum(1);
    for (share, number) in [(0, 0), (127, 127), (10_000, u32::MAX)] {
        let (share, number) = (Some(Percent(share)), Some(number));
        let some = Indicators { availability: share, bandwidth: number, ..Indicators::default() };
        let all = Indicators {
            latency: number,
            indexing: share,
            retention: share,
            stability: share,
            ..some
        };
        for indicators in [some, all] {
            assert_eq!(panel.report(0, indicators), Some(indicators));
        }
    }
}

/// An oracle with three reporters.
struct Panel {
    chain: Chain,
    oracle: ActorID,
    reporters: [ActorID; 3],
}

impl Panel {
    fn with_quorum(quorum: u32) -> Self {
        let (mut chain, mut config) = (Chain::empty(), Config::of(&[Market::Oracle]));
        let reporters = ["east", "west", "north"].map(|name| chain.account(name));
        config.oracle.reporters = reporters.map(Address::new_id).into();
        config.oracle.quorum = quorum;
        chain.install(&config).unwrap();
        chain.advance(100 * DAY);
        Self { oracle: chain.actor("oracle"), chain, reporters }
    }

    fn report(&mut self, reporter: usize, indicators: Indicators) -> Option<Indicators> {
        self.chain
            .send(self.reporters[reporter], self.oracle, reports(&[(MINER, indicators)]))
            .ok();
        self.latest().map(|reading| reading.indicators)
    }

    fn dismiss(&mut self, reporter: usize) {
        let account = Address::new_id(self.reporters[reporter]);
        let revoke = RevokeRole { role: Role::Oracle, account };
        self.chain.send(self.chain.admin(), self.oracle, revoke).ok();
    }

    fn appoint(&mut self, reporter: usize) {
        let account = Address::new_id(self.reporters[reporter]);
        let grant = GrantRole { role: Role::Oracle, account };
        self.chain.send(self.chain.admin(), self.oracle, grant).ok();
    }

    fn latest(&self) -> Option<Measurement> {
        self.chain.query(self.oracle, GetSli { provider: MINER })
    }

    fn spans(&self, from: i64, limit: u32) -> Vec<Span> {
        let (mut spans, mut cursor) = (Vec::new(), None);
        loop {
            let paging = Paging { cursor, limit: Some(limit) };
            let page = self.chain.query(self.oracle, GetHistory { provider: MINER, from, paging });
            assert!(page.next.is_none() || page.items.len() == limit as usize);
            assert_eq!(page.latest, self.latest());
            spans.extend(page.items);
            cursor = page.next;
            if cursor.is_none() {
                return spans;
            }
        }
    }
}

fn span(start_day: i64, end_day: i64, hundredths: u16) -> Span {
    Span { start: start_day * DAY, end: end_day * DAY, indicators: available(hundredths) }
}

#[test]
fn a_reading_is_the_median_of_each_indicator_and_kind_between_two() {
    let mut panel = Panel::with_quorum(1);
    let with = |hundredths, latency| Indicators { latency, ..available(hundredths) };
    assert_eq!(panel.report(0, with(10, Some(300))), Some(with(10, Some(300))));
    assert_eq!(panel.report(1, with(30, Some(200))), Some(with(30, Some(200))));
    assert_eq!(panel.report(2, with(20, None)), Some(with(20, Some(200))));
    assert_eq!(panel.report(2, with(5, Some(900))), Some(with(10, Some(300))));
}

#[test]
fn with_a_quorum_of_two_one_false_reporter_changes_nothing() {
    let mut panel = Panel::with_quorum(2);
    let lie = Indicators { bandwidth: Some(1_000), ..available(0) };
    assert_eq!(panel.report(0, lie), None);
    assert_eq!(panel.report(1, available(99)), Some(available(99)));
    assert_eq!(panel.report(2, available(99)), Some(available(99)));
    panel.chain.advance(7 * DAY);
    panel.report(0, lie);
    // The others' reports have now gone stale, and it cannot make a reading alone.
    panel.chain.advance(1);
    panel.report(0, lie);
    assert_eq!(panel.latest(), Some(Measurement { epoch: 107 * DAY, indicators: available(99) }));
    assert_eq!(panel.spans(0, 100), [span(93, 100, 99), span(100, 107, 99)]);
}

#[test]
fn an_empty_report_makes_no_reading_and_withdraws_its_reporters_last() {
    let mut panel = Panel::with_quorum(1);
    assert_eq!(panel.report(0, Indicators::default()), None);
    panel.report(0, available(90));
    panel.chain.advance(DAY);
    panel.report(0, Indicators::default());
    assert_eq!(panel.spans(0, 100), [span(93, 100, 90)]);
    assert_eq!(panel.report(1, available(10)), Some(available(10)));
}

#[test]
fn a_dismissed_reporter_drops_out_of_the_latest_reading_and_of_no_earlier_one() {
    let mut panel = Panel::with_quorum(1);
    panel.report(0, available(90));
    panel.chain.advance(DAY);
    panel.report(1, available(10));
    panel.report(0, available(90));
    panel.dismiss(0);
    assert_eq!(panel.spans(99 * DAY, 100), [span(99, 100, 90), span(100, 101, 10)]);
    panel.chain.advance(DAY);
    assert_eq!(panel.report(2, available(80)), Some(available(80)));

    panel.dismiss(2);
    assert_eq!(panel.latest(), Some(Measurement { epoch: 101 * DAY, indicators: available(10) }));
    panel.dismiss(1);
    assert_eq!((panel.latest(), panel.spans(100 * DAY, 100)), (None, vec![span(100, 101, 10)]));
}

#[test]
fn a_report_ends_with_its_seat_even_if_the_role_is_given_again_in_the_same_epoch() {
    let mut panel = Panel::with_quorum(1);
    for _ in 0..3 {
        assert_eq!(panel.report(0, available(90)), Some(available(90)));
        // Granting a role that is held changes nothing, and nor does another's new seat.
        panel.appoint(0);
        panel.dismiss(2);
        panel.appoint(2);
        assert_eq!(panel.latest().map(|reading| reading.indicators), Some(available(90)));
        panel.dismiss(0);
        panel.appoint(0);
        assert_eq!(panel.latest(), None);
    }
    assert_eq!(panel.report(1, available(10)), Some(available(10)));
}

#[test]
fn a_report_from_an_earlier_seat_is_no_part_of_a_quorum() {
    let mut panel = Panel::with_quorum(2);
    assert_eq!(panel.report(0, available(90)), None);
    panel.dismiss(0);
    panel.appoint(0);
    assert_eq!(panel.report(1, available(10)), None);
    assert_eq!(panel.report(0, available(20)), Some(available(20)));
}

#[test]
fn the_admin_sets_a_quorum_that_the_reporters_can_reach() {
    let mut panel = Panel::with_quorum(1);
    panel.report(0, available(90));
    let (admin, oracle, account) = (panel.chain.admin(), panel.oracle, panel.reporters[0]);
    let mut set = |from, quorum| panel.chain.send(from, oracle, SetQuorum { quorum });
    set(account, 2).refused(Error::MissingRole { account, role: Role::Admin });
    for had in [0, 4] {
        let refusal =
            Error::OutOfRange { field: "quorum".into(), had: had.into(), least: 1, most: 3 };
        set(admin, had).refused(refusal);
    }
    set(admin, 3).emitted(Event::QuorumSet { quorum: 3 });
    assert_eq!(panel.chain.query(oracle, GetQuorum), 3);
    assert_eq!(panel.report(1, available(95)), Some(available(90)));
}

#[test]
fn a_long_history_is_read_from_any_epoch_and_costs_a_report_no_more() {
    let mut panel = Panel::with_quorum(1);
    panel.chain.checks_invariants = false;
    let (mut spans, mut gas) = (Vec::new(), Vec::new());
    for number in 0..300 {
        let pause = [HOUR, DAY, 9 * DAY][usize::from(number % 3)];
        panel.chain.advance(pause);
        let (end, indicators) = (panel.chain.epoch(), available(1_000 + number));
        let report = reports(&[(MINER, indicators)]);
        gas.push(panel.chain.send(panel.reporters[0], panel.oracle, report).gas);
        let start = end - if number == 0 { MAX_SPAN } else { pause.min(MAX_SPAN) };
        spans.push(Span { start, end, indicators });
    }
    panel.chain.assert_invariants();
    let dearest = |reports: &[u64]| *reports.iter().max().unwrap();
    assert!(dearest(&gas[200..]) < dearest(&gas[..50]) * 21 / 20, "{gas:?}");

    assert_eq!(panel.spans(i64::MIN, 100), spans);
    for (first, limit) in [(1, 64), (8, 100), (63, 57), (150, 9), (287, 1), (299, 8)] {
        assert_eq!(panel.spans(spans[first - 1].end, limit), spans[first..]);
        let cut = Span { start: spans[first].end - 1, ..spans[first] };
        assert_eq!(panel.spans(cut.start, 100)[0], cut);
    }
    assert_eq!(panel.spans(i64::MAX, 1), []);

    let ask = |paging| {
        panel.chain.try_query(panel.oracle, GetHistory { provider: MINER, from: 0, paging })
    };
    ask(Paging { cursor: Some(Bytes(vec![1])), limit: None }).refused(Error::StaleCursor);
    ask(Paging { cursor: None, limit: Some(101) }).refused_as("OutOfRange");
}
