//! Load, and being killed under it.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::{Duration, Instant};

use surety_api::ActorID;
use surety_api::oracle::{GetSlis, MAX_REPORTS, Subject};
use surety_bundle::check::violations;
use surety_rpc::{AddressBook, Call, Client, Overrides, Reply, Sender, Signer};

use crate::harness::{Net, TIMEOUT, measured};
use crate::relay::{Fate, Relay};

/// Every message reports on a provider of its own, whose latency is its ID.
fn report(sender: &Sender, oracle: ActorID, provider: ActorID) -> Reply {
    let call = Call::of(oracle, &measured(provider, provider as u32));
    let reply = sender.send_call(&call, Overrides::default(), |_| {}).unwrap();
    assert!(reply.is_ok() && reply.landed.is_some(), "{reply:?}");
    reply
}

/// Each message has the receipt that it had, has taken effect, and ran once.
fn assert_kept(net: &Net, sent: &[(ActorID, Reply)]) {
    let client = net.client();
    for (_, reply) in sent {
        let (message, height) = reply.landed.unwrap();
        let found = client.search(message).unwrap().expect("the receipt is kept");
        assert_eq!((&found.receipt, found.height), (&reply.receipt, height));
    }
    for batch in sent.chunks(MAX_REPORTS) {
        let providers = batch.iter().map(|(provider, _)| Subject::Actor(*provider)).collect();
        let stored = client.query(net.id("oracle"), &GetSlis { providers }).unwrap();
        for ((provider, _), measurement) in batch.iter().zip(stored) {
            assert_eq!(measurement.unwrap().indicators.latency, Some(*provider as u32));
        }
    }
    let messages: HashSet<_> = sent.iter().map(|(_, reply)| reply.landed.unwrap().0.0).collect();
    assert_eq!(messages.len(), sent.len());
    assert_eq!(net.json_lines("events oracle sli-set --since 0 --json").len(), sent.len());
    let book = AddressBook::open(&net.path("chain/deployment.json")).unwrap();
    assert_eq!(violations(&client.snapshot().unwrap(), &book.deployment).unwrap(), [""; 0]);
}

#[test]
fn eight_clients_send_a_thousand_messages_and_lose_none() {
    let config = "{markets: oracle, oracle: {reporters: [admin, root, user1, user2, user3, a, b]}}";
    let net = Net::process(config, "--account a --account b");
    // The last two race for one account's nonces.
    let names = ["admin", "root", "user1", "user2", "user3", "a", "b", "b"];
    let (oracle, sent, started) = (net.id("oracle"), Mutex::new(Vec::new()), Instant::now());
    std::thread::scope(|scope| {
        for (number, name) in (0..).zip(names) {
            let signer = match number % 2 {
                0 => Signer::Key(net.key(name)),
                _ => Signer::Wallet(Some(net.address(name))),
            };
            let (sender, sent) = (Sender::new(&net.client(), signer).unwrap(), &sent);
            scope.spawn(move || {
                for provider in (0..125).map(|nth| 1000 + number * 125 + nth) {
                    let reply = report(&sender, oracle, provider);
                    sent.lock().unwrap().push((provider, reply));
                }
            });
        }
    });
    println!("1,000 messages took {:.1?}", started.elapsed());
    let sent = sent.into_inner().unwrap();
    assert_eq!(sent.len(), 1000);
    assert_eq!(names[..7].iter().map(|name| net.nonce(name)).sum::<u64>(), 1000);
    assert_kept(&net, &sent);
}

#[test]
fn a_restart_after_kill_9_has_every_receipt_and_the_clients_carry_on() {
    let mut net =
        Net::process("{markets: oracle, oracle: {reporters: [admin, root, user1, user2]}}", "");
    let (relay, oracle) = (Relay::to(&net, |_| Fate::Pass), net.id("oracle"));
    let (sent, is_over) = (Mutex::new(Vec::new()), AtomicBool::new(false));
    let wait_for_more = || {
        let (count, started) = (|| sent.lock().unwrap().len(), Instant::now());
        let wanted = count() + 40;
        while count() < wanted {
            assert!(started.elapsed() < TIMEOUT, "the clients have stopped");
            std::thread::sleep(Duration::from_millis(3));
        }
    };
    std::thread::scope(|scope| {
        for (number, name) in (1..).zip(["admin", "root", "user1", "user2"]) {
            let client = Client::new(&relay.api_info, TIMEOUT).unwrap();
            let sender = Sender::new(&client, Signer::Key(net.key(name))).unwrap();
            let (sent, is_over) = (&sent, &is_over);
            scope.spawn(move || {
                let providers = number * 1000..(number + 1) * 1000;
                for provider in providers.take_while(|_| !is_over.load(SeqCst)) {
                    let reply = report(&sender, oracle, provider);
                    sent.lock().unwrap().push((provider, reply));
                }
            });
        }
        for _ in 0..2 {
            wait_for_more();
            let mut target = relay.target.write().unwrap();
            net.kill();
            *target = None;
            drop(target);
            net.fails("devnet env chain --timeout 0", "no devnet is serving");
            assert!(net.start("").starts_with("Resumed the chain"));
            *relay.target.write().unwrap() = Some(net.socket());
        }
        wait_for_more();
        is_over.store(true, SeqCst);
    });
    assert_kept(&net, &sent.into_inner().unwrap());
}

#[test]
fn a_folder_or_a_port_that_is_in_use_is_refused() {
    let net = Net::oracle();
    net.fails("devnet --listen 127.0.0.1:0 --data chain", "another devnet is using");
    net.fails(&format!("devnet --listen {} --data other", net.socket()), "cannot listen on");
    net.write("token", "mine");
    net.fails("devnet --listen 127.0.0.1:0 --data .", "has other files and no chain");
    assert_eq!(std::fs::read(net.path("token")).unwrap(), b"mine");
    assert_eq!(net.json("devnet status")["height"], 0);
}
