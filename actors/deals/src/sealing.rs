//! The provider's consent: the miner says that it has sealed a deal's piece.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use surety_api::builtin::miner::{PieceChange, SectorChanges, SectorContentChanged};
use surety_api::storage::deals::{Event, PieceState, Refusal};
use surety_api::{Abort, ActorID, ChainEpoch, Result, ensure};
use surety_runtime::Context;
use surety_storage::miners::notifier;
use surety_storage::sectors::{Commitment, Contents, Unfit, addressed};

use crate::deal::Deal;
use crate::readings::Reach;
use crate::state::{Slot, State};

/// A piece that cannot count is declined, not aborted on, so the others in the batch still do.
pub fn sector_content_changed(
    ctx: &Context,
    state: &mut State,
    SectorContentChanged(sectors): SectorContentChanged,
) -> Result<Vec<Vec<bool>>> {
    let mut intake = Intake { ctx, provider: notifier(ctx)?, state, deals: BTreeMap::new() };
    let answers = sectors.into_iter().map(|changes| intake.sector(changes));
    let answers = answers.collect::<Result<_>>()?;
    for (deal, _) in intake.deals.into_values() {
        intake.state.put_back(ctx, deal)?;
    }
    Ok(answers)
}

/// Why a piece was not taken.
enum Stop {
    Declined(Refusal),
    Aborted(Abort),
}

impl From<Refusal> for Stop {
    fn from(cause: Refusal) -> Self {
        Self::Declined(cause)
    }
}

impl From<Unfit> for Stop {
    fn from(cause: Unfit) -> Self {
        Self::Declined(cause.into())
    }
}

impl From<Abort> for Stop {
    fn from(abort: Abort) -> Self {
        Self::Aborted(abort)
    }
}

/// One notification under way.
struct Intake<'a> {
    ctx: &'a Context,
    state: &'a mut State,
    provider: ActorID,
    /// The deals that it has named, each with the reason why it takes no piece, if there is one.
    deals: BTreeMap<u64, (Deal, Option<Refusal>)>,
}

impl Intake<'_> {
    /// A miner fills a sector once, and tells of all its pieces together. So no record of it is
    /// needed afterwards, to keep one copy from being paid for by two deals.
    fn sector(&mut self, changes: SectorChanges) -> Result<Vec<bool>> {
        let SectorChanges { sector, minimum_commitment_epoch: committed_until, added } = changes;
        let mut contents = Contents { committed_until, pieces: Vec::new() };
        let mut accepted = Vec::with_capacity(added.len());
        for change in added {
            let (provider, data) = (self.provider, change.data);
            let outcome = self.piece(sector, &mut contents, &change);
            accepted.push(outcome.is_ok());
            self.ctx.emit(match outcome {
                Ok(deal) => Event::PieceSealed { deal, data, sector },
                Err(Stop::Declined(cause)) => Event::PieceRefused { provider, data, sector, cause },
                Err(Stop::Aborted(abort)) => return Err(abort),
            });
        }
        Ok(accepted)
    }

    /// Starts the pay for a piece, and returns its deal's id.
    fn piece(
        &mut self,
        sector: u64,
        contents: &mut Contents,
        change: &PieceChange,
    ) -> Result<u64, Stop> {
        let (id, commitment) = addressed(change).ok_or(Refusal::UnknownDeal)?;
        let (deal, bar) = match self.deals.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(look_up(self.ctx, self.state, self.provider, id)?),
        };
        let (contract, now) = (deal.contract(), self.ctx.epoch());
        let slot = contract.pieces.get(&commitment)?.filter(|slot| slot.size() == change.size);
        let slot = slot.ok_or(Refusal::UnknownPiece)?;
        ensure!(slot.state == PieceState::Unsealed, Refusal::CountedAlready);
        bar.map_or(Ok(()), Err)?;
        contents.require_until(contract.start.unwrap_or(now) + contract.term)?;
        contents.require_room_for(&commitment)?;

        let mut account = self.state.account(self.provider)?;
        let in_use = account.sealed_under(contract.offer)?;
        ensure!(change.size <= contract.terms.capacity - in_use, Refusal::OverCapacity);
        let sealed = contract.meter.bytes() + change.size;
        let collateral = contract.terms.collateral_for(sealed) - contract.locked();
        ensure!(collateral <= account.free, Refusal::CollateralShort);

        account.free -= &collateral;
        account.locked += collateral;
        account.sealed.set(&contract.offer, in_use + change.size);
        self.state.accounts.set(&self.provider, account);
        contents.pieces.push(commitment);
        count(deal, commitment, Slot { state: PieceState::Sealed(sector), ..slot }, now)?;
        Ok(id)
    }
}

/// One of the provider's deals, and the reason why it takes no piece now, if there is one.
fn look_up(
    ctx: &Context,
    state: &mut State,
    provider: ActorID,
    id: u64,
) -> Result<(Deal, Option<Refusal>), Stop> {
    ensure!(state.has_opened(id), Refusal::UnknownDeal);
    let (mut deal, now) = (state.find_deal(id)?.ok_or(Refusal::Late)?, ctx.epoch());
    ensure!(deal.provider() == provider, Refusal::UnknownDeal);
    let is_late = |deal: &Deal| now > deal.contract().start_by || now >= deal.end(now);
    let mut is_known = true;
    if !is_late(&deal) && deal.funded_until(now) <= now {
        is_known = matches!(state.book(ctx, &mut state.readings(), &mut deal)?.1, Reach::Present);
    }
    let bar = is_late(&deal).then_some(Refusal::Late).or((!is_known).then_some(Refusal::Unsettled));
    Ok((deal, bar))
}

fn count(deal: &mut Deal, commitment: Commitment, slot: Slot, now: ChainEpoch) -> Result<()> {
    if deal.contract().start.is_none() {
        (deal.tally.until, deal.tally.good_until) = (now, now);
    }
    let contract = deal.contract_mut();
    contract.start.get_or_insert(now);
    contract.pieces.set(&commitment, slot);
    contract.meter.set(now, contract.meter.bytes() + slot.size())
}
