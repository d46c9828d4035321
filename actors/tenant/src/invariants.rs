//! All that must hold of the tenant actor's state, besides what holds of any roster.

use surety_api::Result;
use surety_api::fabric::ContentObjectId;
use surety_runtime::Audit;

use crate::state::{Commit, Object, State, Tenant};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    for (id, tenant) in state.tenants.audit(audit)? {
        for (object_id, object) in tenant.objects.entries()? {
            check_object(&tenant, object_id, &object, audit)?;
        }
        let is_covered = tenant
            .withdrawal
            .as_ref()
            .is_none_or(|notice| notice.amount.is_positive() && notice.amount <= tenant.balance);
        audit.require(is_covered, format_args!("{id:?} has given notice of more than it has"));
        for (provider, cap) in tenant.caps.entries()? {
            let is_sound = cap.amount.is_positive()
                && !cap.billed.is_negative()
                && !tenant.stopped_caps.contains(&provider)?
                && cap.period > 0
                && cap.period_start <= audit.epoch;
            audit.require(is_sound, format_args!("{id:?} has {cap:?} for {provider:?}"));
        }
    }
    Ok(())
}

fn check_object(
    tenant: &Tenant,
    id: ContentObjectId,
    object: &Object,
    audit: &mut Audit,
) -> Result<()> {
    let versions = object.versions.entries()?;
    let count = object.summary.version_count as usize;
    audit.require_total(format_args!("the version count of {id:?}"), &count, &versions.len());
    if let Some(head) = object.summary.head_version {
        let place = object.versions.get(&head)?.map(|commit| commit.place());
        audit
            .require(place.is_some(), format_args!("the head of {id:?} is not among its versions"));
        audit.require(place <= object.newest_head, format_args!("{id:?} forgot its newest head"));
    }
    for (version_id, Commit { version, number }) in versions {
        let is_counted = (1..=object.commit_count).contains(&number);
        audit.require(is_counted, format_args!("{version_id:?} has the stray number {number}"));
        let void_until = tenant.deleted.get(&(id, version_id))?;
        let is_new = void_until.is_none_or(|ts| version.ts_committed > ts);
        audit.require(is_new, format_args!("{version_id:?} was restored by an old message"));
    }
    Ok(())
}
