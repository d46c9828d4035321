//! The manual leads nowhere that is not there, and leaves no page or command out.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::harness::{ROOT, Shell};
use crate::readme::page;

fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { pages_in(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|end| end == "md")).collect()
}

fn manual() -> Vec<PathBuf> {
    let root = Path::new(ROOT).canonicalize().unwrap();
    [vec![root.join("README.md")], pages_in(&root.join("docs"))].concat()
}

/// The file and the anchor of each relative link and image.
fn links(path: &Path) -> Vec<(PathBuf, Option<String>)> {
    let text = fs::read_to_string(path).unwrap();
    let targets = Parser::new_ext(&text, Options::ENABLE_TABLES).filter_map(|event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => Some(dest_url),
        _ => None,
    });
    let relative = targets.filter(|target| !target.contains("://")).map(|target| {
        let (file, anchor) = target.split_once('#').map_or((&*target, None), |(f, a)| (f, Some(a)));
        let file = if file.is_empty() { path.into() } else { path.with_file_name(file) };
        (file, anchor.map(String::from))
    });
    relative.collect()
}

/// The anchors that GitHub gives a page's headings.
fn anchors(path: &Path) -> HashSet<String> {
    let (mut anchors, mut heading) = (HashSet::new(), String::new());
    for event in Parser::new(&fs::read_to_string(path).unwrap()) {
        match event {
            Event::Start(Tag::Heading { .. }) => heading.clear(),
            Event::Text(text) | Event::Code(text) => heading += &text,
            Event::End(TagEnd::Heading(_)) => {
                let mut slug = heading.to_lowercase().replace(' ', "-");
                slug.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
                let repeats = (1..=anchors.len()).map(|number| format!("{slug}-{number}"));
                let free = [slug.clone()].into_iter().chain(repeats).find(|a| !anchors.contains(a));
                anchors.extend(free);
            }
            _ => {}
        }
    }
    anchors
}

fn broken_links(path: &Path) -> Vec<String> {
    let own = anchors(path);
    let has = |file: &Path, anchor| match file == path {
        true => own.contains(anchor),
        false => anchors(file).contains(anchor),
    };
    let links = links(path);
    let broken = links.iter().filter(|(file, anchor)| {
        !file.exists() || anchor.as_ref().is_some_and(|anchor| !has(file, anchor))
    });
    broken.map(|link| format!("{}: {link:?}", path.display())).collect()
}

#[test]
fn every_link_and_anchor_resolves() {
    let broken: Vec<_> = manual().iter().flat_map(|path| broken_links(path)).collect();
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn a_missing_file_or_anchor_is_found() {
    let shell = Shell::new();
    shell.write("b.md", "# The `f0` id, again\n\n# The f0 id: again\n\n```sh\n# comment\n```");
    let good = "# Top\n[a](#top) [b](b.md#the-f0-id-again-1) [c](https://example.com) `[d](no.md)`";
    shell.write("a.md", good);
    assert_eq!(broken_links(&shell.path("a.md")), [""; 0]);
    shell.write("a.md", "[a](#top) [b](b.md#comment) ![c](no.png)\n\n| x |\n|---|\n| [d](no.md) |");
    assert_eq!(broken_links(&shell.path("a.md")).len(), 4);
}

#[test]
fn every_page_is_linked_to_from_another() {
    let mut unreached: BTreeSet<_> = manual().into_iter().skip(1).collect();
    for path in manual() {
        let targets = links(&path).into_iter().filter_map(|(file, _)| file.canonicalize().ok());
        for target in targets.filter(|target| *target != path) {
            unreached.remove(&target);
        }
    }
    assert_eq!(unreached, BTreeSet::new());
}

#[test]
fn the_table_of_commands_names_every_command_and_no_other() {
    let help = Shell::new().ok("--help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let mut commands: BTreeSet<_> = listed.map_while(|l| l.split_whitespace().next()).collect();
    assert!(commands.remove("help"), "{help}");

    let page = page("docs/cli.md");
    let (table, _) = page.split_once("\n## ").unwrap();
    let rows = table.lines().filter_map(|row| row.strip_prefix("| `"));
    let named: BTreeSet<_> = rows.filter_map(|row| row.split([' ', '`']).next()).collect();
    assert_eq!(named, commands);
}
