//! Becoming the miner's beneficiary, and handing over.

use surety_api::builtin::miner::{self, ActiveBeneficiary, Beneficiaries};
use surety_api::storage::beneficiary::{AcceptBeneficiary, ChangeBeneficiary, Event};
use surety_api::storage::{Error, check_quota};
use surety_api::{ActorID, Address, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn accept_beneficiary(ctx: &Context, state: &mut State, _: AcceptBeneficiary) -> Result<()> {
    let binding = state.binding()?;
    let (provider, new_beneficiary) = (binding.miner, Address::new_id(ctx.id()));
    let Beneficiaries { active, proposed } = ctx.query(provider, &miner::GetBeneficiary)?;
    let proposal = proposed
        .filter(|proposal| proposal.new_beneficiary == new_beneficiary)
        .ok_or(Error::NotNominated { provider })?;

    // A renewal carries over the quota that is used, and deals rely on the term that it replaces.
    let ActiveBeneficiary { beneficiary, term } = active;
    let renewed = if beneficiary == new_beneficiary { term } else { Default::default() };
    let (had, needed) = (proposal.new_expiration, renewed.expiration.max(ctx.epoch() + 1));
    ensure!(had >= needed, Error::BeneficiaryTermTooShort { provider, had, needed });
    let quota_left = &proposal.new_quota - renewed.used_quota;
    check_quota(quota_left.clone(), &binding.min_quota)?;
    if beneficiary != new_beneficiary {
        begin_term(ctx, state, provider, proposal.approved_by_beneficiary);
    }
    if beneficiary == new_beneficiary || proposal.approved_by_beneficiary {
        state.quota_left = Some(quota_left);
    }

    let (new_quota, new_expiration) = (proposal.new_quota, proposal.new_expiration);
    approve(ctx, provider, miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration });
    Ok(())
}

/// Closes the books on all that came before. What the miner has is the provider's own.
fn begin_term(ctx: &Context, state: &mut State, miner: ActorID, takes_effect: bool) {
    state.take_stock_early(ctx, miner);
    state.principal.in_miner = TokenAmount::zero();
    // Time in which the miner paid others has earned nothing here, and must not dilute the rest.
    if state.income.new.is_positive() {
        state.income.close(ctx.epoch());
        state.income.hold(state.income.waits_for);
    }
    state.income.since = ctx.epoch();
    // Until the outgoing beneficiary agrees, the owner could take the balance out through it.
    if takes_effect {
        state.principal.open(ctx, miner);
    }
}

pub fn change_beneficiary(
    ctx: &Context,
    state: &mut State,
    params: ChangeBeneficiary,
) -> Result<()> {
    state.quota_left = None;
    let ChangeBeneficiary { new_beneficiary, new_quota, new_expiration } = params;
    let provider = state.binding()?.miner;
    if ctx.try_resolve(&new_beneficiary) == Some(ctx.id()) {
        let Beneficiaries { active, proposed } = ctx.query(provider, &miner::GetBeneficiary)?;
        if active.beneficiary != Address::new_id(ctx.id()) {
            begin_term(ctx, state, provider, proposed.is_some_and(|it| it.approved_by_beneficiary));
        }
    }
    approve(ctx, provider, miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration });
    Ok(())
}

fn approve(ctx: &Context, provider: ActorID, change: miner::ChangeBeneficiary) {
    ctx.call_after_commit(provider, &change, TokenAmount::zero());
    ctx.emit(Event::BeneficiaryApproved {
        beneficiary: change.new_beneficiary,
        quota: change.new_quota,
        expiration: change.new_expiration,
    });
}
