//! One space as the manual describes it, in plain maps and integers.
//!
//! Each method is a message. It returns `None` if the actors must refuse that, and the caller then
//! throws the model's changes away.

use std::collections::{BTreeMap, BTreeSet};

use surety_api::fabric::{Level, Member, MemberId, VersionId};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch};

pub type Atto = i128;

pub const FIL: Atto = 1_000_000_000_000_000_000;
pub const CAP_PERIOD: ChainEpoch = 3 * DAY;
const TARGET: Atto = 9_600;

#[derive(Clone, Copy, Debug)]
pub enum Motion {
    Slash(Member, Atto),
    Remove(Member),
    SetProviderBond(Atto),
}

#[derive(Clone)]
pub struct Ballot {
    motion: Motion,
    expires_at: ChainEpoch,
    pub yet_to_vote: BTreeSet<ActorID>,
    approvals_missing: i64,
}

#[derive(Clone, Default)]
pub struct Party {
    pub root: ActorID,
    pub next_root: Option<ActorID>,
    pub keys: BTreeMap<ActorID, Level>,
    pub bond: Atto,
    /// A tenant's balance, or a provider's earnings.
    pub funds: Atto,
    pub left_at: Option<ChainEpoch>,
    joined_at: ChainEpoch,
    /// The epochs of the last slash under the SLA, and of its report.
    enforced: Option<(ChainEpoch, ChainEpoch)>,
    invoices: BTreeSet<u8>,
    caps: BTreeMap<MemberId, Cap>,
}

#[derive(Clone, Default)]
struct Cap {
    amount: Atto,
    set_at: ChainEpoch,
    billed_by_period: BTreeMap<ChainEpoch, Atto>,
}

/// The versions of one content object.
#[derive(Clone, Default)]
pub struct Object {
    pub head: Option<VersionId>,
    /// Each version's originator, and whether it is finalized.
    pub versions: BTreeMap<VersionId, (MemberId, bool)>,
    deleted_at: BTreeMap<VersionId, ChainEpoch>,
}

#[derive(Clone, Default)]
pub struct Model {
    pub now: ChainEpoch,
    pub governor: ActorID,
    pub treasury: ActorID,
    /// The tenant that has the content object.
    pub publisher: Option<Member>,
    pub provider_bond: Atto,
    pub parties: BTreeMap<Member, Party>,
    /// The proposals in order. One that has run is `None`.
    pub ballots: Vec<Option<Ballot>>,
    /// Each provider's latest report: its epoch and availability.
    pub reports: BTreeMap<MemberId, (ChainEpoch, Atto)>,
    pub object: Object,
    /// What each account has gained or lost.
    pub wallets: BTreeMap<ActorID, Atto>,
}

fn need(condition: bool) -> Option<()> {
    condition.then_some(())
}

impl Party {
    fn level(&self, key: ActorID) -> Level {
        let granted = self.keys.get(&key).copied().unwrap_or(Level::None);
        if key == self.root { Level::Root } else { granted }
    }
}

/// Members and their keys.
impl Model {
    fn present(&mut self, member: Member) -> Option<&mut Party> {
        self.parties.get_mut(&member).filter(|party| party.left_at.is_none())
    }

    fn acting(&mut self, member: Member, key: ActorID, level: Level) -> Option<&mut Party> {
        self.present(member).filter(|party| party.level(key) >= level)
    }

    fn credit(&mut self, account: ActorID, amount: Atto) -> Option<()> {
        *self.wallets.entry(account).or_default() += amount;
        Some(())
    }

    pub fn required_bond(&self, member: Member) -> Atto {
        if matches!(member, Member::Provider(_)) { self.provider_bond } else { 20 * FIL }
    }

    pub fn join(&mut self, root: ActorID, member: Member, bond: Atto) -> Option<()> {
        need(!self.parties.contains_key(&member) && bond >= self.required_bond(member))?;
        self.parties.insert(member, Party { root, bond, joined_at: self.now, ..Party::default() });
        self.credit(root, -bond)
    }

    pub fn leave(&mut self, from: ActorID, member: Member) -> Option<()> {
        self.acting(member, from, Level::Root)?;
        self.remove(member)
    }

