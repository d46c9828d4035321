//! Changing the plan of a running subscription, which cancels months that are paid for.

use surety_api::relay::projects::{Event, YEAR};
use surety_api::relay::{Error, Plan};
use surety_api::{ActorID, Address, Result, TokenAmount, ensure};
use surety_relay_rules::terms;
use surety_runtime::Context;

use crate::plans;
use crate::state::{Month, State};

/// For an upgrade, ends the running month with this epoch and refunds the later ones.
pub fn make_way_for(
    ctx: &Context,
    state: &mut State,
    consumer: ActorID,
    plan: &Plan,
    months: &mut Vec<Month>,
) -> Result<()> {
    let (caller, next) = (ctx.caller(), state.next_epoch(ctx));
    let cancelled = &months[months.partition_point(|month| month.end <= next)..];
    let Some(coming) = cancelled.first() else { return Ok(()) };
    let old = coming.plan.load()?;
    if old.index == plan.index {
        return Ok(());
    }
    let allowed = "the subscriber, or the payer of every month that a change of plan cancels";
    let may_upgrade = caller == consumer || cancelled.iter().all(|month| month.payer == caller);
    ensure!(may_upgrade, surety_api::Error::WrongCaller { caller, allowed: allowed.into() });
    // A gift must not keep the consumer from the plan that it wants.
    let (had, is_gift) = (plan.price.clone(), coming.payer != caller);
    ensure!(is_gift || had >= old.price, Error::NotAnUpgrade { had, needed: old.price });

    let mut refunded = months.split_off(months.partition_point(|month| month.start < next));
    if let Some(running) = months.last_mut() {
        running.end = next;
        reprice(ctx, consumer, running, &mut refunded)?;
    }
    for Month { plan, payer, price, .. } in refunded {
        plans::count_months(&mut state.slots_in_use, &plan.load()?, -1);
        ctx.emit(Event::RefundMonth { consumer, payer, amount: price.clone() });
        ctx.pay_after_commit(Address::new_id(payer), price);
    }
    Ok(())
}

/// Refuses a change to a plan that allows fewer projects than would go on working under it.
///
/// The plan of the `last` month can be extended, even if governance has lowered its limit since.
pub fn require_room(plan: &Plan, projects: u64, last: &Month) -> Result<()> {
    let limit = plan.projects_limit;
    let has_room = limit == 0 || projects <= limit || last.plan.load()?.index == plan.index;
    ensure!(has_room, Error::TooManyProjects { limit });
    Ok(())
}

/// Ends a discounted year with its running month. The months used get their discount back out of
/// the price of the others.
fn reprice(
    ctx: &Context,
    consumer: ActorID,
    running: &mut Month,
    refunded: &mut [Month],
) -> Result<()> {
    let Some(year) = running.year.as_mut().filter(|year| year.top_up.is_none()) else {
        return Ok(());
    };
    let months = year.earlier + 1;
    let rest = &mut refunded[..(YEAR - months) as usize];
    let refund: TokenAmount = rest.iter().map(|month| &month.price).sum();
    let amount = terms::lost_discount(&running.plan.load()?, months, &running.price, &refund);
    let mut left = amount.clone();
    for month in rest {
        let taken = left.clone().min(month.price.clone());
        month.price -= &taken;
        left -= taken;
    }
    let (each, dust) = amount.div_rem(months);
    running.price += &each + dust;
    year.top_up = Some(each);
    ctx.emit(Event::RepriceMonths { consumer, months, amount });
    Ok(())
}
