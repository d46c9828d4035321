//! Upgrading and checking.

use ipld_core::ipld::Ipld;
use serde_json::json;
use surety_api::{ActorID, wire};
use surety_bundle::upgrade::{MIGRATIONS, Migration, upgrade_with};
use surety_bundle::{Bundle, Config, Label, Market, Module, StateFile, catalog, upgrade};
use surety_devnet::{Devnet, Settings};
use surety_machine::Machine;
use surety_test_vm::scenario::{DEMOS, Runner, Scenario};
use surety_test_vm::{Builtins, Chain};

use crate::support::{Folder, assert_fails, chain_car, mock_chain, next_bundle, play};

#[test]
fn each_story_goes_on_after_an_upgrade_in_its_middle() {
    for (file, text) in DEMOS {
        let scenario = Scenario::parse(file, text).unwrap();
        let mut runner = Runner::new(&scenario, Chain::empty()).unwrap();
        let steps = surety_human::files::parse_yaml::<serde_json::Value>(text).unwrap();
        for _ in 0..steps["steps"].as_array().unwrap().len() / 2 {
            runner.step().unwrap();
        }
        let before = runner.chain.machine.actors().unwrap();
        let upgraded = upgrade(&mut runner.chain.machine, next_bundle()).unwrap();
        assert_eq!(upgraded.violations, [""; 0]);
        assert!(upgraded.actors.iter().all(|change| change.moved == change.instances));

        let with_new_code = |(id, mut actor): (ActorID, surety_machine::ActorState)| {
            if let Some(name) = runner.chain.deployment.kind_of(id) {
                assert_ne!(actor.code, next_bundle().module(name).unwrap().code);
                actor.code = next_bundle().module(name).unwrap().code;
            }
            (id, actor)
        };
        let expected: Vec<_> = before.into_iter().map(with_new_code).collect();
        assert_eq!(runner.chain.machine.actors().unwrap(), expected, "only our code changes");
        let report = runner.finish().unwrap();
        assert!(report.failure.is_none(), "{}", report.verdict());
    }
}

fn with_markets(markets: &[Market]) -> Chain {
    let mut chain = mock_chain();
    chain.install(&Config::of(markets)).unwrap();
    chain
}

/// Rewrites actors' roots as if of another format, whose fields were in reverse order.
fn store_as(format: u64, machine: &mut Machine, ids: &[ActorID]) {
    let rewrite = |&id: &ActorID| {
        let mut actor = machine.actor(id).unwrap();
        let (_, mut fields): (u64, Vec<Ipld>) = machine.blocks.load(&actor.state).unwrap();
        fields.reverse();
        actor.state = machine.blocks.save(&(format, fields)).unwrap();
        (id, actor)
    };
    let actors: Vec<_> = ids.iter().map(rewrite).collect();
    machine.set_actors(&actors).unwrap();
}

fn format_of(actor: &str) -> u64 {
    catalog::definition(actor).unwrap().format
}

fn unreversed(root: &[u8]) -> surety_api::Result<Vec<u8>> {
    let (format, mut fields): (u64, Vec<Ipld>) = wire::decode(root).unwrap();
    fields.reverse();
    Ok(wire::encode(&(format + 1, fields)))
}

#[test]
fn every_past_format_has_one_migration() {
    let mut listed: Vec<_> = MIGRATIONS.iter().map(|step| (step.actor, step.from)).collect();
    let mut needed = Vec::new();
    for actor in catalog::definitions() {
        needed.extend((1..actor.format).map(|from| (actor.interface.name, from)));
    }
    listed.sort();
    needed.sort();
    assert_eq!(listed, needed);
}

#[test]
fn an_older_format_is_migrated_in_every_beneficiary() {
    let chain = play("scenarios/storage-payout.yaml", mock_chain());
    let (mut machine, root) = (chain.machine.clone(), chain.machine.root);
    let from = format_of("beneficiary") - 1;
    let unreverse = Migration { actor: "beneficiary", from, run: unreversed };
    store_as(from, &mut machine, &chain.deployment.actors["beneficiary"]);
    let old_root = machine.root;

    let mut attempt = |steps: &[Migration]| upgrade_with(&mut machine, Bundle::embedded(), steps);
    let idle = Migration { run: |root| Ok(root.into()), ..unreverse };
    assert_fails(attempt(&[]), &format!("no migration reads format {from}"));
    assert_fails(attempt(&[Migration { actor: "oracle", ..unreverse }]), "no migration reads");
    assert_fails(attempt(&[idle]), &format!("from format {from} wrote format {from}"));
    assert_eq!(machine.root, old_root);

    let upgraded = upgrade_with(&mut machine, Bundle::embedded(), &[unreverse]).unwrap();
    assert_eq!(machine.root, root, "each is as it was before it was stored in the old format");
    for change in upgraded.actors {
        let expected = if change.actor == "beneficiary" { (256, vec![from]) } else { (0, vec![]) };
        assert_eq!((change.moved, Vec::from_iter(change.migrated_from)), expected);
    }
}

