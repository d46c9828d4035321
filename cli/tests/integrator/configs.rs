//! The install config, as people write it.

use serde_json::Value;
use surety_api::{Address, Shape, Wire};
use surety_bundle::{Config, Deployment, Market};
use surety_human::files::parse_yaml;
use surety_test_vm::{Key, KeyKind};

use crate::support::{Folder, assert_fails, mock_chain};

fn read(contents: impl AsRef<[u8]>) -> anyhow::Result<Config> {
    let folder = Folder::new();
    folder.write("config.yaml", contents);
    Config::open(&folder.path("config.yaml"), &mock_chain().machine)
}

#[test]
fn the_example_shows_every_setting_at_its_default_and_waits_for_readings() {
    fn assert_shown(shape: &Shape, value: &Value) {
        let Shape::Record { fields, .. } = shape else { return };
        for field in fields {
            let shown =
                value.get(field.name).unwrap_or_else(|| panic!("{} is not shown", field.name));
            if field.default.is_none() {
                assert_shown(&field.shape, shown);
            }
        }
    }
    let mut expected = Config::of(&Market::ALL);
    assert!(!std::mem::replace(&mut expected.storage.wait_for_readings, true));
    assert_eq!(read(Config::example()).unwrap(), expected);
    assert_shown(&Config::shape(), &parse_yaml(&Config::example()).unwrap());
}

#[test]
fn a_config_saved_on_windows_reads_the_same() {
    let text = "\u{feff}# Ours\r\nMarkets: Relay, Fabric\r\nADMIN: T0101\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let admin = Some(Address::new_id(101));
    let expected = Config { admin, ..Config::of(&[Market::Relay, Market::Fabric]) };
    assert_eq!(read(text).unwrap(), expected);
    assert_eq!(read(utf16).unwrap(), expected);
}

#[test]
fn a_bad_config_names_its_fault() {
    let stranger = Key::for_testing(KeyKind::Secp256k1, "stranger").address();
    for (text, cause) in [
        ("", "it is empty"),
        ("markets: []", "markets: there is nothing to install"),
        ("markets: [storge]", "did you mean `Storage`?"),
        ("markets: [relay", "is not valid YAML or JSON"),
        ("storage: {blanks: many}", "storage.blanks"),
        // The next ID to be given out, which the install itself would take.
        ("admin: f0102", "admin: f0102 is not on this chain"),
        ("relay: {governors: [f0100, f09999]}", "relay.governors: f09999 is not on this chain"),
        (&format!("oracle: {{reporters: {stranger}}}"), "oracle.reporters: f1"),
    ] {
        assert_fails(read(text), cause);
    }
}

#[test]
fn a_deployment_file_loses_no_key_in_silence() {
    for (text, cause) in [
        ("actors: {oracle: f01004, Oracle: f01009}", "`Oracle` is given twice"),
        ("{actors: {oracle: f01004}, Actors: {}}", "`Actors` is given twice"),
        ("{actors: {oracle: f01004}, chain_id: 31, '415': null}", "`415`"),
    ] {
        assert_fails(Deployment::from_json(&parse_yaml(text).unwrap()), cause);
    }
}
