//! Which folder is used, if any.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use crate::folder::Folder;

/// `off`, or a folder to use in place of `surety` in the user's cache folder.
const VARIABLE: &str = "SURETY_CACHE";

const OFF: [&str; 5] = ["off", "no", "none", "false", "0"];

/// Only our entries are here, so trimming deletes nothing of the user's.
const SUBFOLDER: &str = "compiled-actors";

pub fn open() -> Option<Folder> {
    let named = env::var_os(VARIABLE).filter(|value| !value.is_empty());
    let is_off = |value: &str| OFF.iter().any(|off| value.trim().eq_ignore_ascii_case(off));
    let parent = match &named {
        Some(value) if value.to_str().is_some_and(is_off) => return None,
        Some(folder) => folder.into(),
        None => user_cache()?.join("surety"),
    };
    let path = std::path::absolute(parent).ok()?.join(SUBFOLDER);
    match make_private(&path) {
        Ok(()) => Some(Folder(path)),
        // A user who has no home to write to has asked for nothing, and is told nothing.
        Err(_) if named.is_none() && !path.exists() => None,
        Err(cause) => {
            eprintln!(
                "warning: compiled actors are not cached in {path:?}: {cause}. \
                 Set {VARIABLE} to another folder, or to off."
            );
            None
        }
    }
}

fn user_cache() -> Option<PathBuf> {
    let variable = if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" };
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let named = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    named.or_else(|| Some(env::home_dir()?.join(in_home)))
}

/// The entries are machine code that this process will run, so nobody else may write them.
#[cfg(unix)]
fn make_private(path: &Path) -> io::Result<()> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    const WRITABLE_BY_OTHERS: u32 = 0o022;

    fs::DirBuilder::new().recursive(true).mode(0o700).create(path)?;
    let folder = fs::metadata(path)?;
    let is_ours = folder.uid() == rustix::process::geteuid().as_raw();
    if is_ours && folder.mode() & WRITABLE_BY_OTHERS == 0 {
        return Ok(());
    }
    Err(io::Error::other("another user can write there"))
}

#[cfg(not(unix))]
fn make_private(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}
