//! Reading and editing the state tree directly, as a genesis or a migration does.

use anyhow::{Context, Result, anyhow, ensure};
use cid::Cid;
use fvm::state_tree::StateTree;
use fvm_ipld_hamt::Hamt;
use fvm_shared::address::Address;
use fvm_shared::state::{ActorState, StateTreeVersion};
use fvm_shared::{ActorID, EMPTY_ARR_CID, HAMT_BIT_WIDTH};
use ipld_core::ipld::Ipld;

use crate::{Blocks, Machine, Network};

pub(crate) const SYSTEM: ActorID = 0;
const INIT: ActorID = 1;
/// The one version of the state tree that the FVM opens.
const TREE_VERSION: i128 = StateTreeVersion::V5 as i128;
/// IDs below this one are kept for singletons.
const FIRST_FREE_ID: ActorID = 100;

/// The init actor's address map, next ID and network name.
type InitState = (Cid, ActorID, String);

impl Machine {
    /// A new state tree with the two actors whose state the FVM reads itself.
    ///
    /// `manifest` is the list of built-in names and codes, which must be in `blocks`.
    pub fn genesis(blocks: Blocks, manifest: Cid, name: &str, network: Network) -> Result<Self> {
        let codes: Vec<(String, Cid)> = blocks.load(&manifest)?;
        let code = |wanted: &str| {
            let found = codes.iter().find(|(name, _)| name == wanted).map(|(_, code)| *code);
            found.with_context(|| {
                format!("it has no {wanted} actor, so it is not a built-in bundle")
            })
        };
        let addresses = Hamt::<_, ActorID>::new_with_bit_width(&blocks, HAMT_BIT_WIDTH).flush()?;
        let system = blocks.save(&[manifest])?;
        let init = blocks.save(&(addresses, FIRST_FREE_ID, name))?;
        let mut tree = StateTree::new(blocks.clone(), StateTreeVersion::V5)?;
        tree.set_actor(
            SYSTEM,
            ActorState::new(code("system")?, system, Default::default(), 0, None),
        );
        tree.set_actor(INIT, ActorState::new(code("init")?, init, Default::default(), 0, None));
        Ok(Self::new(blocks, tree.flush()?, network))
    }

    fn tree(&self) -> Result<StateTree<Blocks>> {
        StateTree::new_from_root(self.blocks.clone(), &self.root).map_err(|cause| match version_of(
            &self.blocks,
            &self.root,
        ) {
            Some(version) if version != TREE_VERSION => anyhow!(
                "the state tree is of version {version}, and only version {TREE_VERSION} \
                     (network version 18 and later) is supported"
            ),
            _ => anyhow!("{} is not the root of a state tree: {cause}", self.root),
        })
    }

    fn init_state(&self) -> Result<InitState> {
        self.blocks.load(&self.actor(INIT)?.state).context("the init actor is not a stock one")
    }

    /// The ID behind an address.
    pub fn resolve(&self, address: &Address) -> Result<Option<ActorID>> {
        Ok(self.tree()?.lookup_id(address)?)
    }

    /// An actor, if it exists.
    pub fn find_actor(&self, id: ActorID) -> Result<Option<ActorState>> {
        Ok(self.tree()?.get_actor(id)?)
    }

    /// An actor that must exist.
    pub fn actor(&self, id: ActorID) -> Result<ActorState> {
        self.find_actor(id)?.with_context(|| format!("there is no actor f0{id}"))
    }

    /// Every actor, in order of ID.
    pub fn actors(&self) -> Result<Vec<(ActorID, ActorState)>> {
        self.actors_where(&mut |_| Ok(true))
    }

    /// The actors that `wanted` picks, in order of ID.
    pub fn actors_where(
        &self,
        wanted: &mut dyn FnMut(&ActorState) -> Result<bool>,
    ) -> Result<Vec<(ActorID, ActorState)>> {
        let mut actors = Vec::new();
        self.tree()?.for_each(|address, actor| {
            if wanted(actor)? {
                actors.push((address.id()?, actor.clone()));
            }
            Ok(())
        })?;
        actors.sort_by_key(|(id, _)| *id);
        Ok(actors)
    }

    /// The built-in actors' names and codes.
    pub fn builtin_codes(&self) -> Result<Vec<(String, Cid)>> {
        self.manifest_of(&self.actor(SYSTEM)?)
    }

    pub(crate) fn manifest_of(&self, system: &ActorState) -> Result<Vec<(String, Cid)>> {
        let [manifest]: [Cid; 1] = self.blocks.load(&system.state)?;
        self.blocks.load(&manifest)
    }

    /// The network's name, as the init actor has it.
    pub fn network_name(&self) -> Result<String> {
        let (_, _, name) = self.init_state()?;
        Ok(name)
    }

    /// Creates or replaces actors.
    pub fn set_actors(&mut self, actors: &[(ActorID, ActorState)]) -> Result<()> {
        let mut tree = self.tree()?;
        actors.iter().for_each(|(id, actor)| tree.set_actor(*id, actor.clone()));
        self.root = tree.flush()?;
        Ok(())
    }

    /// Changes an actor that must exist.
    pub fn edit_actor(&mut self, id: ActorID, edit: impl FnOnce(&mut ActorState)) -> Result<()> {
        let mut actor = self.actor(id)?;
        edit(&mut actor);
        self.set_actors(&[(id, actor)])
    }

    /// Creates copies of an actor under the init actor's next IDs, and returns those.
    pub fn add_actors(&mut self, actor: &ActorState, count: u64) -> Result<Vec<ActorID>> {
        let mut init = self.actor(INIT)?;
        let (addresses, first, name) = self.init_state()?;
        let end = first.checked_add(count).context("there are not that many actor ids")?;
        init.state = self.blocks.save(&(addresses, end, name))?;
        let tree = self.tree()?;
        let mut changes = vec![(INIT, init)];
        for id in first..end {
            ensure!(
                tree.get_actor(id)?.is_none(),
                "the actor id f0{id} is taken, though the init actor has yet to give it out"
            );
            changes.push((id, actor.clone()));
        }
        self.set_actors(&changes)?;
        Ok((first..end).collect())
    }

    /// Creates an actor that has yet to be constructed, under the init actor's next ID.
    pub fn add_actor(&mut self, code: Cid) -> Result<ActorID> {
        self.blocks.save::<[u8; 0]>(&[])?;
        let actor = ActorState::new(code, EMPTY_ARR_CID, Default::default(), 0, None);
        Ok(self.add_actors(&actor, 1)?[0])
    }
}

/// A tree's root is `[version, actors, info]`, except that version 0 is the actors' HAMT itself.
fn version_of(blocks: &Blocks, root: &Cid) -> Option<i128> {
    match blocks.load::<Vec<Ipld>>(root).ok()?[..] {
        [Ipld::Integer(version), Ipld::Link(_), Ipld::Link(_)] => Some(version),
        [Ipld::Bytes(_), Ipld::List(_)] => Some(0),
        _ => None,
    }
}
