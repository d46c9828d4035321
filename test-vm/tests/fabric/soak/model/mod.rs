//! One space as the manual describes it, in plain maps and integers.
//!
//! Each method is a message. It returns `None` if the actors must refuse that, and the caller then
//! throws the model's changes away.

mod billing;
mod governance;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use surety_api::fabric::{Level, Member, MemberId, VersionId};
use surety_api::units::DAY;
use surety_api::{ActorID, ChainEpoch};

pub use self::billing::Readings;
use self::billing::{Cap, Tab};
pub use self::governance::{Ballot, Motion};

pub type Atto = i128;

pub const FIL: Atto = 1_000_000_000_000_000_000;
pub const VOTING: ChainEpoch = 7 * DAY;
pub const UNBONDING: ChainEpoch = 14 * DAY;

/// An amount, and from when it can be taken out.
pub type Notice = Option<(Atto, ChainEpoch)>;

#[derive(Clone, Default)]
pub struct Party {
    pub root: ActorID,
    pub next_root: Option<ActorID>,
    pub keys: BTreeMap<ActorID, Level>,
    pub bond: Atto,
    /// A tenant's balance, or a provider's earnings.
    pub funds: Atto,
    pub left_at: Option<ChainEpoch>,
    pub bond_notice: Notice,
    pub funds_notice: Notice,
    joined_at: ChainEpoch,
    /// From when the bond can be claimed, once it has left.
    released_at: ChainEpoch,
    /// When the slashes of it that new rules voided would have expired.
    void_until: ChainEpoch,
    is_admitted: bool,
    /// Whether its bond has been emptied, and not been made whole since.
    is_ruined: bool,
    /// The last slash under the SLA: its epoch, and that of its report with the availability.
    enforced: Option<(ChainEpoch, (ChainEpoch, Atto))>,
    invoices: BTreeSet<u8>,
    caps: BTreeMap<MemberId, Cap>,
    tabs: BTreeMap<MemberId, Tab>,
}

/// The versions of one content object.
#[derive(Clone, Default)]
pub struct Object {
    pub head: Option<VersionId>,
    /// Each version's originator, and whether it is finalized.
    pub versions: BTreeMap<VersionId, (MemberId, bool)>,
    deleted_at: BTreeMap<VersionId, ChainEpoch>,
    /// When each commit was signed, and its version.
    commits: Vec<(ChainEpoch, VersionId)>,
    /// The age of every version that has been the head.
    heads: BTreeSet<(ChainEpoch, usize)>,
}

#[derive(Clone, Default)]
pub struct Model {
    pub now: ChainEpoch,
    pub governors: BTreeSet<ActorID>,
    pub treasury: ActorID,
    /// The tenant that has the content object.
    pub publisher: Option<Member>,
    pub provider_bond: Atto,
    pub parties: BTreeMap<Member, Party>,
    pub admissions: BTreeMap<Member, ActorID>,
    /// The proposals in order. One that has run, or is cancelled or void, is `None`.
    pub ballots: Vec<Option<Ballot>>,
    pub follows_readings: Option<ChainEpoch>,
    pub readings: Rc<BTreeMap<MemberId, Readings>>,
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

    fn wait_for_void_slashes(&mut self, now: ChainEpoch) {
        let until = std::mem::take(&mut self.void_until);
        if now < until {
            self.released_at = self.released_at.max(until);
            self.bond_notice =
                self.bond_notice.map(|(amount, due)| (amount, until.clamp(due, due + VOTING)));
        }
    }
}

