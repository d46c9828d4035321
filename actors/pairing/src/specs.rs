//! Chains: their specs, and their snapshots from epoch to epoch.

use surety_api::relay::pairing::{AddSpecs, ChainRules, Event, GetSpec, ShowAllChains};
use surety_api::relay::{Error, MAX_NAME, Spec};
use surety_api::wire::check_length;
use surety_api::{ChainEpoch, Page, Result, ensure};
use surety_relay_rules::names::check_distinct;
use surety_relay_rules::{services, terms};
use surety_runtime::{Context, Link};

use crate::state::{History, Pages, Snapshot, State};

pub fn add_specs(ctx: &Context, state: &mut State, params: AddSpecs) -> Result<()> {
    let mut waiting = params.specs;
    ensure!(!waiting.is_empty(), surety_api::Error::empty("specs"));
    check_distinct("specs", waiting.iter().map(|spec| &spec.index))?;
    while !waiting.is_empty() {
        // A spec goes after those of its imports that are in the message. In a cycle none is
        // ready, and the first is refused for an import that is still waiting.
        let is_waiting = |import: &String| waiting.iter().any(|spec| spec.index == *import);
        let at = waiting.iter().position(|spec| !spec.imports.iter().any(is_waiting)).unwrap_or(0);
        let mut imports = Vec::new();
        for import in &waiting[at].imports {
            let Some(chain) = state.try_latest(import)?.filter(|_| !is_waiting(import)) else {
                let (chain_id, import) = (waiting[at].index.clone(), import.clone());
                return Err(Error::UnresolvedImport { chain_id, import }.into());
            };
            imports.push(chain.spec.load()?);
        }
        add(ctx, state, services::expand(waiting.remove(at), &imports)?)?;
    }
    Ok(())
}

fn add(ctx: &Context, state: &mut State, spec: Spec) -> Result<()> {
    let (from, mut services, roster) = match state.try_latest(&spec.index)? {
        Some(old) => (state.next_epoch(ctx), old.rules.load()?.services, old.roster),
        None => (state.this_epoch(ctx), Vec::new(), Pages::default()),
    };
    services::extend(&mut services, &spec)?;
    let Spec { enabled, providers_types, .. } = spec;
    let min_stake = terms::nano(&spec.min_stake_provider);
    let rules = Link::new(&ChainRules { enabled, providers_types, min_stake, services })?;
    ctx.emit(Event::SpecAdded { chain_id: spec.index.clone(), enabled });
    state.put_snapshot(ctx, &spec.index, from, &Snapshot { spec: Link::new(&spec)?, rules, roster })
}

pub fn get_spec(_: &Context, state: &State, params: GetSpec) -> Result<Spec> {
    state.latest(&params.chain_id)?.spec.load()
}

pub fn show_all_chains(_: &Context, state: &State, params: ShowAllChains) -> Result<Page<String>> {
    Ok(state.chains.page(&params.paging)?.map(|(chain_id, _)| chain_id))
}

impl State {
    fn try_snapshot(&self, chain_id: &String, epoch: ChainEpoch) -> Result<Option<Snapshot>> {
        check_length("chain_id", chain_id.len(), MAX_NAME)?;
        self.chains.get(chain_id)?.map_or(Ok(None), |history| history.at(epoch))
    }

    fn try_latest(&self, chain_id: &String) -> Result<Option<Snapshot>> {
        self.try_snapshot(chain_id, ChainEpoch::MAX)
    }

    /// A chain in a kept epoch.
    pub(crate) fn snapshot(&self, chain_id: &String, epoch: ChainEpoch) -> Result<Snapshot> {
        let unknown = || Error::UnknownSpec { chain_id: chain_id.clone() };
        Ok(self.try_snapshot(chain_id, epoch)?.ok_or_else(unknown)?)
    }

    /// A chain as it will be in the next epoch.
    pub(crate) fn latest(&self, chain_id: &String) -> Result<Snapshot> {
        self.snapshot(chain_id, ChainEpoch::MAX)
    }

    pub(crate) fn put_snapshot(
        &mut self,
        ctx: &Context,
        chain_id: &String,
        from: ChainEpoch,
        snapshot: &Snapshot,
    ) -> Result<()> {
        let old = self.chains.get(chain_id)?;
        self.chains.set(chain_id, History::after(old, from, snapshot, self.oldest_epoch(ctx))?);
        Ok(())
    }
}
