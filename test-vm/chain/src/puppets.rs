//! Third-party actors that do as a test tells them.

use anyhow::Result;
use surety_api::{ActorID, Method, wire};
use surety_bundle::Bundle;
use surety_mocks::puppet::Forward;

use crate::builtins::mock;
use crate::{Behaviour, Call, Chain, Outcome};

impl Chain {
    /// Creates an actor that is neither built in nor ours.
    pub fn puppet(&mut self, behaviour: &Behaviour) -> ActorID {
        let id = self.machine.add_actor(mock("puppet").code).expect("the actor is created");
        self.make_puppet(id, behaviour).expect("the puppet's state is stored");
        id
    }

    /// Turns an actor into a puppet, or changes what a puppet does.
    pub fn make_puppet(&mut self, actor: ActorID, behaviour: &Behaviour) -> Result<()> {
        let puppet = mock("puppet");
        Bundle { modules: vec![puppet.clone()] }.store(&self.machine.blocks)?;
        let state = self.machine.blocks.save(behaviour)?;
        self.machine.edit_actor(actor, |actor| (actor.code, actor.state) = (puppet.code, state))
    }

    /// Has a puppet send a method, as a multisig or a contract would.
    #[track_caller]
    pub fn send_through<M: Method>(
        &mut self,
        puppet: ActorID,
        to: ActorID,
        params: M,
    ) -> Outcome<M> {
        let forward = wire::encode(&Forward(Call::of(to, &params)));
        let receipt = self.send_raw(self.admin(), puppet, Forward::NUMBER, forward, |_| {});
        Outcome::new(self.checked(receipt))
    }
}
