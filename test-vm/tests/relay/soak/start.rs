//! Where episodes start: on a new market, or on the one that the release stored.

use surety_api::relay::pairing::{AddSpecs, Parameters, Params, SetParams};
use surety_api::relay::{Clock, Plan, Policy, ProvidersType, Spec};
use surety_api::units::{DAY, HOUR};
use surety_api::{ActorID, Role, TokenAmount};
use surety_test_vm::relay::{ETH, FVM, RelayMarket, plan, spec};
use surety_test_vm::soak::{Panel, Seat, upgraded_release};
use surety_test_vm::{Chain, Config, Market, fil};

use super::model::{COLLECTION_EPOCHS, Model, PROJECTS_LIMIT, Receipt};

#[derive(Clone)]
pub struct Start {
    pub market: RelayMarket,
    pub model: Model,
    pub panel: Panel,
    pub plans: [Plan; 2],
    /// The first three are consumers and the third to sixth providers. Anyone may do anything else.
    pub people: Vec<ActorID>,
    /// A key of the first consumer's, now and then, and no other part.
    pub steward: ActorID,
    pub governor: Seat,
    pub parameters: Parameters,
}

impl Start {
    pub fn fresh() -> Self {
        let mut config = Config::of(&[Market::Oracle, Market::Relay]);
        config.relay.clock = Clock { epoch_blocks: 10, epochs_to_save: 3, month_blocks: 80 };
        let market = RelayMarket::on(Chain::configured(&config));
        let model = Model::new(market.clock);
        Self::around(market, model)
    }

    /// The model is first told what `format-1.before.yaml` did.
    pub fn stored() -> Self {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/state/format-1.car.zst");
        let chain = upgraded_release(file.as_ref(), &["oracle", "projects", "pairing"]);
        let mut market = RelayMarket::on(chain);
        let [dapp, ohio, paris, saver] =
            ["dapp", "ohio", "paris", "saver"].map(|name| market.chain.account(name));
        let explorer = Plan { index: "explorer".into(), ..plan() };

        let mut model = Model::new(market.clock);
        model.wait(DAY);
        model.buy(dapp, dapp, &explorer, 1).unwrap();
        model.stake(ohio, (ohio, FVM), fil(20), fil(0)).unwrap();
        model.stake(paris, (paris, FVM), fil(10), fil(100)).unwrap();
        model.set_commission(paris, (paris, FVM), 2_000).unwrap();
        model.delegate(saver, paris, fil(10)).unwrap();
        model.wait(6 * HOUR);
        let receipt = Receipt {
            id: 1,
            cu: 600,
            is_passable: true,
            is_hand_picked: false,
            has_score: true,
            reported: Some(paris),
        };
        model.serve((dapp, (ohio, FVM), market.epoch()), receipt).unwrap();
        for id in [dapp, ohio, paris, saver] {
            market.chain.fund(crate::at(id), Chain::default_balance()).unwrap();
        }
        Self::around(market, model)
    }

    fn around(mut market: RelayMarket, mut model: Model) -> Self {
        assert_eq!(model.now, market.chain.epoch());
        model.static_since = market.epoch();
        let parameters = Parameters {
            unstake_hold_blocks: model.hold(FVM),
            unstake_hold_blocks_static: model.hold(ETH),
            recommended_epoch_num_to_collect_payment: COLLECTION_EPOCHS,
            availability_max_age: model.reading_life(),
            ..market.ask_pairing(Params).ok().parameters
        };
        market.tell_pairing(market.admin, SetParams { parameters: parameters.clone() }).ok();
        let specs = vec![Spec { providers_types: ProvidersType::Static, ..spec(ETH) }];
        market.tell_pairing(market.admin, AddSpecs { specs }).ok();

        let sized = |total_cu_limit, slots| Policy {
            total_cu_limit,
            epoch_cu_limit: 300,
            max_providers_to_pair: Some(slots),
            ..Policy::default()
        };
        let price = fil(170) + TokenAmount::from_atto(7);
        let limited = Plan { projects_limit: PROJECTS_LIMIT, ..plan() };
        let plans = [
            Plan { plan_policy: sized(500, 2), ..limited.clone() },
            Plan { index: "premium".into(), price, plan_policy: sized(9_000, 3), ..limited },
        ];
        plans.iter().for_each(|plan| market.offer(plan.clone()));

        let chain = &mut market.chain;
        let names = ["dapp", "shop", "both", "ohio", "paris", "oslo", "saver", "coder"];
        let mut people = Vec::from(names.map(|name| chain.account(name)));
        people.push(chain.wallet("vault"));
        model.open_wallets(people.iter().map(|&id| (id, chain.balance(id))));
        let (panel, steward) = (Panel::appoint(chain), chain.account("steward"));
        let governor = Seat::vacant(market.pairing, Role::Governor, steward);
        Self { market, model, panel, plans, people, steward, governor, parameters }
    }
}
