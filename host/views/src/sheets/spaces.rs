//! The fabric's spaces, with their proposals and their content.

use surety_api::fabric::space::{
    Action, Execute, GetSpace, Invitation, ListBallots, ListProviders, ListSpaces, ListTenants,
    ListedBallot, ProposalStatus, Standing, Vote,
};
use surety_api::fabric::tenant::{GetContentObject, ListContentObjects, ListVersions};
use surety_api::fabric::{Admission, ContentObjectId, Listed, Member, SpaceId, TenantId};
use surety_api::{ActorID, Address, Page, Paging};

use super::relay_market::words;
use super::{fil, history, members, missing};
use crate::model::{Command, fields};
use crate::read::{Filter, Reader, Result};
use crate::{Cell, Fields, Market, Place, Sheet, Table, Tone, Urgency, id_text};

/// How many of each tenant's content objects its space shows.
const SAMPLED_OBJECTS: u32 = 5;

pub fn all(r: &Reader) -> Result<Sheet> {
    let actor = r.locate("space")?;
    let mut sheet = Sheet::new("spaces", Market::Fabric.title(), Place::Spaces);
    sheet.sections.push(r.section(("spaces", "Spaces"), |section| {
        let spaces = r.list("spaces", actor, |paging| ListSpaces { paging })?;
        section.tables.push(spaces.rows(|Listed { id, record }| {
            fields![
                space: Place::Space(id),
                admission: admission(record.rules.admission),
                voters: record.voter_count,
                proposals: record.proposal_count,
                provider_bond: record.rules.provider_bond,
                tenant_bond: record.rules.tenant_bond,
            ]
        }));
        Ok(())
    })?);
    Ok(sheet)
}

pub fn sheet(r: &Reader, space: SpaceId) -> Result<Sheet> {
    let (actor, name) = (r.locate("space")?, id_text(&space));
    let info =
        r.find(actor, &GetSpace { space })?.ok_or_else(|| missing(format!("space {name}")))?;
    let mut sheet = Sheet::new("space", name, Place::Space(space));
    sheet.facts = fields![
        admission: admission(info.rules.admission),
        governors: Cell::list(info.governors.iter().map(|id| r.link(*id))),
        voters: info.voter_count,
        vote_threshold: info.rules.vote_threshold,
        provider_bond: &info.rules.provider_bond,
        tenant_bond: &info.rules.tenant_bond,
        availability_target: info.rules.sla.availability,
    ];
    sheet.sections.push(r.section(("proposals", "Proposals"), |section| {
        let ballots =
            r.list("proposals", actor, |paging| ListBallots { space, voter: None, paging })?;
        section.tables.push(ballots.rows(|ballot| ballot_row(r, space, ballot)));
        Ok(())
    })?);
    let mut tenants = Vec::new();
    sheet.sections.push(r.section(("members", "Members"), |section| {
        let providers = r.list("providers", actor, |paging| ListProviders { space, paging })?;
        let listed = r.list("tenants", actor, |paging| ListTenants { space, paging })?;
        tenants.extend(listed.items.iter().map(|each| each.member.id()));
        let row = |standing: Standing| -> Fields {
            members::row(r, standing).into_iter().filter(|(key, _)| *key != "space").collect()
        };
        section.tables = vec![providers.rows(row), listed.rows(row)];
        Ok(())
    })?);
    sheet.sections.push(r.section(("content", "Content"), |section| {
        let rows = tenants.iter().map(|tenant| sample(r, *tenant)).collect::<Result<_>>()?;
        section.tables.push(Table::whole("content", rows));
        Ok(())
    })?);
    sheet.sections.extend(history::section(r, Filter::of([actor]).with("space", [space]))?);
    Ok(sheet)
}

/// A few of a tenant's content objects. Its own view lists them all.
fn sample(r: &Reader, tenant: TenantId) -> Result<Fields> {
    let paging = Paging { cursor: None, limit: Some(SAMPLED_OBJECTS) };
    let Page { items, next } =
        r.ask(r.locate("tenant")?, &ListContentObjects { tenant, paging })?;
    let place = Place::Member(Member::Tenant(tenant));
    let more = next.map(|_| Cell::Link { place: place.clone(), label: "and more".into() });
    let objects = items.into_iter().map(|each| Cell::link(Place::Content(tenant, each.id)));
    Ok(fields![tenant: place, objects: Cell::list(objects.chain(more))])
}

pub fn objects(r: &Reader, actor: ActorID, tenant: TenantId) -> Result<Table> {
    let objects = r.list("objects", actor, |paging| ListContentObjects { tenant, paging })?;
    Ok(objects.rows(|Listed { id, record }| {
        fields![
            object: Place::Content(tenant, id),
            versions: u64::from(record.version_count),
            head: record.head_version.map(|head| Cell::Code(id_text(&head))),
        ]
    }))
}

