//! The life of a claim.

use surety_api::builtin::MINER_TYPE;
use surety_api::builtin::privileged::{ClaimAllocations, ClaimedSectors};
use surety_api::builtin::verifreg::{
    AllocationRequest, Batch, Claim, ClaimTerm, ExtendClaimTerms, FoundClaims, GetClaims, MAX_TERM,
    RemoveExpiredClaims, RemovedClaims,
};
use surety_api::{BigNumber, Result, ensure};
use surety_runtime::Context;

use super::{State, Swept, batch, burn, sweep};
use crate::{FORBIDDEN, ILLEGAL_ARGUMENT, NOT_FOUND, abort};

/// The mock takes every batch as all or nothing.
pub fn claim_allocations(
    ctx: &Context,
    state: &mut State,
    params: ClaimAllocations,
) -> Result<ClaimedSectors> {
    let (provider, now) = (ctx.caller(), ctx.epoch());
    ctx.authorize_or(ctx.builtin_type(provider) == Some(MINER_TYPE), || abort(FORBIDDEN))?;
    ensure!(params.all_or_nothing && !params.sectors.is_empty(), abort(ILLEGAL_ARGUMENT));
    let mut claims = state.claims.get(&provider)?.unwrap_or_default();
    let (mut allocations, mut spaces) = (std::collections::BTreeMap::new(), Vec::new());
    for sector in params.sectors {
        for stated in &sector.claims {
            let stored = state.allocations.get(&stated.client)?.unwrap_or_default();
            let allocation =
                allocations.entry(stated.client).or_insert(stored).take(&stated.allocation_id)?;
            let AllocationRequest { provider: wanted, data, size, term_min, term_max, expiration } =
                allocation.ok_or(abort(ILLEGAL_ARGUMENT))?;
            let fits = (wanted, data, size) == (provider, stated.data, stated.size)
                && now <= expiration
                && (term_min..=term_max).contains(&(sector.expiry - now));
            ensure!(fits, abort(ILLEGAL_ARGUMENT));
            let (client, sector) = (stated.client, sector.sector);
            let claim =
                Claim { provider, client, data, size, term_min, term_max, term_start: now, sector };
            claims.set(&stated.allocation_id, claim);
        }
        spaces.push(sector.claims.iter().map(|claim| claim.size).sum::<u64>());
    }
    state.claims.set(&provider, claims);
    allocations.into_iter().for_each(|(client, left)| state.allocations.set(&client, left));
    burn(ctx, state, spaces.iter().sum())?;
    Ok(ClaimedSectors {
        results: batch(spaces.iter().map(|_| Ok(()))),
        claimed_space: spaces.into_iter().map(|bytes| BigNumber(bytes.into())).collect(),
    })
}

pub fn get_claims(_: &Context, state: &State, params: GetClaims) -> Result<FoundClaims> {
    let claims = state.claims.get(&params.provider)?.unwrap_or_default();
    let found: Vec<_> = params.claim_ids.iter().map(|id| claims.get(id)).collect::<Result<_>>()?;
    Ok(FoundClaims {
        batch: batch(found.iter().map(|claim| claim.as_ref().map(drop).ok_or(NOT_FOUND))),
        claims: found.into_iter().flatten().collect(),
    })
}

pub fn extend_claim_terms(
    ctx: &Context,
    state: &mut State,
    params: ExtendClaimTerms,
) -> Result<Batch> {
    // Anyone may ask. A claim of another client fails in the batch.
    ctx.authorize(true)?;
    let mut outcomes = Vec::new();
    for ClaimTerm { provider, claim: id, term_max } in params.terms {
        let mut claims = state.claims.get(&provider)?.unwrap_or_default();
        outcomes.push(match claims.get(&id)? {
            _ if term_max > MAX_TERM => Err(ILLEGAL_ARGUMENT),
            None => Err(NOT_FOUND),
            Some(claim) if claim.client != ctx.caller() => Err(FORBIDDEN),
            Some(claim) if term_max < claim.term_max => Err(ILLEGAL_ARGUMENT),
            Some(claim) => {
                claims.set(&id, Claim { term_max, ..claim });
                state.claims.set(&provider, claims);
                Ok(())
            }
        });
    }
    Ok(batch(outcomes))
}

pub fn remove_expired_claims(
    ctx: &Context,
    state: &mut State,
    params: RemoveExpiredClaims,
) -> Result<RemovedClaims> {
    let mut claims = state.claims.get(&params.provider)?.unwrap_or_default();
    let Swept { considered, results, .. } = sweep(&mut claims, params.claim_ids, |claim| {
        ctx.epoch() >= claim.term_start + claim.term_max
    })?;
    state.claims.set(&params.provider, claims);
    Ok(RemovedClaims { considered, results })
}
