//! One random step, with what the model expects of it. No draw depends on what has been settled.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::ActorID;
use surety_api::builtin::miner::SectorStatus;
use surety_api::oracle::Subject;
use surety_api::storage::deals::{
    AddCollateral, AddPieces, EndDeal, Ending, FundDeal, OpenDeal, Piece, Source, Withdraw,
};
use surety_api::units::{DAY, GIB, HOUR};
use surety_mocks::miner::ChangeOwnerAddress;
use surety_test_vm::{DealMarket, piece};

use super::model::{COLLATERAL, Deal, Held, MONTH, WEEK, collateral, cost, in_full};
use super::{Episode, atto, first_of};
use crate::world::{id, proof};

impl Episode {
    /// Returns the deal that the step concerned.
    pub(super) fn step(&mut self) -> u64 {
        // Mostly one of the latest deals, since the older are over.
        let at = self.deals.len() - 1 - self.rng.gen_range(0..self.deals.len().min(3));
        match self.rng.gen_range(0..100) {
            0..20 => self.advance(at),
            20..32 => self.report(self.deals[at].seller),
            32..34 => self.reshuffle(),
            34..36 => self.hand_over(self.deals[at].seller),
            36..42 => return self.open(),
            42..45 => self.add_pieces(at),
            45..68 => self.seal(at),
            68..74 => self.fund(at),
            74..82 => self.end(at),
            82..88 => self.terminate(at),
            88..95 => self.withdraw_escrow(at),
            _ => self.move_funds(at),
        }
        self.deals[at].id
    }

    /// Now and then, jumps to just where something ends.
    fn advance(&mut self, at: usize) {
        let (deal, now) = (&self.deals[at], self.w.now());
        let ends = [deal.start_by, deal.end(now), deal.until + WEEK].into_iter();
        let next = ends.filter(|end| *end > now).min().filter(|_| self.rng.gen_bool(0.3));
        let jump = [1, HOUR, DAY, 3 * DAY, 9 * DAY][self.rng.gen_range(0..5)];
        self.w.chain.advance_to(next.unwrap_or(now + jump) + self.rng.gen_range(0..3) - 1);
    }

    fn report(&mut self, seller: usize) {
        let provider = Subject::Actor(self.providers[seller].seller.miner);
        self.w.chain.advance(1);
        let draw = |rng: &mut ChaCha8Rng| DealMarket::meeting(rng.gen_range(0..4).max(1) - 1);
        self.panel.measure(&mut self.w.chain, &mut self.rng, provider, draw);
        self.take_readings();
    }

    /// A dismissal can change a reading, but not what it has booked. So all is booked first.
    fn reshuffle(&mut self) {
        let open = self.deals.iter().filter(|deal| !deal.is_closed).map(|deal| deal.id);
        self.settle(self.w.stranger, open.collect());
        self.panel.reshuffle(&mut self.w.chain, &mut self.rng);
        self.take_readings();
    }

    fn hand_over(&mut self, seller: usize) {
        let provider = &mut self.providers[seller];
        let (miner, heir) = (provider.seller.miner, provider.other_owner);
        for from in [provider.seller.owner, heir] {
            self.w.chain.send(from, miner, ChangeOwnerAddress(id(heir))).ok();
        }
        std::mem::swap(&mut provider.seller.owner, &mut provider.other_owner);
        provider.has_changed_hands = true;
    }

    /// The rightful sender, or now and then one who has no right, though it may once have had.
    /// Says whether it is the wrong one.
    fn sender(&mut self, rightful: ActorID) -> (ActorID, bool) {
        let owned = self.providers.iter().find(|provider| provider.seller.owner == rightful);
        let wrong = owned.map_or(self.w.stranger, |provider| provider.other_owner);
        let is_wrong = self.rng.gen_bool(0.15);
        (if is_wrong { wrong } else { rightful }, is_wrong)
    }

    fn new_pieces(&mut self, first: usize) -> Vec<Piece> {
        let labels = first..first + self.rng.gen_range(1..4);
        let sized = |label| Piece { data: piece(label), size: GIB << self.rng.gen_range(3..7) };
        labels.map(sized).collect()
    }

    fn list(deal: &mut Deal, pieces: Vec<Piece>, deposit: u128) {
        deal.pieces.extend(pieces.into_iter().map(|piece| Held {
            piece,
            sealed: None,
            lost: None,
        }));
        deal.reserved = (deal.size(), deal.start_by + 1);
        deal.funds += deposit;
    }