    fn remove(&mut self, member: Member) -> Option<()> {
        let now = self.now;
        let party = self.present(member)?;
        party.left_at = Some(now);
        let (root, funds) = (party.root, std::mem::take(&mut party.funds));
        self.credit(root, funds)
    }

    pub fn set_level(
        &mut self,
        from: ActorID,
        member: Member,
        key: ActorID,
        level: Level,
    ) -> Option<()> {
        let party = self.present(member)?;
        need(level.max(party.level(key)) < party.level(from))?;
        party.keys.insert(key, level);
        Some(())
    }

    pub fn offer_root(&mut self, from: ActorID, member: Member, next: ActorID) -> Option<()> {
        self.acting(member, from, Level::Root)?.next_root = Some(next);
        Some(())
    }

    pub fn accept_root(&mut self, from: ActorID, member: Member) -> Option<()> {
        let party = self.present(member)?;
        need(party.next_root.take() == Some(from))?;
        party.keys.remove(&from);
        party.root = from;
        Some(())
    }
}

/// Bonds, votes and the SLA.
impl Model {
    pub fn top_up_bond(&mut self, from: ActorID, member: Member, amount: Atto) -> Option<()> {
        need(amount > 0)?;
        self.present(member)?.bond += amount;
        self.credit(from, -amount)
    }

    pub fn claim_bond(&mut self, from: ActorID, member: Member) -> Option<()> {
        let party = self.parties.get_mut(&member)?;
        need(from == party.root && self.now >= party.left_at? + 14 * DAY && party.bond > 0)?;
        let bond = std::mem::take(&mut party.bond);
        self.credit(from, bond)
    }

    fn slash(&mut self, member: Member, amount: Atto) -> Option<()> {
        let party = self.parties.get_mut(&member)?;
        need(party.bond > 0 && party.left_at.is_none_or(|left| self.now < left + 14 * DAY))?;
        let taken = amount.min(party.bond);
        party.bond -= taken;
        self.credit(self.treasury, taken)
    }

    fn carry_out(&mut self, motion: Motion) -> Option<()> {
        match motion {
            Motion::Slash(member, amount) => need(amount > 0).and(self.slash(member, amount)),
            Motion::Remove(member) => self.remove(member),
            Motion::SetProviderBond(bond) => {
                self.provider_bond = bond;
                Some(())
            }
        }
    }

    pub fn propose(&mut self, from: ActorID, motion: Motion) -> Option<()> {
        let tenants = self.parties.iter().filter(|(member, party)| {
            matches!(member, Member::Tenant(_)) && party.left_at.is_none()
        });
        let voters: BTreeSet<_> =
            tenants.map(|(_, party)| party.root).chain([self.governor]).collect();
        need(voters.contains(&from))?;
        self.clone().carry_out(motion)?;
        let (expires_at, approvals_missing) = (self.now + 7 * DAY, voters.len() as i64 / 2 + 1);
        self.ballots.push(Some(Ballot {
            motion,
            expires_at,
            yet_to_vote: voters,
            approvals_missing,
        }));
        Some(())
    }

    pub fn vote(&mut self, from: ActorID, position: usize, approve: bool) -> Option<()> {
        let ballot = self.ballots.get_mut(position)?.as_mut()?;
        ballot.approvals_missing -= i64::from(approve);
        need(self.now < ballot.expires_at && ballot.yet_to_vote.remove(&from))
    }

    pub fn execute(&mut self, position: usize) -> Option<()> {
        let ballot = self.ballots.get_mut(position)?.take()?;
        need(self.now < ballot.expires_at && ballot.approvals_missing <= 0)?;
        self.carry_out(ballot.motion)
    }

    fn fresh_report(&self, provider: MemberId) -> Option<(ChainEpoch, Atto)> {
        let party = self.parties.get(&Member::Provider(provider))?;
        let membership = party.joined_at..=party.left_at.unwrap_or(self.now);
        let is_fresh = |epoch| self.now - epoch <= 2 * DAY && membership.contains(&epoch);
        self.reports.get(&provider).copied().filter(|(epoch, _)| is_fresh(*epoch))
    }

