//! Reading the payment records of the kept epochs.

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    EpochPayments, ListEpochPayments, ListProviderPaymentStorage,
    ListUniquePaymentStorageClientProvider, PaymentIndex, ProviderPaymentStorage,
    ShowEpochPayments, ShowProviderPaymentStorage, ShowUniquePaymentStorageClientProvider,
    UniquePayment,
};
use surety_api::relay::projects::ProjectId;
use surety_api::{ActorID, Bytes, ChainEpoch, Page, Paging, Result, wire};
use surety_runtime::{Context, Key};

use crate::sessions::cursor_of;
use crate::state::{EpochRecord, PaidSession, ProviderRecord, State};

pub fn list_epoch_payments(
    ctx: &Context,
    state: &State,
    _: ListEpochPayments,
) -> Result<Vec<EpochPayments>> {
    let length = state.settings.clock.epoch_blocks as usize;
    let mut payments = Vec::new();
    for epoch in (state.oldest_epoch(ctx)..=ctx.epoch()).step_by(length) {
        payments.extend(state.epochs.get(epoch)?.map(|record| sums(epoch, &record)));
    }
    Ok(payments)
}

pub fn show_epoch_payments(
    ctx: &Context,
    state: &State,
    params: ShowEpochPayments,
) -> Result<EpochPayments> {
    let (epoch, record) = kept(ctx, state, params.epoch)?;
    Ok(sums(epoch, &record))
}

pub fn list_provider_payment_storage(
    ctx: &Context,
    state: &State,
    params: ListProviderPaymentStorage,
) -> Result<Page<ProviderPaymentStorage>> {
    let (epoch, record) = kept(ctx, state, params.epoch)?;
    Ok(record.providers.page(&params.paging)?.map(|(key, record)| storage(epoch, key, &record)))
}

pub fn show_provider_payment_storage(
    ctx: &Context,
    state: &State,
    params: ShowProviderPaymentStorage,
) -> Result<ProviderPaymentStorage> {
    let (epoch, all) = kept(ctx, state, params.index.epoch)?;
    let key = (ctx.resolve(&params.index.provider)?, params.index.chain_id);
    let record = all.providers.get(&key)?.ok_or(Error::UnknownPayment)?;
    Ok(storage(epoch, key, &record))
}

pub fn list_unique_payments(
    ctx: &Context,
    state: &State,
    params: ListUniquePaymentStorageClientProvider,
) -> Result<Page<UniquePayment>> {
    let record = indexed(ctx, state, &params.index)?;
    let subscriptions = |paging: &Paging| record.subscriptions.page(paging);
    flatten(&params.paging, subscriptions, |&consumer, dealings, paging| {
        let projects = |paging: &Paging| dealings.projects.page(paging);
        flatten(paging, projects, |name, claimed, paging| {
            let project = ProjectId { consumer, name: name.clone() };
            Ok(claimed.sessions.page(paging)?.map(|session| unique(project.clone(), session)))
        })
    })
}

/// One page of the lists that the entries of an outer one hold.
fn flatten<K: Key, V, T>(
    paging: &Paging,
    outer: impl Fn(&Paging) -> Result<Page<(K, V)>>,
    inner: impl Fn(&K, V, &Paging) -> Result<Page<T>>,
) -> Result<Page<T>> {
    let (size, limit) = (paging.size()?, paging.limit);
    let (cursor, mut within) = split_cursor(paging.cursor.as_ref())?;
    let holders = outer(&Paging { cursor, limit })?;
    let mut items = Vec::new();
    for (key, holder) in holders.items {
        if items.len() == size {
            return Ok(Page { items, next: Some(join_cursor(cursor_of(&key), None)) });
        }
        let paging = Paging { cursor: within.take(), limit: Some((size - items.len()) as u32) };
        let held = inner(&key, holder, &paging)?;
        items.extend(held.items);
        if held.next.is_some() {
            return Ok(Page { items, next: Some(join_cursor(cursor_of(&key), held.next)) });
        }
    }
    Ok(Page { items, next: holders.next.map(|next| join_cursor(next, None)) })
}

/// Such a list goes on at an outer entry, and at a place within it.
fn join_cursor(outer: Bytes, within: Option<Bytes>) -> Bytes {
    Bytes(wire::encode(&(outer, within)))
}

fn split_cursor(cursor: Option<&Bytes>) -> Result<(Option<Bytes>, Option<Bytes>)> {
    let Some(cursor) = cursor else { return Ok((None, None)) };
    Ok(wire::decode(cursor).map_err(|_| surety_api::Error::StaleCursor)?)
}

pub fn show_unique_payment(
    ctx: &Context,
    state: &State,
    params: ShowUniquePaymentStorageClientProvider,
) -> Result<UniquePayment> {
    let ShowUniquePaymentStorageClientProvider { index, project, session_id } = params;
    let claimed = indexed(ctx, state, &index)?.claimed(&project)?;
    let session = claimed.sessions.get(session_id)?.ok_or(Error::UnknownPayment)?;
    Ok(unique(project, (session_id, session)))
}

fn kept(ctx: &Context, state: &State, block: ChainEpoch) -> Result<(ChainEpoch, EpochRecord)> {
    let epoch = state.settings.clock.kept_epoch(block, ctx.epoch())?;
    Ok((epoch, state.epochs.get(epoch)?.unwrap_or_default()))
}

fn indexed(ctx: &Context, state: &State, index: &PaymentIndex) -> Result<ProviderRecord> {
    let epoch = state.settings.clock.kept_epoch(index.epoch, ctx.epoch())?;
    let record = state.provider_record(epoch, ctx.resolve(&index.provider)?, &index.chain_id)?;
    Ok(record.unwrap_or_default())
}

fn sums(epoch: ChainEpoch, record: &EpochRecord) -> EpochPayments {
    EpochPayments { epoch, sessions: record.sessions, serviced_cu: record.serviced_cu }
}

fn storage(
    epoch: ChainEpoch,
    (provider, chain_id): (ActorID, String),
    record: &ProviderRecord,
) -> ProviderPaymentStorage {
    let ProviderRecord { serviced_cu, complaint_cu: complainers_total_cu, .. } = *record;
    ProviderPaymentStorage { epoch, provider, chain_id, serviced_cu, complainers_total_cu }
}

fn unique(project: ProjectId, (session_id, session): (u64, PaidSession)) -> UniquePayment {
    UniquePayment { project, session_id, block: session.block, used_cu: session.cu }
}
