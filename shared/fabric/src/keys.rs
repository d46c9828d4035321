//! The key ladder of one provider or tenant.

use surety_api::fabric::members::{Event, KeyLevel};
use surety_api::fabric::{Error, Level, MemberId};
use surety_api::{ActorID, Page, Paging, Result, wire};
use surety_runtime::{Audit, Context, Map};

/// Who may do what for one member.
#[wire]
pub struct Keys {
    /// The one key at the Root level.
    pub root: ActorID,
    /// The key to which the root has been offered.
    pub next_root: Option<ActorID>,
    /// Every other key that has a level.
    levels: Map<ActorID, Level>,
}

impl Keys {
    /// A ladder with only its root.
    pub fn new(root: ActorID) -> Self {
        Self { root, next_root: None, levels: Map::default() }
    }

    /// A key's level.
    pub fn level_of(&self, account: ActorID) -> Result<Level> {
        if account == self.root {
            return Ok(Level::Root);
        }
        Ok(self.levels.get(&account)?.unwrap_or(Level::None))
    }

    /// Gives a key other than the root a level below Root. The caller has checked who asks.
    pub fn set_level(&mut self, ctx: &Context, id: MemberId, account: ActorID, level: Level) {
        match level {
            Level::None => self.levels.remove(&account),
            _ => self.levels.set(&account, level),
        }
        ctx.emit(Event::KeyLevelSet { id, account, level });
    }

    /// The old root keeps nothing, since the usual reason to replace it is that it has leaked.
    pub(crate) fn replace_root(&mut self, root: ActorID) {
        self.levels.remove(&root);
        (self.root, self.next_root) = (root, None);
    }

    pub(crate) fn page(&self, paging: &Paging) -> Result<Page<KeyLevel>> {
        Ok(self.levels.page(paging)?.map(|(account, level)| KeyLevel { account, level }))
    }

    pub(crate) fn audit(&self, ladder: &[Level], audit: &mut Audit) -> Result<()> {
        for (account, level) in self.levels.entries()? {
            audit.require(account != self.root, format_args!("root f0{account} has two levels"));
            let is_on_ladder = ladder.contains(&level);
            audit.require(is_on_ladder, format_args!("f0{account} has the stray level {level:?}"));
        }
        Ok(())
    }
}

/// The caller check of a method that needs a level, given the level that the caller has.
pub fn require_level(ctx: &Context, had: Level, needed: Level) -> Result<()> {
    ctx.authorize_or(had >= needed, || Error::KeyLevelTooLow { account: ctx.caller(), had, needed })
}
