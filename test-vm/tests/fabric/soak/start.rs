//! Where episodes start: in the tests' world, or in the space that the release stored.

use surety_api::TokenAmount;
use surety_api::fabric::space::ProposalStatus;
use surety_api::fabric::{Level, VersionId};
use surety_api::units::DAY;
use surety_test_vm::Chain;
use surety_test_vm::soak::{Panel, upgraded_release};

use super::model::{Atto, FIL, Model, VOTING};
use crate::world::*;

#[derive(Clone)]
pub struct Start {
    pub w: World,
    pub model: Model,
    pub panel: Panel,
    pub versions: [VersionId; 2],
    /// The bonds of another space's members, which no message here may touch.
    pub other_bonds: Atto,
}

/// The space once its first provider and tenant have joined.
fn founded(w: &World, now: i64) -> Model {
    let mut model = Model {
        now,
        governors: [w.governor].into(),
        treasury: w.treasury,
        publisher: Some(TENANT),
        provider_bond: 100 * FIL,
        ..Model::default()
    };
    model.join(w.host, PROVIDER, 100 * FIL).unwrap();
    model.join(w.studio, TENANT, 20 * FIL).unwrap();
    model.set_level(w.host, PROVIDER, w.node, Level::Node).unwrap();
    model.set_level(w.studio, TENANT, w.editor, Level::Content).unwrap();
    model.top_up(w.studio, STUDIO, 50 * FIL).unwrap();
    model
}

impl Start {
    pub fn fresh() -> Self {
        let mut w = world();
        let mut model = founded(&w, w.chain.epoch() - VOTING);
        model.now += VOTING;
        model.set_cap(w.studio, (NORTH, STUDIO), 30 * FIL, Some(30 * DAY)).unwrap();
        let panel = Panel::appoint(&mut w.chain);
        Self { w, model, panel, versions: [FIRST, SECOND], other_bonds: 120 * FIL }
    }

    /// The model is first told what `format-1.before.yaml` did. Then the stored proposal runs out,
    /// and the space votes for the rules that the model knows.
    pub fn stored() -> Self {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/state/format-1.car.zst");
        let actors = ["oracle", "space", "provider", "tenant"];
        let mut w = World::on(upgraded_release(file.as_ref(), &actors));
        let (mut model, first_cut) = (founded(&w, w.chain.epoch()), id("first-cut"));
        model.commit((w.node, w.studio), NORTH, first_cut, model.now).unwrap();
        model.set_cap(w.studio, (NORTH, STUDIO), 15 * FIL, Some(30 * DAY)).unwrap();
        model.bill(w.host, (NORTH, STUDIO), u8::MAX, 12 * FIL).unwrap();

        w.grant(TENANT, w.editor, Level::Content);
        w.chain.advance(VOTING);
        assert_eq!(w.status(1), ProposalStatus::Expired);
        let (wanted, oracle, treasury) = (world().rules(), w.chain.actor("oracle"), w.treasury);
        w.change_rules(|rules| {
            *rules = wanted;
            (rules.sla.oracle, rules.slash_recipient) =
                (Some(address(oracle)), Some(address(treasury)));
        });
        (model.now, model.ballots) = (w.chain.epoch(), vec![None, None]);

        // The model takes everyone to have begun with the default balance.
        for account in [w.governor, w.host, w.node, w.studio] {
            let gain = TokenAmount::from_atto(model.wallets.get(&account).copied().unwrap_or(0));
            let lacking = Chain::default_balance() + gain - w.chain.balance(account);
            w.chain.fund(address(account), lacking).unwrap();
        }
        let panel = Panel::appoint(&mut w.chain);
        Self { w, model, panel, versions: [first_cut, SECOND], other_bonds: 0 }
    }
}
