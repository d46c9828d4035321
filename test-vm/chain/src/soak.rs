//! What the markets' stateful property tests share.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn number_from_env(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} must be a number")))
}

/// Runs episodes, each on a new chain with a seed of its own, until enough messages were sent:
/// `quick`, or `SURETY_SOAK_MESSAGES`. An episode returns how many it sent.
///
/// `SURETY_SOAK_SEED` gives the first seed, which is how a failure is run again.
pub fn run(market: &str, quick: u64, mut episode: impl FnMut(&mut ChaCha8Rng) -> u64) {
    let wanted = number_from_env("SURETY_SOAK_MESSAGES").unwrap_or(quick);
    let (mut sent, mut seed) = (0, number_from_env("SURETY_SOAK_SEED").unwrap_or(0));
    while sent < wanted {
        println!("{market}: SURETY_SOAK_SEED={seed}");
        sent += episode(&mut ChaCha8Rng::seed_from_u64(seed));
        seed += 1;
    }
    println!("{market}: {sent} messages soaked");
}
