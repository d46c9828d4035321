//! What came of a message.

use fvm_shared::receipt::Receipt;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use surety_api::{ChainEpoch, ExitCode, evm};

use super::{Addr, Atto, Base64, Link, Msg, TipSetKey};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MessageReceipt {
    pub exit_code: ExitCode,
    #[serde(rename = "Return")]
    pub data: Base64,
    pub gas_used: u64,
    pub events_root: Option<Link>,
}

impl From<Receipt> for MessageReceipt {
    fn from(receipt: Receipt) -> Self {
        Self {
            exit_code: receipt.exit_code,
            data: Base64(receipt.return_data.into()),
            gas_used: receipt.gas_used,
            events_root: receipt.events_root.map(Link),
        }
    }
}

impl MessageReceipt {
    /// With the exit code and the data of the method inside, if it is from the entry for Ethereum.
    pub fn out_of_evm(mut self) -> Self {
        if let Some(plain) = evm::plain_receipt(self.exit_code, &self.data.0) {
            (self.exit_code, self.data.0) = plain;
        }
        self
    }
}

/// A receipt, and the tipset that holds it: the one after the message's own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MsgLookup {
    pub message: Link,
    pub receipt: MessageReceipt,
    #[serde(default)]
    pub return_dec: Value,
    pub tip_set: TipSetKey,
    pub height: ChainEpoch,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct InvocResult {
    pub msg_cid: Link,
    pub msg: Msg,
    pub msg_rct: MessageReceipt,
    pub gas_cost: MsgGasCost,
    pub execution_trace: ExecutionTrace,
    pub error: String,
    /// In nanoseconds.
    pub duration: u64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MsgGasCost {
    pub message: Option<Link>,
    pub gas_used: Atto,
    pub base_fee_burn: Atto,
    pub over_estimation_burn: Atto,
    pub miner_penalty: Atto,
    pub miner_tip: Atto,
    pub refund: Atto,
    pub total_cost: Atto,
}

/// The outermost call of a trace. What lies inside it is passed on unread.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct ExecutionTrace {
    pub msg: MessageTrace,
    pub msg_rct: ReturnTrace,
    #[serde(default)]
    pub gas_charges: Value,
    #[serde(default)]
    pub subcalls: Value,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct MessageTrace {
    /// Lotus leaves both addresses empty if the message never started.
    #[serde(deserialize_with = "if_readable")]
    pub from: Option<Addr>,
    #[serde(deserialize_with = "if_readable")]
    pub to: Option<Addr>,
    pub value: Atto,
    pub method: u64,
    pub params: Base64,
    pub params_codec: u64,
    pub gas_limit: u64,
    pub read_only: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct ReturnTrace {
    pub exit_code: ExitCode,
    #[serde(rename = "Return")]
    pub data: Base64,
    pub return_codec: u64,
}

fn if_readable<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Option<Addr>, D::Error> {
    Ok(Addr::deserialize(Value::deserialize(input)?).ok())
}
