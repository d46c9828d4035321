//! Running every actor's invariants on a state tree.

use std::collections::HashSet;

use anyhow::Result;
use surety_human::NoNames;
pub use surety_ledger::Ledger;
use surety_runtime::Audit;
use surety_runtime::store::with_blocks;

use crate::view::View;
use crate::{Deployment, catalog};

/// Every violated invariant of every instance, one line each.
///
/// State of an earlier format is checked as an upgrade would leave it, while the code on chain is
/// still the old. So an invariant may ask other actors only what every release answers.
pub fn violations(ledger: &dyn Ledger, deployment: &Deployment) -> Result<Vec<String>> {
    let found = audit_all(ledger, deployment);
    ledger.require_sound().and(found)
}

fn audit_all(ledger: &dyn Ledger, deployment: &Deployment) -> Result<Vec<String>> {
    let (mut found, mut seen) = (Vec::new(), HashSet::new());
    let ask = |to, method, params| ledger.ask(to, method, params);
    for (name, id) in deployment.instances() {
        let actor = ledger.actor(id)?;
        // Blank beneficiaries are all alike.
        if !seen.insert((name, actor.state, actor.balance.clone())) {
            continue;
        }
        let definition = catalog::definition(name)?;
        // A missing block is the ledger's failure, and no verdict on the actor.
        ledger.blocks().read(&actor.state)?;
        let mut audit = Audit::new(id, actor.balance, ledger.epoch(), &ask);
        let cause = match View::of(ledger, definition, actor.state) {
            Ok(View { root, blocks, .. }) => {
                with_blocks(blocks, || (definition.audit)(&root, &mut audit)).err().map(|abort| {
                    let error = catalog::decode_error(&abort.data);
                    error.map(|error| error.message(&NoNames)).unwrap_or_default()
                })
            }
            Err(error) => Some(format!("{error:#}")),
        };
        audit.violations.extend(cause.map(|cause| format!("its state cannot be read. {cause}")));
        found
            .extend(audit.violations.iter().map(|violation| format!("{name} f0{id}: {violation}")));
    }
    Ok(found)
}
