//! Checking the actors that a space names, so that none is given a part that it can never play.

use surety_api::builtin::{BURN, MANIFEST};
use surety_api::fabric::space::ORACLE_GAS;
use surety_api::fabric::{Error, Rules};
use surety_api::oracle::{GetHistory, GetSli, Subject};
use surety_api::{ActorID, Address, ExitCode, FixedBytes, Method, Paging, Result, ensure, method};
use surety_fabric::existing_actor;
use surety_runtime::Context;

use crate::rules;

/// The built-in actors that send what a user tells them to. A placeholder becomes one of them.
const SENDERS: [&str; 5] = ["account", "ethaccount", "placeholder", "multisig", "evm"];

/// The other built-in actors from which a user can take FIL.
const WALLETS: [&str; 2] = ["storageminer", "paymentchannel"];

/// An account below this ID has no key, like the one that takes burnt funds.
const FIRST_USER: ActorID = 100;

/// A method that no actor has. Surety's own actors are known by how they refuse it.
#[method(query)]
struct AnswerToNoSuchMethod;

/// Checks rules from params, and replaces their addresses with IDs.
pub fn pin_rules(ctx: &Context, rules: &mut Rules, follows_readings: bool) -> Result<()> {
    rules::validate(rules)?;
    if let Some(recipient) = &mut rules.slash_recipient {
        let actor = pin(ctx, recipient)?;
        let is_wallet = builtin_name(ctx, actor).is_some_and(|name| WALLETS.contains(&name));
        let is_sound = actor == BURN || is_wallet || can_send(ctx, actor);
        ensure!(is_sound, Error::RecipientCannotSpend { actor });
    }
    if let Some(oracle) = &mut rules.sla.oracle {
        require_oracle(ctx, pin(ctx, oracle)?, follows_readings)?;
    }
    Ok(())
}

/// Checks new governors, and replaces their addresses with IDs.
pub fn pin_governors(ctx: &Context, governors: &mut [Address]) -> Result<()> {
    for governor in governors {
        let actor = pin(ctx, governor)?;
        ensure!(can_send(ctx, actor), Error::GovernorCannotVote { actor });
    }
    Ok(())
}

/// Replaces an address with the ID of its actor, which must exist.
pub fn pin(ctx: &Context, address: &mut Address) -> Result<ActorID> {
    let actor = existing_actor(ctx, address)?;
    *address = Address::new_id(actor);
    Ok(actor)
}

/// The ID in an address that has been through [`pin`].
pub fn pinned_id(address: &Address) -> Result<ActorID> {
    Ok(address.id().map_err(surety_api::Error::internal)?)
}

/// Refuses an actor that lacks a method that the space would call.
pub fn require_oracle(ctx: &Context, actor: ActorID, follows_readings: bool) -> Result<()> {
    let provider = Subject::Fabric(FixedBytes([0; 10]));
    require_method(ctx, actor, &GetSli { provider })?;
    if follows_readings {
        let history = GetHistory { provider, from: ctx.epoch(), paging: Paging::default() };
        require_method(ctx, actor, &history)?;
    }
    Ok(())
}

/// A contract that fails in some other way may work later, and so is let through.
fn require_method<M: Method>(ctx: &Context, actor: ActorID, question: &M) -> Result<()> {
    let is_unknown = || {
        let answer = ctx.query_capped(actor, question, ORACLE_GAS);
        answer.is_err_and(|failure| failure.abort.exit_code == ExitCode::USR_UNHANDLED_MESSAGE)
    };
    let is_contract = builtin_name(ctx, actor).is_none_or(|name| name == "evm");
    ensure!(is_contract && !is_unknown(), Error::NotAnOracle { actor, method: M::NAME.into() });
    Ok(())
}

fn can_send(ctx: &Context, actor: ActorID) -> bool {
    match builtin_name(ctx, actor) {
        Some("account") if actor < FIRST_USER => false,
        Some(name) => SENDERS.contains(&name),
        None => {
            let refusal = ctx.query_capped(actor, &AnswerToNoSuchMethod, ORACLE_GAS).err();
            refusal.and_then(|failure| failure.abort.name()).as_deref() != Some("UnknownMethod")
        }
    }
}

/// A network may list Surety's actors in its manifest too, after these.
fn builtin_name(ctx: &Context, actor: ActorID) -> Option<&'static str> {
    let position = usize::try_from(ctx.builtin_type(actor)? - 1).ok()?;
    MANIFEST.get(position).copied()
}
