//! Every JSON-RPC method that the client sends or the devnet serves, as `/rpc/v1` has it.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use surety_api::{ChainEpoch, Epochs, Size};

use crate::types::*;

/// Lotus's error code for a message that runs out of gas while it is estimated.
pub const OUT_OF_GAS: i32 = 2;
/// Lotus's error code for a message that aborts while it is estimated.
pub const EXECUTION_REVERTED: i32 = 3;
/// Lotus's error code for an Ethereum block whose height was skipped.
pub const NULL_ROUND: i32 = 12;
/// Lotus's error code for an address that no actor has. Not all of its methods use it.
pub const ACTOR_NOT_FOUND: i32 = 11;

/// The lookback limit that searches the whole chain.
pub const NO_LIMIT: ChainEpoch = -1;

/// The params of a method that has none.
pub type Nothing = [(); 0];

/// A list for which Go writes null when it is empty.
pub type List<T> = Option<Vec<T>>;

/// What a method asks of its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Anyone may call it, and to call it again does no harm.
    Open,
    /// It needs the token, and to call it again does no harm.
    Wallet,
    /// It needs the token, and takes effect each time that it is called.
    Action,
}

/// A method that takes the tuple `P` and returns `R`.
pub struct Rpc<P, R> {
    /// Its name, with its namespace.
    pub name: &'static str,
    /// What it asks of its caller.
    pub kind: Kind,
    types: PhantomData<fn(P) -> R>,
}

impl<P, R> Rpc<P, R> {
    /// The same method, where a node may answer with null.
    pub(crate) const fn nullable(self) -> Rpc<P, Option<R>> {
        Rpc { name: self.name, kind: self.kind, types: PhantomData }
    }
}

/// The permission that Lotus and Forest ask of a token for a method.
pub fn permission(method: &str) -> &'static str {
    match method.trim_start_matches("Filecoin.") {
        "WalletExport" | "WalletImport" => "admin",
        "MpoolPushMessage" | "WalletSign" | "WalletSignMessage" => "sign",
        "MsigApprove" | "MsigCreate" | "MsigPropose" => "sign",
        "MpoolPush" | "WalletDefaultAddress" | "WalletSetDefault" => "write",
        "WalletHas" | "WalletList" | "WalletNew" => "write",
        _ => "read",
    }
}

macro_rules! methods {
    ($($kind:ident $constant:ident = $name:literal $params:ty => $returns:ty;)*) => {
        $(
            #[doc = concat!("`", $name, "`")]
            pub const $constant: Rpc<$params, $returns> =
                Rpc { name: $name, kind: Kind::$kind, types: PhantomData };
        )*

        /// The name and kind of every method.
        pub const ALL: &[(&str, Kind)] = &[$(($name, Kind::$kind)),*];
    };
}

/// `Filecoin.StateMinerInfo`. It is not in [`ALL`], as the devnet's miners announce no address.
pub const STATE_MINER_INFO: Rpc<(Addr, TipSetKey), MinerInfo> =
    Rpc { name: "Filecoin.StateMinerInfo", kind: Kind::Open, types: PhantomData };

/// What `MpoolCheckMessages` finds of each message.
pub type Checks = Vec<Vec<MessageCheckStatus>>;

/// A message, a lookback limit, and whether a repriced copy of the message will do.
pub type Search = (TipSetKey, Link, ChainEpoch, bool);

/// The approvals needed, the signers, the vesting time, the FIL, the sender and an unused price.
pub type NewMultisig = (u64, Vec<Addr>, Epochs, Atto, Addr, Atto);

/// The multisig, the receiver, the FIL, the proposer, the method and its params.
pub type Proposal = (Addr, Addr, Atto, Addr, u64, Base64);

/// A piece for the devnet's miner to seal.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Piece {
    /// Its CID.
    pub data: Link,
    /// Its padded size.
    pub size: Size,
    /// What the miner tells the client actor of it.
    pub payload: Base64,
}

