//! What people type, and how they save it.

use surety_api::{Address, TokenAmount};
use surety_human::NoNames;
use surety_human::addresses::parse_address;
use surety_human::files::{decode_text, parse_value, parse_yaml};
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
fn ordinary_spellings_are_read() {
    for (text, nano) in [
        ("1,5 FIL", 1_500_000_000),
        ("1.125 FIL", 1_125_000_000),
        ("1,234.5 uFIL", 1_234_500),
        ("1.234,5 μFIL", 1_234_500),
        ("1 000 mFIL", 1_000_000_000),
        ("2 tFIL", 2_000_000_000),
        ("1e3 nFIL", 1000),
        ("1,000,000,000 aFIL", 1),
    ] {
        assert_eq!(parse_tokens(text), Ok(TokenAmount::from_nano(nano)), "{text}");
    }
    let times = ["2weeks", "30minutes", "3600s", "3,600 s", "1y", "60000ms", "2epochs"];
    assert_eq!(times.map(parse_duration), [40_320, 60, 120, 120, 1_051_200, 2, 2].map(Ok));
    assert_eq!(["32G", "32Gi", "1EiB"].map(parse_size), [32 << 30, 32 << 30, 1 << 60].map(Ok));
    let counts = ["400,000", "1.000.000", "1'000", "10,00,000", "5.0", "0x10", "007", "1e3"];
    let expected = [400_000u64, 1_000_000, 1000, 1_000_000, 5, 16, 7, 1000];
    assert_eq!(counts.map(parse_integer), expected.map(Ok));
}

#[test]
fn no_suggestion_changes_a_size() {
    let errors = [
        parse_tokens("1 kFIL").err(),
        parse_tokens("1 miliFIL").err(),
        parse_tokens("1 MFILs").err(),
        parse_size("1 ZiB").err(),
        parse_size("1 Gbit").err(),
        parse_duration("1 us").err(),
        parse_duration("1 month").err(),
    ];
    for error in errors.map(Option::unwrap) {
        assert!(!error.contains("did you mean"), "{error}");
    }
}

#[test]
fn a_doubtful_quantity_names_its_fault() {
    let faults = [
        (parse_tokens("1.5").err(), "needs a unit"),
        (parse_tokens("1,5").err(), "needs a unit"),
        (parse_tokens("1.000.000").err(), "needs a unit"),
        (parse_tokens("1,500 FIL").err(), "write `1.5 FIL` or `1500 FIL`"),
        (parse_tokens("1,50,0 FIL").err(), "is not a number"),
        (parse_tokens("5.000 attoFIL").err(), "write `5 attoFIL` or `5000 attoFIL`"),
        (parse_tokens("5 MFIL").err(), "a thousandth or a million"),
        (parse_tokens("1e999 FIL").err(), "out of range"),
        (parse_tokens("2e100").err(), "out of range"),
        (parse_integer::<u64>("400.000").err(), "write `400` or `400000`"),
        (parse_integer::<u64>("1.234").err(), "write `1.2340` or `1234`"),
        (parse_datacap("1.000").err(), "write `1` or `1000`"),
        (parse_duration("5m").err(), "minutes or months"),
        (parse_duration("45s").err(), "not a whole number of epochs"),
        (parse_percent("0.67").err(), "write `0.67%` or `67%`"),
        (parse_percent("1").err(), "write `1%` or `100%`"),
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
fn typed_json_loses_no_key_to_a_comment_or_a_quote() {
    let pasted = "```json\n{“Type”: “bls”, // mine\n\"Flags\": 3}\n```";
    let read: serde_json::Value = parse_yaml(pasted).unwrap();
    assert_eq!(read, serde_json::json!({ "Type": "bls", "Flags": 3 }));
}

#[test]
fn deep_nesting_and_alias_bombs_are_refused() {
    let levels = (1..40).map(|n| format!("k{n}: &k{n} [*k{0}, *k{0}, *k{0}]\n", n - 1));
    let bomb = format!("k0: &k0 [1]\n{}", levels.collect::<String>());
    let links = (1..100).map(|n| format!("k{n}: &k{n} [*k{}]\n", n - 1));
    let chain = format!("k0: &k0 [1]\n{}", links.collect::<String>());
    for text in ["[".repeat(100_000), bomb, chain] {
        assert!(parse_yaml::<serde_json::Value>(&text).is_err());
        assert!(parse_value(&text).is_err());
    }
}

#[test]
fn text_cannot_steer_a_terminal() {
    let text = "a\x1b[2J\u{202e}\u{9b}b";
    assert_eq!(printable(text), r"a\u{1b}[2J\u{202e}\u{9b}b");
    assert_eq!(pretty_json(&text.into()), r#""a\u001b[2J\u202e\u009bb""#);
}
