//! Whether each role has a holder who can use it.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use ipld_core::ipld::Ipld;
use ipld_core::serde::from_ipld;
use surety_api::{Access, ActorID, Address, Interface, Role, wire};
use surety_bundle::{Deployment, catalog};
use surety_rpc::Client;
use surety_rpc::types::TipSetKey;

use super::{Verdict, ok, problem, warning};

/// The verified registry's root multisig, which FIP-0118 lets a later upgrade remove.
const ROOT_MULTISIG: ActorID = 80;

/// The built-in actors that stand for a key.
const KEYS: [&str; 3] = ["account", "ethaccount", "placeholder"];

pub fn check(client: &Client, deployment: &Deployment) -> Result<Vec<Verdict>> {
    let manifest = client.builtin_codes()?;
    let is_key = |code| manifest.iter().any(|(name, of)| *of == code && KEYS.contains(&&**name));
    let (mut vacant, mut root_only) = (BTreeMap::<Role, Vec<&str>>::new(), BTreeSet::new());
    for name in deployment.actors.keys() {
        // A beneficiary's roles are its provider's business, and a blank has none.
        let Some(id) = deployment.id(name) else { continue };
        let needed = needed_roles(catalog::interface(name)?);
        let grants = if needed.is_empty() { Vec::new() } else { grants_of(client, id)? };
        for role in needed {
            let mut holders = Vec::new();
            for (_, holder) in grants.iter().filter(|(held, _)| *held == role) {
                let found = client.find_actor(Address::new_id(*holder), TipSetKey::HEAD)?;
                // An attestator signs, which a multisig cannot.
                if found.is_some_and(|actor| role != Role::Attestator || is_key(actor.code.0)) {
                    holders.push(*holder);
                }
            }
            match holders[..] {
                [] => vacant.entry(role).or_default().push(name),
                [ROOT_MULTISIG] if role == Role::Admin => drop(root_only.insert(name.as_str())),
                _ => {}
            }
        }
    }
    let mut verdicts: Vec<_> = vacant.iter().map(|(role, actors)| vacancy(*role, actors)).collect();
    if !root_only.is_empty() {
        verdicts.push(warning(
            format!("only f080 is Admin of {}", Vec::from_iter(root_only).join(", ")),
            "have it send GrantRole for a multisig of your own: FIP-0118 lets an upgrade remove f080",
        ));
    }
    if verdicts.is_empty() {
        verdicts.push(ok("each has a holder"));
    }
    Ok(verdicts)
}

fn vacancy(role: Role, actors: &[&str]) -> Verdict {
    let who = if role == Role::Attestator { "nobody with a key" } else { "nobody" };
    let detail = format!("{who} holds {role:?} in {}", actors.join(", "));
    match role {
        Role::Admin => problem(detail, "no message can mend that; a migration must name an admin"),
        _ => warning(
            detail,
            format!("as its admin: surety send {} grant-role {role:?} ADDRESS", actors[0]),
        ),
    }
}

fn needed_roles(actor: &Interface) -> BTreeSet<Role> {
    let to_send = actor.methods.iter().filter_map(|method| match method.access {
        Access::Role(role) => Some(role),
        _ => None,
    });
    to_send.chain((actor.name == "allocator").then_some(Role::Attestator)).collect()
}

/// No method lists them. In every format they are the first field of the state.
fn grants_of(client: &Client, id: ActorID) -> Result<Vec<(Role, ActorID)>> {
    let root = client.block(client.actor(Address::new_id(id))?.head.0)?;
    let first =
        wire::decode::<(u64, Vec<Ipld>)>(&root).ok().and_then(|(_, all)| all.into_iter().next());
    let grants = first.and_then(|roles| from_ipld(roles).ok());
    grants.with_context(|| format!("the roles of f0{id} cannot be read"))
}
