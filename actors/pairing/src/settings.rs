//! Installing the actor, and the parameters that governance sets.

use surety_api::error::check_range;
use surety_api::relay::pairing::{Constructor, Event, Parameters, Params, SetParams, Settings};
use surety_api::relay::{self, Clock, projects};
use surety_api::units::DAY;
use surety_api::{Address, Error, Result, ensure};
use surety_relay_rules::parties;
use surety_runtime::{Context, Map, Roles, SortedMap};

use crate::state::{EpochRecords, State};

/// Ten years, which keeps every sum of a height and a parameter far from overflow.
const LONGEST: i64 = 3_650 * DAY;

pub fn construct(ctx: &Context, params: Constructor) -> Result<State> {
    let projects = ctx.resolve(&params.projects)?;
    let clock = ctx.query(projects, &projects::Params)?.clock;
    let parameters = accept(ctx, &clock, params.parameters)?;
    Ok(State {
        roles: Roles::new::<State>(ctx, &params.roles)?,
        settings: Settings { projects, clock, seed_source: params.seed_source, parameters },
        chains: Map::default(),
        reputations: Map::default(),
        providers: Map::default(),
        accounts: Map::default(),
        epochs: EpochRecords::default(),
        suspects: SortedMap::default(),
        ledgers: Map::default(),
        earners: Map::default(),
        closings: SortedMap::default(),
        provisional: SortedMap::default(),
    })
}

pub fn params(_: &Context, state: &State, _: Params) -> Result<Settings> {
    Ok(state.settings.clone())
}

pub fn set_params(ctx: &Context, state: &mut State, params: SetParams) -> Result<()> {
    state.settings.parameters = accept(ctx, &state.settings.clock, params.parameters)?;
    ctx.emit(Event::ParamsSet { parameters: state.settings.parameters.clone() });
    Ok(())
}

/// Checks the parameters, and names the oracle by its ID.
fn accept(ctx: &Context, clock: &Clock, new: Parameters) -> Result<Parameters> {
    check_range("epoch_blocks_overlap", new.epoch_blocks_overlap, 0..=clock.epoch_blocks)?;
    check_range(
        "recommended_epoch_num_to_collect_payment",
        new.recommended_epoch_num_to_collect_payment,
        1..=clock.epochs_to_save.into(),
    )?;
    for (field, length, least) in [
        (
            "reputation_variance_stabilization_period",
            new.reputation_variance_stabilization_period,
            0,
        ),
        ("reputation_half_life_factor", new.reputation_half_life_factor, 1),
        // Stake counts in pairing until the epoch ends, so it is held at least that long.
        ("unstake_hold_blocks", new.unstake_hold_blocks, clock.epoch_blocks),
        ("unstake_hold_blocks_static", new.unstake_hold_blocks_static, new.unstake_hold_blocks),
        ("availability_max_age", new.availability_max_age, 1),
    ] {
        check_range(field, length, least..=LONGEST)?;
    }
    ensure!(new.min_self_stake.is_positive(), Error::empty("min_self_stake"));
    let oracle = new.oracle.map(|oracle| accept_oracle(ctx, oracle)).transpose()?;
    Ok(Parameters { oracle, ..new })
}

fn accept_oracle(ctx: &Context, address: Address) -> Result<Address> {
    let account = ctx.resolve(&address)?;
    ctx.code_of(account).ok_or(Error::UnknownAddress { address })?;
    let can_report = parties::can_report(ctx.builtin_type(account));
    ensure!(can_report, relay::Error::NoAvailabilityReports { account });
    Ok(Address::new_id(account))
}
