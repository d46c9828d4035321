//! The CAR that `install` and `upgrade` write.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};
use surety_api::{ChainEpoch, Cid};
use surety_bundle::StateFile;
use surety_human::files::shown;

use crate::output::{Output, Staged};

/// Where a genesis or a state is to go.
pub struct StateOutput<'a> {
    path: &'a Path,
    output: Output,
}

/// What was written there.
pub struct Written {
    file: String,
    genesis: Option<Cid>,
    state_root: Cid,
    epoch: ChainEpoch,
}

impl<'a> StateOutput<'a> {
    /// As [`Output::new`].
    pub fn new<'b>(path: &'a Path, others: impl IntoIterator<Item = &'b Path>) -> Result<Self> {
        Ok(Self { path, output: Output::new(path, others)? })
    }

    /// As [`Output::stage`], in zstd if the file's name says so.
    pub fn stage(self, state: &StateFile) -> Result<(Staged, Written)> {
        let compressed = self.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("zst"));
        let mut root = None;
        let staged = self.output.stage(|file| {
            root = Some(state.write(file, compressed)?);
            Ok(())
        })?;
        let written = Written {
            file: shown(self.path),
            genesis: root.filter(|_| state.is_genesis()),
            state_root: state.machine.root,
            epoch: state.machine.epoch,
        };
        Ok((staged, written))
    }
}

impl Written {
    /// For scripts.
    pub fn to_json(&self) -> Value {
        json!({
            "genesis": self.genesis.map(|header| header.to_string()),
            "state_root": self.state_root.to_string(),
            "epoch": self.epoch,
        })
    }
}

impl fmt::Display for Written {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { file, genesis, state_root, epoch } = self;
        match genesis {
            Some(header) => write!(out, "Wrote {file}: genesis {header}"),
            None => write!(out, "Wrote {file}: bare state tree {state_root}, at epoch {epoch}"),
        }
    }
}
