//! What new beneficiaries start with.

use surety_api::storage::factory::{Event, GetSettings, SetTemplate, Settings};
use surety_api::storage::{allocator, client};
use surety_api::{Address, Error, Result, ensure};
use surety_runtime::Context;

use crate::state::State;

pub fn set_template(ctx: &Context, state: &mut State, params: SetTemplate) -> Result<()> {
    let template = params.template;
    ctx.query(template.client, &client::GetSettings)?;
    ctx.query(template.allocator, &allocator::GetPayoutRules)?;
    for actor in [template.admin, template.burn_address] {
        let address = Address::new_id(actor);
        ensure!(ctx.code_of(actor).is_some(), Error::UnknownAddress { address });
    }
    state.template = template.clone();
    ctx.emit(Event::TemplateSet { template });
    Ok(())
}

pub fn get_settings(_: &Context, state: &State, _: GetSettings) -> Result<Settings> {
    Ok(Settings { template: state.template.clone(), blanks: state.pool.size() })
}
