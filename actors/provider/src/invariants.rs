//! All that must hold of the provider actor's state, besides what holds of any roster.

use surety_api::{Result, TokenAmount, Zero};
use surety_runtime::Audit;

use crate::state::State;

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    for (id, provider) in state.providers.audit(audit)? {
        let mut paid = TokenAmount::zero();
        for (invoice_id, invoice) in provider.invoices.entries()? {
            let is_within = invoice.paid <= invoice.amount;
            audit.require(is_within, format_args!("{id:?} was overpaid for {invoice_id:?}"));
            paid += invoice.paid;
        }
        for (tenant, tab) in provider.tabs.entries()? {
            let is_sound = tab.read_until <= audit.epoch
                && (TokenAmount::zero()..=tab.paid.clone()).contains(&tab.overpaid)
                && &tab.paid - &tab.overpaid <= tab.billed;
            audit.require(is_sound, format_args!("{id:?} has {tab:?} with {tenant:?}"));
        }
        let is_earned = provider.earnings <= paid;
        audit.require(is_earned, format_args!("{id:?} has earned more than it billed"));
    }
    Ok(())
}
