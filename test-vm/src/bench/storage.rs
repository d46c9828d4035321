//! The storage market's rows.

use super::Group;

pub(super) const GROUPS: &[Group] = &[];
