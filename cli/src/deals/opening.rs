//! Opening a deal in as many messages as it needs. The chain is the only record of how far that
//! got, so the same command goes on from there, on any machine.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use surety_api::storage::deals::{
    AddPieces, DealStatus, GetDeal, ListDeals, ListOffers, ListPieces, MAX_DEAL_SIZE, Offer,
    OpenDeal, Piece, PieceState, QuoteDeal, Stage, Statement, sort_for_opening,
};
use surety_api::{ActorID, Address, ChainEpoch, Epochs, Method, Size, TokenAmount};
use surety_human::text::warn;
use surety_human::units::{format_duration, format_tokens};
use surety_rpc::types::Addr;
use surety_rpc::{Call, Client, Overrides, Sender, api};

/// The deal that the client asks for.
pub struct Request {
    pub offer: u64,
    pub term: Epochs,
    pub start_by: ChainEpoch,
    /// The time that the escrow should pay for.
    pub funded_for: Epochs,
    pub pieces: Vec<Piece>,
}

/// What is left to do for a request.
pub struct Plan {
    deals: ActorID,
    request: Request,
    terms: Offer,
    /// The sender's next nonce. Holding each message to it keeps two runs from both sending.
    nonce: u64,
    /// The deals that have pieces of the list.
    pub earlier: Vec<u64>,
    /// The deal that takes the rest, once there is one.
    pub deal: Option<u64>,
    /// That deal's size and escrow so far.
    held: (Size, TokenAmount),
}

impl Plan {
    /// Drops the pieces that the sender's deals on this offer have already.
    pub fn new(client: &Client, deals: ActorID, from: Address, request: Request) -> Result<Self> {
        let nonce = settled_nonce(client, from)?;
        let size = request.pieces.iter().map(|piece| piece.size).sum::<Size>().min(MAX_DEAL_SIZE);
        let (offer, term) = (request.offer, request.term);
        let quote = client.query(deals, &QuoteDeal { offer, size, term });
        let offers = client.list_all(deals, |paging| ListOffers { paging })?;
        let listed = offers.into_iter().find(|listed| listed.offer == offer);
        let mine = own_deals(client, deals, from, offer)?;
        // A cancelled offer stops new deals only.
        let terms = match (listed, mine.first()) {
            (None, Some((_, earlier))) => earlier.terms.clone(),
            (listed, _) => {
                let (quote, listed) =
                    (quote?, listed.context("the offer has just been cancelled")?);
                let is_short =
                    listed.free_capacity < size || listed.free_collateral < quote.collateral;
                if is_short && mine.is_empty() {
                    warn("the provider has too little free capacity or collateral to seal it all");
                }
                listed.terms
            }
        };
        let (earlier, held) = Default::default();
        let mut plan = Self { deals, request, terms, nonce, earlier, deal: None, held };
        for (id, statement) in mine {
            plan.take_stock(client, id, statement)?;
        }
        sort_for_opening(&mut plan.request.pieces);
        Ok(plan)
    }

    fn take_stock(&mut self, client: &Client, deal: u64, statement: Statement) -> Result<()> {
        let can_seal = client.head()?.height <= statement.start_by;
        let pieces = client.list_all(self.deals, |paging| ListPieces { deal, paging })?;
        let is_kept = |state| match state {
            PieceState::Unsealed => can_seal,
            PieceState::Sealed(_) => true,
            PieceState::Lost(_) => false,
        };
        let kept = pieces.iter().filter(|piece| is_kept(piece.state));
        let kept = BTreeSet::from_iter(kept.map(|piece| (piece.data, piece.size)));
        let count = self.request.pieces.len();
        self.request.pieces.retain(|piece| !kept.contains(&(piece.data, piece.size)));
        if self.request.pieces.len() == count {
            return Ok(());
        }
        ensure!(
            statement.term == self.request.term,
            "deal {deal} has pieces of this list, for a term of {}; give that term to go on with it",
            format_duration(statement.term)
        );
        self.earlier.push(deal);
        if statement.stage == Stage::Waiting {
            self.deal = Some(deal);
            self.held = (statement.size, statement.escrow.reserve + statement.escrow.free);
        }
        Ok(())
    }

