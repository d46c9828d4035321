//! The structure of JSON and YAML, with values kept as they were written.

use serde_json::{Value, json};
use surety_api::{Shape, wire};
use surety_human::files::{Document, parse_value};
use surety_human::text::{pretty_json, unknown};
use surety_human::{NoNames, from_json, to_ipld};

#[track_caller]
fn parsed(text: &str) -> Value {
    parse_value(text).expect(text)
}

#[test]
fn a_scalar_is_a_number_only_in_strict_json_and_only_if_nothing_is_lost() {
    let texts = json!(["1.10", "1e3", "0x1f", "007", "1", "True", "no", true, null]);
    assert_eq!(parsed("[1.10, 1e3, 0x1f, 007, 1, True, no, true, ~]"), texts);
    let numbers = json!([1, 99.5, 0.5, "1.10", "1e3", "1.000", "18446744073709551616"]);
    assert_eq!(parsed("[1, 99.5, 0.50, 1.10, 1e3, 1.000, 18446744073709551616]"), numbers);
    assert_eq!(parsed("[0.5] // a share"), json!(["0.5"]));
    assert_eq!(parsed("{\"a\": 0.5}\n\n{\"a\": 2}\n"), json!([{ "a": 0.5 }, { "a": 2 }]));
}

#[test]
fn no_comment_or_quote_hides_a_key() {
    for text in [
        "{\"a\": \"x\", // it's \"so\"\n\"b\": false}",
        "{\"a\": \"x\", /* one,\ntwo */ \"b\": false/* three */}",
        "/* head */ {\"a\": \"x\"// tight\n, \"b\":false// tight\n,} # foot",
        "{a: x, # it's\n b: false}",
        "{“a”: “x”, „b“:false}",
        "{‘a’: ‘x’, 'b': false}",
        "{\u{a0}\" a\":\u{a0}\"x \",\"b\u{200b}\": false}",
        "“a”: “ x ”\nb: false",
        "a:\u{a0}x\nb:\u{a0}false",
        "a: x\u{a0}# note\nb: false",
        "```yaml\n---\na: x\nb: false\n---\n```\n",
        "<<: {a: x, b: true}\nb: false",
    ] {
        assert_eq!(parsed(text), json!({ "a": "x", "b": false }), "{text}");
    }
    assert_eq!(parsed("a:\n\u{a0}\u{a0}b: x"), json!({ "a": { "b": "x" } }));
    assert_eq!(parsed("a:\n\u{a0} -\u{a0}x"), json!({ "a": ["x"] }));
}

#[test]
fn text_keeps_what_only_looks_like_a_comment_or_a_quote() {
    assert_eq!(
        parsed("{a: https://h/x#1, b: \"c // d /* e\", c: it's, d: “So” true, e: 'f''s // g'}"),
        json!({ "a": "https://h/x#1", "b": "c // d /* e", "c": "it's", "d": "“So” true", "e": "f's // g" })
    );
    let prose = json!({ "description": " “Fast” ", "title": "a:\u{a0}b" });
    assert_eq!(parsed("description: ' “Fast” '\ntitle: a:\u{a0}b"), prose);
}

#[test]
fn printed_text_reads_back_with_its_padding_and_quotes() {
    let texts = json!([" a", "a ", "a\n", "“a”", "\u{feff}", " ", " \\u0020", "\"a\\\" ", "‘a'"]);
    assert_eq!(parsed(&pretty_json(&texts)), texts);
    assert_eq!(serde_json::from_str::<Value>(&pretty_json(&texts)).unwrap(), texts);
}

#[test]
fn what_would_lose_a_key_or_part_of_a_value_is_refused_with_its_line() {
    for (text, cause) in [
        ("a: 1\nb: {limit: 1,000,000}", "line 2, column 14: `000` stands as a key"),
        ("{price: 1,5 FIL}", "`5 FIL` stands as a key"),
        ("{\"a\": 1,\n\"a \": 2}", "line 2, column 1: `a` is given twice"),
        ("a: {b: 1, // old\n  c: 2}", "a comment starts with #"),
        ("{\"a\": 1,\n/* \"b\": 2}", "line 2: a comment is never closed"),
        ("a: 1\n---\nb: 2", "line 3, column 1: a second document"),
        ("id: “week #1”", "half of a pair of smart quotes"),
        ("id: !important", "put text that starts with `!` in quotes"),
        ("id: *", "put the text in quotes"),
        ("[a]: 1", "line 1"),
    ] {
        let error = format!("{:#}", parse_value(text).expect_err(text));
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn keys_and_items_at_the_top_have_their_lines() {
    let document = Document::parse("```\nname: a\nSteps:\n- b: [1, 2]\n\n- c\n```").unwrap();
    assert_eq!([document.line_of("name"), document.line_of("steps")], [2, 3]);
    assert_eq!([0, 1].map(|item| document.line_of_item("steps", item)), [4, 6]);
}

#[test]
fn a_comma_in_a_list_or_in_flags_does_not_cut_a_figure_in_silence() {
    let list = |item| Shape::List(Box::new(item));
    for (shape, text) in [
        (list(Shape::Uint(u64::MAX)), "[1,000]"),
        (list(Shape::Tokens), "1,5 FIL"),
        (list(Shape::Percent), "[99,5%]"),
        (Shape::Flags(&[("A", 1)]), "65,535"),
    ] {
        let error = to_ipld(&shape, &parsed(text), &NoNames).expect_err(text);
        assert!(error.cause.contains("or two"), "{error}");
    }
    assert_eq!(from_json::<Vec<u64>>(&parsed("100,200"), &NoNames), Ok(vec![100, 200]));
}

#[wire]
struct Timing {
    period: surety_api::Epochs,
    max_age_seconds: u32,
}

#[test]
fn a_unit_in_a_key_is_not_suggested_away() {
    let read = |text| from_json::<Timing>(&parsed(text), &NoNames).map_err(|error| error.cause);
    assert_eq!(
        read("{period: 1h, max_age_seconds: 5min}"),
        Ok(Timing { period: 120, max_age_seconds: 300 })
    );
    for (text, advice) in [
        ("period_days: 7", "write `period`, with `days` after its value"),
        ("maxAgeMinutes: 7", "write `max_age_seconds`, with `minutes` after its value"),
        ("period_months: 7", "write `period`, with `months` after its value"),
        ("mx_age_seconds: 7", "did you mean `max_age_seconds`?"),
        ("perod_days: 7", "the choices are period, max_age_seconds"),
    ] {
        assert!(read(text).unwrap_err().ends_with(advice), "{:?}", read(text));
    }
    let of_a_step = unknown("key", "advance_days", ["advance", "send"]);
    assert!(of_a_step.ends_with("the choices are advance, send"), "{of_a_step}");
}
