//! The four kinds of evidence: their sizes, rate limits, prices, stamps and replay protection.

use surety_api::roles::{GrantRole, RevokeRole};
use surety_api::signing::Domain;
use surety_api::storage::Error;
use surety_api::storage::allocator::{Event, RequestDataCap, SetPrice};
use surety_api::storage::evidence::{Evidence, ManualAttestation, Passport, Payment, Request};
use surety_api::units::{DAY, MIB, PIB, TIB};
use surety_api::{ActorID, Document, FixedBytes, Role, Signed, Size};
use surety_test_vm::{Key, KeyKind, Outcome, StorageMarket, fil};

use crate::world::{Cast, Steps, atto, id, world};

fn signed<D: Document>(m: &StorageMarket, document: D) -> Signed<D> {
    m.chain.sign(m.admin, m.allocator, document)
}

/// A payment of nothing, which is the default price, that expires now.
fn payment(m: &StorageMarket, request: Request) -> Payment {
    let (from, to, expiry) = (id(request.client), id(request.provider), m.chain.epoch());
    let nonce = m.chain.machine.actor(request.client).unwrap().sequence;
    Payment { id: format!("{from}/{nonce}"), request, from, to, amount: fil(0), expiry }
}

fn passport(m: &StorageMarket, subject: ActorID, stamps: &[u8]) -> Passport {
    let stamps = stamps.iter().map(|stamp| FixedBytes([*stamp; 32])).collect();
    Passport { subject, score: 21, stamps, expiry: m.chain.epoch() }
}

fn manual(m: &StorageMarket, request: Request) -> ManualAttestation {
    ManualAttestation { id: "one".into(), request, note: String::new(), expiry: m.chain.epoch() }
}

#[track_caller]
fn send(m: &mut StorageMarket, request: Request, evidence: Evidence) -> Outcome<RequestDataCap> {
    let Request { client, provider, registry, bytes } = request;
    m.chain.send(client, m.allocator, RequestDataCap { provider, registry, bytes, evidence })
}

/// Sends a payment with no, one or two passports.
#[track_caller]
fn pay(m: &mut StorageMarket, payment: Payment, passports: &[Passport]) -> Outcome<RequestDataCap> {
    let (request, payment) = (payment.request, signed(m, payment));
    let mut passports = passports.iter().map(|passport| signed(m, passport.clone()));
    let evidence = match (passports.next(), passports.next()) {
        (None, _) => Evidence::Payment(payment),
        (Some(client_passport), None) => Evidence::ClientPassport { payment, client_passport },
        (Some(client_passport), Some(provider_passport)) => {
            Evidence::BothPassports { payment, client_passport, provider_passport }
        }
    };
    send(m, request, evidence)
}

/// Sends a new payment with valid passports of these subjects.
#[track_caller]
fn pay_for(
    m: &mut StorageMarket,
    (client, miner): (ActorID, ActorID),
    bytes: Size,
    subjects: &[ActorID],
) -> Outcome<RequestDataCap> {
    let passports = Vec::from_iter(subjects.iter().map(|subject| passport(m, *subject, &[])));
    pay(m, payment(m, m.request(client, miner, bytes)), &passports)
}

#[test]
fn each_kind_covers_its_size() {
    let (m, Cast { miner, owner, alice, .. }) = world();
    for (subjects, limit) in [(&[][..], 100 * TIB), (&[alice], PIB)] {
        let (m, had) = (&mut m.clone(), limit + 1);
        pay_for(m, (alice, miner), had, subjects).refused(Error::RequestTooLarge { had, limit });
        assert_eq!(pay_for(m, (alice, miner), limit, subjects).ok(), limit);
    }
    assert_eq!(pay_for(&mut m.clone(), (alice, miner), 50 * PIB, &[alice, owner]).ok(), 50 * PIB);
}

#[test]
fn five_grants_in_any_day_are_made_on_a_payment_alone() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let (m, start) = (&mut m, DAY);
    for client in [alice, bob, alice, bob, alice] {
        pay_for(m, (client, miner), MIB, &[]).ok();
        m.chain.advance(10);
    }
    m.chain.advance_to(start + DAY - 1);
    let used = |next| Error::DailyGrantsUsed { limit: 5, next };
    pay_for(m, (bob, miner), MIB, &[]).refused(used(start + DAY));
    pay_for(m, (bob, miner), MIB, &[bob]).ok();
    m.grant(bob, miner, MIB);

    m.chain.advance(1);
    pay_for(m, (bob, miner), MIB, &[]).ok();
    pay_for(m, (bob, miner), MIB, &[]).refused(used(start + DAY + 10));
}

