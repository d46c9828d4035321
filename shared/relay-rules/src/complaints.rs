//! How much one subscription's word weighs against a provider.

/// Complaints against a provider, and its service, in CU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The CU of the complaints.
    pub complaint_cu: u64,
    /// The CU that was served.
    pub serviced_cu: u64,
}

/// The complaints that count, of `all`, given the part of the subscription that complained most.
///
/// If the provider served anyone else, that subscription counts for at most half of that service.
/// So it cannot jail a working provider alone, and two that complain alike lose no weight by it.
pub fn counted(all: Tally, loudest: Tally) -> u64 {
    match all.serviced_cu.saturating_sub(loudest.serviced_cu) {
        0 => all.complaint_cu,
        to_others => {
            let beyond = loudest.complaint_cu.saturating_sub(to_others.div_ceil(2));
            all.complaint_cu.saturating_sub(beyond)
        }
    }
}
