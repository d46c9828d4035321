//! Handing out beneficiaries.

use surety_api::builtin::MINER_TYPE;
use surety_api::builtin::miner::GetOwner;
use surety_api::roles::HasRole;
use surety_api::storage::Error;
use surety_api::storage::beneficiary::{Bind, GetStatus};
use surety_api::storage::factory::{
    AddBlanks, Create, Event, GetBeneficiary, Instance, ListBeneficiaries, SearchBeneficiaries,
};
use surety_api::{ActorID, Page, Result, Role, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::state::State;

/// The most miners that one page of a search looks through. Each costs two calls.
const MAX_ASKED: usize = 256;

pub fn create(ctx: &Context, state: &mut State, params: Create) -> Result<ActorID> {
    let (miner, withdrawer) = (params.miner, ctx.resolve(&params.withdrawer)?);
    ensure!(ctx.builtin_type(miner) == Some(MINER_TYPE), Error::NotAMiner { provider: miner });
    if let Some(beneficiary) = state.beneficiaries.get(&miner)? {
        return Err(Error::BeneficiaryExists { provider: miner, beneficiary }.into());
    }
    let beneficiary = state.pool.take().ok_or(Error::NoBlanksLeft)?;
    state.beneficiaries.set(&miner, beneficiary);
    ctx.emit(Event::BeneficiaryCreated { miner, beneficiary });
    let bind = Bind { miner, withdrawer, template: state.template.clone() };
    ctx.call_after_commit(beneficiary, &bind, TokenAmount::zero());
    Ok(beneficiary)
}

pub fn add_blanks(ctx: &Context, state: &mut State, AddBlanks { blanks }: AddBlanks) -> Result<()> {
    ensure!(!blanks.is_empty(), surety_api::Error::empty("blanks"));
    let code = ctx.code_of(state.specimen);
    for &actor in &blanks {
        let is_new = code.is_some() && ctx.code_of(actor) == code && !state.pool.contains(actor);
        ensure!(is_new, Error::NotANewBlank { actor });
        let status = ctx.query(actor, &GetStatus)?;
        let is_blank = status.factory == ctx.id() && status.binding.is_none();
        ensure!(is_blank, Error::NotANewBlank { actor });
        state.pool.push(actor)?;
    }
    ctx.emit(Event::BlanksAdded { blanks });
    Ok(())
}

pub fn get_beneficiary(
    _: &Context,
    state: &State,
    params: GetBeneficiary,
) -> Result<Option<ActorID>> {
    state.beneficiaries.get(&params.miner)
}

pub fn list_beneficiaries(
    _: &Context,
    state: &State,
    params: ListBeneficiaries,
) -> Result<Page<Instance>> {
    let page = state.beneficiaries.page(&params.paging)?;
    Ok(page.map(|(miner, beneficiary)| Instance { miner, beneficiary }))
}

pub fn search_beneficiaries(
    ctx: &Context,
    state: &State,
    params: SearchBeneficiaries,
) -> Result<Page<Instance>> {
    let SearchBeneficiaries { account, paging } = params;
    let (id, may_withdraw) = (ctx.resolve(&account)?, HasRole { role: Role::Withdrawer, account });
    let pick = |(miner, beneficiary): (ActorID, ActorID)| -> Result<Option<Instance>> {
        let is_its = ctx.resolve(&ctx.query(miner, &GetOwner)?.owner)? == id
            || ctx.query(beneficiary, &may_withdraw)?;
        Ok(is_its.then_some(Instance { miner, beneficiary }))
    };
    paging.search(MAX_ASKED, |paging| state.beneficiaries.page(paging), pick)
}