#[test]
fn a_client_has_one_grant_by_passport_in_seven_days() {
    let (mut m, Cast { miner, owner, alice, bob, .. }) = world();
    let (last, m) = (m.chain.epoch(), &mut m);
    pay_for(m, (alice, miner), MIB, &[alice]).ok();
    m.chain.advance(7 * DAY - 1);
    for subjects in [&[alice][..], &[alice, owner]] {
        let too_soon = Error::RequestTooSoon { last, next: last + 7 * DAY };
        pay_for(m, (alice, miner), MIB, subjects).refused(too_soon);
    }
    pay_for(m, (bob, miner), MIB, &[bob]).ok();
    m.chain.advance(1);
    pay_for(m, (alice, miner), MIB, &[alice, owner]).ok();
    pay_for(m, (alice, miner), MIB, &[alice]).refused_as("RequestTooSoon");
}

#[test]
fn passports_are_the_clients_and_the_owners_above_20_with_no_stamp_in_common() {
    let (mut m, Cast { miner, owner, alice, bob, .. }) = world();
    let (ours, theirs) = (passport(&m, alice, &[1, 2]), passport(&m, owner, &[3, 4]));
    let payment = payment(&m, m.request(alice, miner, MIB));
    let low = |passport: &Passport| Passport { score: 20, ..passport.clone() };
    let too_low = |subject| Error::PassportScoreTooLow { subject, had: 20, needed: 21 };
    let wrong = |had, needed| Error::WrongPassportSubject { had, needed };
    let cases = [
        (vec![low(&ours)], too_low(alice)),
        (vec![low(&ours), theirs.clone()], too_low(alice)),
        (vec![ours.clone(), low(&theirs)], too_low(owner)),
        (vec![passport(&m, bob, &[])], wrong(bob, alice)),
        (vec![theirs.clone(), ours.clone()], wrong(owner, alice)),
        (vec![ours.clone(), passport(&m, miner, &[])], wrong(miner, owner)),
        (vec![ours.clone(), passport(&m, owner, &[3, 2])], Error::SharedStamp),
    ];
    for (passports, refusal) in cases {
        pay(&mut m, payment.clone(), &passports).refused(refusal);
    }
    pay(&mut m, payment, &[ours, theirs]).ok();
}

#[test]
fn a_payment_covers_the_price_whatever_comes_with_it() {
    let (mut m, Cast { miner, owner, alice, .. }) = world();
    m.chain.send(m.admin, m.allocator, SetPrice { price_per_tib: fil(3) }).ok();
    let needed = fil(9).div_floor(2);
    let enough =
        Payment { amount: needed.clone(), ..payment(&m, m.request(alice, miner, 3 * TIB / 2)) };
    let short = Payment { amount: &needed - atto(1), ..enough.clone() };
    let passports = [passport(&m, alice, &[]), passport(&m, owner, &[])];
    for count in 0..=2 {
        let too_low = Error::PaymentTooLow { had: short.amount.clone(), needed: needed.clone() };
        pay(&mut m, short.clone(), &passports[..count]).refused(too_low);
        pay(&mut m.clone(), enough.clone(), &passports[..count]).ok();
    }
}

#[test]
fn a_payment_goes_to_the_provider_from_someone_else() {
    let (mut m, Cast { miner, owner, escrow, alice, bob, .. }) = world();
    let good = payment(&m, m.request(alice, miner, MIB));
    let (worker, owner_key) =
        (m.chain.actor("miner-worker"), m.chain.key(owner).unwrap().address());
    let off_chain = Key::for_testing(KeyKind::Delegated, "off chain").address();
    for payee in [id(bob), id(worker), id(escrow), off_chain] {
        pay(&mut m, Payment { to: payee, ..good.clone() }, &[])
            .refused(Error::WrongPayee { payee });
    }
    m.chain.send(m.admin, escrow, GrantRole { role: Role::Withdrawer, account: id(bob) }).ok();
    for payer in [id(owner), owner_key, id(worker), id(escrow), id(miner), id(bob)] {
        let own = Payment { from: payer, ..good.clone() };
        pay(&mut m, own, &[]).refused(Error::SelfPayment { payer });
    }
    pay(&mut m, Payment { from: off_chain, to: owner_key, ..good }, &[]).ok();
}

#[test]
fn evidence_is_good_for_the_request_that_it_names() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let request = m.request(alice, miner, MIB);
    let others = [
        ("client", Request { client: bob, ..request }),
        ("provider", Request { provider: miner + 1, ..request }),
        ("registry", Request { registry: m.oracle, ..request }),
        ("size", Request { bytes: MIB + 1, ..request }),
    ];
    for (field, other) in others {
        let documents = [
            ("Payment", Evidence::Payment(signed(&m, payment(&m, other)))),
            ("ManualAttestation", Evidence::Manual(signed(&m, manual(&m, other)))),
        ];
        for (document, evidence) in documents {
            let mismatch =
                Error::EvidenceMismatch { document: document.into(), field: field.into() };
            send(&mut m, request, evidence).refused(mismatch);
        }
    }
}

