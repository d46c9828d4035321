//! What holds for every actor and every scenario.

mod budgets;
mod ethereum;
mod hostile_params;
mod mocks;
mod oracle;
mod reference;
mod roles;
mod round_trip;
mod scenarios;
mod values;
