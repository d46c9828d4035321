//! Spending a project's CU by a developer's badge.

use surety_api::relay::pairing::{Badge, RelayPayment, RelaySession};
use surety_api::{ActorID, Address, Document, Signed};
use surety_bundle::signing::sign_payload;
use surety_test_vm::relay::RelayMarket;
use surety_test_vm::{Key, KeyKind, Outcome};

use crate::payments::payment;
use crate::{assert_rejected, at, paid, rejected, serving};

/// A developer's dealings with a user who has never been on chain.
struct Visit {
    market: RelayMarket,
    developer: ActorID,
    user: Key,
    providers: [ActorID; 2],
}

impl Visit {
    fn new() -> Self {
        let (market, developer, providers) = serving();
        Self { market, developer, user: Key::for_testing(KeyKind::Secp256k1, "user"), providers }
    }

    fn badge(&self, by: ActorID, address: Address, cu_allocation: u64) -> Signed<Badge> {
        let badge = Badge { cu_allocation, epoch: self.market.epoch(), address, virtual_epoch: 0 };
        self.market.chain.sign(by, self.market.pairing, badge)
    }

    fn own_badge(&self, cu: u64) -> Signed<Badge> {
        self.badge(self.developer, self.user.address(), cu)
    }

    fn relay(&mut self, provider: ActorID, cu: u64) -> Signed<RelaySession> {
        let badge_signer = Some(at(self.developer));
        let message = RelaySession { badge_signer, ..self.market.session(provider, cu) };
        let payload = message.payload(self.market.chain.domain(self.market.pairing));
        let signature = sign_payload(&self.user, &payload).unwrap();
        Signed { message, signer: self.user.address(), signature }
    }

    fn claim(&mut self, nth: usize, cu: &[u64], badges: &[Signed<Badge>]) -> Outcome<RelayPayment> {
        let provider = self.providers[nth];
        let relays = cu.iter().map(|&cu| self.relay(provider, cu)).collect();
        self.market
            .tell_pairing(provider, RelayPayment { badges: badges.into(), ..payment(relays) })
    }
}

#[test]
fn a_badge_of_10000_takes_5000_4999_and_1_with_each_provider() {
    let mut visit = Visit::new();
    let (badge, sessions) = ([visit.own_badge(10_000)], [5_000, 5_001, 10_000, 4_999, 1]);
    let exhausted = || rejected("BadgeExhausted");
    let expected = [paid(5_000), exhausted(), exhausted(), paid(4_999), paid(1)];
    assert_eq!(visit.claim(0, &sessions, &badge).ok(), expected);
    assert_eq!(visit.claim(1, &sessions, &badge).ok(), expected);
    let subscription = visit.market.summary(visit.developer).subscription.unwrap();
    assert_eq!(subscription.month_cu_left, 80_000);
}

#[test]
fn a_badge_is_sent_once_is_not_refilled_by_sending_it_again_and_ends_with_its_epoch() {
    let mut visit = Visit::new();
    let (badge, larger) = ([visit.own_badge(100)], [visit.own_badge(150)]);
    assert_rejected(&visit.claim(0, &[60], &[]), "NoBadge");
    visit.claim(0, &[60], &badge).ok();
    visit.claim(0, &[40], &[]).ok();
    assert_rejected(&visit.claim(0, &[1], &badge), "BadgeExhausted");
    assert_eq!(visit.claim(0, &[51, 50], &larger).ok(), [rejected("BadgeExhausted"), paid(50)]);
    visit.market.skip_epochs(1);
    assert_rejected(&visit.claim(0, &[1], &larger), "NoBadge");
}

#[test]
fn a_badge_must_be_the_developers_own_and_for_this_user() {
    let mut visit = Visit::new();
    let (user, stranger) = (visit.user.address(), visit.market.subscriber("stranger"));
    let mut raised = visit.own_badge(1);
    raised.message.cu_allocation = 100;
    for (badge, reason) in [
        (visit.badge(stranger, user, 100), "NoBadge"),
        (visit.badge(visit.developer, at(stranger), 100), "NoBadge"),
        (
            Signed { signer: at(visit.developer), ..visit.badge(stranger, user, 100) },
            "BadSignature",
        ),
        (raised, "BadSignature"),
    ] {
        assert_rejected(&visit.claim(0, &[10], &[badge]), reason);
    }
    visit.developer = visit.providers[1];
    let badge = visit.own_badge(100);
    assert_rejected(&visit.claim(0, &[10], &[badge]), "NotADeveloper");
}

#[test]
fn a_badge_that_names_an_id_has_one_allocation_for_both_forms_of_the_signer() {
    let mut visit = Visit::new();
    let (provider, user) = (visit.providers[0], at(visit.market.chain.account("user")));
    let badges = vec![visit.badge(visit.developer, user, 100)];
    visit.claim(0, &[100], &badges).ok();
    let by_id = Signed { signer: user, ..visit.relay(provider, 1) };
    let again =
        visit.market.tell_pairing(provider, RelayPayment { badges, ..payment(vec![by_id]) });
    assert_rejected(&again, "BadgeExhausted");
}
