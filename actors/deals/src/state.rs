//! What the deals actor stores.

use surety_api::oracle::{GetHistory, Subject};
use surety_api::storage::deals::{Constructor, Offer, PieceState, Settings};
use surety_api::{
    ActorID, ChainEpoch, Epochs, FixedBytes, Paging, Result, Size, TokenAmount, wire,
};
use surety_runtime::{Context, Key, KeyReader, Link, Map, SortedMap};
use surety_storage::sectors::Commitment;

pub use crate::meter::Meter;
pub use crate::total::Total;

/// The deals actor's root.
#[wire]
pub struct State {
    /// Where measurements come from.
    pub settings: Settings,
    /// The id of the latest offer. The first is 1.
    pub last_offer: u64,
    /// The id of the latest deal. Any up to it that is not among the open ones is closed.
    pub last_deal: u64,
    /// The open offers.
    pub offers: SortedMap<u64, Offer, 1>,
    /// The open deals.
    pub deals: SortedMap<DealKey, Entry, 1>,
    /// The providers that have an offer or any collateral.
    pub accounts: Map<ActorID, Account, 1>,
    /// What clients can withdraw apart from any deal.
    pub refunds: Purses,
    /// What has been booked for providers. It is all that a settlement changes of theirs.
    pub earnings: Purses,
}

/// A deal's id in 48 bits. With keys of one length that ends on a level of the tree, every leaf is
/// full and no level only tells lengths apart.
pub struct DealKey(pub u64);

impl Key for DealKey {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_be_bytes()[2..]);
    }

    fn read(input: &mut KeyReader) -> Option<Self> {
        let FixedBytes::<6>(bytes) = Key::read(input)?;
        Some(Self(bytes.iter().fold(0, |id, &byte| id << 8 | u64::from(byte))))
    }
}

/// FIL that can be withdrawn, by whose it is.
#[wire]
#[derive(Default)]
pub struct Purses(pub Map<ActorID, TokenAmount>);

impl Purses {
    pub(crate) fn of(&self, holder: ActorID) -> Result<TokenAmount> {
        Ok(self.0.get(&holder)?.unwrap_or_default())
    }

    /// Changes a purse by an amount, which is negative for a withdrawal.
    pub(crate) fn add(&mut self, holder: ActorID, change: &TokenAmount) -> Result<()> {
        match self.of(holder)? + change {
            empty if empty.is_zero() => self.0.remove(&holder),
            amount => self.0.set(&holder, amount),
        }
        Ok(())
    }
}

/// One provider's collateral, and the use of its offers.
#[wire]
#[derive(Default)]
pub struct Account {
    /// Collateral that no deal locks.
    pub free: TokenAmount,
    /// Collateral that its open deals lock.
    pub locked: TokenAmount,
    /// How many open offers it has.
    pub offers: u32,
    /// The bytes that are sealed under each offer, open or not.
    pub sealed: Map<u64, Size>,
}

/// An open deal. A settlement rewrites its neighbours too, so the bulk of it is behind a link.
#[wire]
pub struct Entry {
    /// Who pays.
    pub client: ActorID,
    /// The miner.
    pub provider: ActorID,
    /// What settlements change.
    pub tally: Tally,
    /// What they only read.
    pub contract: Link<Contract>,
}

/// How far a deal has been judged, and with what result.
#[wire]
#[derive(Copy, Default)]
pub struct Tally {
    /// The first epoch that has not been judged.
    pub until: ChainEpoch,
    /// The service before it. The provider has been paid the cost of this total.
    pub served: Total,
    /// The end of the last span above the lowest step, or else the deal's start.
    pub good_until: ChainEpoch,
    /// What came of the last time that only the reserve was left.
    pub shortfall: Option<Shortfall>,
}

/// A notice that began for want of funds.
#[wire]
#[derive(Copy)]
pub enum Shortfall {
    /// It ends the deal at this epoch.
    Lapses(ChainEpoch),
    /// A top-up lifted it at this epoch.
    Lifted(ChainEpoch),
}

