//! Balances, caps, bills and earnings.

use surety_api::fabric::provider::{
    BillTenant, ClaimEarnings, Event, GetProvider, Invoice, ListInvoices, MAX_INVOICE_ID_BYTES,
};
use surety_api::fabric::tenant::{
    self, BillingCap, ChangeBillingCap, GetBillingCap, GetTenant, ListBillingCaps, SetBillingCap,
    TopUp,
};
use surety_api::fabric::{Error, Listed, Member};
use surety_api::units::DAY;
use surety_api::{Error as Common, Paging, TokenAmount};
use surety_test_vm::fil;

use crate::world::*;

/// The studio's balance and north's earnings, which are all that the two actors hold.
fn books(w: &World) -> (TokenAmount, TokenAmount) {
    let balance = w.chain.query(w.tenant, GetTenant { tenant: STUDIO }).balance;
    let earnings = w.chain.query(w.provider, GetProvider { provider: NORTH }).earnings;
    assert_eq!((&w.chain.balance(w.tenant), &w.chain.balance(w.provider)), (&balance, &earnings));
    (balance, earnings)
}

fn caps(w: &World) -> Vec<BillingCap> {
    let list = ListBillingCaps { tenant: STUDIO, paging: Paging::default() };
    w.chain.query(w.tenant, list).items.into_iter().map(|cap| cap.record).collect()
}

#[test]
fn fil_goes_from_a_top_up_through_a_bill_to_the_providers_root() {
    let mut w = world();
    let (provider, tenant, invoice) = (NORTH, STUDIO, String::from("march"));
    w.send(w.studio, w.tenant, TopUp { tenant }).refused(Common::empty("the value"));
    w.pay(w.studio, w.tenant, TopUp { tenant }, fil(10))
        .emitted(tenant::Event::ToppedUp { tenant, amount: fil(10) });

    let billed = Event::TenantBilled {
        provider,
        tenant,
        invoice: invoice.clone(),
        amount: fil(12),
        paid: fil(12),
    };
    let charged = tenant::Event::Charged { tenant, provider, paid: fil(12) };
    assert_eq!(w.bill(&invoice, fil(12)).emitted(billed).emitted(charged).ok(), fil(12));
    assert_eq!(books(&w), (fil(48), fil(12)));
    let record = Invoice { tenant, epoch: w.chain.epoch(), amount: fil(12), paid: fil(12) };
    let invoices = w.chain.query(w.provider, ListInvoices { provider, paging: Paging::default() });
    assert_eq!(invoices.items, [Listed { id: invoice, record }]);

    let claimed = Event::EarningsClaimed { provider, amount: fil(12) };
    assert_eq!(
        w.send(w.host, w.provider, ClaimEarnings { provider }).emitted(claimed).ok(),
        fil(12)
    );
    assert_eq!(w.send(w.host, w.provider, ClaimEarnings { provider }).ok(), fil(0));
    assert_eq!((books(&w), w.gain(w.host)), ((fil(48), fil(0)), fil(12 - 100)));
}

#[test]
fn an_invoice_id_works_once_but_a_refused_bill_does_not_use_it_up() {
    let mut w = world();
    w.bill("march", fil(31)).refused_as("BillingCapExceeded");
    w.bill("march", fil(1)).ok();
    w.chain.advance(90 * DAY);
    w.bill("march", fil(2)).refused(Error::InvoiceIdUsed { invoice: "march".into() });
    assert_eq!(books(&w), (fil(49), fil(1)));
}

#[test]
fn a_bill_needs_an_id_and_a_positive_amount() {
    let mut w = world();
    w.bill("", fil(1)).refused(Common::empty("invoice"));
    w.bill(&"9".repeat(MAX_INVOICE_ID_BYTES + 1), fil(1)).refused_as("TooLong");
    w.bill("1", fil(0)).refused(Common::empty("amount"));
    w.bill("1", fil(-1)).refused(Common::AmountOutOfRange { field: "amount".into() });
    w.bill(&"9".repeat(MAX_INVOICE_ID_BYTES), atto(1)).ok();
}

#[test]
fn the_cap_holds_for_each_period_and_nothing_carries_over() {
    let mut w = world();
    let until = w.chain.epoch() + 30 * DAY;
    w.bill("1", fil(20)).ok();
    w.chain.advance_to(until - 1);
    let needed = fil(10) + atto(1);
    w.bill("2", needed.clone()).refused(Error::BillingCapExceeded { had: fil(10), needed, until });

    w.chain.advance(1);
    let fresh =
        BillingCap { amount: fil(30), period: 30 * DAY, period_start: until, billed: fil(0) };
    assert_eq!(caps(&w), [fresh]);
    w.bill("2", fil(31)).refused_as("BillingCapExceeded");
    w.bill("2", fil(30)).ok();
}

