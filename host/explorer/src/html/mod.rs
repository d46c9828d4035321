//! Pages. `maud` escapes every value, and nothing here is exempted from that.

mod cells;
mod charts;
mod frame;
mod sheet;
mod trouble;

pub use sheet::page;
pub use trouble::{Trouble, trouble};
