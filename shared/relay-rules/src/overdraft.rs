//! Which epochs bear it when a month has rewarded more CU than its plan allows.
//!
//! That happens when a session is claimed after those of later epochs have used the month up. The
//! chain cannot tell such a session from one that was dated back, so neither kind is wiped out.

/// The level to which the largest of `amounts` are cut, so as to take off `excess` and no more.
pub fn level(amounts: impl IntoIterator<Item = u64>, excess: u64) -> u64 {
    let mut amounts: Vec<u64> = amounts.into_iter().collect();
    amounts.sort_unstable_by(|one, other| other.cmp(one));
    let mut sum = 0u128;
    for (at, &amount) in amounts.iter().enumerate() {
        sum += u128::from(amount);
        let level = sum.saturating_sub(excess.into()).div_ceil(at as u128 + 1) as u64;
        if amounts.get(at + 1).is_none_or(|&next| next <= level) {
            return level;
        }
    }
    0
}
