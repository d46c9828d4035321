//! Reading the state of earlier formats. Only the host runs this.

use surety_api::oracle::{Indicators, Measurement, Subject};
use surety_api::{Error, Result, Role, wire};
use surety_runtime::{IdMap, Map, Roles, state};

use crate::state::{Record, State, Voice};

#[wire]
struct Format1 {
    roles: Roles,
    measurements: Map<Subject, Measurement>,
}

/// Each provider's latest report becomes its first reading, unless it measured nothing.
///
/// Format 1 did not store who reported. Where there is one reporter the report is taken as theirs.
/// Otherwise it is nobody's, and has no vote in the next reading.
pub fn from_format_1(root: &[u8]) -> Result<Vec<u8>> {
    let (_, old): (u64, Format1) = wire::decode(root).map_err(Error::internal)?;
    let reporters: Vec<_> = old.roles.holders(Role::Oracle).collect();
    let mut records = IdMap::default();
    for (provider, reading) in old.measurements.entries()? {
        let Measurement { epoch, indicators } = reading;
        let mut record = Record { quorum: 1, ..Record::default() };
        match reporters[..] {
            _ if indicators == Indicators::default() => continue,
            [reporter] => record.voices.push(Voice { reporter, seat: 0, epoch, indicators }),
            _ => record.past.recent.push(reading),
        }
        records.set(&provider, record);
    }
    state::encode(&State { roles: old.roles, quorum: 1, records, appointments: Vec::new() })
}