#[test]
fn an_upgrade_that_could_not_run_is_refused() {
    let chain = with_markets(&[Market::Oracle, Market::Fabric]);
    let tenant = &Bundle::embedded().module("tenant").unwrap().wasm;
    let label = Label::current("tenant").unwrap();
    let later = Label { format: label.format + 1, release: "9.0.0".into(), ..label.clone() };
    let empty = b"\0asm\x01\0\0\0";
    for (wasm, cause) in [
        (None, "the bundle has no actor named `tenant`"),
        (Some(empty.to_vec()), "the bundle's tenant is not Surety's"),
        (Some(label.attach(empty)), "it does not export `memory`"),
        (Some(later.attach(tenant)), "use the bundle's own release, `9.0.0`"),
    ] {
        let (mut bundle, mut machine) = (next_bundle().clone(), chain.machine.clone());
        bundle.modules.retain(|module| module.name != "tenant");
        bundle.modules.extend(wasm.map(|wasm| Module::new("tenant", wasm)));
        assert_fails(upgrade(&mut machine, &bundle), cause);
        assert_eq!(machine.root, chain.machine.root, "the other actors must not have moved");
    }

    let mut machine = chain.machine.clone();
    let newer = format_of("oracle") + 1;
    store_as(newer, &mut machine, &[chain.actor("oracle")]);
    assert_fails(upgrade(&mut machine, next_bundle()), &format!("format {newer}, which is newer"));
    assert_fails(upgrade(&mut mock_chain().machine, next_bundle()), "no Surety actor");
}

#[test]
fn the_commands_upgrade_a_genesis_and_check_it() {
    let folder = Folder::new();
    folder.write("empty.car", chain_car(&mock_chain().machine));
    folder.write("in.car", chain_car(&with_markets(&[Market::Oracle]).machine));
    folder.write("next.car", next_bundle().to_car().unwrap());
    let result = folder.json("upgrade --genesis in.car --bundle next.car --out out.car");
    let code = next_bundle().module("oracle").unwrap().code;
    assert_eq!(result["actors"]["oracle"]["code"], code.to_string());
    let written = StateFile::open(&folder.path("out.car"), None).unwrap();
    assert!(written.is_genesis());
    assert_eq!(written.machine.actor(102).unwrap().code, code);

    let expected = json!({ "passed": true, "epoch": 0, "actors": 1, "violations": [] });
    assert_eq!(folder.json("check out.car"), expected);
    folder.refused("check empty.car", "there is no Surety actor in this state");
    folder
        .refused("upgrade --state in.car --bundle next.car --out next.car", "also uses that file");
}

#[test]
fn a_node_is_checked_over_rpc() {
    let settings = Settings {
        listen: ([127, 0, 0, 1], 0).into(),
        data: None,
        builtins: Builtins::mocks(),
        config: json!({ "markets": ["storage"], "storage": { "blanks": 2 } }),
        accounts: Vec::new(),
        fund: Vec::new(),
    };
    let (devnet, folder) = (Devnet::start(&settings).unwrap(), Folder::new());
    let check = format!("check --node {}", devnet.api_info());
    let result = folder.json(&check);
    assert_eq!((&result["passed"], &result["actors"]), (&json!(true), &json!(8)));

    let factory = devnet.book().deployment.id("factory").unwrap();
    folder.write("wrong.json", format!("actors: {{oracle: f0{factory}}}"));
    let (code, output, _) = folder.run(&format!("{check} --deployment wrong.json"));
    assert_eq!(code, Some(1));
    assert!(output.contains("its state cannot be read"), "{output}");
    folder.write("empty.json", "actors: {}");
    folder.refused(&format!("{check} --deployment empty.json"), "names no actor");
    folder.refused("check", "no node is named");
}

#[test]
fn a_violation_fails_a_check_and_holds_up_an_upgrade() {
    let mut chain = play("scenarios/oracle-reports.yaml", mock_chain());
    chain.machine.epoch -= 1;
    let folder = Folder::new();
    folder.write("in.car", chain_car(&chain.machine));
    let (code, output, _) = folder.run("check in.car");
    assert_eq!(code, Some(1));
    assert!(
        output.starts_with("VIOLATED  oracle f0") && output.contains("in the future"),
        "{output}"
    );

    folder.refused("upgrade --state in.car --out out.car", "was measured in the future");
    assert!(
        folder.ok("upgrade --state in.car --out out.car --allow-violations").contains("VIOLATED")
    );
    folder.ok("check out.car --epoch 2880");
}