    pub fn enforce(&mut self, provider: MemberId) -> Option<()> {
        let (epoch, availability) = self.fresh_report(provider)?;
        let party = self.parties.get_mut(&Member::Provider(provider))?;
        let last = party.enforced.replace((self.now, epoch));
        need(availability < TARGET)?;
        need(last.is_none_or(|(slashed, reported)| self.now >= slashed + DAY && epoch > reported))?;
        let tenth = party.bond / 10;
        self.slash(Member::Provider(provider), tenth)
    }
}

/// Billing.
impl Model {
    pub fn top_up(&mut self, from: ActorID, tenant: MemberId, amount: Atto) -> Option<()> {
        need(amount > 0)?;
        self.acting(Member::Tenant(tenant), from, Level::Admin)?.funds += amount;
        self.credit(from, -amount)
    }

    pub fn set_cap(
        &mut self,
        from: ActorID,
        tenant: MemberId,
        provider: MemberId,
        amount: Atto,
    ) -> Option<()> {
        let (set_at, left_at) = (self.now, self.parties.get(&Member::Provider(provider))?.left_at);
        let caps = &mut self.acting(Member::Tenant(tenant), from, Level::Admin)?.caps;
        caps.entry(provider).or_insert(Cap { set_at, ..Cap::default() }).amount = amount;
        caps.retain(|_, cap| cap.amount > 0);
        need(amount == 0 || left_at.is_none())
    }

    pub fn bill(
        &mut self,
        from: ActorID,
        (provider, tenant): (MemberId, MemberId),
        invoice: u8,
        amount: Atto,
    ) -> Option<()> {
        let availability = self.fresh_report(provider).map_or(TARGET, |(_, share)| share);
        let (now, paid) =
            (self.now, amount * (availability.min(TARGET) * 10_000 / TARGET) / 10_000);
        let payee = self.acting(Member::Provider(provider), from, Level::Admin)?;
        need(amount > 0 && payee.invoices.insert(invoice))?;
        payee.funds += paid;

        let payer = self.present(Member::Tenant(tenant))?;
        let cap = payer.caps.get_mut(&provider)?;
        let billed = cap.billed_by_period.entry((now - cap.set_at) / CAP_PERIOD).or_default();
        *billed += amount;
        payer.funds -= paid;
        need(*billed <= cap.amount && payer.funds >= 0)
    }

    pub fn claim_earnings(&mut self, from: ActorID, provider: MemberId) -> Option<()> {
        let party = self.acting(Member::Provider(provider), from, Level::Root)?;
        let earnings = std::mem::take(&mut party.funds);
        self.credit(from, earnings)
    }
}

/// Content. Every commit asks to become the head when it is finalized.
impl Model {
    pub fn commit(
        &mut self,
        (from, signer): (ActorID, ActorID),
        provider: MemberId,
        version: VersionId,
        signed_at: ChainEpoch,
    ) -> Option<()> {
        let keys = [
            (Member::Provider(provider), from, Level::Node),
            (self.publisher?, signer, Level::Content),
        ];
        for (member, key, level) in keys {
            let required = self.required_bond(member);
            need(self.acting(member, key, level)?.bond >= required)?;
        }
        need(self.now - signed_at <= 120)?;
        need(self.object.deleted_at.get(&version).is_none_or(|deleted| signed_at > *deleted))?;
        need(self.object.versions.insert(version, (provider, false)).is_none())
    }

    pub fn finalize(
        &mut self,
        from: ActorID,
        provider: MemberId,
        version: VersionId,
    ) -> Option<()> {
        self.acting(Member::Provider(provider), from, Level::Node)?;
        self.present(self.publisher?)?;
        self.object.head = Some(version);
        need(self.object.versions.insert(version, (provider, true)) == Some((provider, false)))
    }

    pub fn set_head(&mut self, from: ActorID, head: Option<VersionId>) -> Option<()> {
        self.acting(self.publisher?, from, Level::Content)?;
        self.object.head = head;
        need(head.is_none_or(|version| self.object.versions.contains_key(&version)))
    }

    pub fn delete_version(&mut self, from: ActorID, version: VersionId) -> Option<()> {
        self.acting(self.publisher?, from, Level::Content)?;
        self.object.deleted_at.insert(version, self.now);
        need(self.object.head != Some(version) && self.object.versions.remove(&version).is_some())
    }
}