    pub(super) fn open(&mut self) -> u64 {
        let (client, seller) = (self.clients[self.rng.gen_range(0..2)], self.rng.gen_range(0..2));
        let (pieces, term) = (self.new_pieces(0), self.rng.gen_range(5 * DAY..100 * DAY));
        let start_by = self.w.now() + self.rng.gen_range(0..45 * DAY);
        let size = pieces.iter().map(|piece| piece.size).sum();
        let least = cost(in_full(size, term.min(MONTH)));
        let deposit = least + self.rng.gen_range(0..4) * least / 3;
        let offer = self.providers[seller].seller.offer;
        let params = OpenDeal { offer, pieces: pieces.clone(), term, start_by };
        self.send(client, params.clone(), least - 1, Some("DepositTooLow"));
        let id = self.send(client, params, deposit, None).unwrap();
        let mut deal = Deal { id, client, seller, term, start_by, ..Deal::default() };
        Self::list(&mut deal, pieces, deposit);
        self.deals.push(deal);
        id
    }

    fn add_pieces(&mut self, at: usize) {
        let pieces = self.new_pieces(self.deals[at].pieces.len());
        let (from, is_wrong) = self.sender(self.deals[at].client);
        let (deal, now) = (&self.deals[at], self.w.now());
        let added = pieces.iter().map(|piece| piece.size).sum();
        let deposit = cost(in_full(added, self.rng.gen_range(0..2 * MONTH)));
        let least = cost(in_full(deal.size() + added, deal.term.min(MONTH)));
        let verdict = first_of([
            (deal.is_closed, "DealClosed"),
            (is_wrong, "WrongCaller"),
            (deal.start.is_some(), "DealStarted"),
            (now >= deal.end(now), "DealOver"),
            (deal.funds + deposit < least, "DepositTooLow"),
        ]);
        let params = AddPieces { deal: deal.id, pieces: pieces.clone() };
        if self.send(from, params, deposit, verdict).is_some() {
            Self::list(&mut self.deals[at], pieces, deposit);
        }
    }

    fn seal(&mut self, at: usize) {
        let (deal, now) = (&self.deals[at], self.w.now());
        let which = self.rng.gen_range(0..deal.pieces.len());
        let is_short = self.rng.gen_bool(0.1);
        let (Held { piece, sealed, .. }, provider) =
            (&deal.pieces[which], &self.providers[deal.seller]);
        let fellows = self.deals.iter().filter(|it| it.seller == deal.seller && !it.is_closed);
        let in_use: u64 = fellows.map(|it| it.sealed_at(now)).sum();
        let stake = collateral(deal.sealed_at(now) + piece.size) - deal.locked();
        let is_taken = sealed.is_none()
            && now <= deal.start_by
            && now < deal.end(now)
            && !is_short
            && in_use + piece.size <= self.capacity
            && stake <= provider.free_collateral;

        let until = deal.start.unwrap_or(now) + deal.term - i64::from(is_short);
        let notices = DealMarket::notices(deal.id, std::slice::from_ref(piece));
        self.sectors += 1;
        let (miner, deals) = (provider.seller.miner, self.w.deals);
        let answer = self.w.chain.seal(miner, self.sectors, until, deals, notices).unwrap().ok();
        assert_eq!(answer, [[is_taken]], "{deal:#?}");
        if is_taken {
            let deal = &mut self.deals[at];
            self.providers[deal.seller].free_collateral -= stake;
            deal.pieces[which].sealed = Some((self.sectors, now));
            if deal.start.is_none() {
                (deal.start, deal.until) = (Some(now), now);
            }
        }
    }

    fn fund(&mut self, at: usize) {
        let (deal, now) = (&self.deals[at], self.w.now());
        let amount = 1 + cost(in_full(deal.size(), self.rng.gen_range(0..20 * DAY)));
        let verdict =
            first_of([(deal.is_closed, "DealClosed"), (now >= deal.end(now), "DealOver")]);
        if self.send(deal.client, FundDeal { deal: deal.id }, amount, verdict).is_some() {
            let deal = &mut self.deals[at];
            deal.funds += amount;
            if deal.lapses.is_some() && !deal.is_low() {
                (deal.lapses, deal.lifted) = (None, Some(now));
            }
        }
    }