    /// The pieces that no deal has yet.
    pub fn pieces(&self) -> &[Piece] {
        &self.request.pieces
    }

    /// The FIL that has to go with these pieces.
    pub fn deposit_for(&self, pieces: &[Piece]) -> TokenAmount {
        if pieces.is_empty() {
            return TokenAmount::default();
        }
        let size = self.held.0 + pieces.iter().map(|piece| piece.size).sum::<Size>();
        let quote = self.terms.quote(size, self.request.funded_for.min(self.request.term));
        let needed = quote.whole_cost.max(self.terms.least_deposit(size, self.request.term));
        (needed - &self.held.1).max(TokenAmount::default())
    }

    /// Refuses a sender that would run dry halfway.
    pub fn require_funds(&self, client: &Client, from: Address) -> Result<()> {
        let (had, needed) = (client.actor(from)?.balance.0, self.deposit_for(self.pieces()));
        let [had_text, needed_text] = [&had, &needed].map(format_tokens);
        ensure!(had >= needed, "the deposit is {needed_text}, and the sender has {had_text}");
        Ok(())
    }

    /// Sends the next message, of up to `batch` pieces.
    pub fn send_next(&mut self, sender: &Sender, batch: usize) -> Result<()> {
        let Request { offer, term, start_by, .. } = self.request;
        let pieces = self.pieces()[..batch.min(self.pieces().len())].to_vec();
        let (deposit, count) = (self.deposit_for(&pieces), pieces.len());
        let size: Size = pieces.iter().map(|piece| piece.size).sum();
        match self.deal {
            Some(deal) => self.send(sender, &AddPieces { deal, pieces }, &deposit)?,
            None => {
                let params = OpenDeal { offer, pieces, term, start_by };
                self.deal = Some(self.send(sender, &params, &deposit)?);
            }
        }
        self.held = (self.held.0 + size, &self.held.1 + deposit);
        self.request.pieces.drain(..count);
        self.nonce += 1;
        Ok(())
    }

    fn send<M: Method>(
        &self,
        sender: &Sender,
        params: &M,
        fil: &TokenAmount,
    ) -> Result<M::Returns> {
        let call = Call { value: fil.clone(), ..Call::of(self.deals, params) };
        let overrides = Overrides { nonce: Some(self.nonce), gas_limit: None };
        sender.send_call(&call, overrides, |_| {})?.returned::<M>()
    }
}

/// The sender's deals on an offer that are not over.
fn own_deals(
    client: &Client,
    deals: ActorID,
    from: Address,
    offer: u64,
) -> Result<Vec<(u64, Statement)>> {
    let page = |paging| ListDeals { client: Some(from), provider: None, paging };
    let mut own = Vec::new();
    for deal in client.list_all(deals, page)?.into_iter().map(|listed| listed.deal) {
        if let DealStatus::Open(statement) = client.query(deals, &GetDeal { deal })?
            && statement.offer == offer
            && statement.stage != Stage::Over
        {
            own.push((deal, statement));
        }
    }
    Ok(own)
}

/// Waits for the sender's pending messages, since one may be from a run that was interrupted.
fn settled_nonce(client: &Client, from: Address) -> Result<u64> {
    const PATIENCE: Duration = Duration::from_secs(300);
    let started = Instant::now();
    loop {
        let next = client.request(api::MPOOL_GET_NONCE, (Addr(from),))?;
        if client.actor(from)?.nonce >= next {
            return Ok(next);
        }
        ensure!(started.elapsed() < PATIENCE, "{from} has pending messages; wait for them to land");
        std::thread::sleep(Duration::from_secs(1));
    }
}
