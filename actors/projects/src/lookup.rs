//! Finding a subscription, a month or a project as it is in one epoch.

use fvm_shared::address::Network;
use surety_api::relay::projects::{MAX_INDEX, ProjectId};
use surety_api::relay::{Error, Kinds};
use surety_api::wire::check_length;
use surety_api::{ActorID, ChainEpoch, Result};
use surety_relay_rules::names::check_project_name;
use surety_runtime::Context;

use crate::state::{Month, Project, Setup, State, Subscription};

/// A project, with the subscription that holds it and its set-up in some epoch.
pub struct Found {
    pub id: ProjectId,
    pub subscription: Subscription,
    pub project: Project,
    pub setup: Setup,
}

/// Reads an index. A name without an address is one of the sender's own projects.
pub fn parse_index(ctx: &Context, index: &str) -> Result<ProjectId> {
    check_length("index", index.len(), MAX_INDEX)?;
    let (consumer, name) = match index.split_once('-') {
        None => (ctx.caller(), index),
        Some((address, name)) => {
            let parse = |network: Network| network.parse_address(address).ok();
            let address = parse(Network::Mainnet).or_else(|| parse(Network::Testnet));
            let address = address.ok_or_else(|| Error::BadProjectIndex { had: index.into() })?;
            (ctx.resolve(&address)?, name)
        }
    };
    check_project_name(name)?;
    Ok(ProjectId { consumer, name: name.into() })
}

impl State {
    pub(crate) fn try_subscription(
        &self,
        consumer: ActorID,
        epoch: ChainEpoch,
    ) -> Result<Option<Subscription>> {
        let all = self.subscriptions.get(&consumer)?.unwrap_or_default();
        Ok(all.into_iter().find(|each| (each.start..each.end).contains(&epoch)))
    }

    pub(crate) fn subscription(
        &self,
        consumer: ActorID,
        epoch: ChainEpoch,
    ) -> Result<Subscription> {
        Ok(self.try_subscription(consumer, epoch)?.ok_or(Error::NoSubscription { consumer })?)
    }

    /// A project of the subscription that runs in `epoch`, with its set-up in `version`.
    pub(crate) fn project(
        &self,
        id: ProjectId,
        epoch: ChainEpoch,
        version: ChainEpoch,
    ) -> Result<Found> {
        let subscription = self.subscription(id.consumer, epoch)?;
        let index = id.to_string();
        Ok(subscription.find(id, version)?.ok_or(Error::UnknownProject { index })?)
    }

    /// The project, of a subscription that runs in `epoch`, that has this developer in `version`.
    pub(crate) fn try_developed_by(
        &self,
        key: ActorID,
        epoch: ChainEpoch,
        version: ChainEpoch,
    ) -> Result<Option<Found>> {
        let timeline = self.developers.get(&key)?.unwrap_or_default();
        let Some(id) = timeline.at(version) else { return Ok(None) };
        let Some(subscription) = self.try_subscription(id.consumer, epoch)? else {
            return Ok(None);
        };
        let found = subscription.find(id.clone(), version)?;
        Ok(found.filter(|found| found.setup.grants(key, Kinds::DEVELOPER)))
    }

    pub(crate) fn developed_by(&self, key: ActorID, epoch: ChainEpoch) -> Result<Found> {
        Ok(self.try_developed_by(key, epoch, epoch)?.ok_or(Error::NotADeveloper { key })?)
    }
}

impl Subscription {
    fn find(self, id: ProjectId, version: ChainEpoch) -> Result<Option<Found>> {
        let Some(project) = self.projects.get(&id.name)? else { return Ok(None) };
        let setup = project.setup(version)?;
        Ok(setup.map(|setup| Found { id, subscription: self, project, setup }))
    }

    /// The month that holds a kept epoch, if the subscription runs that long.
    pub(crate) fn try_month(&self, epoch: ChainEpoch) -> Result<Option<Month>> {
        Ok(self.months.load()?.into_iter().find(|month| (month.start..month.end).contains(&epoch)))
    }

    /// The month that holds a kept epoch in which the subscription runs.
    pub(crate) fn month(&self, epoch: ChainEpoch) -> Result<Month> {
        let missing = || surety_api::Error::internal("a kept epoch's month is closed");
        Ok(self.try_month(epoch)?.ok_or_else(missing)?)
    }
}

impl Project {
    pub(crate) fn setup(&self, epoch: ChainEpoch) -> Result<Option<Setup>> {
        self.versions.at(epoch).and_then(Option::as_ref).map(|setup| setup.load()).transpose()
    }

    pub(crate) fn exists_in(&self, epoch: ChainEpoch) -> bool {
        self.versions.at(epoch).is_some_and(Option::is_some)
    }
}

impl Found {
    /// The month and the set-up in a later epoch, if the project lasts that long.
    pub fn later(&self, epoch: ChainEpoch) -> Result<Option<(Month, Setup)>> {
        Ok(self.subscription.try_month(epoch)?.zip(self.project.setup(epoch)?))
    }
}
