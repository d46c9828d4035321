//! The files that a devnet keeps.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use surety_human::files::{read_text, shown};
use surety_human::text::{pretty_json, quote};
use surety_machine::{Key, KeyKind};
use tempfile::{NamedTempFile, TempDir};

use surety_rpc::{AddressBook, key_file};

const ENVIRONMENT: &str = "env";

/// The version of all that the folder holds. A new one needs a migration from each before it.
const FORMAT: &str = "1";
const FORMAT_FILE: &str = "format";

/// A devnet's folder.
pub struct Folder {
    path: PathBuf,
    _temporary: Option<TempDir>,
}

/// A lock on the `env` file. The system drops it however the devnet ends, so a file that is left
/// behind never sends anyone to a port that has another owner by now.
pub(crate) struct Presence {
    _locked: File,
}

impl Folder {
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        let (path, _temporary) = match path {
            Some(path) => (std::path::absolute(path)?, None),
            None => {
                let temporary = TempDir::with_prefix("surety-devnet-")?;
                (temporary.path().to_owned(), Some(temporary))
            }
        };
        let folder = Self { path, _temporary };
        // Its other files have common names, which may be somebody's own.
        let is_ours = folder.chain().exists();
        let is_empty = fs::read_dir(&folder.path).ok().is_none_or(|mut all| all.next().is_none());
        ensure!(
            is_ours || is_empty,
            "{} has other files and no chain; name an empty folder or a new one",
            shown(&folder.path)
        );
        folder.check_format()?;
        fs::create_dir_all(&folder.path)
            .with_context(|| format!("cannot create {}", shown(&folder.path)))?;
        Ok(folder)
    }

    /// A folder that names no format has the first.
    fn check_format(&self) -> Result<()> {
        let path = self.path.join(FORMAT_FILE);
        let had = if path.exists() { read_text(&path)? } else { FORMAT.into() };
        ensure!(
            had.trim() == FORMAT,
            "{} has format {}, and this release reads format {FORMAT}; use a later release",
            shown(&self.path),
            quote(had.trim())
        );
        Ok(())
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn chain(&self) -> PathBuf {
        self.path.join("chain.redb")
    }

    /// The deployment file.
    pub fn deployment(&self) -> PathBuf {
        self.path.join("deployment.json")
    }

    /// The file of a named account's key.
    pub fn key(&self, name: &str) -> PathBuf {
        self.path.join("keys").join(format!("{name}.key"))
    }

    /// The file of an f410 account's key, as Ethereum's wallets import it.
    pub fn ethereum_key(&self, name: &str) -> PathBuf {
        self.key(name).with_extension("eth")
    }

    /// The token, which is made once and kept.
    pub(crate) fn token(&self) -> Result<String> {
        let path = self.path.join("token");
        if !path.exists() {
            replace(&path, &hex::encode(rand::random::<[u8; 32]>()))?;
        }
        let token = read_text(&path)?.trim().to_string();
        let is_plain =
            token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
        ensure!(is_plain && !token.is_empty(), "{} holds no token; delete it", shown(&path));
        Ok(token)
    }

    /// Writes the format, the deployment file, and the key of each account that it names.
    pub(crate) fn publish(&self, book: &AddressBook, keys: &[Key]) -> Result<()> {
        replace(&self.path.join(FORMAT_FILE), FORMAT)?;
        for (name, address) in book.names() {
            let Some(key) = keys.iter().find(|key| key.address() == address) else { continue };
            let mut files = vec![(self.key(name), key_file::export(key))];
            if key.kind() == KeyKind::Delegated {
                files.push((self.ethereum_key(name), format!("0x{}", hex::encode(key.secret()))));
            }
            for (path, line) in files {
                if !fs::read_to_string(&path).is_ok_and(|held| held.trim() == line) {
                    replace(&path, &line)?;
                }
            }
        }
        replace(&self.deployment(), &pretty_json(&book.to_json())).map(drop)
    }

    /// Removes the key files of the names that a revert has undone.
    pub(crate) fn withdraw(&self, before: &AddressBook, after: &AddressBook) -> Result<()> {
        let kept: Vec<_> = after.names().collect();
        let undone = before.names().filter(|named| !kept.contains(named));
        let files = undone.flat_map(|(name, _)| [self.key(name), self.ethereum_key(name)]);
        files.filter(|path| path.exists()).try_for_each(|path| {
            fs::remove_file(&path).with_context(|| format!("cannot remove {}", shown(&path)))
        })
    }

    /// The shell lines that point `surety` and `lotus` at this devnet.
    pub fn exports(&self, api_info: &str) -> Result<String> {
        let deployment = self.deployment();
        let deployment = deployment.to_str().context("the folder's path is not UTF-8")?;
        let (api_info, deployment) = (shlex::try_quote(api_info)?, shlex::try_quote(deployment)?);
        Ok(format!("export FULLNODE_API_INFO={api_info}\nexport SURETY_DEPLOYMENT={deployment}"))
    }

    pub(crate) fn announce(&self, api_info: &str) -> Result<Presence> {
        let file = replace(&self.path.join(ENVIRONMENT), &self.exports(api_info)?)?;
        file.lock()?;
        Ok(Presence { _locked: file })
    }
}

/// [`Folder::exports`] of the devnet that is serving from a folder, if one is.
pub fn exports_of(folder: &Path) -> Result<Option<String>> {
    let Ok(file) = File::open(folder.join(ENVIRONMENT)) else { return Ok(None) };
    match file.try_lock_shared() {
        Ok(()) => Ok(None),
        Err(TryLockError::WouldBlock) => Ok(Some(std::io::read_to_string(file)?.trim().into())),
        Err(TryLockError::Error(cause)) => Err(cause.into()),
    }
}

/// Writes a file that only its owner can read, whole or not at all.
fn replace(path: &Path, line: &str) -> Result<File> {
    let write = || -> Result<File> {
        let parent = path.parent().context("it is in no folder")?;
        fs::create_dir_all(parent)?;
        let mut file = NamedTempFile::new_in(parent)?;
        writeln!(file, "{line}")?;
        Ok(file.persist(path)?)
    };
    write().with_context(|| format!("cannot write {}", shown(path)))
}
