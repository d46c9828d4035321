//! A service's config file: the keys that all have, and beside them its own.

use std::marker::PhantomData;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};
use surety_api::{Shape, TokenAmount, Wire, wire};
use surety_human::files::{parse_value, read_text, shown};
use surety_human::scale::Scale;
use surety_human::text::{quote, same_name, unknown};
use surety_human::{Names, NoNames, as_written, from_json};

use super::LogFormat;

/// The longest pause between rounds.
const MAX_PAUSE: Duration = Duration::from_secs(366 * 24 * 3600);

/// The keys that every service has. Each is also a flag, which goes first.
#[wire]
pub struct Common {
    /// The node, as in `FULLNODE_API_INFO`.
    pub node: Option<String>,
    /// The deployment file.
    pub deployment: Option<String>,
    /// The file of the key that signs.
    pub key: Option<String>,
    /// The sender in the node's wallet.
    pub from: Option<String>,
    /// The most that one message may pay for gas.
    pub max_fee: Option<TokenAmount>,
    /// The pause between rounds.
    pub every: Option<String>,
    /// The data folder.
    pub data: Option<String>,
    /// Where `/metrics` and `/healthz` are served.
    pub metrics: Option<String>,
    /// The form of the log.
    pub log: Option<LogFormat>,
}

/// A config whose own keys are the fields of the record `T`.
///
/// Those are read in a step of their own, since their names need the node that the rest leads to.
pub struct Config<T> {
    /// The keys that every service has.
    pub common: Common,
    own: Map<String, Value>,
    file: Option<PathBuf>,
    settings: PhantomData<T>,
}

impl<T: Wire> Config<T> {
    /// Reads a YAML or JSON file. Without one, every key is left out.
    pub fn open(file: Option<&Path>) -> Result<Self> {
        let Some(file) = file else { return Self::of(Map::new()) };
        let config = Self::parse(&read_text(file)?).with_context(|| invalid(file))?;
        Ok(Self { file: Some(file.into()), ..config })
    }

    /// As [`Self::open`], from the file's text.
    pub fn parse(text: &str) -> Result<Self> {
        match parse_value(text)? {
            Value::Object(keys) => Self::of(keys),
            Value::Null => bail!("it is empty"),
            _ => bail!("it is not a map of keys to values"),
        }
    }

    fn of(keys: Map<String, Value>) -> Result<Self> {
        let (shared, all) = (keys_of::<Common>(), [keys_of::<Common>(), keys_of::<T>()].concat());
        let is_among = |names: &[&str], key: &str| names.iter().any(|name| same_name(name, key));
        for (key, value) in &keys {
            ensure!(is_among(&all, key), unknown("key", key, all));
            if same_name(key, "max_fee") {
                require_fil_unit(value).context("max_fee")?;
            }
        }
        let (common, own) = keys.into_iter().partition(|(key, _)| is_among(&shared, key));
        let common = from_json(&Value::Object(common), &NoNames)?;
        let config = Self { common, own, file: None, settings: PhantomData };
        config.every().and(config.metrics())?;
        Ok(config)
    }

    /// The service's own keys.
    pub fn settings(&self, names: &dyn Names) -> Result<T> {
        let read = || {
            for field in fields_of::<T>().iter().filter(|field| field.shape == Shape::Tokens) {
                let given = self.own.iter().find(|(key, _)| same_name(key, field.name));
                given.map_or(Ok(()), |(_, value)| require_fil_unit(value)).context(field.name)?;
            }
            anyhow::Ok(from_json(&Value::Object(self.own.clone()), names)?)
        };
        read().map_err(|error| match &self.file {
            Some(file) => error.context(invalid(file)),
            None => error,
        })
    }

    /// A path that the file gives, which starts from the file's own folder.
    pub fn path(&self, written: &str) -> PathBuf {
        self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(written.trim())
    }

    /// The pause between rounds.
    pub fn every(&self) -> Result<Option<Duration>> {
        let every = self.common.every.as_deref().map(parse_pause).transpose();
        every.map_err(|cause| anyhow!("every: {cause}"))
    }

    /// Where the metrics are served.
    pub fn metrics(&self) -> Result<Option<SocketAddr>> {
        self.common.metrics.as_deref().map(parse_socket).transpose().context("metrics")
    }
}

/// Reads `90s`, `15min` or `1h`. A bare number is seconds.
pub fn parse_pause(text: &str) -> Result<Duration, String> {
    let milliseconds = u64::try_from(Scale::SECONDS.read(text, 3)?).ok();
    let pause = milliseconds.map(Duration::from_millis);
    let pause = pause.filter(|pause| !pause.is_zero() && *pause <= MAX_PAUSE);
    pause.ok_or_else(|| format!("{} must be more than zero, and at most a year", quote(text)))
}

/// Reads an address to listen on.
pub fn parse_socket(text: &str) -> Result<SocketAddr> {
    let socket = text.trim().parse().ok();
    socket.with_context(|| format!("{} is not IP:PORT, as 127.0.0.1:9100 is", quote(text)))
}

/// As in a flag, a bare number would be attoFIL where FIL may have been meant.
fn require_fil_unit(value: &Value) -> Result<()> {
    let Ok(text) = as_written(value) else { return Ok(()) };
    let has_unit = text.trim() == "0" || text.to_lowercase().contains("fil");
    ensure!(has_unit, "{} needs a unit, as in 5 FIL or 5 attoFIL", quote(&text));
    Ok(())
}

fn fields_of<T: Wire>() -> Vec<surety_api::shape::Field> {
    match T::shape() {
        Shape::Record { fields, .. } => fields,
        _ => Vec::new(),
    }
}

fn keys_of<T: Wire>() -> Vec<&'static str> {
    fields_of::<T>().iter().map(|field| field.name).collect()
}

fn invalid(file: &Path) -> String {
    format!("{} is not a valid config", shown(file))
}
