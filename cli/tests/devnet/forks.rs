//! Following events through forks, null rounds and an index that lags.

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use serde_json::Value;
use surety_rpc::types::ActorEventFilter;
use surety_rpc::{Client, Follower, api};

use crate::harness::{Net, Running, SEND, TIMEOUT, measured};
use crate::relay::{Fate, Relay};

fn report(net: &Net, provider: u64) {
    net.admin().send(net.id("oracle"), &measured(provider, 5)).unwrap();
}

fn skip(net: &Net, epochs: i64) {
    net.client().request(api::SKIP, (epochs,)).unwrap();
}

fn follower(relay: &Relay) -> Follower {
    let client = Client::new(&relay.api_info, TIMEOUT).unwrap();
    let history = &mut |event| panic!("nothing is final yet, but {event:?} came");
    client.follow_events(ActorEventFilter::default(), 0, history).unwrap()
}

/// The heights of a poll's events, each with whether it is reverted.
fn poll(follower: &mut Follower) -> Vec<(i64, bool)> {
    follower.poll().unwrap().iter().map(|event| (event.height, event.reverted)).collect()
}

fn switch(relay: &Relay, net: &Net) {
    *relay.target.write().unwrap() = Some(net.socket());
}

#[test]
fn a_fork_reverts_its_events_and_no_others() {
    let net = Net::oracle();
    report(&net, 1);
    let rival = net.fork();
    let relay = Relay::to(&net, |_| Fate::Pass);
    let mut follower = follower(&relay);
    // The two share the tipset at height 1, which has no message on either.
    skip(&net, 2);
    report(&net, 2);
    report(&net, 3);
    assert_eq!(poll(&mut follower), [(0, false), (3, false), (4, false)]);

    // Polls go by until those heights are no longer read, and the fork is deeper than that.
    skip(&net, 200);
    (0..40).for_each(|_| assert_eq!(poll(&mut follower), []));
    skip(&rival, 1);
    report(&rival, 4);
    skip(&rival, 1);
    report(&rival, 3);
    switch(&relay, &rival);
    assert_eq!(poll(&mut follower), [(4, true), (3, true), (2, false), (4, false)]);
    assert_eq!(poll(&mut follower), []);

    switch(&relay, &net);
    assert_eq!(poll(&mut follower), [(4, true), (2, true), (3, false), (4, false)]);
}

#[test]
fn an_index_that_lags_or_fails_loses_nothing_and_repeats_nothing() {
    let net = Net::oracle();
    let (indexed, failure) = (Arc::new(AtomicI64::new(-1)), Arc::new(Mutex::new(None)));
    let (reach, refusal) = (indexed.clone(), failure.clone());
    let relay = Relay::to(&net, move |method| match (method, *refusal.lock().unwrap()) {
        ("GetActorEventsRaw", Some(words)) => Fate::refuse(words),
        ("GetActorEventsRaw", None) => {
            let last = reach.load(SeqCst);
            let is_indexed = move |event: &Value| event["height"].as_i64().unwrap() <= last;
            Fate::Alter(Box::new(move |response| {
                response["result"].as_array_mut().unwrap().retain(is_indexed);
            }))
        }
        _ => Fate::Pass,
    });
    let mut follower = follower(&relay);
    report(&net, 1);
    report(&net, 2);
    skip(&net, 5000);
    report(&net, 3);
    assert_eq!(poll(&mut follower), []);
    indexed.store(1, SeqCst);
    assert_eq!(poll(&mut follower), [(0, false), (1, false)]);
    indexed.store(0, SeqCst);
    assert_eq!(poll(&mut follower), [], "a tipset that stands is not reverted");

    *failure.lock().unwrap() = Some("not found in index");
    assert!(follower.poll().is_err());
    *failure.lock().unwrap() = None;
    indexed.store(i64::MAX, SeqCst);
    assert_eq!(poll(&mut follower), [(5002, false)]);
    assert_eq!(poll(&mut follower), []);
}

#[test]
fn the_command_announces_a_reverted_event() {
    let net = Net::oracle();
    let (rival, relay) = (net.fork(), Relay::to(&net, |_| Fate::Pass));
    skip(&net, 1);
    net.ok(SEND);
    skip(&rival, 4);
    report(&rival, 77);

    let mut command = net.surety(&relay.via("events --follow"));
    let mut running = Running(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stdout.take().unwrap()).lines();
    let mut expect = |start: &str| {
        let line = lines.next().unwrap().unwrap();
        assert!(line.trim_start().starts_with(start), "{line}");
    };
    expect("1  oracle sli-set (provider: f01234");
    switch(&relay, &rival);
    expect("1  REVERTED oracle sli-set (provider: f01234");
    expect("4  oracle sli-set (provider: f077");
}
