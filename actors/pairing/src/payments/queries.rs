//! Reading the payment records of the kept epochs.

use surety_api::relay::Error;
use surety_api::relay::pairing::{
    EpochPayments, ListEpochPayments, ListProviderPaymentStorage,
    ListUniquePaymentStorageClientProvider, PaymentIndex, ProviderPaymentStorage,
    ShowEpochPayments, ShowProviderPaymentStorage, ShowUniquePaymentStorageClientProvider,
    UniquePayment,
};
use surety_api::relay::projects::ProjectId;
use surety_api::{ActorID, ChainEpoch, Page, Result};
use surety_runtime::Context;

use crate::state::{EpochRecord, PaidSession, ProviderRecord, State};

pub fn list_epoch_payments(
    ctx: &Context,
    state: &State,
    _: ListEpochPayments,
) -> Result<Vec<EpochPayments>> {
    let length = state.settings.clock.epoch_blocks as usize;
    let mut payments = Vec::new();
    for epoch in (state.oldest_epoch(ctx)..=ctx.epoch()).step_by(length) {
        payments.extend(state.epochs.get(&epoch)?.map(|record| sums(epoch, &record)));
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
    Ok(indexed(ctx, state, &params.index)?.sessions.page(&params.paging)?.map(unique))
}

pub fn show_unique_payment(
    ctx: &Context,
    state: &State,
    params: ShowUniquePaymentStorageClientProvider,
) -> Result<UniquePayment> {
    let key = (params.project.consumer, params.project.name, params.session_id);
    let session = indexed(ctx, state, &params.index)?.sessions.get(&key)?;
    Ok(unique((key, session.ok_or(Error::UnknownPayment)?)))
}

fn kept(ctx: &Context, state: &State, block: ChainEpoch) -> Result<(ChainEpoch, EpochRecord)> {
    let epoch = state.settings.clock.kept_epoch(block, ctx.epoch())?;
    Ok((epoch, state.epochs.get(&epoch)?.unwrap_or_default()))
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

fn unique((key, session): ((ActorID, String, u64), PaidSession)) -> UniquePayment {
    let (consumer, name, session_id) = key;
    let project = ProjectId { consumer, name };
    UniquePayment { project, session_id, block: session.block, used_cu: session.cu }
}
