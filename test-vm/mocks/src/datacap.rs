//! The DataCap token.

use surety_api::builtin::DATACAP;
use surety_api::builtin::datacap::{Balance, FRC46_TOKEN_TYPE, TokensReceived};
use surety_api::{
    ActorID, Address, Bytes, ExitCode, Result, TokenAmount, Zero, ensure, method, wire,
};
use surety_runtime::{Context, Map};

use crate::{FORBIDDEN, ILLEGAL_ARGUMENT, abort};

/// Creates the token, given its governor.
#[method(constructor)]
pub struct Constructor(pub Address);

#[method(caller = "the governor")]
pub(crate) struct Mint {
    pub to: ActorID,
    pub amount: TokenAmount,
}

#[method(anyone)]
pub(crate) struct Burn(pub TokenAmount);

/// The real `Transfer`, whose payloads the token does not look into.
#[method(anyone, returns = Transferred)]
pub(crate) struct Transfer {
    pub to: Address,
    pub amount: TokenAmount,
    pub operator_data: Bytes,
}

#[wire]
pub(crate) struct Transferred {
    from_balance: TokenAmount,
    to_balance: TokenAmount,
    recipient_data: Bytes,
}

#[wire]
struct State {
    governor: ActorID,
    balances: Map<ActorID, TokenAmount>,
}

surety_runtime::actor! {
    name: "datacap",
    state: State,
    format: 1,
    invariants: |_, _| Ok(()),
    constructor: construct,
    methods: [mint, burn, transfer, balance],
}

impl State {
    fn balance(&self, holder: ActorID) -> Result<TokenAmount> {
        Ok(self.balances.get(&holder)?.unwrap_or_default())
    }

    fn add(&mut self, holder: ActorID, change: &TokenAmount) -> Result<()> {
        ensure!((change.atto() % TokenAmount::PRECISION).is_zero(), abort(ILLEGAL_ARGUMENT));
        let balance = self.balance(holder)? + change;
        ensure!(!balance.is_negative(), abort(ExitCode::USR_INSUFFICIENT_FUNDS));
        self.balances.set(&holder, balance);
        Ok(())
    }
}

fn construct(ctx: &Context, Constructor(governor): Constructor) -> Result<State> {
    Ok(State { governor: ctx.resolve(&governor)?, balances: Map::default() })
}

fn mint(ctx: &Context, state: &mut State, Mint { to, amount }: Mint) -> Result<()> {
    ctx.authorize_or(ctx.caller() == state.governor, || abort(FORBIDDEN))?;
    state.add(to, &amount)?;
    notify(ctx, state, DATACAP, to, amount, Bytes::default()).map(drop)
}

fn burn(ctx: &Context, state: &mut State, Burn(amount): Burn) -> Result<()> {
    state.add(ctx.caller(), &-amount)
}

fn transfer(ctx: &Context, state: &mut State, params: Transfer) -> Result<Transferred> {
    let (from, to) = (ctx.caller(), ctx.try_resolve(&params.to).ok_or(abort(ILLEGAL_ARGUMENT))?);
    ensure!([from, to].contains(&state.governor), abort(FORBIDDEN));
    state.add(from, &-&params.amount)?;
    state.add(to, &params.amount)?;
    let recipient_data = notify(ctx, state, from, to, params.amount, params.operator_data)?;
    Ok(Transferred {
        from_balance: state.balance(from)?,
        to_balance: state.balance(to)?,
        recipient_data,
    })
}

fn balance(ctx: &Context, state: &State, Balance(holder): Balance) -> Result<TokenAmount> {
    ctx.try_resolve(&holder).map_or(Ok(TokenAmount::zero()), |holder| state.balance(holder))
}

/// Calls the recipient's hook, whose failure undoes the transfer.
fn notify(
    ctx: &Context,
    state: &mut State,
    from: ActorID,
    to: ActorID,
    amount: TokenAmount,
    operator_data: Bytes,
) -> Result<Bytes> {
    let (operator, token_data) = (ctx.caller(), Bytes::default());
    let received = TokensReceived { from, to, operator, amount, operator_data, token_data };
    let hook = surety_api::builtin::datacap::Receive {
        kind: FRC46_TOKEN_TYPE,
        payload: Bytes(wire::encode(&received)),
    };
    match ctx.try_call(state, to, &hook, TokenAmount::zero())? {
        Ok(()) => Ok(Bytes::default()),
        // The hook is declared to return nothing, so the verified registry's answer lands here.
        Err(answer) if answer.abort.exit_code.is_success() => Ok(Bytes(answer.abort.data)),
        Err(failure) => Err(abort(surety_api::Abort::from(failure).exit_code)),
    }
}
