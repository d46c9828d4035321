//! Key files, deployment files and node addresses.

use serde_json::json;
use surety_api::Address;
use surety_human::Names;
use surety_machine::{Key, KeyKind};
use surety_rpc::types::KeyInfo;
use surety_rpc::{AddressBook, Endpoint, key_file};

use crate::harness::{Shell, refused};

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_key_is_read_in_each_of_lotus_s_formats_however_it_was_saved() {
    let shell = Shell::new();
    for kind in [KeyKind::Secp256k1, KeyKind::Bls, KeyKind::Delegated] {
        let key = Key::for_testing(kind, "signer");
        let (hex, json) = (key_file::export(&key), json!(KeyInfo::from(&key)));
        let mut files = vec![
            hex.clone().into_bytes(),
            utf16(&format!("{hex}\r\n")),
            format!("# backup\n{}\n{}\n", &hex[..80], hex[80..].to_uppercase()).into(),
            format!("\u{feff}{json:#}").replace("PrivateKey", "private_key").into(),
        ];
        if kind == KeyKind::Delegated {
            files.push(format!("0x{}", hex::encode(key.secret())).into());
        }
        for file in files {
            shell.write("key", file);
            assert_eq!(key_file::read(&shell.path("key")).unwrap().address(), key.address());
        }
    }
}

#[test]
fn no_part_of_a_key_is_ever_printed() {
    let (shell, key) = (Shell::new(), Key::for_testing(KeyKind::Secp256k1, "signer"));
    let (hex, json) = (key_file::export(&key), json!(KeyInfo::from(&key)));
    let secret = json["PrivateKey"].as_str().unwrap();
    shell.write("good", &hex);
    shell.write("cut", &hex[..hex.len() - 9]);
    shell.write("ledger", json.to_string().replace("secp256k1", "secp256k1-ledger"));
    shell.write("short", json.to_string().replace(secret, &secret[..20]));
    shell.write("empty", "");
    let sign = "sign passport subject=f0100 score=1 expiry=1 --to f01 --chain-id 1 --key";
    for (line, cause) in [
        (format!("{sign} cut"), "neither JSON nor the whole hex of it"),
        (format!("{sign} ledger"), "its Type is not secp256k1, bls or delegated"),
        (format!("{sign} short"), "not a Secp256k1 private key"),
        (format!("{sign} empty"), "it is empty"),
        (format!("{sign} {hex}"), "never the key itself"),
        ("encode oracle get-sli @good".into(), "that is a private key"),
        ("decode error @good".into(), "that is a private key"),
    ] {
        let ran = shell.fails(&line, cause);
        let printed = ran.out + &ran.err;
        assert!(!printed.contains(&hex[68..76]) && !printed.contains(&secret[..6]), "{printed}");
    }
    let signed = shell.json(&format!("{sign} good"));
    assert_eq!(signed["signer"], key.address().to_string());
    let elsewhere = shell.json(&format!("{sign} good").replace("--chain-id 1", "--chain-id 2"));
    assert_ne!(signed["signature"], elsewhere["signature"]);
}

#[test]
fn a_deployment_file_may_name_accounts() {
    let shell = Shell::new();
    let open = |text: &str| {
        shell.write("file", utf16(text));
        AddressBook::open(&shell.path("file"))
    };
    let book = open("# calibration\r\nActors: {Oracle: t01000}\r\nNames: {Our-Miner: T01001}\r\n")
        .unwrap();
    assert_eq!(book.address_named("our_miner"), Some(Address::new_id(1001)));
    assert_eq!(book.address_named("oracle"), Some(Address::new_id(1000)));
    assert_eq!(AddressBook::from_json(&book.to_json()).unwrap(), book);
    refused(open("names: {}"), "it has no `actors`");
    refused(open("{actors: {}, names: {oracle: f01}}"), "is taken");
    refused(open("{actors: {}, names: {f01000: f01}}"), "cannot be a name");
    refused(open("{actors: {}, names: {a: nowhere}}"), "is not an address");
}

#[test]
fn node_addresses_are_read_as_lotus_reads_them() {
    for (info, url, token) in [
        ("/ip4/192.0.2.1/tcp/1234/http", "http://192.0.2.1:1234/rpc/v1", None),
        ("a.b-c:/ip6/2001:db8::1/tcp/80/ws", "http://[2001:db8::1]:80/rpc/v1", Some("a.b-c")),
        (
            "FULLNODE_API_INFO=t:/dns/a.example/tcp/443/wss",
            "https://a.example:443/rpc/v1",
            Some("t"),
        ),
        ("wss://a.example/", "https://a.example/rpc/v1", None),
        (" t:http://a.example:1/lotus/rpc/v0\n", "http://a.example:1/lotus/rpc/v1", Some("t")),
    ] {
        let endpoint = Endpoint::parse_list(info).unwrap().remove(0);
        assert_eq!((endpoint.url().as_str(), endpoint.token()), (url, token));
    }
    for info in [
        "",
        "secret",
        "secret:/ip4/x/tcp/1",
        "secret:/ip4/192.0.2.1/tcp/99999",
        "secret:ftp://a.example",
    ] {
        let Err(error) = Endpoint::parse_list(info) else { panic!("{info} should be refused") };
        assert!(!format!("{error:#}").contains("secret"), "{error:#}");
    }
}
