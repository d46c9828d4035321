//! The steps that each market's wiring is written in.

use anyhow::{Context, Result, anyhow, bail};
use fvm_ipld_blockstore::Blockstore;
use ipld_core::ipld::Ipld;
use surety_api::builtin::{SYSTEM, VERIFREG};
use surety_api::roles::Grant;
use surety_api::{ActorID, Address, Cid, Method, Role, wire};
use surety_human::NoNames;
use surety_human::receipts::describe_exit_code;
use surety_machine::Machine;

use crate::{Bundle, Deployment, catalog};

/// A state tree that is gaining actors.
pub struct Installer<'a> {
    /// The state tree so far.
    pub machine: Machine,
    /// The actors so far.
    pub deployment: Deployment,
    bundle: &'a Bundle,
    admin: Address,
    root_key: Option<Address>,
}

impl<'a> Installer<'a> {
    /// Starts on a state tree. An account that is left out is the verified registry's root key.
    pub(crate) fn with_accounts(
        machine: Machine,
        bundle: &'a Bundle,
        admin: Option<Address>,
        root_key: Option<Address>,
    ) -> Result<Self> {
        let deployment = Deployment::find(&machine)?;
        let root_key = root_key.or_else(|| stored_root_key(&machine));
        let admin = admin
            .or(root_key)
            .context("the network has no root key, so the config must name an `admin`")?;
        Ok(Self { machine, deployment, bundle, admin, root_key })
    }

    /// Who holds the Admin role.
    pub fn admin(&self) -> Address {
        self.admin
    }

    /// The actor that may add verifiers.
    pub fn root_key(&self) -> Result<ActorID> {
        self.resolve(&self.root_key.context("the network has no verified registry")?)
    }

    /// The ID of an account that the config names.
    pub fn resolve(&self, address: &Address) -> Result<ActorID> {
        self.machine.resolve(address)?.with_context(|| format!("{address} is not on this chain"))
    }

    /// The Admin role for the admin, and each role for its holders, or for the admin if it has none.
    pub fn grants(&self, roles: &[(Role, &[Address])]) -> Vec<Grant> {
        let admin = [self.admin];
        let with_admin = [(Role::Admin, &admin[..])].into_iter().chain(roles.iter().copied());
        let grants = with_admin.flat_map(|(role, holders)| {
            let holders = if holders.is_empty() { &admin } else { holders };
            holders.iter().map(move |account| Grant { role, account: *account })
        });
        grants.collect()
    }

    /// Creates an actor without constructing it, so that actors can be told each other's IDs.
    pub fn reserve(&mut self, actor: &str) -> Result<ActorID> {
        let module = self.bundle.current_module(actor)?;
        self.machine.blocks.put_keyed(&module.code, &module.wasm)?;
        self.reserve_with(actor, module.code)
    }

    pub(crate) fn reserve_with(&mut self, actor: &str, code: Cid) -> Result<ActorID> {
        let id = self.machine.add_actor(code)?;
        self.deployment.actors.entry(actor.into()).or_default().push(id);
        Ok(id)
    }

    /// Runs a reserved actor's constructor.
    pub fn construct<M: Method>(&mut self, id: ActorID, params: &M) -> Result<()> {
        self.send_as(SYSTEM, id, params).map(drop)
    }

    /// Creates more instances that share an actor's code and state block.
    pub fn copy(&mut self, original: ActorID, count: u64) -> Result<Vec<ActorID>> {
        let name =
            self.deployment.kind_of(original).context("only our actors are copied")?.to_string();
        let ids = self.machine.add_actors(&self.machine.actor(original)?, count)?;
        self.deployment.actors.entry(name).or_default().extend(&ids);
        Ok(ids)
    }

    /// Sends an implicit message as the admin: for a setting that no constructor takes.
    pub fn send_as_admin<M: Method>(&mut self, to: ActorID, params: &M) -> Result<M::Returns> {
        self.send_as(self.resolve(&self.admin)?, to, params)
    }

    /// Sends an implicit message, which must succeed.
    pub fn send_as<M: Method>(
        &mut self,
        from: ActorID,
        to: ActorID,
        params: &M,
    ) -> Result<M::Returns> {
        send_as(&mut self.machine, from, to, params)
    }
}

/// Sends an implicit message, which must succeed.
pub fn send_as<M: Method>(
    machine: &mut Machine,
    from: ActorID,
    to: ActorID,
    params: &M,
) -> Result<M::Returns> {
    let result = machine.apply_as(from, to, M::NUMBER, wire::encode_payload(params))?;
    let receipt = result.msg_receipt;
    if !receipt.exit_code.is_success() {
        let typed =
            catalog::decode_error(&receipt.return_data).map(|error| error.message(&NoNames));
        let trace = result.failure_info.map(|failure| failure.to_string()).unwrap_or_default();
        let cause =
            typed.unwrap_or_else(|| format!("{}: {trace}", describe_exit_code(receipt.exit_code)));
        bail!("{} on f0{to} failed: {cause}", M::NAME);
    }
    wire::decode_payload(&receipt.return_data)
        .map_err(|cause| anyhow!("{} returned {cause}", M::NAME))
}

/// The root key is the first field of the verified registry's state.
fn stored_root_key(machine: &Machine) -> Option<Address> {
    let state: Vec<Ipld> = machine.blocks.load(&machine.actor(VERIFREG).ok()?.state).ok()?;
    match &state[..] {
        [Ipld::Bytes(address), ..] => Address::from_bytes(address).ok(),
        // The mock, like our own actors, keeps `[format, state]` and stores accounts as IDs.
        [Ipld::Integer(_), Ipld::List(fields)] => {
            ActorID::try_from(fields.first()?.clone()).ok().map(Address::new_id)
        }
        _ => None,
    }
}
