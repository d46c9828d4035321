//! What the markets' stateful property tests share.

mod panel;
mod seat;
mod watch;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use surety_bundle::{Bundle, Deployment, StateFile, upgrade};

pub use self::panel::{Panel, targets_met};
pub use self::seat::Seat;
pub(crate) use self::watch::Watch;
use crate::Chain;

const FROM_STORED_STATE: &str = "an episode from stored state";

/// In a run of this many messages, the rare things must have come up too.
const LONG_RUN: u64 = 20_000;

/// What came up in some episodes.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    /// How often each method was refused, and how often it succeeded.
    pub methods: BTreeMap<&'static str, [u64; 2]>,
    kinds: BTreeMap<&'static str, u64>,
}

impl Counts {
    /// The messages that were sent. Queries, plain payments and the set-up of miners are not counted.
    pub fn messages(&self) -> u64 {
        self.methods.values().flatten().sum()
    }

    fn note(&mut self, kind: &'static str, times: u64) {
        *self.kinds.entry(kind).or_default() += times;
    }

    fn add(&mut self, other: Self) {
        other.kinds.into_iter().for_each(|(kind, times)| self.note(kind, times));
        for (method, [refused, succeeded]) in other.methods {
            let all = self.methods.entry(method).or_default();
            *all = [all[0] + refused, all[1] + succeeded];
        }
    }
}

/// One market's soak.
pub struct Soak<'a, Start> {
    /// The market's name.
    pub market: &'a str,
    /// How many messages it sends unless `SURETY_SOAK_MESSAGES` says otherwise.
    pub quick: u64,
    /// Where episodes start.
    pub fresh: Start,
    /// Where every third starts instead: on the [`upgraded_release`].
    pub stored: Option<Start>,
    /// What the episodes must have [noted](Chain::note) by the end of a long run.
    pub rare: &'a [&'static str],
}

impl<Start> Soak<'_, Start> {
    /// Plays episodes as [`run`] does, prints what came up, and fails if a kind never did.
    pub fn run(self, mut episode: impl FnMut(&Start, &mut ChaCha8Rng) -> Counts) -> Counts {
        let (market, mut counts) = (self.market, Counts::default());
        run_seeded(market, self.quick, |seed, rng| {
            let stored = self.stored.as_ref().filter(|_| seed % 3 == 1);
            let played = episode(stored.unwrap_or(&self.fresh), rng);
            let sent = played.messages();
            counts.add(played);
            counts.note(FROM_STORED_STATE, stored.is_some().into());
            sent
        });
        println!("{market}: refused and succeeded: {:?}", counts.methods);
        counts.kinds.iter().for_each(|(kind, times)| println!("{market}: {times:>7}  {kind}"));

        let mut wanted = Vec::new();
        if counts.messages() >= self.quick {
            wanted.extend(watch::THROUGH_ETHEREUM.iter().chain(&panel::COMMON));
            wanted.extend(self.stored.is_some().then_some(FROM_STORED_STATE));
        }
        if counts.messages() >= LONG_RUN {
            wanted.extend(self.rare.iter().chain(&panel::RARE));
        }
        wanted.retain(|kind: &&str| counts.kinds.get(*kind).is_none_or(|times| *times == 0));
        assert!(wanted.is_empty(), "{market}: these never came up: {wanted:?}");
        counts
    }
}

/// Runs episodes, each on a new chain with a seed of its own, until enough messages were sent:
/// `quick`, or `SURETY_SOAK_MESSAGES`. An episode returns how many it sent.
///
/// `SURETY_SOAK_SEED` gives the first seed, which is how a failure is run again.
pub fn run(market: &str, quick: u64, mut episode: impl FnMut(&mut ChaCha8Rng) -> u64) {
    run_seeded(market, quick, |_, rng| episode(rng));
}

fn run_seeded(market: &str, quick: u64, mut episode: impl FnMut(u64, &mut ChaCha8Rng) -> u64) {
    let wanted = number_from_env("SURETY_SOAK_MESSAGES").unwrap_or(quick);
    let first = number_from_env("SURETY_SOAK_SEED").unwrap_or(0);
    let (mut sent, mut seed, began) = (0, first, Instant::now());
    while sent < wanted {
        let _replay = SeedOnFailure(market, seed);
        sent += episode(seed, &mut ChaCha8Rng::seed_from_u64(seed));
        seed += 1;
    }
    let (episodes, seconds) = (seed - first, began.elapsed().as_secs());
    println!("{market}: {sent} messages soaked, in {episodes} episodes and {seconds} s");
}

struct SeedOnFailure<'a>(&'a str, u64);

impl Drop for SeedOnFailure<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}: to run this episode again, set SURETY_SOAK_SEED={}", self.0, self.1);
        }
    }
}

fn number_from_env(variable: &str) -> Option<u64> {
    let text = std::env::var(variable).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{variable} must be a number")))
}

/// The chain that a release stored in this file, upgraded to the embedded bundle.
///
/// Of its actors, the deployment lists those named, and a few beneficiaries. An episode checks the
/// invariants of these after each message, and at its end that the others are as they were.
pub fn upgraded_release(file: &Path, actors: &[&str]) -> Chain {
    let mut machine = StateFile::open(file, None).expect("the stored state opens").machine;
    let upgraded = upgrade(&mut machine, Bundle::embedded()).expect("the stored state upgrades");
    assert_eq!(upgraded.violations, [""; 0]);
    let mut deployment = Deployment::find(&machine).expect("the state is readable");
    deployment.actors.retain(|name, _| actors.contains(&name.as_str()));
    deployment.actors.values_mut().for_each(|instances| instances.truncate(4));
    let mut chain = Chain::resume(machine, deployment);
    chain.account("admin");
    chain
}
