//! The relay market's rows.

use super::Group;

pub(super) const GROUPS: &[Group] = &[];
