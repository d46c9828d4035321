//! Taking out bond or balance after notice.

use surety_api::fabric::{Error, Withdrawal};
use surety_api::{ChainEpoch, TokenAmount, ensure};

/// The notice of an amount, which must be `free` already. Zero gives none.
pub fn request(
    amount: TokenAmount,
    free: TokenAmount,
    claimable_at: ChainEpoch,
) -> Result<Option<Withdrawal>, Error> {
    ensure!(amount <= free, Error::WithdrawalTooLarge { had: free, needed: amount });
    Ok(amount.is_positive().then_some(Withdrawal { amount, claimable_at }))
}

/// Uses up a notice that has run, and cuts it to what is still `free`.
pub fn claim(
    notice: &mut Option<Withdrawal>,
    free: TokenAmount,
    now: ChainEpoch,
) -> Result<Withdrawal, Error> {
    let Withdrawal { amount, claimable_at } = notice.take().ok_or(Error::NoWithdrawalRequested)?;
    ensure!(now >= claimable_at, Error::NoticeStillRunning { claimable_at });
    ensure!(free.is_positive(), Error::WithdrawalTooLarge { had: free, needed: amount });
    Ok(Withdrawal { amount: amount.min(free), claimable_at })
}
