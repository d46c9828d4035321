//! A client that shares no code with us: the npm package iso-filecoin.

use serde_json::{Value, json};
use surety_api::Method;
use surety_api::oracle::SetSli;

use crate::harness::Net;

#[test]
fn iso_filecoin_signs_pushes_and_reads_a_receipt() {
    let net = Net::oracle();
    net.ok("devnet account monitor --kind f3");
    net.ok("send oracle grant-role role=Oracle account=monitor");

    // The reading of two reports is the lower latency.
    for (latency, account) in [(340, "admin"), (120, "monitor")] {
        let nonce = net.nonce(account);
        let params = format!("reports.provider=f01234 reports.indicators.latency={latency}");
        let mut script = net.script("iso-filecoin.js");
        script.args([
            format!("http://{}/rpc/v1", net.socket()),
            format!("chain/keys/{account}.key"),
            net.address("oracle").to_string(),
            SetSli::NUMBER.to_string(),
            net.ok(&format!("encode oracle set-sli {params}")),
        ]);
        let output = script.output().expect("node is installed");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let told: Value = serde_json::from_slice(&output.stdout).unwrap();

        assert_eq!(told["from"], net.address(account).to_string());
        assert_eq!(told["lookup"]["Receipt"]["ExitCode"], 0);
        for (attempt, cause) in [
            ("badSignature", "invalid signature"),
            ("sameMessage", "nonce too low"),
            ("sameNonce", "nonce too low"),
        ] {
            assert!(told[attempt].as_str().unwrap().contains(cause), "{attempt}: {told}");
        }
        assert_eq!(net.nonce(account), nonce + 1);
        assert_eq!(net.json("call oracle get-sli f01234")["indicators"]["latency"], latency);
        let cid = told["lookup"]["Message"]["/"].as_str().unwrap();
        let receipt = &net.json(&format!("decode message {cid}"))["receipt"];
        assert_eq!(receipt["gas_used"], told["lookup"]["Receipt"]["GasUsed"]);
        assert_eq!(receipt["events"][0]["event"], json!("sli-set"));
    }
}
