//! A provider or a tenant of the fabric.

use surety_api::fabric::members::AcceptRoot;
use surety_api::fabric::provider::{ClaimEarnings, ConfirmNode, GetProvider, ListNodes};
use surety_api::fabric::space::{
    Action, ClaimBond, EnforceSla, GetBondWithdrawal, GetMember, GetScore, GetSpace, Standing,
    TopUpBond, WithdrawBond,
};
use surety_api::fabric::tenant::{
    GetTenant, GetWithdrawal, ListBillingCaps, ListKms, TopUp, WithdrawBalance,
};
use surety_api::fabric::{Listed, Member, MemberId};
use surety_api::oracle::{Indicators, Subject};
use surety_api::{ActorID, Method, TokenAmount, Zero};

use super::service::{self, Promise};
use super::{fil, history, missing, spaces};
use crate::model::{Command, fields};
use crate::read::{Filter, Reader, Result};
use crate::{Cell, Fields, Place, Section, Sheet, Tone, Urgency, id_text};

pub fn sheet(r: &Reader, member: Member) -> Result<Sheet> {
    let (actor, name) = (r.locate("space")?, id_text(&member.id()));
    let it = r.find(actor, &GetMember { member })?;
    let it = it.ok_or_else(|| missing(format!("{} {name}", kind(member))))?;
    let mut sheet = Sheet::new(kind(member), &name, Place::Member(member));
    sheet.facts = fields![
        state: state(&it),
        space: Place::Space(it.space),
        root: r.link(it.root),
        joined: Cell::Epoch(it.joined_at),
    ];
    let bond = r.section(("bond", "Bond"), |section| add_bond(r, section, actor, &it))?;
    match member {
        _ if it.departure.is_some() => {}
        Member::Provider(provider) => {
            let sla = r.ask(actor, &GetSpace { space: it.space })?.rules.sla;
            let oracle = sla.oracle.and_then(|oracle| oracle.id().ok());
            let availability = Some(sla.availability);
            let target = oracle.map(|_| Indicators { availability, ..Indicators::default() });
            let (provider, targets) = (Subject::Fabric(provider), target.as_slice());
            sheet.sections.push(service::section(r, Promise { oracle, provider, name, targets })?);
            sheet.sections.push(earnings(r, actor, &it)?);
        }
        Member::Tenant(tenant) => {
            sheet.sections.push(billing(r, &it)?);
            sheet.sections.push(r.section(("content", "Content"), |section| {
                let actor = r.locate("tenant")?;
                section.tables.push(spaces::objects(r, actor, tenant)?);
                let kms = r.list("kms", actor, |paging| ListKms { tenant, paging })?;
                section.tables.push(kms.rows(|Listed { id, record }| {
                    fields![kms: Cell::Code(id_text(&id)), locator: Cell::Code(record.locator)]
                }));
                Ok(())
            })?);
        }
    }
    sheet.sections.push(bond);
    Ok(sheet)
}

pub fn row(r: &Reader, it: Standing) -> Fields {
    fields![
        id: Place::Member(it.member),
        state: state(&it),
        space: Place::Space(it.space),
        root: r.link(it.root),
        bond: it.bond,
    ]
}

/// Its kind, which is also the name of the actor that keeps it.
fn kind(member: Member) -> &'static str {
    if matches!(member, Member::Provider(_)) { "provider" } else { "tenant" }
}

fn name(it: &Standing) -> String {
    id_text(&it.member.id())
}

fn state(it: &Standing) -> Cell {
    match it.departure {
        Some(_) => Cell::State("left", Tone::Plain),
        None if it.bond < it.required_bond => Cell::State("underbonded", Tone::Bad),
        None => Cell::State("bonded", Tone::Good),
    }
}

fn add_bond(r: &Reader, section: &mut Section, actor: ActorID, it: &Standing) -> Result<()> {
    let member = it.member;
    let withdrawal = r.ask(actor, &GetBondWithdrawal { member })?;
    let due =
        it.departure.map(|it| it.claimable_at).or(withdrawal.as_ref().map(|it| it.claimable_at));
    section.facts = fields![
        bond: &it.bond,
        required_bond: &it.required_bond,
        unbonding: it.departure.map(|_| &it.bond).or(withdrawal.as_ref().map(|it| &it.amount)),
        claimable: due.map(Cell::Epoch),
    ];
    if it.departure.is_some() {
        flag_payment(r, it, ("claim_bond", "its bond"), "space", ClaimBond { member })?;
    } else if it.bond < it.required_bond {
        let lack = &it.required_bond - &it.bond;
        let text =
            format!("The bond of {} is {} short, which stops its commits.", name(it), fil(&lack));
        let top_up = Command::send("space", &TopUpBond { member }).paying(&lack).by(it.root);
        r.flag(Urgency::Risk, "top_up_bond", text, top_up);
    } else if withdrawal.is_some() {
        flag_payment(r, it, ("withdraw_bond", "its bond"), "space", WithdrawBond { member })?;
    }
    for ballot in spaces::open_ballots(r, actor, it.space, None)?.items {
        if let Action::Remove(target) | Action::Slash { member: target, .. } =
            ballot.proposal.action
            && target == member
        {
            let (number, action) = (ballot.id, spaces::action(r, &ballot.proposal.action));
            let text = format!("Proposal {number} in {} would {action}.", id_text(&it.space));
            r.flag(Urgency::Risk, "proposal_against", text, None);
        }
    }
    Ok(())
}

