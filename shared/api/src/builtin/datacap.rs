//! The DataCap token (f07), an FRC-46 token of which one whole unit is one byte.

use super::verifreg::{AllocationRequests, AllocationsResponse};
use crate::{
    ActorID, Address, Bytes, DataCap, Encoded, Interface, Size, TokenAmount, method, wire,
};

/// The `kind` of a [`Receive`] whose payload is [`TokensReceived`].
pub const FRC46_TOKEN_TYPE: u32 = 2_233_613_279;

/// The token amount that stands for this many bytes.
pub fn tokens(bytes: Size) -> TokenAmount {
    TokenAmount::from_whole(bytes)
}

/// The whole bytes in a token amount, or the nearest size to them.
pub fn bytes(tokens: &TokenAmount) -> Size {
    let nearest = if tokens.is_negative() { 0 } else { Size::MAX };
    (tokens.atto() / TokenAmount::PRECISION).try_into().unwrap_or(nearest)
}

/// Spends DataCap on allocations and claim extensions, all or nothing.
#[method(caller = "a holder of DataCap", returns = Transferred)]
pub struct Transfer {
    /// The verified registry, f06.
    #[default("f06")]
    pub to: Address,
    /// The sizes of the allocations and of the extended claims, at one whole token a byte.
    pub amount: DataCap,
    /// What to spend it on.
    pub operator_data: Encoded<AllocationRequests>,
}

/// What [`Transfer`] returns.
#[wire]
pub struct Transferred {
    /// The sender's new balance.
    pub from_balance: DataCap,
    /// The verified registry's new balance.
    pub to_balance: DataCap,
    /// The new allocations.
    pub recipient_data: Encoded<AllocationsResponse>,
}

/// Returns a holder's balance.
#[method(query, returns = DataCap)]
pub struct Balance(pub Address);

/// Tells an actor that it has been sent tokens. If it aborts, so does the transfer.
#[method(caller = "the datacap actor")]
pub struct Receive {
    /// The kind of token, which is 2233613279 for DataCap.
    pub kind: u32,
    /// The CBOR of what was received.
    pub payload: Bytes,
}

/// The payload of a [`Receive`]. A mint comes from f07, and a refund from f06.
#[wire]
pub struct TokensReceived {
    /// The sender.
    pub from: ActorID,
    /// The recipient.
    pub to: ActorID,
    /// Who asked for the transfer.
    pub operator: ActorID,
    /// The amount, which may be zero.
    pub amount: DataCap,
    /// The operator's data.
    pub operator_data: Bytes,
    /// The token's data.
    pub token_data: Bytes,
}

/// The DataCap token's exported methods.
pub fn interface() -> Interface {
    Interface::new("datacap", "The DataCap token")
        .with_method::<Transfer>()
        .with_method::<Balance>()
}
