//! The content fabric.

use surety_machine::KeyKind;

use super::Node;

#[test]
fn a_provider_publishes_a_tenant_s_version_and_bills_it() {
    let mut node = Node::open();
    node.accounts(KeyKind::Secp256k1, &["studio", "host", "server"]);
    node.accounts(KeyKind::Bls, &["editor"]);
    let [space, tenant, provider] = ["s", "t", "p"].map(|kind| format!("{kind}{}", node.tag));
    let rules = "'rules={provider_bond: 10FIL, tenant_bond: 2FIL}'";
    node.send("admin", &format!("space create-space space={space} governors=admin {rules}"));
    let admit = |member: String, account: &str| {
        let action = format!("action.admit.member.{member} action.admit.account={account}");
        let proposal = node.send("admin", &format!("space propose space={space} {action}"));
        node.send("admin", &format!("space vote {space} {proposal}"));
        node.send(account, &format!("space execute {space} {proposal}"));
    };
    admit(format!("provider={provider}"), "host");
    admit(format!("tenant={tenant}"), "studio");
    let (as_tenant, as_provider) = (format!("tenant={tenant}"), format!("provider={provider}"));
    node.send(
        "host",
        &format!("provider create-provider space={space} {as_provider} --value 10FIL"),
    );
    node.send("studio", &format!("tenant create-tenant space={space} {as_tenant} --value 2FIL"));

    let server = format!("{as_provider} node=oslo");
    node.send(
        "host",
        &format!("provider create-node {server} locator=https://a.example key=server"),
    );
    node.send("server", &format!("provider confirm-node {server}"));
    node.send("studio", &format!("tenant add-kms {as_tenant} kms=vault locator=https://k.example"));
    node.send("studio", &format!("tenant set-key-level id={tenant} account=editor level=Content"));
    node.send("studio", &format!("tenant create-content-object {as_tenant} object=trailer"));
    let commit = format!(
        "version-commit originator={provider} tenant_id={tenant} content_object_id=trailer \
         version_id=cut tlp_size=48MiB ts={} set_head_on_finalize=true kms_id=vault",
        node.time()
    );
    node.send("server", &format!("tenant commit-version commit={}", node.sign("editor", &commit)));
    let version =
        format!("{as_provider} {as_tenant} object=trailer version=cut ts={}", node.time());
    node.send("server", &format!("tenant finalize-version {version}"));
    let heads = node.json_lines(&format!("events tenant head-version-set {as_tenant} --json"));
    assert_eq!(heads.len(), 1);

    let pair = format!("{as_tenant} {as_provider}");
    node.send("studio", &format!("tenant top-up {as_tenant} --value 5FIL"));
    node.send("studio", &format!("tenant set-billing-cap {pair} amount=3FIL period=30d"));
    let bill = format!("provider bill-tenant {pair} amount=2FIL");
    assert_eq!(node.send("host", &format!("{bill} invoice=first")), "2 FIL");
    node.fails(&format!("send {bill} invoice=second --key host.key"), "BillingCapExceeded");
    node.assert_invariants();
}
