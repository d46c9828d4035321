//! Providers' offers.

use surety_api::builtin::miner::IsControllingAddress;
use surety_api::builtin::verifreg::MAX_TERM;
use surety_api::error::check_range;
use surety_api::page::MAX_SEARCHED;
use surety_api::storage::deals::{
    CancelOffer, Event, ListOffers, ListedOffer, MAX_OFFERS, Offer, PostOffer, SearchOffers,
};
use surety_api::storage::{Error, scoring};
use surety_api::{ActorID, Address, Page, Result, TokenAmount, ensure};
use surety_runtime::Context;
use surety_storage::miners::{owner_of, require_miner};

use crate::state::State;

/// The most FIL for a TiB that an offer may stake without the owner.
const MAX_DELEGATED_COLLATERAL: i64 = 100;

pub fn post_offer(ctx: &Context, state: &mut State, PostOffer(terms): PostOffer) -> Result<u64> {
    let provider = terms.provider;
    require_miner(ctx, provider)?;
    authorize_controller(ctx, provider)?;
    check_terms(&terms)?;
    require_owner_for_high_collateral(ctx, &terms)?;
    state.edit_account(provider, |account| {
        ensure!(account.offers < MAX_OFFERS, Error::TooManyOffers { provider, limit: MAX_OFFERS });
        account.offers += 1;
        Ok(())
    })?;
    state.last_offer += 1;
    let offer = state.last_offer;
    state.offers.set(&offer, terms.clone());
    ctx.emit(Event::OfferPosted { provider, offer, terms });
    Ok(offer)
}

pub fn cancel_offer(ctx: &Context, state: &mut State, params: CancelOffer) -> Result<()> {
    let offer = params.offer;
    let provider = state.offers.take(&offer)?.ok_or(Error::UnknownOffer { offer })?.provider;
    authorize_controller(ctx, provider)?;
    ctx.emit(Event::OfferCancelled { provider, offer });
    state.edit_account(provider, |account| {
        account.offers -= 1;
        Ok(())
    })
}

pub fn list_offers(_: &Context, state: &State, params: ListOffers) -> Result<Page<ListedOffer>> {
    describe(state, state.offers.page(&params.paging)?)
}

pub fn search_offers(
    _: &Context,
    state: &State,
    params: SearchOffers,
) -> Result<Page<ListedOffer>> {
    let SearchOffers { provider, paging } = params;
    let pick = |offer: (u64, Offer)| Ok((offer.1.provider == provider).then_some(offer));
    describe(state, paging.search(MAX_SEARCHED, |paging| state.offers.page(paging), pick)?)
}

fn describe(state: &State, Page { items, next }: Page<(u64, Offer)>) -> Result<Page<ListedOffer>> {
    let listed = |(offer, terms): (u64, Offer)| {
        let account = state.account(terms.provider)?;
        let free_capacity = terms.capacity - account.sealed_under(offer)?;
        let free_collateral = account.free;
        Ok(ListedOffer { offer, terms, free_capacity, free_collateral })
    };
    Ok(Page { items: items.into_iter().map(listed).collect::<Result<_>>()?, next })
}

pub fn check_terms(terms: &Offer) -> Result<(), surety_api::Error> {
    check_range("max_term", terms.max_term, 1..=MAX_TERM)?;
    check_range("min_term", terms.min_term, 1..=terms.max_term)?;
    ensure!(terms.capacity > 0, surety_api::Error::empty("capacity"));
    scoring::require_any(&terms.targets)?;
    terms.steps.require_rising()
}

/// A worker can seal and terminate. At a rate of its choosing, one small piece of a friend's would
/// take all that the owner has staked.
fn require_owner_for_high_collateral(ctx: &Context, terms: &Offer) -> Result<()> {
    let caller = ctx.caller();
    let is_modest = terms.collateral <= TokenAmount::from_whole(MAX_DELEGATED_COLLATERAL);
    if is_modest || owner_of(ctx, terms.provider)? == caller {
        return Ok(());
    }
    let allowed = format!(
        "the miner's owner, at a collateral above {MAX_DELEGATED_COLLATERAL} FIL for a TiB"
    );
    Err(surety_api::Error::WrongCaller { caller, allowed }.into())
}

fn authorize_controller(ctx: &Context, provider: ActorID) -> Result<()> {
    ctx.authorize(ctx.query(provider, &IsControllingAddress(Address::new_id(ctx.caller())))?)
}
