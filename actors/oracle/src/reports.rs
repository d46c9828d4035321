//! Taking reports, and giving readings.

use surety_api::error::check_range;
use surety_api::oracle::{
    Event, GetHistory, GetQuorum, GetSli, GetSlis, History, MAX_SPAN, Measurement, Report,
    SetQuorum, SetSli, Span, Subject,
};
use surety_api::{Bytes, ChainEpoch, Error, Result, Role, ensure};
use surety_runtime::Context;

use crate::state::{State, Voice};

pub fn set_sli(ctx: &Context, state: &mut State, params: SetSli) -> Result<()> {
    ensure!(!params.reports.is_empty(), Error::empty("reports"));
    let (reporter, epoch) = (ctx.caller(), ctx.epoch());
    let seat = state.seat_of(reporter);
    for Report { provider, indicators } in params.reports {
        let mut record = state.records.get(&provider)?.unwrap_or_default();
        record.hear(provider, Voice { reporter, seat, epoch, indicators }, state)?;
        state.records.set(&provider, record);
        ctx.emit(Event::SliSet { provider, indicators });
    }
    Ok(())
}

pub fn get_sli(_: &Context, state: &State, params: GetSli) -> Result<Option<Measurement>> {
    latest(state, &params.provider)
}

pub fn get_slis(_: &Context, state: &State, params: GetSlis) -> Result<Vec<Option<Measurement>>> {
    params.providers.iter().map(|provider| latest(state, provider)).collect()
}

fn latest(state: &State, provider: &Subject) -> Result<Option<Measurement>> {
    Ok(state.records.get(provider)?.and_then(|record| record.latest(state)))
}

pub fn get_history(_: &Context, state: &State, params: GetHistory) -> Result<History> {
    let size = params.paging.size()?;
    let mut from = match params.paging.cursor.as_deref().map(<[u8; 8]>::try_from) {
        Some(cursor) => ChainEpoch::from_be_bytes(cursor.map_err(|_| Error::StaleCursor)?),
        None => params.from,
    };
    let record = state.records.get(&params.provider)?.unwrap_or_default();
    let latest = record.latest(state);
    let readings = record.readings_after(from, size + 1, latest)?;
    let mut items = Vec::with_capacity(readings.len());
    for &Measurement { epoch, indicators } in readings.iter().take(size) {
        items.push(Span { start: from.max(epoch - MAX_SPAN), end: epoch, indicators });
        from = epoch;
    }
    let next = (readings.len() > size).then(|| Bytes(from.to_be_bytes().into()));
    Ok(History { items, next, latest })
}

pub fn set_quorum(ctx: &Context, state: &mut State, params: SetQuorum) -> Result<()> {
    let reporters = state.roles.holders(Role::Oracle).count().max(1);
    check_range("quorum", params.quorum, 1..=reporters as i64)?;
    state.quorum = params.quorum;
    ctx.emit(Event::QuorumSet { quorum: params.quorum });
    Ok(())
}

pub fn get_quorum(_: &Context, state: &State, _: GetQuorum) -> Result<u32> {
    Ok(state.quorum)
}
