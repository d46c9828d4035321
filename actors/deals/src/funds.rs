//! FIL in and out.

use surety_api::storage::Error;
use surety_api::storage::deals::{AddCollateral, Event, FundDeal, NOTICE, Source, Withdraw};
use surety_api::{ActorID, Address, Result, TokenAmount, ensure};
use surety_runtime::Context;
use surety_storage::miners::{owner_of, require_miner};

use crate::accrual::Accrual;
use crate::state::{Shortfall, State};

pub fn add_collateral(ctx: &Context, state: &mut State, params: AddCollateral) -> Result<()> {
    let provider = params.provider;
    require_miner(ctx, provider)?;
    let amount = received(ctx)?;
    state.edit_account(provider, |account| {
        account.free += &amount;
        Ok(())
    })?;
    ctx.emit(Event::CollateralAdded { provider, amount });
    Ok(())
}

pub fn fund_deal(ctx: &Context, state: &mut State, params: FundDeal) -> Result<()> {
    let (mut deal, amount, now) = (state.deal(params.deal)?, received(ctx)?, ctx.epoch());
    state.catch_up_if_short(ctx, &mut deal, now + NOTICE)?;
    deal.contract_mut().funds += &amount;
    let tally = deal.tally;
    if tally.lapses().is_some() && !Accrual::of(&deal, now).is_low(tally.until, tally.served.0) {
        deal.tally.shortfall = Some(Shortfall::Lifted(now));
    }
    ctx.emit(Event::DealFunded { deal: deal.id, amount, end: deal.end(now) });
    state.put_back(ctx, deal).map(drop)
}

pub fn withdraw(ctx: &Context, state: &mut State, params: Withdraw) -> Result<TokenAmount> {
    let (Withdraw { source, amount: most, recipient }, by) = (params, ctx.caller());
    let part_of = |free: TokenAmount| most.filter(|most| *most < free).unwrap_or(free);
    let amount = match source {
        Source::Refunds => {
            // They are the sender's own.
            ctx.authorize(true)?;
            let amount = part_of(state.refunds.of(by)?);
            state.refunds.add(by, &-&amount)?;
            amount
        }
        Source::Deal(id) => {
            let mut deal = state.deal(id)?;
            ctx.authorize(by == deal.client)?;
            // Time that this cannot judge is held at full pay, so it may fall short or fail.
            state.book(ctx, &mut state.readings(), &mut deal)?;
            let amount = part_of(deal.free(ctx.epoch()));
            if !amount.is_zero() {
                deal.contract_mut().funds -= &amount;
            }
            state.put_back(ctx, deal)?;
            amount
        }
        Source::Earnings(provider) => {
            authorize_owner(ctx, provider)?;
            let amount = part_of(state.earnings.of(provider)?);
            state.earnings.add(provider, &-&amount)?;
            amount
        }
        Source::Collateral(provider) => {
            authorize_owner(ctx, provider)?;
            state.edit_account(provider, |account| {
                let amount = part_of(account.free.clone());
                account.free -= &amount;
                Ok(amount)
            })?
        }
    };
    let recipient = recipient.unwrap_or(Address::new_id(by));
    ensure!(ctx.try_resolve(&recipient) != Some(ctx.id()), Error::PaysDealsActor);
    if !amount.is_zero() {
        ctx.pay_after_commit(recipient, amount.clone());
        ctx.emit(Event::Withdrawn { by, source, recipient, amount: amount.clone() });
    }
    Ok(amount)
}

fn authorize_owner(ctx: &Context, provider: ActorID) -> Result<()> {
    require_miner(ctx, provider)?;
    ctx.authorize(ctx.caller() == owner_of(ctx, provider)?)
}

fn received(ctx: &Context) -> Result<TokenAmount> {
    let amount = ctx.value();
    ensure!(!amount.is_zero(), surety_api::Error::empty("the FIL sent"));
    Ok(amount)
}
