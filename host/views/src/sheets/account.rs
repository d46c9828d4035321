//! An account: all that it has in every market, and the miners and members that it answers for.

use surety_api::fabric::Member;
use surety_api::fabric::space::{ListSpaces, SearchProviders, SearchTenants};
use surety_api::storage::deals;
use surety_api::storage::factory::SearchBeneficiaries;
use surety_api::{ActorID, Address, TokenAmount};

use super::{members, miner, relay_accounts, slas, spaces};
use crate::model::fields;
use crate::read::{Reader, Result};
use crate::{Cell, Market, Place, Section, Sheet};

/// What an account answers for.
#[derive(Default)]
struct Charges {
    miners: Vec<ActorID>,
    relay_providers: Vec<ActorID>,
    providers: Vec<Member>,
    tenants: Vec<Member>,
}

pub fn sheet(r: &Reader, id: ActorID, balance: TokenAmount) -> Result<Sheet> {
    let mut sheet = Sheet::new("account", r.name(id), Place::actor(id));
    sheet.facts = fields![address: Cell::Code(format!("f0{id}")), balance: balance];
    let (account, mut charges) = (Address::new_id(id), Charges::default());

    sheet.sections.extend(r.market(Market::Storage, |section, factory| {
        section.tables.push(slas::of_client(r, id)?);
        let miners = r.list("miners", factory, |paging| SearchBeneficiaries { account, paging })?;
        charges.miners.extend(miners.items.iter().map(|each| each.miner));
        let rows =
            miners.rows(|it| fields![miner: r.link(it.miner), beneficiary: r.link(it.beneficiary)]);
        section.tables.push(rows);
        Ok(())
    })?);
    sheet.sections.extend(r.market(Market::Deals, |section, actor| {
        super::deals::add_client(r, section, actor, id)?;
        let owner = Some(account);
        let miners =
            r.list("selling_miners", actor, |paging| deals::SearchProviders { owner, paging })?;
        charges.miners.extend(&miners.items);
        section.tables.push(miners.rows(|miner| fields![miner: r.link(miner)]));
        Ok(())
    })?);
    sheet.sections.extend(r.market(Market::Relay, |section, pairing| {
        charges.relay_providers = relay_accounts::add_account(r, section, pairing, id)?;
        Ok(())
    })?);
    sheet.sections.extend(relay_accounts::service(r, id)?);
    sheet.sections.extend(r.market(Market::Fabric, |section, space| {
        add_fabric(r, section, space, id, &mut charges)
    })?);
    add_parts(r, &mut sheet, id, charges)?;
    Ok(sheet)
}

fn add_fabric(
    r: &Reader,
    section: &mut Section,
    actor: ActorID,
    id: ActorID,
    charges: &mut Charges,
) -> Result<()> {
    let root = Some(Address::new_id(id));
    let providers = r.list("providers", actor, |paging| SearchProviders { root, paging })?;
    let tenants = r.list("tenants", actor, |paging| SearchTenants { root, paging })?;
    charges.providers.extend(providers.items.iter().map(|each| each.member));
    charges.tenants.extend(tenants.items.iter().map(|each| each.member));

    let all = r.glance(actor, |paging| ListSpaces { paging })?;
    let governed = all.items.iter().filter(|space| space.record.governors.contains(&id));
    let mut seats = Vec::from_iter(governed.map(|space| space.id));
    section.facts = fields![governs: Cell::list(seats.iter().copied().map(Place::Space))];
    seats.extend(tenants.items.iter().map(|each| each.space));
    seats.sort();
    seats.dedup();
    let is_cut = !r.scope.is_exhaustive && seats.len() > r.scope.rows as usize;
    seats.truncate(if is_cut { r.scope.rows as usize } else { usize::MAX });

    let row = |standing| members::row(r, standing);
    section.tables.extend([providers.rows(row), tenants.rows(row)]);
    let mut votes = spaces::open_votes(r, actor, &seats, id)?;
    if is_cut || all.next.is_some() {
        votes.note = Some("There are more spaces than were looked through.".into());
    }
    section.tables.push(votes);
    Ok(())
}

fn add_parts(r: &Reader, sheet: &mut Sheet, id: ActorID, mut charges: Charges) -> Result<()> {
    charges.miners.sort();
    charges.miners.dedup();
    let Charges { miners, relay_providers, providers, tenants } = charges;
    let (most, part) = (r.scope.parts, r.for_part());
    if [miners.len(), relay_providers.len(), providers.len(), tenants.len()]
        .iter()
        .any(|n| *n > most)
    {
        sheet.notes.push(format!(
            "Only the first {most} of each kind of miner, provider and tenant were looked into. \
             The others may need attention too."
        ));
    }
    for miner in miners.into_iter().take(most) {
        sheet.parts.push(miner::sheet(&part, miner, Some(id))?);
    }
    for provider in relay_providers.into_iter().take(most) {
        sheet.parts.push(relay_accounts::provider(&part, provider)?);
    }
    for member in providers.into_iter().take(most).chain(tenants.into_iter().take(most)) {
        sheet.parts.push(members::sheet(&part, member)?);
    }
    Ok(())
}
