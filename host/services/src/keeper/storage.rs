//! Upkeep of the storage market: claims, dead sectors and miners' income.

use std::collections::BTreeMap;

use anyhow::Result;
use surety_api::builtin::VERIFREG;
use surety_api::builtin::miner::{Beneficiaries, GetBeneficiary};
use surety_api::builtin::verifreg::{ClaimID, GetClaims};
use surety_api::storage::beneficiary::{AcceptBeneficiary, GetBooks, Settle, Wait};
use surety_api::storage::client::{ListClaims, ListSectors, MAX_CLAIM_IDS, ProveTermination};
use surety_api::storage::factory::ListBeneficiaries;
use surety_api::{ActorID, Address, ExitCode};

use super::claims::Sweep;
use super::{Keeper, Sectors, Upkeep};

/// How a message to the verified registry ends on a network that has done away with it.
pub(crate) const NO_REGISTRY: [ExitCode; 2] =
    [ExitCode::SYS_INVALID_RECEIVER, ExitCode::USR_UNHANDLED_MESSAGE];

impl Keeper<'_> {
    /// A miner is settled last, so that its score is that of the bytes that it still has. Those
    /// whose pending allocations need whole passes are added to `sweeps`.
    pub(super) fn keep_storage(
        &self,
        (factory, client): (ActorID, ActorID),
        sectors: &Sectors,
        sweeps: &mut Vec<Sweep>,
    ) -> Result<()> {
        for (miner, beneficiary) in self.miners(factory)? {
            let job = format!("miner {}", self.name(miner));
            let mut sweep = Sweep { client, miner, beneficiary, pages: 0, is_needed: false };
            if self.sends(Upkeep::SyncClaims) {
                self.job(&job, || self.sync_claims(&mut sweep))?;
            }
            if self.sends(Upkeep::ProveTermination) {
                self.job(&job, || self.prove_terminations(client, miner, sectors))?;
            }
            if let Some(beneficiary) = beneficiary {
                if self.sends(Upkeep::AcceptBeneficiary) {
                    self.job(&job, || self.renew(beneficiary, miner))?;
                }
                if self.sends(Upkeep::Settle) {
                    self.job(&job, || {
                        sweep.is_needed |= self.waits_for_a_pass(beneficiary)?;
                        self.settle(beneficiary, miner)
                    })?;
                }
            }
            sweeps.extend((sweep.is_needed && self.sends(Upkeep::SyncClaims)).then_some(sweep));
        }
        Ok(())
    }

    /// The miners to look after, with their beneficiaries.
    fn miners(&self, factory: ActorID) -> Result<Vec<(ActorID, Option<ActorID>)>> {
        let listed = self.client().list_all(factory, |paging| ListBeneficiaries { paging })?;
        let beneficiary_of = |miner: &ActorID| {
            (*miner, listed.iter().find(|one| one.miner == *miner).map(|one| one.beneficiary))
        };
        Ok(match self.settings.miners[..] {
            [] => listed.iter().map(|one| (one.miner, Some(one.beneficiary))).collect(),
            _ => self.settings.miners.iter().map(beneficiary_of).collect(),
        })
    }

    fn prove_terminations(&self, client: ActorID, miner: ActorID, sectors: &Sectors) -> Result<()> {
        let (subject, mut sent) = (self.miner(miner), 0);
        for (sector, claims) in self.counted_sectors(client, miner)? {
            if sent >= super::MAX_PAGES {
                break;
            }
            self.job(&format!("miner {}, sector {sector}", subject.name), || {
                let Some(location) = sectors.dead(self, miner, sector)? else { return Ok(()) };
                // The sector's pieces go with any proof, so one without claims will do for them.
                let batches = claims.chunks(MAX_CLAIM_IDS).map(<[_]>::to_vec);
                for claims in batches.chain(claims.is_empty().then(Vec::new)) {
                    let location = location.clone();
                    let proof = ProveTermination { provider: miner, sector, claims, location };
                    if self.try_out(client, &proof)? > 0 {
                        self.send(client, &proof, &subject)?;
                        sent += 1;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The sectors with pieces or claims that still score, each with those claims.
    fn counted_sectors(
        &self,
        client: ActorID,
        provider: ActorID,
    ) -> Result<BTreeMap<u64, Vec<ClaimID>>> {
        let listed = self.client().list_all(client, |paging| ListSectors { provider, paging })?;
        let live = listed.into_iter().filter(|listed| !listed.terminated);
        let mut sectors: BTreeMap<_, _> = live.map(|listed| (listed.sector, Vec::new())).collect();

        let claims = self.client().list_all(client, |paging| ListClaims { provider, paging })?;
        let live = claims.iter().filter(|listed| !listed.terminated);
        for ids in Vec::from_iter(live.map(|listed| listed.claim)).chunks(MAX_CLAIM_IDS) {
            let reply = self.trial(VERIFREG, &GetClaims { provider, claim_ids: ids.to_vec() })?;
            if NO_REGISTRY.contains(&reply.receipt.exit_code) {
                break;
            }
            for (id, claim) in ids.iter().zip(reply.returned::<GetClaims>()?.aligned()) {
                if let Some(claim) = claim {
                    sectors.entry(claim.sector).or_default().push(*id);
                }
            }
        }
        Ok(sectors)
    }

    /// A first term is left to the owner, for whom its moment decides what counts as income.
    fn renew(&self, beneficiary: ActorID, miner: ActorID) -> Result<()> {
        let Beneficiaries { active, proposed } = self.try_out(miner, &GetBeneficiary)?;
        let ours = Address::new_id(beneficiary);
        let is_renewal = active.beneficiary == ours
            && proposed.is_some_and(|proposal| proposal.new_beneficiary == ours);
        // A proposal that the beneficiary refuses is the owner's to mend.
        if is_renewal && self.trial(beneficiary, &AcceptBeneficiary)?.is_ok() {
            self.send(beneficiary, &AcceptBeneficiary, &self.miner(miner))?;
        }
        Ok(())
    }

    pub(super) fn settle(&self, beneficiary: ActorID, miner: ActorID) -> Result<()> {
        let trial = self.try_out(beneficiary, &Settle)?;
        let (mut is_due, mut pages) = (self.is_enough(&(trial.booked + trial.withheld)), 0);
        while self.may_go_on(pages) && (is_due || self.lacks_a_page(beneficiary)?) {
            self.send(beneficiary, &Settle, &self.miner(miner))?;
            (is_due, pages) = (false, pages + 1);
        }
        Ok(())
    }

    /// A beneficiary of format 1 has no such method, and no pages.
    fn lacks_a_page(&self, beneficiary: ActorID) -> Result<bool> {
        let books = self.trial(beneficiary, &GetBooks)?.returned::<GetBooks>();
        Ok(books.is_ok_and(|books| books.waits_for == Some(Wait::NextPage)))
    }
}
