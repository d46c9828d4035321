//! Files that appear whole or not at all, and never in place of an input.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use surety_human::files::shown;
use tempfile::TempPath;

/// A place where a file may be written.
pub struct Output {
    /// With links followed, so that a link to a file stays one.
    resolved: PathBuf,
    shown: String,
}

/// A finished file under a temporary name. It is removed if it is dropped.
pub struct Staged {
    file: TempPath,
    place: Output,
}

impl Output {
    /// Checks the place before any work is done. `others` are the command's other files.
    pub fn new<'a>(path: &Path, others: impl IntoIterator<Item = &'a Path>) -> Result<Self> {
        let check = || {
            let resolved = resolve(path)?;
            ensure!(resolved.is_file() || !resolved.exists(), "it is not an ordinary file");
            let is_same = |other| resolve(other).is_ok_and(|other| other == resolved);
            ensure!(!others.into_iter().any(is_same), "this command also uses that file otherwise");
            Ok(Self { resolved, shown: shown(path) })
        };
        check().with_context(|| format!("cannot write {}", shown(path)))
    }

    /// Writes the file beside its place.
    pub fn stage(self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<Staged> {
        let stage = || -> Result<TempPath> {
            let folder = self.resolved.parent().context("it has no folder")?;
            // Not tempfile's own kind of file, which only its owner can read.
            let create = |path: &Path| fs::File::create_new(path);
            let file = tempfile::Builder::new().prefix(".surety-").make_in(folder, create)?;
            let mut buffered = BufWriter::new(file.as_file());
            write(&mut buffered)?;
            buffered.flush()?;
            drop(buffered);
            file.as_file().sync_all()?;
            Ok(file.into_temp_path())
        };
        let file = stage().with_context(|| format!("cannot write {}", self.shown))?;
        Ok(Staged { file, place: self })
    }

    /// As [`Self::stage`], with the bytes at hand.
    pub fn stage_bytes(self, bytes: impl AsRef<[u8]>) -> Result<Staged> {
        self.stage(|file| Ok(file.write_all(bytes.as_ref())?))
    }
}

impl Staged {
    /// Moves the file into its place.
    pub fn commit(self) -> Result<()> {
        let Output { resolved, shown } = self.place;
        self.file.persist(resolved).with_context(|| format!("cannot write {shown}"))
    }
}

fn resolve(path: &Path) -> Result<PathBuf> {
    if let Ok(existing) = fs::canonicalize(path) {
        return Ok(existing);
    }
    ensure!(!path.is_symlink(), "it is a link to something that is not a file");
    let name = path.file_name().context("it has no file name")?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = fs::canonicalize(folder.unwrap_or(Path::new(".")));
    Ok(folder.context("its folder cannot be opened")?.join(name))
}
