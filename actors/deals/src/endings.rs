//! Ending a deal before its term does.

use surety_api::storage::Error;
use surety_api::storage::deals::{EndDeal, Ending, Event, NOTICE, POOR_SPELL, PROPOSAL_LIFE};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch, Epochs, Result, ensure};
use surety_runtime::Context;
use surety_storage::miners::owner_of;

use crate::deal::Deal;
use crate::state::{Proposal, Shortfall, State};

/// How long a provider's notice stays free after a top-up has lifted one for want of funds. Without
/// it, a client that saw that notice coming could pay in just before it and take the forfeit. It is
/// long enough for a multisig to approve what it had proposed.
const LIFT_GRACE: Epochs = 7 * DAY;

pub fn end_deal(ctx: &Context, state: &mut State, params: EndDeal) -> Result<ChainEpoch> {
    let (mut deal, how) = (state.deal(params.deal)?, params.how);
    let (by, now, owner) = (ctx.caller(), ctx.epoch(), owner_of(ctx, deal.provider())?);
    let is_client = by == deal.client;
    ctx.authorize(is_client || by == owner)?;
    state.catch_up_if_short(ctx, &mut deal, now)?;

    let cut = match how {
        // It has consented to nothing, and so can turn the deal down.
        _ if by == owner && deal.contract().start.is_none() => Some(now),
        Ending::Notice if is_client => Some(now + NOTICE),
        Ending::Notice => {
            state.catch_up_if_short(ctx, &mut deal, now + NOTICE)?;
            Some(provider_notice(&mut deal, now))
        }
        Ending::Agreed => agree(ctx, &mut deal, owner).then_some(now),
        Ending::PoorService => {
            let allowed = || "the client".into();
            ensure!(is_client, surety_api::Error::WrongCaller { caller: by, allowed: allowed() });
            state.catch_up(ctx, &mut deal)?;
            ensure!(has_been_poor(&deal, now), Error::ServiceNotPoor { deal: deal.id });
            Some(now)
        }
    };
    if let Some(cut) = cut.filter(|cut| *cut < deal.contract().end(now)) {
        deal.contract_mut().cut = Some(cut);
        ctx.emit(Event::EndSet { deal: deal.id, by, how, end: deal.end(now) });
    }
    let end = deal.end(now);
    state.put_back(ctx, deal)?;
    Ok(end)
}

/// Returns the end of the provider's notice, and notes what it forfeits. Where the funds have run
/// low the notice is the client's doing: it costs nothing, and no top-up can lift it any more.
fn provider_notice(deal: &mut Deal, now: ChainEpoch) -> ChainEpoch {
    let end = now + NOTICE;
    let was_just_low =
        matches!(deal.tally.shortfall, Some(Shortfall::Lifted(at)) if now <= at + LIFT_GRACE);
    if end < deal.end(now) && !was_just_low {
        let contract = deal.contract_mut();
        contract.forfeited_time = contract.term_end() - end;
    }
    deal.tally.lapses().unwrap_or(end)
}

/// Whether both sides now wish to end the deal. If not, it notes the sender's wish.
fn agree(ctx: &Context, deal: &mut Deal, owner: ActorID) -> bool {
    let (by, now) = (ctx.caller(), ctx.epoch());
    // The owner was looked up afresh, so a former owner's wish binds nobody.
    let earlier = deal.contract().proposal.filter(|it| now <= it.until).map(|it| it.by);
    let is_agreed = [deal.client, owner].iter().all(|side| *side == by || Some(*side) == earlier);
    if !is_agreed {
        let until = now + PROPOSAL_LIFE;
        deal.contract_mut().proposal = Some(Proposal { by, until });
        ctx.emit(Event::EndProposed { deal: deal.id, by, until });
    }
    is_agreed
}

/// Of a deal that is judged up to the present. The time after its latest reading counts only once
/// that is stale, since until then the next is due to speak for all of it.
fn has_been_poor(deal: &Deal, now: ChainEpoch) -> bool {
    let (until, good_until) = (deal.tally.until, deal.tally.good_until);
    deal.contract().start.is_some() && (until - good_until).max(now - until) >= POOR_SPELL
}
