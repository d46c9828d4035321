//! Checking what attestators have signed, and using it up.

use surety_api::builtin::miner::GetOwner;
use surety_api::storage::Error;
use surety_api::storage::evidence::{Evidence, ManualAttestation, Passport, Payment, Request};
use surety_api::{
    ActorID, ChainEpoch, Document, FixedBytes, Result, Role, Signed, ensure, hash, wire,
};
use surety_runtime::Context;

use crate::providers::Provider;
use crate::rules;
use crate::state::State;

/// Evidence that is genuine and fits its request, but is not yet counted against any limit.
#[must_use]
pub struct Verified {
    kind: &'static str,
    id: String,
    limit: RateLimit,
}

enum RateLimit {
    None,
    Daily,
    PerClient(ActorID),
}

impl Verified {
    /// Uses up the evidence and its place in a rate limit, and returns its id.
    pub fn spend(self, ctx: &Context, state: &mut State) -> Result<String> {
        let digest = hash::blake2b(&wire::encode(&(self.kind, &self.id)));
        let key = FixedBytes(std::array::from_fn(|index| digest[index]));
        let is_new = !state.used_evidence.contains(&key)?;
        ensure!(is_new, Error::EvidenceUsed { document: self.kind.into() });
        state.used_evidence.set(&key, ());

        let (now, limits) = (ctx.epoch(), &state.settings.limits);
        match self.limit {
            RateLimit::None => {}
            RateLimit::Daily => {
                rules::count_daily(&mut state.payment_only_grants, now, limits.payment_only_daily)?;
            }
            RateLimit::PerClient(client) => {
                if let Some(last) = state.passport_grants.get(&client)? {
                    let next = last + limits.passport_interval;
                    ensure!(now >= next, Error::RequestTooSoon { last, next });
                }
                state.passport_grants.set(&client, now);
            }
        }
        Ok(self.id)
    }
}

/// Holds each kind of evidence to its rules.
pub fn verify(
    ctx: &Context,
    state: &State,
    request: &Request,
    evidence: Evidence,
    provider: Provider,
) -> Result<Verified> {
    let (checker, limits) = (Checker { ctx, state, request }, &state.settings.limits);
    let owner = || -> Result<_> { ctx.resolve(&ctx.query(request.provider, &GetOwner)?.owner) };
    let (payment, owner, limit) = match evidence {
        Evidence::Manual(attestation) => return checker.manual(attestation),
        Evidence::Payment(payment) => {
            rules::check_size(request.bytes, limits.payment_only_size)?;
            (payment, owner()?, RateLimit::Daily)
        }
        Evidence::ClientPassport { payment, client_passport } => {
            rules::check_size(request.bytes, limits.client_passport_size)?;
            checker.passport(&client_passport, request.client)?;
            (payment, owner()?, RateLimit::PerClient(request.client))
        }
        Evidence::BothPassports { payment, client_passport, provider_passport } => {
            let owner = owner()?;
            checker.passport(&client_passport, request.client)?;
            checker.passport(&provider_passport, owner)?;
            let (ours, theirs) = (client_passport.message.stamps, provider_passport.message.stamps);
            ensure!(!ours.iter().any(|stamp| theirs.contains(stamp)), Error::SharedStamp);
            (payment, owner, RateLimit::PerClient(request.client))
        }
    };
    checker.payment(&payment, owner, provider)?;
    Ok(Verified { kind: Payment::NAME, id: payment.message.id, limit })
}

struct Checker<'a> {
    ctx: &'a Context,
    state: &'a State,
    request: &'a Request,
}

impl Checker<'_> {
    fn manual(&self, signed: Signed<ManualAttestation>) -> Result<Verified> {
        self.attested(&signed, signed.message.expiry)?;
        self.is_for_request::<ManualAttestation>(&signed.message.request)?;
        Ok(Verified {
            kind: ManualAttestation::NAME,
            id: signed.message.id,
            limit: RateLimit::None,
        })
    }

    fn passport(&self, signed: &Signed<Passport>, needed: ActorID) -> Result<()> {
        let Passport { subject, score, expiry, .. } = signed.message;
        self.attested(signed, expiry)?;
        ensure!(subject == needed, Error::WrongPassportSubject { had: subject, needed });
        let threshold = self.state.settings.limits.passport_threshold;
        let needed = threshold.saturating_add(1);
        ensure!(score > threshold, Error::PassportScoreTooLow { subject, had: score, needed });
        Ok(())
    }

    fn payment(&self, signed: &Signed<Payment>, owner: ActorID, provider: Provider) -> Result<()> {
        let Payment { request, from, to, amount, expiry, .. } = &signed.message;
        let (ctx, miner) = (self.ctx, request.provider);
        self.attested(signed, *expiry)?;
        self.is_for_request::<Payment>(request)?;

        let needed = rules::price(&self.state.settings.price_per_tib, request.bytes);
        ensure!(*amount >= needed, Error::PaymentTooLow { had: amount.clone(), needed });
        let is_to_provider = ctx.try_resolve(to).is_some_and(|id| id == miner || id == owner);
        ensure!(is_to_provider, Error::WrongPayee { payee: *to });
        // An address that is not on chain is none of the miner's.
        if let Some(payer) = ctx.try_resolve(from) {
            ensure!(!provider.owns(ctx, payer)?, Error::SelfPayment { payer: *from });
        }
        Ok(())
    }

    fn attested<D: Document>(&self, signed: &Signed<D>, expiry: ChainEpoch) -> Result<()> {
        let now = self.ctx.epoch();
        ensure!(now <= expiry, Error::EvidenceExpired { document: D::NAME.into(), expiry, now });
        Ok(self.state.roles.require(self.ctx.signer_of(signed)?, Role::Attestator)?)
    }

    fn is_for_request<D: Document>(&self, named: &Request) -> Result<(), Error> {
        let fields = [
            ("client", named.client, self.request.client),
            ("provider", named.provider, self.request.provider),
            ("registry", named.registry, self.request.registry),
            ("size", named.bytes, self.request.bytes),
        ];
        for (field, named, requested) in fields {
            let mismatch =
                || Error::EvidenceMismatch { document: D::NAME.into(), field: field.into() };
            ensure!(named == requested, mismatch());
        }
        Ok(())
    }
}
