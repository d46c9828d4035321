//! Setting and removing entries, so that the same entries always make the same nodes.

use std::mem::{replace, take};

use surety_api::Result;

use super::Format;
use super::node::{Child, Entry, Node, Pointer};
use super::path::{BIT_WIDTH, Layout, Path};

impl Node {
    /// Says whether anything changed.
    pub fn set(&mut self, entry: Entry, path: &Path, level: usize, format: Format) -> Result<bool> {
        let pointer = self.pointer(path.digit(level)?, format)?;
        let level = level + 1;
        match pointer {
            Pointer::Bucket(entries) => {
                let index = entries.iter().take_while(|it| it.key < entry.key).count();
                if let Some(old) = entries.get_mut(index).filter(|it| it.key == entry.key) {
                    return Ok(replace(&mut old.value, entry.value) != old.value);
                }
                entries.insert(index, entry);
                if entries.len() > format.bucket {
                    *pointer = Pointer::Child(spread(take(entries), path, index, level, format)?);
                }
                Ok(true)
            }
            Pointer::Child(child) => {
                let shared = path.shared(level, &child.skipped);
                if shared < child.skipped.len() {
                    fork(child, shared, format)?;
                }
                let is_changed = child.node()?.set(entry, path, level + shared, format)?;
                if is_changed {
                    child.mark_changed();
                }
                Ok(is_changed)
            }
        }
    }

    /// Says whether the key was there.
    pub fn remove(
        &mut self,
        key: &[u8],
        path: &Path,
        level: usize,
        format: Format,
    ) -> Result<bool> {
        let pointer = self.pointer(path.digit(level)?, format)?;
        match pointer {
            Pointer::Bucket(entries) => {
                let index = entries.iter().position(|it| it.key == key);
                Ok(index.map(|index| entries.remove(index)).is_some())
            }
            Pointer::Child(child) if path.follows(level + 1, &child.skipped) => {
                let level = level + 1 + child.skipped.len();
                let was_there = child.node()?.remove(key, path, level, format)?;
                if was_there {
                    child.mark_changed();
                    if let Some(simpler) = collapse(child, format)? {
                        *pointer = simpler;
                    }
                }
                Ok(was_there)
            }
            Pointer::Child(_) => Ok(false),
        }
    }
}

/// Makes a node of an overfull bucket, whose entry at index `new` has the path that is given.
#[inline(never)]
fn spread(
    entries: Vec<Entry>,
    path: &Path,
    new: usize,
    level: usize,
    format: Format,
) -> Result<Box<Child>> {
    let path_of = |(index, entry): (usize, &Entry)| {
        if index == new { *path } else { format.layout.path(&entry.key) }
    };
    let paths: Vec<Path> = entries.iter().enumerate().map(path_of).collect();
    let (mut skipped, mut level) = (Vec::new(), level);
    if format.layout == Layout::Sorted {
        loop {
            let digit = path.digit(level)?;
            if !paths.iter().all(|other| other.follows(level, &[digit])) {
                break;
            }
            skipped.push(digit);
            level += 1;
        }
    }
    let mut child = Child::new(skipped);
    for (entry, path) in entries.into_iter().zip(&paths) {
        child.node()?.set(entry, path, level, format)?;
    }
    Ok(child)
}

/// Puts a node above the child, on the first skipped level where a new key goes another way.
#[inline(never)]
fn fork(child: &mut Box<Child>, shared: usize, format: Format) -> Result<()> {
    let mut below = replace(child, Child::new(child.skipped[..shared].to_vec()));
    let digit = below.skipped[shared];
    below.skipped.drain(..=shared);
    *child.node()?.pointer(digit, format)? = Pointer::Child(below);
    Ok(())
}

/// What replaces a child that is no longer needed: its entries, if they fit in one bucket, or in a
/// KAMT its only child.
#[inline(never)]
fn collapse(child: &mut Child, format: Format) -> Result<Option<Pointer>> {
    let node = child.node()?;
    let used = node.used();
    if used.count_ones() as usize > format.bucket {
        return Ok(None);
    }
    let digits = (0..1 << BIT_WIDTH).filter(|digit| used >> digit & 1 == 1);
    let mut total = 0;
    for digit in digits.clone() {
        match node.pointer(digit, format)? {
            Pointer::Bucket(entries) => total += entries.len(),
            only if used.count_ones() == 1 && format.layout == Layout::Sorted => {
                let mut only = take(only);
                if let Pointer::Child(below) = &mut only {
                    below.skipped = [&child.skipped[..], &[digit], &below.skipped].concat();
                }
                return Ok(Some(only));
            }
            Pointer::Child(_) => return Ok(None),
        }
    }
    if total > format.bucket {
        return Ok(None);
    }
    let mut all: Vec<Entry> = Vec::with_capacity(total);
    for digit in digits {
        if let Pointer::Bucket(entries) = node.pointer(digit, format)? {
            all.append(entries);
        }
    }
    all.sort_unstable_by(|a, b| a.key.cmp(&b.key));
    Ok(Some(Pointer::Bucket(all)))
}
