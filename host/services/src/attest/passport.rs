//! Checking a passport.
//!
//! The allocator limits each account that has one. So one person's stamps must not vouch for
//! account after account, and the attestator keeps whom each has vouched for.

use anyhow::{Context, Result};
use redb::{ReadableTable, TableDefinition};
use surety_api::storage::allocator::GetSettings;
use surety_api::storage::evidence::Passport;
use surety_api::{ActorID, Address, ChainEpoch, FixedBytes, wire};
use surety_rpc::types::EthAddress;

use super::proof::{Proof, Statement};
use super::{Attestator, Chain, Refusal, require};
use crate::frame::Store;

/// The account that a stamp has vouched for, and the last epoch at which it can for no other.
const HOLDERS: TableDefinition<&[u8], (ActorID, ChainEpoch)> = TableDefinition::new("stamps");

/// Asks for a passport to be attested.
#[wire]
pub struct PassportRequest {
    /// The Ethereum address that has the stamps.
    pub address: Address,
    /// The account that it vouches for. Left out, it is that address's own.
    pub subject: Option<Address>,
    /// The word of that address's owner.
    pub proof: Option<Proof>,
}

impl PassportRequest {
    fn holder(&self) -> Result<EthAddress, Refusal> {
        let own = EthAddress::of(&self.address).filter(|_| self.address.id().is_err());
        own.ok_or_else(|| Refusal::Invalid(format!("{} is not an Ethereum address", self.address)))
    }
}

impl Chain {
    /// What the owner of a passport signs to name its subject.
    pub fn passport_statement(&self, asked: &PassportRequest) -> Result<Statement> {
        Ok(self.vouching(asked, self.client.head()?.height)?.1)
    }

    fn vouching(&self, asked: &PassportRequest, now: ChainEpoch) -> Result<(ActorID, Statement)> {
        let holder = asked.holder()?;
        let subject = self.id_of("subject", asked.subject.unwrap_or(asked.address))?;
        let claim = format!("my passport {holder} vouches for this account.\nAccount: f0{subject}");
        Ok((subject, Statement::new(asked.address, self.domain, claim, now)))
    }
}

impl Attestator {
    pub(super) fn check_passport(&self, asked: &PassportRequest) -> Result<Passport> {
        let (scorer, store) = self.passport_means()?;
        let Chain { client, domain } = &self.chain;
        let now = client.head()?.height;
        let (subject, statement) = self.chain.vouching(asked, now)?;
        statement.require(asked.proof.as_ref(), now)?;

        let standing = scorer.ask(asked.holder()?).context("the scorer gave no score")?;
        let expiry = now + self.settings.validity;
        // A grant on its last day starts the allocator's wait, which another account must not skip.
        let wait = client.query(domain.actor, &GetSettings)?.limits.passport_interval;
        if standing.score > 0 {
            hold(store, &standing.counted, (subject, expiry + wait), now)?;
        }
        Ok(Passport { subject, score: standing.score, stamps: standing.stamps(), expiry })
    }

    pub(super) fn passport_means(&self) -> Result<(&super::Scorer, &Store)> {
        let no_scorer = || Refusal::Unfounded("this attestator's config names no scorer".into());
        let scorer = self.scorer.as_ref().ok_or_else(no_scorer)?;
        let store = self.store.as_ref().context(
            "passports need a data folder (--data), which keeps whom each stamp has vouched for",
        )?;
        Ok((scorer, store))
    }
}

/// Ties stamps to a subject, all or none. That is on disk before anything is signed.
fn hold(
    store: &Store,
    stamps: &[FixedBytes<32>],
    (subject, until): (ActorID, ChainEpoch),
    now: ChainEpoch,
) -> Result<()> {
    let transaction = store.database().begin_write()?;
    {
        let mut holders = transaction.open_table(HOLDERS)?;
        for stamp in stamps {
            let held = holders.get(&stamp.0[..])?.map(|held| held.value());
            let (holder, held_until) = held.unwrap_or((subject, until));
            require(holder == subject || held_until < now, || {
                format!("these stamps vouch for another account through epoch {held_until}")
            })?;
            holders.insert(&stamp.0[..], (subject, until.max(held_until)))?;
        }
    }
    transaction.commit().context("cannot write to the data folder")
}