/// A deal's terms, funds and pieces.
#[wire]
pub struct Contract {
    /// The offer that it was opened on.
    pub offer: u64,
    /// That offer's terms.
    pub terms: Offer,
    /// How long it runs.
    pub term: Epochs,
    /// The last epoch at which a piece may be sealed.
    pub start_by: ChainEpoch,
    /// When its first piece was sealed.
    pub start: Option<ChainEpoch>,
    /// The end that either side has set.
    pub cut: Option<ChainEpoch>,
    /// The part of the term that the provider's notice cut off.
    pub forfeited_time: Epochs,
    /// One side's wish to end it at once.
    pub proposal: Option<Proposal>,
    /// All that was paid in, less what the client took out. Pay is not taken off.
    pub funds: TokenAmount,
    /// The size of all its pieces.
    pub size: Size,
    /// Those whose sectors were proved dead.
    pub lost: Size,
    /// The bytes that the reserve is for, until `reserve_review`.
    pub reserve_size: Size,
    /// From this epoch on no byte has been sealed or lost, and the reserve is for the sealed ones.
    pub reserve_review: ChainEpoch,
    /// The sealed bytes over time.
    pub meter: Meter,
    /// The pieces. Each names its sector, so that a notification writes one tree, and closing none.
    pub pieces: Map<Commitment, Slot>,
}

/// A wish to end a deal at once.
#[wire]
#[derive(Copy)]
pub struct Proposal {
    /// The client or the miner's owner.
    pub by: ActorID,
    /// The last epoch at which the other can agree.
    pub until: ChainEpoch,
}

/// A deal's piece.
#[wire]
#[derive(Copy)]
pub struct Slot {
    /// Its padded size, as a power of two.
    pub order: u8,
    /// What has become of it.
    pub state: PieceState,
}

impl Tally {
    /// The end of the notice that began for want of funds, unless it was lifted.
    pub(crate) fn lapses(&self) -> Option<ChainEpoch> {
        match self.shortfall {
            Some(Shortfall::Lapses(end)) => Some(end),
            _ => None,
        }
    }
}

impl Slot {
    pub(crate) fn size(&self) -> Size {
        1 << self.order
    }
}

impl Account {
    pub(crate) fn sealed_under(&self, offer: u64) -> Result<Size> {
        Ok(self.sealed.get(&offer)?.unwrap_or_default())
    }

    /// Takes bytes that are paid for no longer off an offer, and their collateral off the locked.
    pub(crate) fn release(&mut self, offer: u64, size: Size, locked: &TokenAmount) -> Result<()> {
        self.locked -= locked;
        match self.sealed_under(offer)? - size {
            0 => self.sealed.remove(&offer),
            left => self.sealed.set(&offer, left),
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> Result<bool> {
        Ok(self.offers == 0 && self.free.is_zero() && self.sealed.is_empty()?)
    }
}

impl State {
    pub(crate) fn new(ctx: &Context, params: Constructor) -> Result<Self> {
        let oracle = ctx.resolve(&params.oracle)?;
        // No message could mend an oracle that keeps no history.
        let provider = Subject::Actor(ctx.id());
        ctx.query(oracle, &GetHistory { provider, from: 0, paging: Paging::default() })?;
        Ok(Self {
            settings: Settings { oracle },
            last_offer: 0,
            last_deal: 0,
            offers: SortedMap::default(),
            deals: SortedMap::default(),
            accounts: Map::default(),
            refunds: Purses::default(),
            earnings: Purses::default(),
        })
    }

    pub(crate) fn account(&self, provider: ActorID) -> Result<Account> {
        Ok(self.accounts.get(&provider)?.unwrap_or_default())
    }

    /// Changes a provider's account, of which nothing is kept once it is empty.
    pub(crate) fn edit_account<T>(
        &mut self,
        provider: ActorID,
        edit: impl FnOnce(&mut Account) -> Result<T>,
    ) -> Result<T> {
        let mut account = self.account(provider)?;
        let result = edit(&mut account)?;
        if account.is_empty()? {
            self.accounts.remove(&provider);
        } else {
            self.accounts.set(&provider, account);
        }
        Ok(result)
    }
}