methods! {
    Open VERSION = "Filecoin.Version" Nothing => ApiVersion;
    Open AUTH_VERIFY = "Filecoin.AuthVerify" (String,) => List<String>;
    Open ETH_CHAIN_ID = "Filecoin.EthChainId" Nothing => String;
    Open ETH_GET_MESSAGE_CID_BY_TRANSACTION_HASH = "Filecoin.EthGetMessageCidByTransactionHash" (EthHash,) => Option<Link>;
    Open ETH_GET_TRANSACTION_HASH_BY_CID = "Filecoin.EthGetTransactionHashByCid" (Link,) => Option<EthHash>;

    Open CHAIN_HEAD = "Filecoin.ChainHead" Nothing => TipSet;
    Open CHAIN_GET_GENESIS = "Filecoin.ChainGetGenesis" Nothing => TipSet;
    Open CHAIN_GET_TIPSET = "Filecoin.ChainGetTipSet" (TipSetKey,) => TipSet;
    Open CHAIN_GET_TIPSET_BY_HEIGHT = "Filecoin.ChainGetTipSetByHeight" (ChainEpoch, TipSetKey) => TipSet;
    Open CHAIN_GET_MESSAGE = "Filecoin.ChainGetMessage" (Link,) => Msg;
    Open CHAIN_GET_EVENTS = "Filecoin.ChainGetEvents" (Link,) => List<Event>;
    Open CHAIN_HAS_OBJ = "Filecoin.ChainHasObj" (Link,) => bool;
    Open CHAIN_READ_OBJ = "Filecoin.ChainReadObj" (Link,) => Base64;
    Open GET_ACTOR_EVENTS_RAW = "Filecoin.GetActorEventsRaw" (Option<ActorEventFilter>,) => List<ActorEvent>;

    Open STATE_ACCOUNT_KEY = "Filecoin.StateAccountKey" (Addr, TipSetKey) => Addr;
    Open STATE_ACTOR_CODE_CIDS = "Filecoin.StateActorCodeCIDs" (u32,) => BTreeMap<String, Link>;
    Open STATE_CALL = "Filecoin.StateCall" (Msg, TipSetKey) => InvocResult;
    Open STATE_GET_ACTOR = "Filecoin.StateGetActor" (Addr, TipSetKey) => Actor;
    Open STATE_LIST_ACTORS = "Filecoin.StateListActors" (TipSetKey,) => Vec<Addr>;
    Open STATE_LOOKUP_ID = "Filecoin.StateLookupID" (Addr, TipSetKey) => Addr;
    Open STATE_NETWORK_NAME = "Filecoin.StateNetworkName" Nothing => String;
    Open STATE_NETWORK_VERSION = "Filecoin.StateNetworkVersion" (TipSetKey,) => u32;
    Open STATE_SEARCH_MSG = "Filecoin.StateSearchMsg" Search => Option<MsgLookup>;
    Open STATE_WAIT_MSG = "Filecoin.StateWaitMsg" (Link, u64, ChainEpoch, bool) => MsgLookup;

    Open GAS_ESTIMATE_FEE_CAP = "Filecoin.GasEstimateFeeCap" (Msg, i64, TipSetKey) => Atto;
    Open GAS_ESTIMATE_GAS_LIMIT = "Filecoin.GasEstimateGasLimit" (Msg, TipSetKey) => u64;
    Open GAS_ESTIMATE_GAS_PREMIUM = "Filecoin.GasEstimateGasPremium" (u64, String, i64, TipSetKey) => Atto;
    Open GAS_ESTIMATE_MESSAGE_GAS = "Filecoin.GasEstimateMessageGas" (Msg, Option<MessageSendSpec>, TipSetKey) => Msg;

    Open MPOOL_CHECK_MESSAGES = "Filecoin.MpoolCheckMessages" (Vec<MessagePrototype>,) => Checks;
    Open MPOOL_CHECK_PENDING_MESSAGES = "Filecoin.MpoolCheckPendingMessages" (Addr,) => Checks;
    Open MPOOL_GET_NONCE = "Filecoin.MpoolGetNonce" (Addr,) => u64;
    Open MPOOL_PENDING = "Filecoin.MpoolPending" (TipSetKey,) => List<SignedMessage>;
    Open MPOOL_PUSH = "Filecoin.MpoolPush" (SignedMessage,) => Link;
    Action MPOOL_PUSH_MESSAGE = "Filecoin.MpoolPushMessage" (Msg, Option<MessageSendSpec>) => SignedMessage;

    Open MSIG_APPROVE = "Filecoin.MsigApprove" (Addr, u64, Addr) => MessagePrototype;
    Open MSIG_CREATE = "Filecoin.MsigCreate" NewMultisig => MessagePrototype;
    Open MSIG_PROPOSE = "Filecoin.MsigPropose" Proposal => MessagePrototype;

    Open WALLET_BALANCE = "Filecoin.WalletBalance" (Addr,) => Atto;
    Open WALLET_VALIDATE_ADDRESS = "Filecoin.WalletValidateAddress" (Addr,) => Addr;
    Open WALLET_VERIFY = "Filecoin.WalletVerify" (Addr, Base64, Signature) => bool;
    Wallet WALLET_DEFAULT_ADDRESS = "Filecoin.WalletDefaultAddress" Nothing => Addr;
    Wallet WALLET_EXPORT = "Filecoin.WalletExport" (Addr,) => KeyInfo;
    Wallet WALLET_HAS = "Filecoin.WalletHas" (Addr,) => bool;
    Wallet WALLET_IMPORT = "Filecoin.WalletImport" (KeyInfo,) => Addr;
    Wallet WALLET_LIST = "Filecoin.WalletList" Nothing => List<Addr>;
    Action WALLET_NEW = "Filecoin.WalletNew" (KeyType,) => Addr;
    Wallet WALLET_SET_DEFAULT = "Filecoin.WalletSetDefault" (Addr,) => ();
    Wallet WALLET_SIGN = "Filecoin.WalletSign" (Addr, Base64) => Signature;
    Wallet WALLET_SIGN_MESSAGE = "Filecoin.WalletSignMessage" (Addr, Msg) => SignedMessage;

    Open ETH_ACCOUNTS = "eth_accounts" Nothing => Vec<EthAddress>;
    Open ETH_BLOCK_NUMBER = "eth_blockNumber" Nothing => Quantity;
    Open ETH_CALL = "eth_call" (EthCall, BlockParam) => Hex;
    Open ETH_ESTIMATE_GAS = "eth_estimateGas" (EthCall, Option<BlockParam>) => Quantity;
    Open ETH_FEE_HISTORY = "eth_feeHistory" (Quantity, BlockParam, Option<Vec<f64>>) => Value;
    Open ETH_GAS_PRICE = "eth_gasPrice" Nothing => Quantity;
    Open ETH_GET_BALANCE = "eth_getBalance" (EthAddress, BlockParam) => Quantity;
    Open ETH_GET_BLOCK_BY_HASH = "eth_getBlockByHash" (EthHash, bool) => Value;
    Open ETH_GET_BLOCK_BY_NUMBER = "eth_getBlockByNumber" (BlockParam, bool) => Value;
    Open ETH_GET_CODE = "eth_getCode" (EthAddress, BlockParam) => Hex;
    Open ETH_GET_LOGS = "eth_getLogs" (LogFilter,) => Vec<Value>;
    Open ETH_GET_TRANSACTION_BY_HASH = "eth_getTransactionByHash" (EthHash,) => Option<Value>;
    Open ETH_GET_TRANSACTION_COUNT = "eth_getTransactionCount" (EthAddress, BlockParam) => Quantity;
    Open ETH_GET_TRANSACTION_RECEIPT = "eth_getTransactionReceipt" (EthHash,) => Option<Value>;
    Open ETH_MAX_PRIORITY_FEE_PER_GAS = "eth_maxPriorityFeePerGas" Nothing => Quantity;
    Open ETH_SEND_RAW_TRANSACTION = "eth_sendRawTransaction" (Hex,) => EthHash;
    Open ETH_SYNCING = "eth_syncing" Nothing => Value;
    Open NET_LISTENING = "net_listening" Nothing => bool;
    Open NET_VERSION = "net_version" Nothing => String;
    Open WEB3_CLIENT_VERSION = "web3_clientVersion" Nothing => String;

    Open DEPLOYMENT = "Surety.Deployment" Nothing => Value;
    Action SKIP = "Surety.Skip" (Epochs,) => ChainEpoch;
    Action SNAPSHOT = "Surety.Snapshot" Nothing => u64;
    Action REVERT = "Surety.Revert" (u64,) => ChainEpoch;
    Action EVM_SNAPSHOT = "evm_snapshot" Nothing => Quantity;
    Action EVM_REVERT = "evm_revert" (Quantity,) => bool;
    Action FUND = "Surety.Fund" (Addr, Atto) => Addr;
    Action CREATE_ACCOUNT = "Surety.CreateAccount" (String, KeyType) => Addr;
    Action CREATE_MINER = "Surety.CreateMiner" (String, Addr) => Addr;
    Action CLAIM = "Surety.Claim" (Addr, Vec<u64>) => u64;
    Action SEAL = "Surety.Seal" (Addr, u64, ChainEpoch, Vec<Piece>) => MessageReceipt;
    Action SEAL_FOR_DEALS = "Surety.SealForDeals" (Addr, u64, ChainEpoch, Vec<Piece>) => MessageReceipt;
    Action TERMINATE = "Surety.Terminate" (Addr, u64) => ();
}
