//! Finding the miners that have anything here.

use surety_api::storage::deals::SearchProviders;
use surety_api::{ActorID, Bytes, Page, Paging, Result};
use surety_runtime::Context;
use surety_storage::miners::owner_of;

use crate::state::State;

/// The most miners that one page looks through. Each may cost a call.
const MAX_ASKED: usize = 256;

/// Starts a cursor that has got past the accounts, to the earnings. No key of either starts with it.
const IN_EARNINGS: u8 = 0xff;

pub fn search_providers(
    ctx: &Context,
    state: &State,
    params: SearchProviders,
) -> Result<Page<ActorID>> {
    let owner = params.owner.map(|address| ctx.resolve(&address)).transpose()?;
    let pick = |miner: ActorID| -> Result<Option<ActorID>> {
        let is_wanted = owner.is_none() || owner == Some(owner_of(ctx, miner)?);
        Ok(is_wanted.then_some(miner))
    };
    params.paging.search(MAX_ASKED, |paging| list(state, paging), pick)
}

/// The providers with an account, and then those that have nothing left but earnings.
fn list(state: &State, paging: &Paging) -> Result<Page<ActorID>> {
    let Some([IN_EARNINGS, rest @ ..]) = paging.cursor.as_deref() else {
        let Page { items, next } = state.accounts.page(paging)?.map(|(miner, _)| miner);
        let has_earners = !state.earnings.0.is_empty()?;
        let next = next.or_else(|| has_earners.then(|| Bytes(vec![IN_EARNINGS])));
        return Ok(Page { items, next });
    };
    let cursor = (!rest.is_empty()).then(|| Bytes(rest.to_vec()));
    let earners = state.earnings.0.page(&Paging { cursor, limit: paging.limit })?;
    let mut items = Vec::new();
    for (miner, _) in earners.items {
        if !state.accounts.contains(&miner)? {
            items.push(miner);
        }
    }
    let next = earners.next.map(|key| Bytes([IN_EARNINGS].into_iter().chain(key.0).collect()));
    Ok(Page { items, next })
}
