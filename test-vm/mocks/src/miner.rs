//! The miner actor. All of its balance is available: nothing vests, and nothing is pledged or
//! owed. It has no control addresses besides its owner and its worker.

use surety_api::builtin::SYSTEM;
use surety_api::builtin::miner::{
    ActiveBeneficiary, Beneficiaries, BeneficiaryProposal, BeneficiaryTerm, ChangeBeneficiary,
    GenerateSectorLocation, GetAvailableBalance, GetBeneficiary, GetOwner, IsControllingAddress,
    LocatedSector, Owners, SectorStatus, ValidateSectorStatus, WithdrawBalance,
};
use surety_api::{
    ActorID, Address, Bytes, ChainEpoch, ExitCode, Result, TokenAmount, Zero, ensure, method, wire,
};
use surety_runtime::{Context, Map};

use crate::{FORBIDDEN, ILLEGAL_ARGUMENT, NOT_FOUND, abort};

/// A deadline and a partition. The mock keeps every sector in the first of each.
type Location = (i64, i64);
const SOMEWHERE: Location = (0, 0);
const NOWHERE: Location = (-1, -1);
const DEADLINES: i64 = 48;

/// Creates a miner.
#[method(constructor)]
pub struct Constructor {
    /// Its owner, which is also its first beneficiary.
    pub owner: ActorID,
    /// Its worker.
    pub worker: ActorID,
}

/// Stands in for sealing, faults and termination. The real miner has no such method.
#[method(caller = "the system actor")]
pub struct SetSector {
    /// The sector's number.
    pub sector: u64,
    /// Its new status.
    pub status: SectorStatus,
}

/// From the owner, proposes a new one by its ID address. From that one, confirms it.
#[method(caller = "the owner or the proposed owner")]
pub struct ChangeOwnerAddress(pub Address);

#[wire]
struct State {
    owner: ActorID,
    proposed_owner: Option<ActorID>,
    worker: ActorID,
    beneficiaries: Beneficiaries,
    sectors: Map<u64, SectorStatus>,
}

surety_runtime::actor! {
    name: "storageminer",
    state: State,
    format: 1,
    invariants: |_, _| Ok(()),
    constructor: construct,
    methods: [
        get_owner,
        change_owner_address,
        is_controlling_address,
        get_beneficiary,
        change_beneficiary,
        get_available_balance,
        withdraw_balance,
        set_sector,
        generate_sector_location,
        validate_sector_status,
    ],
}

fn construct(_: &Context, Constructor { owner, worker }: Constructor) -> Result<State> {
    let active =
        ActiveBeneficiary { beneficiary: Address::new_id(owner), term: BeneficiaryTerm::default() };
    Ok(State {
        owner,
        proposed_owner: None,
        worker,
        beneficiaries: Beneficiaries { active, proposed: None },
        sectors: Map::default(),
    })
}

fn get_owner(_: &Context, state: &State, _: GetOwner) -> Result<Owners> {
    let proposed = state.proposed_owner.map(Address::new_id);
    Ok(Owners { owner: Address::new_id(state.owner), proposed })
}

fn change_owner_address(
    ctx: &Context,
    state: &mut State,
    params: ChangeOwnerAddress,
) -> Result<()> {
    let (caller, nominee) = (ctx.caller(), params.0.id().or(Err(abort(ILLEGAL_ARGUMENT)))?);
    let is_party = caller == state.owner || Some(caller) == state.proposed_owner;
    ctx.authorize_or(is_party, || abort(FORBIDDEN))?;
    if caller != state.owner {
        ensure!(nominee == caller, abort(ILLEGAL_ARGUMENT));
        let Beneficiaries { active, proposed } = &mut state.beneficiaries;
        if active.beneficiary == Address::new_id(state.owner) {
            active.beneficiary = params.0;
        }
        (*proposed, state.owner) = (None, nominee);
    }
    state.proposed_owner = (nominee != state.owner).then_some(nominee);
    Ok(())
}

fn is_controlling_address(
    ctx: &Context,
    state: &State,
    params: IsControllingAddress,
) -> Result<bool> {
    Ok(ctx.try_resolve(&params.0).is_some_and(|id| id == state.owner || id == state.worker))
}

fn get_beneficiary(_: &Context, state: &State, _: GetBeneficiary) -> Result<Beneficiaries> {
    Ok(state.beneficiaries.clone())
}

fn quota_left(term: &BeneficiaryTerm, now: ChainEpoch) -> TokenAmount {
    let left =
        if term.expiration > now { &term.quota - &term.used_quota } else { TokenAmount::zero() };
    left.max(TokenAmount::zero())
}

