//! The oracle's methods.

use surety_api::oracle::*;
use surety_api::{Error, FixedBytes, Percent, Role};
use surety_test_vm::{Chain, Market};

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
