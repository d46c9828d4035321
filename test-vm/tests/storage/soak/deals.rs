//! The steps that grant and spend DataCap, and that start and end deals.

use rand::Rng;
use rand::seq::IteratorRandom;
use surety_api::builtin::DATACAP;
use surety_api::builtin::datacap::tokens;
use surety_api::builtin::verifreg::{AllocationRequest, ClaimTerm, MIN_TERM};
use surety_api::storage::allocator::DecreaseAllowance;
use surety_api::storage::beneficiary::GetRecentScore;
use surety_api::storage::client::{ExtendClaimTerms, GetDataCap, ProveTermination, SyncClaims};
use surety_api::storage::evidence::Evidence;
use surety_api::units::{DAY, MIB};
use surety_api::{Bytes, Size};
use surety_test_vm::StorageMarket;

use super::model::{Counted, Deal};
use super::{Episode, Verdict, first_of};
use crate::world::{Steps, id, sealed};

/// With no more than this, one page is a whole sync, as it is in the model.
const MAX_OPEN_DEALS: usize = 40;

impl Episode<'_> {
    fn any_client(&mut self) -> usize {
        self.rng.gen_range(0..self.clients.len())
    }

    fn any_deal(&mut self, fits: impl Fn(&Deal) -> bool) -> Option<usize> {
        (0..self.book.deals.len()).filter(|index| fits(&self.book.deals[*index])).choose(self.rng)
    }

    fn is_full(&self) -> bool {
        self.book.deals.iter().filter(|deal| deal.counted != Counted::No).count() > MAX_OPEN_DEALS
    }

    pub fn request(&mut self) {
        let (client, bytes) = (self.any_client(), self.rng.gen_range(1..=24) * MIB);
        let (from, miner) = (self.clients[client], self.book.provider.miner);
        let mut request = self.m.attested(self.m.request(from, miner, bytes));
        let (mut signer, mut is_forged) = self.sender(self.m.admin);
        // Whether the attestator has its seat when the evidence is used is all that counts.
        if self.rng.gen_bool(0.2) {
            self.attestator.toggle(&mut self.m.chain, self.rng);
            (signer, is_forged) = (self.attestator.holder, !self.attestator.is_held);
        }
        if let Evidence::Manual(signed) = &mut request.evidence {
            *signed = self.m.chain.sign(signer, self.m.allocator, signed.message.clone());
        }
        let recent = self.m.chain.query(self.book.provider.beneficiary, GetRecentScore);
        let verdict = first_of([
            (self.datacap.has_ended, "DataCapEnded"),
            (recent.is_some_and(|score| score < 50), "PastScoreTooLow"),
            (is_forged, "MissingRole"),
        ]);
        let is_former = signer == self.attestator.holder && verdict == Some("MissingRole");
        self.m.chain.note("a former attestator's word is refused", is_former);
        let before = self.m.chain.recall(self.m.client, GetDataCap, &[DATACAP]);
        if self.send(from, self.m.allocator, request.clone(), verdict).is_some() {
            self.book.allowances[client] += bytes;
            self.datacap.with_client_actor += bytes.saturating_sub(before.held - before.promised);
            if self.rng.gen_bool(0.2) {
                self.send(from, self.m.allocator, request, Some("EvidenceUsed"));
            }
        }
    }

    pub fn decrease(&mut self) {
        let (client, bytes) = (self.any_client(), self.rng.gen_range(1..=8) * MIB);
        let ((from, is_wrong), had) = (self.sender(self.m.admin), self.book.allowances[client]);
        if had == 0 {
            return;
        }
        let provider = self.book.provider.miner;
        let decrease = DecreaseAllowance { client: id(self.clients[client]), provider, bytes };
        if self
            .send(from, self.m.allocator, decrease, first_of([(is_wrong, "MissingRole")]))
            .is_some()
        {
            self.book.revoke(client, bytes);
        }
    }

    pub fn transfer(&mut self) {
        if self.is_full() {
            return;
        }
        let count = self.rng.gen_range(1..=3);
        let sizes = Vec::from_iter((0..count).map(|_| self.rng.gen_range(1..=3) * MIB));
        let mut allocations = self.m.allocations(self.book.provider.miner, &sizes);
        for allocation in &mut allocations {
            allocation.term_max = MIN_TERM + self.rng.gen_range(0..3) * 90 * DAY;
            allocation.expiration = self.now() + self.rng.gen_range(0..3) * 30 * DAY;
        }
        let (client, is_overpaid) = (self.any_client(), self.rng.gen_bool(0.1));
        self.allocate(client, allocations, is_overpaid);
    }

    fn allocate(&mut self, client: usize, allocations: Vec<AllocationRequest>, is_overpaid: bool) {
        let cost: Size = allocations.iter().map(|request| request.size).sum();
        let mut transfer = StorageMarket::transfer(allocations.clone());
        transfer.amount += tokens(is_overpaid.into());
        let verdict = first_of([
            (cost > self.book.allowances[client], "AllowanceTooLow"),
            (is_overpaid, "TransferAmountMismatch"),
            (self.datacap.has_ended, "DataCapEnded"),
        ]);
        let Some(made) = self.send(self.clients[client], self.m.client, transfer, verdict) else {
            return;
        };
        self.book.allowances[client] -= cost;
        self.datacap.with_client_actor -= cost;
        self.datacap.in_allocations += cost;
        for (id, request) in made.recipient_data.0.new_allocations.into_iter().zip(allocations) {
            let AllocationRequest { size, expiration, term_min, term_max, .. } = request;
            self.book.deals.push(Deal {
                id,
                is_piece: false,
                client,
                size,
                made: self.now(),
                expiration,
                term_min,
                term_max,
                start: None,
                is_removed: false,
                is_extended: false,
                died: None,
                counted: Counted::Pending,
            });
        }
    }

    /// Every allowance is backed by DataCap that can be spent.
    pub fn spend_allowances(&mut self) {
        for (client, left) in self.book.allowances.into_iter().enumerate().filter(|it| it.1 > 0) {
            self.allocate(client, self.m.allocations(self.book.provider.miner, &[left]), false);
        }
    }

    pub fn claim(&mut self) {
        let (now, is_open) = (self.now(), !self.datacap.has_ended);
        let index = self.any_deal(|deal| is_open && deal.is_allocation() && now <= deal.expiration);
        let Some(deal) = index.map(|index| &mut self.book.deals[index]) else { return };
        self.m.chain.claim(self.book.provider.miner, &[deal.id]).unwrap();
        deal.start = Some(now);
        self.datacap.in_allocations -= deal.size;
    }

    pub fn extend(&mut self) {
        let Some(index) = self.any_deal(Deal::is_claim) else { return };
        let (deal, is_paid) = (self.book.deals[index].clone(), self.rng.gen_bool(0.5));
        let client = if self.rng.gen_bool(0.8) { deal.client } else { self.any_client() };
        let term_max = deal.term_max + self.rng.gen_range(1..=30 * DAY);
        let terms =
            vec![ClaimTerm { provider: self.book.provider.miner, claim: deal.id, term_max }];
        let verdict: Verdict = first_of([
            (deal.is_past(deal.term_max, self.now()), "ClaimOver"),
            (deal.counted == Counted::No, "UnknownClaim"),
            (client != deal.client, "NotOwnClaim"),
            (deal.counted == Counted::Terminated, "ClaimOver"),
            (is_paid && deal.size > self.book.allowances[client], "AllowanceTooLow"),
            (self.datacap.has_ended, "DataCapEnded"),
        ]);
        let (from, cost) = (self.clients[client], if is_paid { deal.size } else { 0 });
        if is_paid {
            let mut transfer = StorageMarket::transfer(Vec::new());
            (transfer.amount, transfer.operator_data.0.extensions) = (tokens(cost), terms);
            self.send(from, self.m.client, transfer, verdict);
        } else {
            self.send(from, self.m.client, ExtendClaimTerms { terms }, verdict);
        }
        if verdict.is_none() {
            self.book.deals[index] =
                Deal { term_max, is_extended: true, counted: Counted::Active, ..deal };
            self.book.allowances[client] -= cost;
            self.datacap.with_client_actor -= cost;
        }
    }

    /// A stranger tidies up the verified registry, behind the client actor's back.
    pub fn remove_expired(&mut self) {
        let (now, is_open) = (self.now(), !self.datacap.has_ended);
        let index = self.any_deal(|deal| {
            let has_expired = deal.is_allocation() && now >= deal.expiration;
            // A claim that goes before a sync has read its term leaves only an estimate of it.
            let is_read = deal.counted == Counted::No
                || (deal.counted != Counted::Pending && !deal.is_extended);
            let has_ended = deal.is_claim() && deal.is_past(deal.term_max, now) && is_read;
            is_open && (has_expired || has_ended)
        });
        let Some(deal) = index.map(|index| &mut self.book.deals[index]) else { return };
        if deal.is_allocation() {
            self.m.remove_allocations(&[deal.id]);
            self.datacap.refund(deal);
        } else {
            self.m.remove_claims(self.book.provider.miner, &[deal.id]);
            deal.is_removed = true;
        }
    }

    pub fn terminate(&mut self) {
        let Some(index) = self.any_deal(|deal| deal.is_piece || deal.is_claim()) else { return };
        let (deal, provider) = (self.book.deals[index].clone(), self.book.provider.miner);
        let claims = Vec::from_iter((!deal.is_piece).then_some(deal.id));
        let proof =
            ProveTermination { provider, sector: deal.id, claims, location: Bytes::default() };
        if matches!(deal.counted, Counted::Pending | Counted::Active)
            && !deal.is_past(deal.term_max, self.now())
        {
            self.send(self.stranger, self.m.client, proof.clone(), Some("SectorIsLive"));
        }
        self.m.kill(provider, deal.id);
        self.send(self.stranger, self.m.client, proof, None);
        let now = self.now();
        self.book.deals[index].terminate(now);
    }

    pub fn seal_piece(&mut self) {
        if self.is_full() {
            return;
        }
        let (client, size, now) = (self.any_client(), MIB << self.rng.gen_range(0..3), self.now());
        let [term_min, term_max] = [0; 2].map(|_| self.rng.gen_range(1..=4) * 50 * DAY);
        let (id, sides) =
            (1_000_000 + self.m.chain.sent(), (self.clients[client], self.book.provider.miner));
        let label = id.to_string();
        self.m.expect_pieces(sides, &[&label], size, term_min).ok();
        let told = self.m.seal(sides.1, id, now + term_max, vec![sealed(&label, size, sides.0); 2]);
        assert_eq!(told.ok(), [[term_max >= term_min, false]]);
        self.book.deals.extend((term_max >= term_min).then_some(Deal {
            id,
            is_piece: true,
            client,
            size,
            made: now,
            expiration: now,
            term_min,
            term_max,
            start: Some(now),
            is_removed: false,
            is_extended: false,
            died: None,
            counted: Counted::Active,
        }));
    }

    pub fn sync(&mut self) {
        let page = SyncClaims { provider: self.book.provider.miner, limit: 100 };
        assert!(!self.send(self.stranger, self.m.client, page, None).unwrap().more);
        let now = self.now();
        self.book.sync(&mut self.datacap, now);
    }
}
