//! What people type, and how they save it.

use surety_api::{Address, TokenAmount};
use surety_human::NoNames;
use surety_human::addresses::parse_address;
use surety_human::files::{decode_text, parse_yaml};
use surety_human::text::{pretty_json, printable};
use surety_human::units::*;

#[test]
fn quantities_read_exactly() {
    assert_eq!(parse_tokens("1.5FIL"), Ok(TokenAmount::from_nano(1_500_000_000)));
    assert_eq!(parse_tokens(" 20 nanofil "), Ok(TokenAmount::from_nano(20)));
    assert_eq!(parse_tokens("1_000"), Ok(TokenAmount::from_atto(1000)));
    assert_eq!(parse_size("32GiB"), Ok(32 << 30));
    assert_eq!(parse_size("1.5 kB"), Ok(1500));
    assert_eq!(parse_duration("180d"), Ok(518_400));
    assert_eq!(parse_epoch("now + 1h", || Some(5)), Ok(125));
    assert_eq!(parse_percent("99.95%"), Ok(9995));
}

#[test]
fn a_doubtful_quantity_names_its_fault() {
    let faults = [
        (parse_tokens("1.5").err(), "needs a unit"),
        (parse_tokens("1,5 FIL").err(), "is not a number"),
        (parse_tokens("0.5 attoFIL").err(), "not a whole number of attoFIL"),
        (parse_tokens("5ulava").err(), "Lava denomination"),
        (parse_size("32 GiBB").err(), "did you mean `GiB`?"),
        (parse_size("16 EiB").err(), "out of range"),
        (parse_size("-1").err(), "out of range"),
        (parse_size(&"9".repeat(101)).err(), "is not a number"),
        (parse_percent("99.999").err(), "not a whole number of 0.01%"),
        (parse_epoch("now", || None).err(), "needs a chain"),
    ];
    for (message, fault) in faults {
        assert!(message.as_ref().is_some_and(|text| text.contains(fault)), "{message:?}: {fault}");
    }
}

#[test]
fn every_form_of_address_reads() {
    for text in ["f01234", "T01234", "0xff000000000000000000000000000000000004d2"] {
        assert_eq!(parse_address(text, &NoNames), Ok(Address::new_id(1234)));
    }
    let checksummed = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
    let address = parse_address(checksummed, &NoNames).unwrap();
    assert!(address.to_string().starts_with("f410f"));
    assert_eq!(parse_address(&checksummed.to_lowercase(), &NoNames), Ok(address));
    let mistyped = parse_address(&checksummed.replace("aA", "Aa"), &NoNames);
    assert!(mistyped.unwrap_err().contains("EIP-55"));
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let (clean, windows) = ("name: Zoë\nsize: 1\n", "name: Zoë\r\nsize: 1\r\n");
    let marked = format!("\u{feff}{windows}");
    let saved: [Vec<u8>; 6] = [
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().map(|latin| latin as u8).collect(),
        clean.replace('\n', "\r").into(),
    ];
    for bytes in saved {
        assert_eq!(decode_text(&bytes).unwrap(), clean);
    }
    assert_eq!(decode_text(b"PK\x03\x04\0\0").unwrap_err().to_string(), "it is not a text file");
}

#[test]
fn deep_nesting_and_alias_bombs_are_refused() {
    let levels = (1..40).map(|n| format!("k{n}: &k{n} [*k{0}, *k{0}, *k{0}]\n", n - 1));
    let bomb = format!("k0: &k0 [1]\n{}", levels.collect::<String>());
    for text in ["[".repeat(100_000), bomb] {
        assert!(parse_yaml::<serde_json::Value>(&text).is_err());
    }
}

#[test]
fn text_cannot_steer_a_terminal() {
    let text = "a\x1b[2J\u{202e}\u{9b}b";
    assert_eq!(printable(text), r"a\u{1b}[2J\u{202e}\u{9b}b");
    assert_eq!(pretty_json(&text.into()), r#""a\u001b[2J\u202e\u009bb""#);
}
