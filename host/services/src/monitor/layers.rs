//! Where the monitor finds layers, and keeps those that it has made.

use std::collections::HashMap;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result};
use surety_api::builtin::miner::piece_commitment;
use surety_api::{Cid, Size};
use surety_human::files::shown;
use surety_piece::{Layer, MAX_LAYER_BYTES};

use super::evidence::write_whole;
use super::system::lock;
use super::targets::Stored;

pub struct Layers {
    /// The operator's folder.
    given: Option<PathBuf>,
    /// The monitor's own, in its data folder.
    own: Option<PathBuf>,
    /// Whether new layers stay in memory even so.
    is_dry_run: bool,
    unsaved: Mutex<HashMap<(Cid, Size), Layer>>,
}

impl Layers {
    pub fn new(given: Option<PathBuf>, data: Option<&Path>, is_dry_run: bool) -> Self {
        let own = data.map(|folder| folder.join("layers"));
        Self { given, own, is_dry_run, unsaved: Mutex::default() }
    }

    /// A piece's layer, if there is one. It has been folded to the piece's CID.
    pub fn find(&self, piece: &Stored) -> Result<Option<Layer>> {
        if let Some(path) = &piece.layer {
            return read(path, piece).map(Some);
        }
        let root = piece_commitment(&piece.cid);
        let small = root.and_then(|root| Layer::of_small_piece(root.0, piece.size));
        if let Some(layer) =
            small.or_else(|| lock(&self.unsaved).get(&(piece.cid, piece.size)).cloned())
        {
            return Ok(Some(layer));
        }
        for folder in [&self.given, &self.own].into_iter().flatten() {
            let error = match read(&file_in(folder, piece), piece) {
                Ok(layer) => return Ok(Some(layer)),
                Err(error) => error,
            };
            match error.downcast_ref().map(std::io::Error::kind) {
                Some(ErrorKind::NotFound) => {}
                Some(_) => return Err(error),
                // It is downloaded again, so a client's bad file stops nobody's measuring.
                None => tracing::warn!("{error:#}"),
            }
        }
        Ok(None)
    }

    pub fn keep(&self, piece: &Stored, layer: &Layer) -> Result<()> {
        // The lock also keeps two providers of one piece from writing its file at once.
        let mut unsaved = lock(&self.unsaved);
        match self.own.as_ref().filter(|_| !self.is_dry_run) {
            Some(folder) => {
                write_whole(
                    &file_in(folder, piece),
                    |file| Ok(file.write_all(&layer.to_bytes())?),
                )?;
            }
            None => _ = unsaved.insert((piece.cid, piece.size), layer.clone()),
        }
        Ok(())
    }
}

fn file_in(folder: &Path, piece: &Stored) -> PathBuf {
    folder.join(format!("{}.layer", piece.cid))
}

fn read(path: &Path, piece: &Stored) -> Result<Layer> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_LAYER_BYTES + 1).read_to_end(&mut bytes)?;
        anyhow::Ok(Layer::parse(&bytes)?.verify(&piece.cid, piece.size)?)
    };
    read().with_context(|| format!("cannot use {} as the layer of {}", shown(path), piece.cid))
}
