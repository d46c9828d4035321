//! What names may hold.

use surety_api::relay::projects::MAX_PROJECT_NAME;
use surety_api::relay::{Error, MAX_NAME};
use surety_api::wire::check_length;
use surety_api::{Result, ensure};

/// Checks the name of a chain, plan, interface, add-on or extension.
pub fn check_name(field: &'static str, name: &str) -> Result<()> {
    check_length(field, name.len(), MAX_NAME)?;
    check_characters(field, name, b" _-.", "letters, digits, spaces and _ - .")
}

/// Checks a project's name. It has no hyphen, which ends the address in an index.
pub fn check_project_name(name: &str) -> Result<()> {
    check_length("name", name.len(), MAX_PROJECT_NAME)?;
    check_characters("name", name, b" _", "letters, digits, spaces and underscores")
}

fn check_characters(field: &str, name: &str, marks: &[u8], allowed: &str) -> Result<()> {
    ensure!(!name.is_empty(), surety_api::Error::empty(field));
    ensure!(
        name.bytes().all(|byte| byte.is_ascii_alphanumeric() || marks.contains(&byte)),
        Error::BadRelayName { field: field.into(), had: name.into(), allowed: allowed.into() }
    );
    Ok(())
}

/// Refuses a list that holds an item twice.
pub fn check_distinct<T: Ord + ToString>(
    field: &str,
    items: impl IntoIterator<Item = T>,
) -> Result<()> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    match items.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => {
            Err(Error::ListedTwice { field: field.into(), item: pair[0].to_string() }.into())
        }
        None => Ok(()),
    }
}
