//! All that must hold of the tenant actor's state, besides what holds of any roster.

use surety_api::Result;
use surety_api::fabric::ContentObjectId;
use surety_runtime::Audit;

use crate::state::{Object, State, Tenant};

pub fn check(state: &State, audit: &mut Audit) -> Result<()> {
    for (id, tenant) in state.tenants.audit(audit)? {
        for (object_id, object) in tenant.objects.entries()? {
            check_object(&tenant, object_id, &object, audit)?;
        }
        for (provider, cap) in tenant.caps.entries()? {
            let is_sound = cap.amount.is_positive()
                && !cap.billed.is_negative()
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
        let exists = object.versions.contains(&head)?;
        audit.require(exists, format_args!("the head of {id:?} is not among its versions"));
    }
    for (version_id, version) in versions {
        let void_until = tenant.deleted.get(&(id, version_id))?;
        let is_new = void_until.is_none_or(|ts| version.ts_committed > ts);
        audit.require(is_new, format_args!("{version_id:?} was restored by an old message"));
    }
    Ok(())
}
