//! Reading a provider's history from an oracle that is not trusted.

use surety_api::fabric::space::{MAX_HISTORY_PAGES, ORACLE_GAS, Readings, Service};
use surety_api::fabric::{ProviderId, Sla};
use surety_api::oracle::{GetHistory, Span, Subject};
use surety_api::{ChainEpoch, Paging, Percent};
use surety_runtime::Context;

use crate::rules;

/// A provider's spans from an epoch on: in order, none overlapping, and none in the future.
pub struct History {
    pub spans: Vec<Span>,
    /// Where the last of them ends, or else that epoch.
    until: ChainEpoch,
    /// Whether the oracle has more than one message may read.
    has_more: bool,
    /// Whether the oracle failed to answer, which leaves only the spans before that.
    pub has_failed: bool,
}

impl History {
    pub fn read(ctx: &Context, sla: &Sla, provider: ProviderId, from: ChainEpoch) -> Self {
        let mut history =
            Self { spans: Vec::new(), until: from, has_more: false, has_failed: false };
        let Some(oracle) = sla.oracle.and_then(|oracle| oracle.id().ok()) else { return history };
        let (provider, now) = (Subject::Fabric(provider), ctx.epoch());
        for _ in 0..MAX_HISTORY_PAGES {
            // Asking by epoch, not by cursor, means that no answer can be counted twice.
            let from = history.until;
            let question = GetHistory { provider, from, paging: Paging::default() };
            let Ok(page) = ctx.query_capped(oracle, &question, ORACLE_GAS) else {
                return Self { has_more: false, has_failed: true, ..history };
            };
            for span in page.items {
                let start = span.start.max(history.until);
                if start < span.end && span.end <= now {
                    history.spans.push(Span { start, ..span });
                    history.until = span.end;
                }
            }
            history.has_more = page.next.is_some() && history.until > from;
            if !history.has_more {
                break;
            }
        }
        history
    }

    /// Each span's score, weighted by its length. One without an availability is unmeasured.
    pub fn scored(&self, target: Percent, followed_since: ChainEpoch) -> Readings {
        let mut service = Service::default();
        for Span { start, end, indicators } in &self.spans {
            if let Some(availability) = indicators.availability {
                let (measured, score) = (end - start, rules::score(availability, target));
                service.add(Service { measured, points: measured * i64::from(score.0) });
            }
        }
        Readings { followed_since, service, until: self.until, is_complete: !self.has_more }
    }
}
