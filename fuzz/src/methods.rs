//! Trying one method for each input. Trying them all would make a run hundreds of times as long.

use std::sync::LazyLock;

use surety_api::Interface;
use surety_api::interface::MethodInfo;
use surety_bundle::catalog;

pub type Method = (&'static Interface, &'static MethodInfo);

pub fn all() -> &'static [Method] {
    static ALL: LazyLock<Vec<Method>> = LazyLock::new(|| {
        let of = |actor: &'static Interface| actor.methods.iter().map(move |it| (actor, it));
        catalog::interfaces().iter().flat_map(of).collect()
    });
    &ALL
}

/// The method that an input's first two bytes choose, and the rest of it.
pub fn pick(input: &[u8]) -> Option<(Method, &[u8])> {
    let (choice, rest) = input.split_first_chunk()?;
    Some((all()[usize::from(u16::from_le_bytes(*choice)) % all().len()], rest))
}

/// The input that offers these bytes to the method at this position.
pub fn offer(position: usize, bytes: &[u8]) -> Vec<u8> {
    [&(position as u16).to_le_bytes(), bytes].concat()
}
