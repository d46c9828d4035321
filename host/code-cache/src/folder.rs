//! The entries on disk. Each is compiled code, then its checksum.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::time::SystemTime;

use crate::key::{CHECKSUM_BYTES, Key};

/// Beyond this, the entries that have gone unused for longest are deleted.
const MAX_BYTES: u64 = 512 << 20;

pub struct Folder(pub PathBuf);

impl Folder {
    /// An entry's code, unless it is missing or damaged.
    pub fn read(&self, key: &Key) -> Option<Vec<u8>> {
        let path = self.0.join(key.file_name());
        let is_plausible = |entry: fs::Metadata| entry.is_file() && entry.len() <= MAX_BYTES;
        let file = fs::metadata(&path).is_ok_and(is_plausible).then(|| File::open(&path))?.ok()?;
        let mut code = Vec::new();
        (&file).read_to_end(&mut code).ok()?;
        let checksum = code.split_off(code.len().checked_sub(CHECKSUM_BYTES)?);
        file.set_modified(SystemTime::now()).ok();
        (key.checksum(&code) == checksum[..]).then_some(code)
    }

    /// An entry appears by a rename, so another process sees all of it or none.
    pub fn write(&self, key: &Key, code: &[u8]) -> io::Result<()> {
        let mut draft = tempfile::NamedTempFile::new_in(&self.0)?;
        draft.write_all(code)?;
        draft.write_all(key.checksum(code).as_bytes())?;
        draft.persist(self.0.join(key.file_name()))?;
        self.trim()
    }

    /// Drafts of writes that were cut off grow old, and go the same way.
    fn trim(&self) -> io::Result<()> {
        let describe = |entry: fs::DirEntry| {
            let metadata = entry.metadata().ok()?;
            Some((Reverse(metadata.modified().ok()?), metadata.len(), entry.path()))
        };
        let mut entries: Vec<_> = fs::read_dir(&self.0)?.flatten().filter_map(describe).collect();
        entries.sort();
        let mut total = 0;
        for (_, bytes, path) in entries {
            total += bytes;
            if total > MAX_BYTES {
                fs::remove_file(path).ok();
            }
        }
        Ok(())
    }
}
