//! The lines that `surety encode` prints, run by the real `lotus` command.

use surety_machine::KeyKind;

use super::{Node, until};

/// Runs a line in a shell, and returns what it printed.
#[track_caller]
fn run(node: &Node, line: &str) -> String {
    let script = format!("lotus() {{ \"$LOTUS\" \"$@\"; }}; {line}");
    let output = node.command("bash").args(["-c", &script]).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{line}\n{out}{err}");
    println!("ran {line}");
    out
}

#[track_caller]
fn run_encoded(node: &Node, arguments: &str) -> String {
    run(node, &node.ok(&format!("encode {arguments}")))
}

fn last_word(text: &str) -> &str {
    text.split_whitespace().last().unwrap()
}

/// Waits for the message whose CID `lotus send` printed, and returns whether it succeeded.
fn succeeds(node: &Node, printed: &str) -> bool {
    let line = format!("decode message {}", last_word(printed));
    until("a receipt", || node.json(&line)["receipt"]["ok"].as_bool())
}

#[test]
#[ignore = "needs LOTUS to name the lotus command; `make test-node` runs it when that is set"]
fn it_sends_and_calls() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["host"]);
    let report = "oracle set-sli reports.provider=host reports.indicators.latency=23 --lotus";
    assert!(succeeds(&node, &run_encoded(&node, report)));
    let printed = run_encoded(&node, "oracle get-sli host --lotus");
    let reading = node.json(&format!("decode return oracle get-sli {}", last_word(&printed)));
    assert_eq!(reading["indicators"]["latency"], 23);
    assert!(run_encoded(&node, "registry get-settings --lotus").contains("Exit code: 0"));

    let (space, tenant) = (format!("s{}", node.tag), format!("t{}", node.tag));
    let rules = "'rules={admission: Open, provider_bond: 1FIL, tenant_bond: 1.5FIL}'";
    node.send("admin", &format!("space create-space space={space} governors=admin {rules}"));
    let join = format!("tenant create-tenant space={space} tenant={tenant} --value 1.5FIL");
    assert!(succeeds(&node, &run_encoded(&node, &format!("{join} --from admin --lotus"))));
}

#[test]
#[ignore = "needs LOTUS, and real built-in actors"]
fn it_proposes_to_a_multisig() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["host"]);
    let second = last_word(&run(&node, "lotus wallet new")).parse().unwrap();
    node.name("second", second);
    assert!(succeeds(&node, &run(&node, &format!("lotus send {second} 5"))));
    let created = run(&node, &format!("lotus msig create {} {second}", node.address("admin")));
    let board = created.split_whitespace().rev().nth(1).unwrap();
    node.name("board", board.parse().unwrap());
    node.send("admin", "oracle grant-role Oracle board");

    let report = "oracle set-sli reports.provider=host reports.indicators.latency=29";
    let proposed = run_encoded(&node, &format!("{report} --multisig board --from admin"));
    assert!(node.json("call oracle get-sli host").is_null(), "it needs a second approval");
    run(&node, &format!("lotus msig approve --from {second} {board} {}", last_word(&proposed)));
    assert_eq!(node.json("call oracle get-sli host")["indicators"]["latency"], 29);
    node.send("admin", "oracle revoke-role Oracle board");
}
