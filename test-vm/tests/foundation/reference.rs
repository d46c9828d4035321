//! `docs/reference` is what the declarations say. `make reference` writes it anew.

use std::fs;
use std::path::Path;

use surety_api::{Error, Errors};
use surety_bundle::{Market, catalog};
use surety_human::reference;

fn errors_page() -> String {
    let mut page = String::from(
        "# Errors\n\nA refused message returns the CBOR of `[name, [field, ...]]`. An actor may \
         pass on the error of another that it called.\n\n## Every actor\n",
    );
    page += &reference::of_errors(&Error::describe());
    for market in Market::ALL {
        let mut errors = Vec::new();
        for error in market.definitions().into_iter().flat_map(|actor| actor.interface.errors) {
            if !errors.contains(&error) {
                errors.push(error);
            }
        }
        if !errors.is_empty() {
            page += &format!("\n## {market:?}\n{}", reference::of_errors(&errors));
        }
    }
    page
}

#[test]
fn the_reference_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/reference");
    let actors = catalog::definitions().iter().map(|actor| &actor.interface);
    let pages = actors.map(|actor| (actor.name, reference::of_actor(actor)));
    for (name, page) in pages.chain([("errors", errors_page())]) {
        let file = folder.join(name).with_extension("md");
        let page = format!("<!-- Written by `make reference` from shared/api. -->\n{page}");
        if std::env::var_os("SURETY_WRITE_REFERENCE").is_some() {
            fs::write(&file, &page).unwrap();
        }
        let is_current = fs::read_to_string(&file).is_ok_and(|stored| stored == page);
        assert!(is_current, "docs/reference/{name}.md is stale: run `make reference`");
    }
}

#[test]
fn a_type_s_title_tells_it_from_its_namesakes() {
    let space = catalog::definitions().iter().find(|actor| actor.interface.name == "space");
    let page = reference::of_actor(&space.unwrap().interface);
    for title in ["Page of Listed Proposal", "Page of Invitation", "Slash", "Slash in Action"] {
        assert!(page.contains(&format!("\n### Type {title}\n")), "no type is called {title}");
    }
}
