//! A role that comes and goes, so that a soak can see its rights go with it.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use surety_api::roles::{GrantRole, RenounceRole, RevokeRole};
use surety_api::{ActorID, Address, Role};

use crate::Chain;

/// One account's hold on one role of one actor.
#[derive(Clone, Copy)]
pub struct Seat {
    /// The account.
    pub holder: ActorID,
    /// Whether it has the role now.
    pub is_held: bool,
    actor: ActorID,
    role: Role,
    was_held: bool,
}

impl Seat {
    /// A role that the account has never had.
    pub fn vacant(actor: ActorID, role: Role, holder: ActorID) -> Self {
        Self { holder, is_held: false, actor, role, was_held: false }
    }

    /// The same seat, which the account has been given already.
    pub fn taken(self) -> Self {
        Self { is_held: true, was_held: true, ..self }
    }

    /// Whether the account had the role, and has it no more.
    pub fn is_lost(&self) -> bool {
        self.was_held && !self.is_held
    }

    /// Has the admin grant the role.
    pub fn grant(&mut self, chain: &mut Chain) {
        let grant = GrantRole { role: self.role, account: Address::new_id(self.holder) };
        chain.send(chain.admin(), self.actor, grant).ok();
        *self = self.taken();
    }

    /// Grants the role if it is not held. If it is, the admin revokes it or the holder gives it up.
    pub fn toggle(&mut self, chain: &mut Chain, rng: &mut ChaCha8Rng) {
        let Self { holder, actor, role, .. } = *self;
        if !self.is_held {
            return self.grant(chain);
        }
        if rng.r#gen() {
            let revoke = RevokeRole { role, account: Address::new_id(holder) };
            chain.send(chain.admin(), actor, revoke).ok();
        } else {
            chain.send(holder, actor, RenounceRole { role }).ok();
        }
        self.is_held = false;
    }
}