/// Points out what a message from the root would pay it now, if anything.
fn flag_payment<M: Method<Returns = TokenAmount>>(
    r: &Reader,
    it: &Standing,
    (code, source): (&'static str, &str),
    actor: &str,
    params: M,
) -> Result<()> {
    let paid = r.try_as(it.root, r.locate(actor)?, &params)?;
    if let Some(amount) = paid.filter(TokenAmount::is_positive) {
        let text = format!("{} can take {} of {source}.", name(it), fil(&amount));
        r.flag(Urgency::Owed, code, text, Command::send(actor, &params).by(it.root));
    }
    Ok(())
}

fn flag_next_root(r: &Reader, it: &Standing, next_root: Option<ActorID>) {
    let Some(heir) = next_root else { return };
    let text = format!("{} has been offered the root of {}.", r.name(heir), name(it));
    let accept = Command::send(kind(it.member), &AcceptRoot { id: it.member.id() });
    r.flag(Urgency::Todo, "accept_root", text, accept.by(heir));
}

fn earnings(r: &Reader, space: ActorID, it: &Standing) -> Result<Section> {
    let (actor, provider) = (r.locate("provider")?, it.member.id());
    r.section(("earnings", "Earnings and nodes"), |section| {
        let info = r.ask(actor, &GetProvider { provider })?;
        let score = r.ask(space, &GetScore { provider, needs_answer: false })?;
        section.facts = fields![score: score, earnings: &info.earnings];
        flag_next_root(r, it, info.next_root);
        if info.earnings.is_positive() {
            let claim = ClaimEarnings { provider };
            flag_payment(r, it, ("claim_earnings", "earnings"), "provider", claim)?;
        }
        if let Some(slash) = r.find(space, &EnforceSla { provider })? {
            let text = format!(
                "Anyone can have {} slashed by {} for its availability.",
                name(it),
                fil(&slash)
            );
            r.flag(Urgency::Risk, "slashable", text, None);
        }
        let nodes = r.list("nodes", actor, |paging| ListNodes { provider, paging })?;
        section.tables.push(nodes.rows(|Listed { id: node, record }| {
            let mut state = Cell::State("confirmed", Tone::Good);
            if record.pending {
                state = Cell::State("pending", Tone::Warning);
                let text = format!(
                    "Node {} of {} is pending. Once it has caught up:",
                    id_text(&node),
                    name(it)
                );
                let confirm = Command::send("provider", &ConfirmNode { provider, node });
                r.flag(Urgency::Todo, "confirm_node", text, confirm.by(it.root));
            }
            let (node, locator) = (Cell::Code(id_text(&node)), Cell::Code(record.locator));
            fields![node: node, state: state, locator: locator]
        }));
        let bills = Filter::of([actor]).named("tenant-billed").with("provider", [provider]);
        history::add_payouts(r, section, "payouts", bills, |event| {
            let [asked, paid] = ["amount", "paid"].map(|key| event.get::<TokenAmount>(key));
            let withheld = asked - &paid;
            let tenant = event.get::<Option<MemberId>>("tenant").map(Member::Tenant);
            let others = fields![
                withheld: &withheld,
                tenant: tenant.map(Place::Member),
                invoice: event.get::<String>("invoice"),
            ];
            (paid, withheld, others)
        })
    })
}

fn billing(r: &Reader, it: &Standing) -> Result<Section> {
    let (actor, tenant) = (r.locate("tenant")?, it.member.id());
    r.section(("billing", "Billing"), |section| {
        let info = r.ask(actor, &GetTenant { tenant })?;
        let withdrawal = r.ask(actor, &GetWithdrawal { tenant })?;
        section.facts = fields![
            balance: &info.balance,
            withdrawing: withdrawal.as_ref().map(|it| &it.amount),
            withdrawable: withdrawal.as_ref().map(|it| Cell::Epoch(it.claimable_at)),
        ];
        flag_next_root(r, it, info.next_root);
        if withdrawal.is_some() {
            let withdraw = WithdrawBalance { tenant };
            flag_payment(r, it, ("withdraw_balance", "its balance"), "tenant", withdraw)?;
        }
        let mut billable = TokenAmount::zero();
        let caps = r.list("caps", actor, |paging| ListBillingCaps { tenant, paging })?;
        section.tables.push(caps.rows(|Listed { id, record: cap }| {
            billable += (&cap.amount - &cap.billed).max(TokenAmount::zero());
            fields![
                provider: Place::Member(Member::Provider(id)),
                cap: cap.amount,
                period: Cell::Duration(cap.period),
                billed: cap.billed,
            ]
        }));
        let leaving = withdrawal.map(|it| it.amount).unwrap_or_default();
        let lack = billable - (&info.balance - leaving).max(TokenAmount::zero());
        if lack.is_positive() {
            let text = format!(
                "{} keeps {} less than its providers may still bill.",
                name(it),
                fil(&lack)
            );
            let top_up = Command::send("tenant", &TopUp { tenant }).paying(&lack).by(it.root);
            r.flag(Urgency::Todo, "top_up_balance", text, top_up);
        }
        Ok(())
    })
}