#[test]
fn a_new_cap_counts_what_is_billed_and_zero_stops_all_bills() {
    let mut w = world();
    let (tenant, provider, until) = (STUDIO, NORTH, w.chain.epoch() + 30 * DAY);
    w.bill("1", fil(20)).ok();
    w.chain.advance(DAY);
    w.set_cap(fil(25)).emitted(tenant::Event::BillingCapSet {
        tenant,
        provider,
        amount: fil(25),
        period: 30 * DAY,
    });
    w.bill("2", fil(6)).refused(Error::BillingCapExceeded { had: fil(5), needed: fil(6), until });

    w.set_cap(fil(0)).ok();
    assert_eq!(caps(&w), []);
    w.bill("2", atto(1)).refused(Error::NoBillingCap { provider });
    w.set_cap(fil(25)).ok();
    w.bill("2", fil(6)).refused(Error::BillingCapExceeded { had: fil(5), needed: fil(6), until });
}

#[test]
fn a_cap_keeps_a_period_that_is_left_out_and_its_count_through_a_shorter_one() {
    let mut w = world();
    let change = |w: &mut World, provider, amount, period| {
        let cap = ChangeBillingCap { tenant: STUDIO, provider, amount: Some(fil(amount)), period };
        w.send(w.studio, w.tenant, cap).ok();
        let cap = w.chain.query(w.tenant, GetBillingCap { tenant: STUDIO, provider })?;
        Some((cap.period, w.chain.epoch() - cap.period_start, cap.billed))
    };
    w.bill("1", fil(20)).ok();
    w.chain.advance(10 * DAY);
    assert_eq!(change(&mut w, NORTH, 9, Some(11 * DAY)), Some((11 * DAY, 10 * DAY, fil(20))));
    assert_eq!(change(&mut w, NORTH, 9, Some(10 * DAY)), Some((10 * DAY, 0, fil(20))));
    assert_eq!(change(&mut w, NORTH, 0, None), None);
    assert_eq!(change(&mut w, NORTH, 8, None), Some((10 * DAY, 0, fil(20))));

    w.join(w.stranger, Member::Provider(NEW));
    assert_eq!(change(&mut w, NEW, 8, None), Some((30 * DAY, 0, fil(0))));
}

#[test]
fn a_cap_keeps_an_amount_that_is_left_out() {
    let mut w = world();
    let (tenant, provider) = (STUDIO, NORTH);
    let weekly = ChangeBillingCap { tenant, provider, amount: None, period: Some(7 * DAY) };
    for amount in [fil(30), fil(0)] {
        w.set_cap(amount.clone()).ok();
        let set = tenant::Event::BillingCapSet { tenant, provider, amount, period: 7 * DAY };
        w.send(w.studio, w.tenant, weekly.clone()).emitted(set);
    }
    w.join(w.stranger, Member::Provider(NEW));
    w.send(w.studio, w.tenant, ChangeBillingCap { provider: NEW, ..weekly })
        .refused(Error::NoBillingCap { provider: NEW });
}

#[test]
fn a_bill_cannot_reach_another_tenants_balance() {
    let mut w = world();
    w.pay(w.rival, w.tenant, TopUp { tenant: PAPER }, fil(1000)).ok();
    w.set_cap(fil(500)).ok();
    let needed = fil(50) + atto(1);
    w.bill("1", needed.clone()).refused(Error::TenantBalanceTooLow { had: fil(50), needed });
    w.bill("1", fil(50)).ok();
}

#[test]
fn only_a_provider_of_the_same_space_with_a_cap_can_bill() {
    let mut w = world();
    let bill =
        |provider| BillTenant { provider, tenant: STUDIO, invoice: "1".into(), amount: fil(1) };
    let cap = |provider, period| SetBillingCap { tenant: STUDIO, provider, amount: fil(1), period };
    let other = Error::OtherSpace { member: Member::Provider(SOUTH), had: NEWS, needed: FILMS };
    w.send(w.studio, w.tenant, cap(SOUTH, DAY)).refused(other.clone());
    w.send(w.rival, w.provider, bill(SOUTH)).refused(other);

    let member = Member::Provider(NEW);
    w.send(w.studio, w.tenant, cap(NEW, DAY)).refused(Error::UnknownMember { member });
    w.join(w.stranger, member);
    w.send(w.stranger, w.provider, bill(NEW)).refused(Error::NoBillingCap { provider: NEW });
    w.send(w.studio, w.tenant, cap(NEW, 0)).refused_as("OutOfRange");
}

#[test]
fn the_cap_of_a_former_provider_can_only_be_deleted() {
    let mut w = world();
    w.leave(PROVIDER);
    w.set_cap(fil(1)).refused(Error::UnknownMember { member: PROVIDER });
    w.set_cap(fil(0)).ok();
    assert_eq!(caps(&w), []);
}
