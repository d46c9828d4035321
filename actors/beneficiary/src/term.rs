//! Becoming the miner's beneficiary, and handing over.

use surety_api::builtin::miner::{self, ActiveBeneficiary, Beneficiaries};
use surety_api::storage::beneficiary::{AcceptBeneficiary, ChangeBeneficiary, Event};
use surety_api::storage::{Error, check_quota};
use surety_api::{ActorID, Address, Result, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn accept_beneficiary(ctx: &Context, state: &State, _: AcceptBeneficiary) -> Result<()> {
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
    check_quota(&proposal.new_quota - renewed.used_quota, &binding.min_quota)?;

    let (new_quota, new_expiration) = (proposal.new_quota, proposal.new_expiration);
    approve(ctx, provider, miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration });
    Ok(())
}

pub fn change_beneficiary(ctx: &Context, state: &State, params: ChangeBeneficiary) -> Result<()> {
    let ChangeBeneficiary { new_beneficiary, new_quota, new_expiration } = params;
    let change = miner::ChangeBeneficiary { new_beneficiary, new_quota, new_expiration };
    approve(ctx, state.binding()?.miner, change);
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