#[test]
fn an_id_works_once_for_anyone_and_a_refusal_does_not_use_it() {
    let (mut m, Cast { miner, alice, bob, .. }) = world();
    let (first, second) = (m.request(alice, miner, MIB), m.request(bob, miner, 2 * MIB));
    let attest = |m: &mut StorageMarket, request| {
        let evidence = Evidence::Manual(signed(m, manual(m, request)));
        send(m, request, evidence)
    };
    let used = |document: &str| Error::EvidenceUsed { document: document.into() };
    attest(&mut m, Request { bytes: 101 * PIB, ..first }).refused_as("MintRefused");
    let (registry, evidence_id) = (m.registry, "one".into());
    let granted =
        Event::DataCapGranted { provider: miner, client: alice, registry, bytes: MIB, evidence_id };
    attest(&mut m, first).emitted(granted);
    for request in [first, second] {
        attest(&mut m, request).refused(used("ManualAttestation"));
    }

    // Payments have ids of their own, which a passport does not renew.
    let payment = Payment { id: "one".into(), ..payment(&m, first) };
    let passports = [passport(&m, alice, &[])];
    pay(&mut m, payment.clone(), &[]).ok();
    pay(&mut m, payment.clone(), &[]).refused(used("Payment"));
    pay(&mut m, payment, &passports).refused(used("Payment"));
    assert_eq!(m.holdings().held, 2 * MIB);
}

#[test]
fn evidence_is_valid_through_its_expiry() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let (request, expiry) = (m.request(alice, miner, MIB), m.chain.epoch());
    let (old_payment, old_passport) = (payment(&m, request), passport(&m, alice, &[]));
    let old_manual = Evidence::Manual(signed(&m, manual(&m, request)));
    pay(&mut m.clone(), old_payment.clone(), std::slice::from_ref(&old_passport)).ok();
    send(&mut m.clone(), request, old_manual.clone()).ok();

    m.chain.advance(1);
    let expired =
        |name: &str| Error::EvidenceExpired { document: name.into(), expiry, now: expiry + 1 };
    let new_payment = payment(&m, request);
    pay(&mut m, old_payment, &[]).refused(expired("Payment"));
    pay(&mut m, new_payment, &[old_passport]).refused(expired("Passport"));
    send(&mut m, request, old_manual).refused(expired("ManualAttestation"));
}

#[test]
fn only_a_current_attestators_f1_or_f410_key_signs() {
    let (m, Cast { miner, alice, .. }) = world();
    for kind in [KeyKind::Secp256k1, KeyKind::Delegated] {
        let m = &mut m.clone();
        let (signer, request) = (m.chain.account_of(kind, "signer"), m.request(alice, miner, MIB));
        let (role, account) = (Role::Attestator, id(signer));
        let evidence = Evidence::Manual(m.chain.sign(signer, m.allocator, manual(m, request)));
        m.chain.send(m.admin, m.allocator, GrantRole { role, account }).ok();
        send(&mut m.clone(), request, evidence.clone()).ok();

        m.chain.send(m.admin, m.allocator, RevokeRole { role, account }).ok();
        let no_role = surety_api::Error::MissingRole { account: signer, role };
        send(m, request, evidence).refused(no_role.clone());
        let client_passport = m.chain.sign(signer, m.allocator, passport(m, alice, &[]));
        let payment = signed(m, payment(m, request));
        send(m, request, Evidence::ClientPassport { payment, client_passport }).refused(no_role);
    }
}

#[test]
fn a_signature_binds_its_signer_text_chain_and_actor() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let (request, domain) = (m.request(alice, miner, MIB), m.chain.domain(m.allocator));
    let (document, signer) = (manual(&m, request), m.chain.key(m.admin).unwrap().address());
    let genuine = signed(&m, document.clone());
    let forgeries = [
        Signed { signer, ..m.chain.sign(alice, m.allocator, document.clone()) },
        Signed {
            message: ManualAttestation { id: "two".into(), ..document.clone() },
            ..genuine.clone()
        },
        Signed { signature: Default::default(), ..genuine },
        m.chain.sign_for(m.admin, Domain { chain_id: 314, ..domain }, document.clone()),
        m.chain.sign(m.admin, m.client, document),
    ];
    for forgery in forgeries {
        let bad = surety_api::Error::BadSignature { signer };
        send(&mut m, request, Evidence::Manual(forgery)).refused(bad);
    }
}

#[test]
fn ids_notes_and_stamps_have_limits() {
    let (mut m, Cast { miner, alice, .. }) = world();
    let request = m.request(alice, miner, MIB);
    for (id, note, fits) in [(129, 0, false), (1, 1025, false), (128, 1024, true)] {
        let document =
            ManualAttestation { id: "i".repeat(id), note: "n".repeat(note), ..manual(&m, request) };
        let evidence = Evidence::Manual(signed(&m, document));
        let refusal = send(&mut m, request, evidence).error().map(|error| error.name);
        assert_eq!(refusal, (!fits).then_some("TooLong"));
    }
    let (payment, [most, more]) =
        (payment(&m, request), [128, 129].map(|n| passport(&m, alice, &vec![0; n])));
    pay(&mut m, payment.clone(), &[more]).refused_as("TooLong");
    pay(&mut m, payment, &[most]).ok();
}
