//! How deals and funds stand.

use surety_api::builtin::miner::piece_cid;
use surety_api::page::MAX_SEARCHED;
use surety_api::storage::Error;
use surety_api::storage::deals::{
    DealStatus, Escrow, GetDeal, GetProvider, GetRefunds, GetSettings, ListDeals, ListPieces,
    ListedDeal, ListedPiece, ProviderFunds, Settings, Stage, Statement, payload,
};
use surety_api::{ChainEpoch, Page, Result, TokenAmount, ensure};
use surety_runtime::Context;

use crate::deal::Deal;
use crate::state::{Account, DealKey, Entry, State};

pub fn get_deal(ctx: &Context, state: &State, GetDeal { deal: id }: GetDeal) -> Result<DealStatus> {
    ensure!(state.has_opened(id), Error::UnknownDeal { deal: id });
    let Some(mut deal) = state.find_deal(id)? else { return Ok(DealStatus::Closed) };
    let (paid, now) = (deal.paid(), ctx.epoch());
    // What it cannot judge shows as pending.
    state.readings().judge(ctx, &mut deal)?;
    let (contract, end) = (deal.contract(), deal.end(now));
    let (pending, free) = (deal.most_due(now, now), deal.free(now));
    let (owed, reserve) = (deal.paid() - &paid, deal.escrow() - &pending - &free);
    Ok(DealStatus::Open(Statement {
        client: deal.client,
        offer: contract.offer,
        terms: contract.terms.clone(),
        payload: payload(id),
        stage: stage(&deal, now),
        term: contract.term,
        start_by: contract.start_by,
        start: contract.start,
        end,
        size: contract.size,
        sealed: contract.meter.bytes(),
        lost: contract.lost,
        collateral: contract.locked(),
        paid,
        escrow: Escrow { owed, pending, reserve, free },
        funded_until: deal.funded_until(now).min(end),
    }))
}

fn stage(deal: &Deal, now: ChainEpoch) -> Stage {
    match deal.end(now) {
        end if end <= now => Stage::Over,
        _ if deal.contract().start.is_none() => Stage::Waiting,
        end if end < deal.contract().term_end() => Stage::Ending,
        _ => Stage::Running,
    }
}

pub fn list_deals(ctx: &Context, state: &State, params: ListDeals) -> Result<Page<ListedDeal>> {
    let ListDeals { client, provider, paging } = params;
    let client = client.map(|address| ctx.try_resolve(&address));
    let is_wanted = |deal: &ListedDeal| {
        client.is_none_or(|id| id == Some(deal.client))
            && provider.is_none_or(|id| id == deal.provider)
    };
    let listed =
        |(DealKey(deal), Entry { client, provider, .. })| ListedDeal { deal, client, provider };
    paging.search(
        MAX_SEARCHED,
        |paging| Ok(state.deals.page(paging)?.map(listed)),
        |deal: ListedDeal| Ok(Some(deal).filter(is_wanted)),
    )
}

pub fn list_pieces(_: &Context, state: &State, params: ListPieces) -> Result<Page<ListedPiece>> {
    let page = state.deal(params.deal)?.contract().pieces.page(&params.paging)?;
    Ok(page.map(|(commitment, slot)| ListedPiece {
        data: piece_cid(&commitment),
        size: slot.size(),
        state: slot.state,
    }))
}

pub fn get_provider(_: &Context, state: &State, params: GetProvider) -> Result<ProviderFunds> {
    let Account { free, locked, .. } = state.account(params.provider)?;
    let earnings = state.earnings.of(params.provider)?;
    Ok(ProviderFunds { free_collateral: free, locked_collateral: locked, earnings })
}

pub fn get_refunds(ctx: &Context, state: &State, params: GetRefunds) -> Result<TokenAmount> {
    let client = ctx.try_resolve(&params.client);
    client.map_or_else(|| Ok(TokenAmount::default()), |client| state.refunds.of(client))
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(state.settings.clone())
}
