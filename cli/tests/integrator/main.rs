//! What integrators do: verify, merge, install, upgrade, check, and write vectors.

mod bundles;
mod carry;
mod cars;
mod configs;
mod first_format;
mod genesis;
mod installs;
mod layout;
mod released_paths;
mod stored_state;
mod support;
mod upgrades;
mod vectors;
