//! Lengthening claims. The totals need no change: a claim's term is read again when it falls due.

use std::collections::BTreeSet;

use surety_api::builtin::VERIFREG;
use surety_api::builtin::verifreg::{self, ClaimTerm, MAX_TERM};
use surety_api::error::check_range;
use surety_api::storage::Error;
use surety_api::storage::client::{Event, ExtendClaimTerms, MAX_CLAIM_IDS};
use surety_api::{ChainEpoch, Result, Size, TokenAmount, Zero, ensure};
use surety_runtime::Context;

use crate::ledger::Ledger;
use crate::providers::Cover;
use crate::state::State;

pub fn extend_claim_terms(
    ctx: &Context,
    state: &mut State,
    ExtendClaimTerms { terms }: ExtendClaimTerms,
) -> Result<()> {
    ensure!(!terms.is_empty(), surety_api::Error::empty("terms"));
    terms.iter().try_for_each(|term| check_range("term_max", term.term_max, 1..=MAX_TERM))?;
    for provider in BTreeSet::from_iter(terms.iter().map(|term| term.provider)) {
        let mut ledger = Ledger::open(ctx, state, provider)?;
        let (_, deal_end) = check(ctx, &mut ledger, &terms)?;
        Cover::of(ctx, &state.settings, &mut ledger)?.require_through(deal_end)?;
        ledger.close(ctx, state)?;
    }
    let extension = verifreg::ExtendClaimTerms { terms };
    let batch = match ctx.try_call(state, VERIFREG, &extension, TokenAmount::zero())? {
        Err(failure) if Error::means_datacap_ended(failure.abort.exit_code) => {
            return Err(Error::DataCapEnded.into());
        }
        answer => answer?,
    };
    let refused = || surety_api::Error::internal("the verified registry refused a valid term");
    ensure!(batch.fail_codes.is_empty(), refused());
    Ok(())
}

/// Checks that the sender may make those of the extensions that are this provider's. Returns the
/// size of their claims, and the last epoch of the longest.
pub fn check(
    ctx: &Context,
    ledger: &mut Ledger,
    terms: &[ClaimTerm],
) -> Result<(Size, ChainEpoch)> {
    let (provider, sender, now) = (ledger.provider, ctx.caller(), ledger.now);
    let terms = Vec::from_iter(terms.iter().filter(|term| term.provider == provider));
    let ids = Vec::from_iter(terms.iter().map(|term| term.claim));
    let (mut bytes, mut deal_end, mut seen) = (0, 0, BTreeSet::new());
    for (term, found) in terms.iter().zip(ledger.look_up(ctx, ids.clone())?) {
        let (claim, unknown) = (term.claim, Error::UnknownClaim { provider, claim: term.claim });
        ensure!(seen.insert(claim), Error::ClaimRepeated { claim });
        let found = found.ok_or(unknown.clone())?;
        ensure!(now <= found.last_epoch(), Error::ClaimOver { claim });
        // DataCap that went to a claim outside the totals would earn rewards under no SLA.
        let counted = ledger.counted(claim, &found)?.ok_or(unknown)?;
        ensure!(counted.client == sender, Error::NotOwnClaim { claim, client: counted.client });
        ensure!(!counted.terminated, Error::ClaimOver { claim });

        let longest = now + MAX_TERM - found.term_start;
        check_range("term_max", term.term_max, found.term_max + 1..=longest)?;
        bytes += counted.size;
        deal_end = deal_end.max(found.term_start + term.term_max);
    }
    for claims in ids.chunks(MAX_CLAIM_IDS) {
        ctx.emit(Event::ClaimsExtended { provider, client: sender, claims: claims.into() });
    }
    Ok((bytes, deal_end))
}