fn change_beneficiary(ctx: &Context, state: &mut State, params: ChangeBeneficiary) -> Result<()> {
    let ChangeBeneficiary { new_beneficiary, new_quota, new_expiration } = params;
    let nominee =
        Address::new_id(ctx.try_resolve(&new_beneficiary).ok_or(abort(ILLEGAL_ARGUMENT))?);
    let (caller, owner) = (Address::new_id(ctx.caller()), Address::new_id(state.owner));
    let Beneficiaries { active, proposed } = &mut state.beneficiaries;

    if caller == owner {
        let is_valid = if nominee == owner {
            new_quota.is_zero() && new_expiration == 0
        } else {
            new_quota.is_positive()
        };
        ensure!(is_valid, abort(ILLEGAL_ARGUMENT));
        *proposed = Some(BeneficiaryProposal {
            new_beneficiary: nominee,
            new_quota: new_quota.clone(),
            new_expiration,
            approved_by_beneficiary: quota_left(&active.term, ctx.epoch()).is_zero(),
            approved_by_nominee: false,
        });
    }
    let proposal = proposed.as_mut().ok_or(abort(FORBIDDEN))?;
    let is_party = [owner, active.beneficiary, proposal.new_beneficiary].contains(&caller);
    ctx.authorize_or(is_party, || abort(FORBIDDEN))?;
    let offered = (proposal.new_beneficiary, &proposal.new_quota, proposal.new_expiration);
    ensure!(offered == (nominee, &new_quota, new_expiration), abort(ILLEGAL_ARGUMENT));

    proposal.approved_by_beneficiary |= caller == active.beneficiary;
    proposal.approved_by_nominee |= caller == nominee;
    if proposal.approved_by_beneficiary && proposal.approved_by_nominee {
        let is_renewal = nominee == active.beneficiary;
        let used_quota =
            if is_renewal { active.term.used_quota.clone() } else { TokenAmount::zero() };
        let term = BeneficiaryTerm { quota: new_quota, used_quota, expiration: new_expiration };
        (*active, *proposed) = (ActiveBeneficiary { beneficiary: nominee, term }, None);
    }
    Ok(())
}

fn get_available_balance(ctx: &Context, _: &State, _: GetAvailableBalance) -> Result<TokenAmount> {
    Ok(ctx.balance())
}

fn withdraw_balance(
    ctx: &Context,
    state: &mut State,
    params: WithdrawBalance,
) -> Result<TokenAmount> {
    let (owner, active) = (Address::new_id(state.owner), &mut state.beneficiaries.active);
    let is_party = [owner, active.beneficiary].contains(&Address::new_id(ctx.caller()));
    ctx.authorize_or(is_party, || abort(FORBIDDEN))?;
    // The real one writes its state even when it pays nothing.
    ensure!(!fvm_sdk::vm::read_only(), abort(ExitCode::USR_READ_ONLY));
    let mut amount = params.amount_requested.min(ctx.balance());
    if active.beneficiary != owner {
        let left = quota_left(&active.term, ctx.epoch());
        ensure!(left.is_positive(), abort(FORBIDDEN));
        amount = amount.min(left);
        active.term.used_quota += &amount;
    }
    ctx.pay_after_commit(active.beneficiary, amount.clone());
    Ok(amount)
}

fn set_sector(ctx: &Context, state: &mut State, params: SetSector) -> Result<()> {
    ctx.authorize(ctx.caller() == SYSTEM)?;
    state.sectors.set(&params.sector, params.status);
    Ok(())
}

fn generate_sector_location(
    _: &Context,
    state: &State,
    params: GenerateSectorLocation,
) -> Result<LocatedSector> {
    let known = state.sectors.get(&params.sector_number)?;
    let (status, location) =
        known.map_or((SectorStatus::Dead, NOWHERE), |status| (status, SOMEWHERE));
    Ok(LocatedSector { status, aux_data: Bytes(wire::encode(&location)) })
}

fn validate_sector_status(
    _: &Context,
    state: &State,
    params: ValidateSectorStatus,
) -> Result<bool> {
    let location: Location = wire::decode(&params.aux_data).map_err(|_| abort(ILLEGAL_ARGUMENT))?;
    match (location, state.sectors.get(&params.sector_number)?) {
        (NOWHERE, None) => Ok(params.status == SectorStatus::Dead),
        (SOMEWHERE, Some(status)) => Ok(params.status == status),
        (NOWHERE | (0..DEADLINES, 0..), _) => Err(abort(NOT_FOUND)),
        _ => Err(abort(ILLEGAL_ARGUMENT)),
    }
}