    fn end(&mut self, at: usize) {
        let client = self.deals[at].client;
        let owner = self.providers[self.deals[at].seller].seller.owner;
        let side = if self.rng.gen_bool(0.6) { client } else { owner };
        let (by, is_wrong) = self.sender(side);
        let ways = [Ending::Notice, Ending::Agreed, Ending::PoorService];
        let how = ways[self.rng.gen_range(0..if side == client { 5 } else { 3 }).min(2)];
        let (deal, now) = (&self.deals[at], self.w.now());
        let is_declined = by == owner && deal.start.is_none();
        let complains = how == Ending::PoorService && !is_declined;
        let is_poor = deal.start.is_some() && deal.poor_epochs.max(now - deal.until) >= WEEK;
        let verdict = first_of([
            (deal.is_closed, "DealClosed"),
            (is_wrong, "WrongCaller"),
            (now >= deal.end(now), "DealOver"),
            (complains && by == owner, "WrongCaller"),
            (complains && !is_poor, "ServiceNotPoor"),
        ]);
        if self.send(by, EndDeal { deal: deal.id, how }, 0, verdict).is_none() {
            return;
        }
        let deal = &mut self.deals[at];
        // What a former owner proposed binds nobody.
        let other_side = if by == client { owner } else { client };
        let is_seconded =
            deal.proposal.is_some_and(|(other, at)| other == other_side && now - at <= WEEK);
        let cut = match how {
            _ if is_declined => now,
            Ending::Notice if by == client => now + MONTH,
            Ending::Notice => {
                if now + MONTH < deal.end(now) && deal.lifted.is_none_or(|at| now - at > WEEK) {
                    deal.forfeited_time = deal.term_end() - now - MONTH;
                }
                deal.end(now).min(now + MONTH)
            }
            Ending::Agreed if !is_seconded => {
                deal.proposal = Some((by, now));
                return;
            }
            Ending::Agreed | Ending::PoorService => now,
        };
        deal.cut = Some(deal.cut.unwrap_or(cut).min(cut));
    }

    fn terminate(&mut self, at: usize) {
        let (deal, now) = (&self.deals[at], self.w.now());
        let which = self.rng.gen_range(0..deal.pieces.len());
        let (held, miner) = (&deal.pieces[which], self.providers[deal.seller].seller.miner);
        let (sector, size) = (held.sealed.map_or(0, |(sector, _)| sector), held.piece.size);
        let is_live = self.rng.gen_bool(0.3) && held.sealed.is_some() && held.lost.is_none();
        if held.sealed.is_some() {
            let status = if is_live { SectorStatus::Faulty } else { SectorStatus::Dead };
            self.w.chain.set_sector(miner, sector, status).unwrap();
        }
        let verdict = first_of([
            (deal.is_closed, "DealClosed"),
            (now >= deal.end(now), "DealOver"),
            (is_live, "SectorIsLive"),
            (held.sealed.is_none(), "NotInSector"),
        ]);
        let expected = if held.lost.is_none() { size } else { 0 };
        let Some(lost) = self.send(self.w.stranger, proof(deal.id, sector), 0, verdict) else {
            return;
        };
        assert_eq!(lost, expected);
        if lost > 0 {
            let deal = &mut self.deals[at];
            let locked = deal.locked();
            deal.reserved = (deal.reserved_at(deal.until), deal.reserved.1.max(now));
            deal.pieces[which].lost = Some(now);
            *self.refunds.get_mut(&deal.client).unwrap() += locked - deal.locked();
        }
    }

    fn withdraw_escrow(&mut self, at: usize) {
        let (from, is_wrong) = self.sender(self.deals[at].client);
        let (deal, now) = (&self.deals[at], self.w.now());
        let most = self.rng.gen_bool(0.6).then(|| cost(in_full(deal.size(), 4 * DAY)));
        let expected = deal.free(now).min(most.unwrap_or(u128::MAX));
        let verdict = first_of([(deal.is_closed, "DealClosed"), (is_wrong, "WrongCaller")]);
        let params =
            Withdraw { source: Source::Deal(deal.id), amount: most.map(atto), recipient: None };
        if let Some(paid) = self.send(from, params, 0, verdict) {
            assert_eq!(paid, atto(expected));
            self.deals[at].funds -= expected;
        }
    }

    /// The provider adds collateral or takes some out, and each side takes what it has been paid.
    fn move_funds(&mut self, at: usize) {
        let (client, seller) = (self.deals[at].client, self.deals[at].seller);
        let (miner, stake) = (self.providers[seller].seller.miner, COLLATERAL / 16);
        let (from, is_wrong) = self.sender(self.providers[seller].seller.owner);
        let verdict = first_of([(is_wrong, "WrongCaller")]);
        let take = |source, amount| Withdraw { source, amount, recipient: None };
        if self.rng.gen_bool(0.5) {
            self.send(client, AddCollateral { provider: miner }, stake, None);
            self.providers[seller].free_collateral += stake;
        } else if self
            .send(from, take(Source::Collateral(miner), Some(atto(stake))), 0, verdict)
            .is_some()
        {
            let free = &mut self.providers[seller].free_collateral;
            *free = free.saturating_sub(stake);
        }
        if let Some(paid) = self.send(from, take(Source::Earnings(miner), None), 0, verdict) {
            assert_eq!(paid, atto(std::mem::take(&mut self.providers[seller].earnings)));
        }
        let refunds = self.refunds.insert(client, 0).map(atto);
        assert_eq!(self.send(client, take(Source::Refunds, None), 0, None), refunds);
    }
}