impl Object {
    fn age(&self, version: VersionId) -> Option<(ChainEpoch, usize)> {
        let position = self.commits.iter().rposition(|(_, committed)| *committed == version)?;
        Some((self.commits[position].0, position))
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

    /// Whether an account is a governor, or the root or a key of a member. Of one that has gone,
    /// only the root keeps anything: its claim to the bond.
    pub fn holds_anything(&self, account: ActorID, claims_bond: bool) -> bool {
        let holds = |party: &Party| match party.left_at {
            None => party.level(account) > Level::None,
            Some(_) => claims_bond && party.root == account,
        };
        self.governors.contains(&account) || self.parties.values().any(holds)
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
        let admitted = self.admissions.remove(&member);
        let promised =
            admitted.map_or_else(|| self.candidates_for(member), |account| vec![account]);
        need(promised.is_empty() || promised == [root])?;
        let (joined_at, is_admitted) = (self.now, admitted.is_some());
        self.parties
            .insert(member, Party { root, bond, joined_at, is_admitted, ..Party::default() });
        self.credit(root, -bond)
    }

    pub fn leave(&mut self, from: ActorID, member: Member) -> Option<()> {
        self.acting(member, from, Level::Root)?;
        self.remove(member)
    }

    fn remove(&mut self, member: Member) -> Option<()> {
        let now = self.now;
        let party = self.present(member)?;
        (party.left_at, party.released_at) = (Some(now), now + UNBONDING);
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

/// Bonds.
impl Model {
    pub fn top_up_bond(&mut self, from: ActorID, member: Member, amount: Atto) -> Option<()> {
        need(amount > 0)?;
        let required = self.required_bond(member);
        let party = self.present(member)?;
        party.bond += amount;
        party.is_ruined &= party.bond < required;
        self.credit(from, -amount)
    }

    pub fn claim_bond(&mut self, from: ActorID, member: Member) -> Option<()> {
        need(!self.faces_a_slash(member))?;
        let party = self.parties.get_mut(&member)?;
        party.wait_for_void_slashes(self.now);
        need(from == party.root && party.left_at.is_some())?;
        need(self.now >= party.released_at && party.bond > 0)?;
        let bond = std::mem::take(&mut party.bond);
        self.credit(from, bond)
    }

    pub fn unbond(&mut self, from: ActorID, member: Member, amount: Atto) -> Option<()> {
        let (required, due) = (self.required_bond(member), self.now + UNBONDING);
        let party = self.acting(member, from, Level::Root)?;
        party.bond_notice = (amount > 0).then_some((amount, due));
        need(amount == 0 || party.bond - amount >= required)
    }

    pub fn withdraw_bond(&mut self, from: ActorID, member: Member) -> Option<()> {
        let (now, required) = (self.now, self.required_bond(member));
        let wait = if self.faces_a_slash(member) { VOTING } else { 0 };
        let party = self.acting(member, from, Level::Root)?;
        party.wait_for_void_slashes(now);
        let (amount, due) = party.bond_notice.take()?;
        let amount = amount.min(party.bond - required);
        need(amount > 0 && now >= due + wait)?;
        party.bond -= amount;
        self.credit(from, amount)
    }

    fn is_slashable(&self, member: Member) -> Option<()> {
        let party = self.parties.get(&member)?;
        need(party.bond > 0 && (party.left_at.is_none() || self.now < party.released_at))
    }

    fn slash(&mut self, member: Member, amount: Atto) -> Option<()> {
        let party = self.parties.get_mut(&member).filter(|party| party.bond > 0)?;
        let taken = amount.min(party.bond);
        party.bond -= taken;
        party.is_ruined |= party.bond == 0;
        self.credit(self.treasury, taken)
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
        self.object.commits.push((signed_at, version));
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
        let age = self.object.age(version)?;
        if self.object.heads.iter().all(|head| *head < age) {
            self.object.heads.insert(age);
            self.object.head = Some(version);
        }
        need(self.object.versions.insert(version, (provider, true)) == Some((provider, false)))
    }

    pub fn set_head(&mut self, from: ActorID, head: Option<VersionId>) -> Option<()> {
        self.acting(self.publisher?, from, Level::Content)?;
        self.object.head = head;
        self.object.heads.extend(head.and_then(|version| self.object.age(version)));
        need(head.is_none_or(|version| self.object.versions.contains_key(&version)))
    }

    pub fn delete_version(&mut self, from: ActorID, version: VersionId) -> Option<()> {
        self.acting(self.publisher?, from, Level::Content)?;
        self.object.deleted_at.insert(version, self.now);
        need(self.object.head != Some(version) && self.object.versions.remove(&version).is_some())
    }
}