pub fn content(r: &Reader, tenant: TenantId, object: ContentObjectId) -> Result<Sheet> {
    let (actor, name) = (r.locate("tenant")?, id_text(&object));
    let found = r.find(actor, &GetContentObject { tenant, object })?;
    let found = found.ok_or_else(|| missing(format!("content object {name}")))?;
    let mut sheet = Sheet::new("content_object", name, Place::Content(tenant, object));
    sheet.facts = fields![
        tenant: Place::Member(Member::Tenant(tenant)),
        version_count: u64::from(found.version_count),
        head: found.head_version.map(|head| Cell::Code(id_text(&head))),
    ];
    sheet.sections.push(r.section(("versions", "Versions"), |section| {
        let versions =
            r.list("versions", actor, |paging| ListVersions { tenant, object, paging })?;
        section.tables.push(versions.rows(|Listed { id, record }| {
            let state = match record.ts_finalized {
                _ if found.head_version == Some(id) => Cell::State("head", Tone::Good),
                Some(_) => Cell::State("finalized", Tone::Plain),
                None => Cell::State("committed", Tone::Warning),
            };
            fields![
                version: Cell::Code(id_text(&id)),
                state: state,
                originator: Place::Member(Member::Provider(record.originator)),
                size: Cell::Size(record.tlp_size),
                kms: Cell::Code(id_text(&record.kms_id)),
            ]
        }));
        Ok(())
    })?);
    let filter = Filter::of([actor]).with("tenant", [tenant]).with("object", [object]);
    sheet.sections.extend(history::section(r, filter)?);
    Ok(sheet)
}

/// The open proposals among a space's newest hundred. `next` is set if older ones may be open too.
pub fn open_ballots(
    r: &Reader,
    actor: ActorID,
    space: SpaceId,
    voter: Option<Address>,
) -> Result<Page<ListedBallot>> {
    let Page { mut items, next } =
        r.glance(actor, |paging| ListBallots { space, voter, paging })?;
    let has_lapsed = |it: &ListedBallot| it.proposal.expires_at <= r.now();
    let next = next.filter(|_| !items.last().is_some_and(has_lapsed));
    items.retain(|ballot| ballot.status == ProposalStatus::Open);
    Ok(Page { items, next })
}

/// The open proposals of the spaces in which an account has a seat.
pub fn open_votes(r: &Reader, actor: ActorID, spaces: &[SpaceId], id: ActorID) -> Result<Table> {
    let mut table = Table::whole("open_votes", Vec::new());
    for &space in spaces {
        let open = open_ballots(r, actor, space, Some(Address::new_id(id)))?;
        if open.next.is_some() {
            table.note = Some("Only the newest 100 proposals of a space were read.".into());
        }
        for ballot in open.items {
            if ballot.awaits_voter && !ballot.is_carried {
                let (proposal, action) = (ballot.id, action(r, &ballot.proposal.action));
                let text = format!(
                    "Proposal {proposal} in {} would {action}. Voting ends {}. To approve it (or \
                     with approve=false, to reject it):",
                    id_text(&space),
                    r.when(ballot.proposal.expires_at),
                );
                let vote = Command::send("space", &Vote { space, proposal, approve: true });
                r.flag(Urgency::Todo, "vote", text, vote.by(id));
            }
            let row = [fields![space: Place::Space(space)], ballot_row(r, space, ballot)];
            table.rows.push(row.concat());
        }
    }
    Ok(table)
}

fn ballot_row(r: &Reader, space: SpaceId, ballot: ListedBallot) -> Fields {
    let ListedBallot { id, proposal, status, is_carried, .. } = ballot;
    let action = action(r, &proposal.action);
    if is_carried {
        let (name, ends) = (id_text(&space), r.when(proposal.expires_at));
        let text =
            format!("Proposal {id} in {name}, to {action}, has its votes. It lapses {ends}.");
        let execute = Command::send("space", &Execute { space, proposal: id });
        r.flag(Urgency::Todo, "execute", text, execute);
    }
    let can_expire = matches!(status, ProposalStatus::Open | ProposalStatus::Expired);
    let status = match status {
        ProposalStatus::Open if is_carried => Cell::State("carried", Tone::Warning),
        ProposalStatus::Open => Cell::State("open", Tone::Warning),
        ProposalStatus::Executed => Cell::State("executed", Tone::Good),
        ProposalStatus::Cancelled => Cell::State("cancelled", Tone::Plain),
        ProposalStatus::Void => Cell::State("void", Tone::Plain),
        ProposalStatus::Expired => Cell::State("expired", Tone::Plain),
    };
    fields![
        proposal: id,
        status: status,
        action: action,
        proposer: r.link(proposal.proposer),
        approvals: proposal.approvals,
        needed: proposal.needed,
        rejections: proposal.rejections,
        expires: can_expire.then_some(Cell::Epoch(proposal.expires_at)),
    ]
}

/// What a proposal would do, as it follows "would".
pub fn action(r: &Reader, action: &Action) -> String {
    let named = |member: &Member| match member {
        Member::Provider(id) => format!("provider {}", id_text(id)),
        Member::Tenant(id) => format!("tenant {}", id_text(id)),
    };
    let told = |cell: Cell| cell.words(r.now());
    match action {
        Action::Admit(Invitation { member, account }) => {
            format!("admit {} as {}", told(r.link_address(*account)), named(member))
        }
        Action::Remove(member) => format!("remove {}", named(member)),
        Action::Slash { member, amount } => format!("slash {} by {}", named(member), fil(amount)),
        Action::SetRules(rules) => format!("set the rules to {}", told(words(r, &**rules))),
        Action::ChangeGovernors { add, remove } => {
            let all =
                |them: &[Address]| told(Cell::list(them.iter().map(|it| r.link_address(*it))));
            format!("change the governors (add: {}; remove: {})", all(add), all(remove))
        }
        Action::FollowReadings(true) => "go by all the readings".into(),
        Action::FollowReadings(false) => "go by the latest reading alone".into(),
    }
}

fn admission(admission: Admission) -> Cell {
    Cell::State(if admission == Admission::Open { "open" } else { "by_vote" }, Tone::Plain)
}
