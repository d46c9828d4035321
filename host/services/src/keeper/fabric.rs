//! Upkeep of the content fabric's spaces.

use anyhow::Result;
use surety_api::event::type_entry;
use surety_api::fabric::space::{
    Action, CountVoters, EnforceSla, Execute, ListProposals, ListProviders, ListSpaces,
};
use surety_api::fabric::{Listed, Member, MemberId, ProviderId, SpaceId};
use surety_api::units::DAY;
use surety_api::{ActorID, Epochs, Wire, wire};
use surety_human::output::parse;
use surety_human::{NoNames, describe};
use surety_rpc::Error;
use surety_rpc::types::{ActorEvent, ActorEventBlock, ActorEventFilter, Addr, Base64};

use super::{Keeper, MAX_PAGES, Subject, Upkeep};

/// The furthest that events are searched for providers that have left.
const MAX_LOOKBACK: Epochs = 7 * DAY;

impl Keeper<'_> {
    /// Slashes go before proposals, which could change the rules that they fall under.
    pub(super) fn keep_fabric(&self, actor: ActorID) -> Result<()> {
        let mut spaces = self.client().list_all(actor, |paging| ListSpaces { paging })?;
        let only = &self.settings.spaces;
        spaces.retain(|space| only.is_empty() || only.contains(&space.id));

        let slas = spaces.iter().map(|space| &space.record.rules.sla);
        let longest = slas.filter(|sla| sla.oracle.is_some()).map(|sla| sla.max_report_age).max();
        let departed = match longest.filter(|_| self.sends(Upkeep::EnforceSla)) {
            Some(age) => self.departed(actor, age.min(MAX_LOOKBACK))?,
            None => Vec::new(),
        };

        for Listed { id: space, record } in spaces {
            let subject = Subject::named(format!("space {}", shown(space)));
            if self.sends(Upkeep::EnforceSla) && record.rules.sla.oracle.is_some() {
                self.job(&subject.name, || self.enforce_slas(actor, space, &departed))?;
            }
            if self.sends(Upkeep::CountVoters) {
                self.job(&subject.name, || self.count_voters(actor, space, &subject))?;
            }
            if self.sends(Upkeep::Execute) && record.proposal_count > 0 {
                self.job(&subject.name, || self.execute(actor, space, &subject))?;
            }
        }
        Ok(())
    }

    /// The providers that have lately left. No list has them, and a fresh report still costs them.
    fn departed(&self, actor: ActorID, within: Epochs) -> Result<Vec<(SpaceId, ProviderId)>> {
        let (client, kind) = (self.client(), type_entry("member-left"));
        let wanted = ActorEventBlock { codec: kind.codec, value: Base64(kind.value) };
        let filter = ActorEventFilter {
            addresses: vec![Addr::id(actor)],
            fields: [(kind.key, vec![wanted])].into(),
            ..Default::default()
        };
        let (head, mut departed) = (client.head()?.height, Vec::new());
        let scan = client.first_indexed((head - within).max(0), head).and_then(|from| {
            client.scan_events(&filter, (from, head - 1), &mut |event| {
                if let (Some(space), Some(Member::Provider(provider))) =
                    (field(&event, "space"), field(&event, "member"))
                {
                    departed.push((space, provider));
                }
                Ok(())
            })
        });
        match scan {
            Err(error) if matches!(error.downcast_ref(), Some(Error::Refused { .. })) => {
                tracing::warn!("providers that have left their space are not found: {error:#}");
            }
            scan => scan?,
        }
        Ok(departed)
    }

    fn enforce_slas(
        &self,
        actor: ActorID,
        space: SpaceId,
        departed: &[(SpaceId, ProviderId)],
    ) -> Result<()> {
        let present = self.client().list_all(actor, |paging| ListProviders { space, paging })?;
        let gone = departed.iter().filter(|(left, _)| *left == space).map(|(_, id)| *id);
        let (base_fee, mut sent) = (self.base_fee()?, 0);
        for provider in gone.chain(present.iter().map(|standing| standing.member.id())) {
            if sent >= MAX_PAGES {
                break;
            }
            let (subject, enforce) =
                (Subject::named(format!("provider {}", shown(provider))), EnforceSla { provider });
            self.job(&subject.name, || {
                let trial = self.trial(actor, &enforce)?;
                // Each of its own errors says why nothing is due.
                if trial.error().is_some() {
                    return Ok(());
                }
                let slash = trial.returned::<EnforceSla>()?;
                if self.is_enough(&slash) && slash > &base_fee * trial.receipt.gas_used {
                    self.send(actor, &enforce, &subject)?;
                    sent += 1;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The last page is left to Propose, which counts one by itself.
    fn count_voters(&self, actor: ActorID, space: SpaceId, subject: &Subject) -> Result<()> {
        let (count, mut pages) = (CountVoters { space }, 0);
        while self.may_go_on(pages) && !self.try_out(actor, &count)? {
            self.send(actor, &count, subject)?;
            pages += 1;
        }
        Ok(())
    }

    fn execute(&self, actor: ActorID, space: SpaceId, subject: &Subject) -> Result<()> {
        let mut approved =
            self.client().list_all(actor, |paging| ListProposals { space, paging })?;
        let now = self.client().head()?.height;
        approved.retain(|Listed { record, .. }| {
            !record.executed && now < record.expires_at && record.approvals >= record.needed
        });
        // New rules void every open proposal, so they go last.
        approved.sort_by_key(|listed| {
            matches!(listed.record.action, Action::SetRules(_) | Action::FollowReadings(_))
        });
        let mut sent = 0;
        for Listed { id: proposal, .. } in approved {
            let execute = Execute { space, proposal };
            // One that is cancelled or void, or that lacks a governor's vote, is refused.
            if sent < MAX_PAGES && self.trial(actor, &execute)?.is_ok() {
                let subject = Subject::named(format!("proposal {proposal} of {}", subject.name));
                self.send(actor, &execute, &subject)?;
                sent += 1;
            }
        }
        Ok(())
    }
}

fn field<T: Wire>(event: &ActorEvent, key: &str) -> Option<T> {
    wire::decode(&event.entries.iter().find(|entry| entry.key == key)?.value.0).ok()
}

/// An id as its owner wrote it.
fn shown(id: MemberId) -> String {
    let shape = MemberId::shape();
    let value = parse(&shape, &wire::encode(&id));
    value.map_or_else(|_| hex::encode(id.0), |value| describe(&shape, &value, &NoNames))
}
