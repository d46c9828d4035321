//! The guides, run as they are printed.

use std::net::TcpListener;

use crate::harness::Shell;
use crate::readme::{page, run, steps};

const GUIDES: [&str; 5] =
    ["client", "integrator", "operator", "relay-provider", "storage-provider"];

fn guide(name: &str) -> String {
    page(&format!("docs/guides/{name}.md"))
}

#[test]
fn an_integrator_installs_checks_and_upgrades() {
    run(&Shell::new(), &guide("integrator"));
}

#[test]
fn a_storage_provider_is_paid_by_its_score() {
    run(&Shell::new(), &guide("storage-provider"));
}

#[test]
fn a_client_takes_a_deal_from_start_to_end() {
    run(&Shell::new(), &guide("client"));
}

#[test]
fn a_relay_provider_stakes_serves_and_is_paid() {
    run(&Shell::new(), &guide("relay-provider"));
}

#[test]
fn an_operator_measures_reports_and_settles() {
    let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut shell = Shell::new();
    shell.variables.push(("PORT".into(), free.to_string()));
    run(&shell, &guide("operator"));
}

#[test]
fn the_fabric_s_page_takes_a_bill_from_a_tenant_to_a_provider() {
    run(&Shell::new(), &page("docs/fabric.md"));
}

#[test]
fn the_other_markets_pages_show_only_commands_that_a_guide_runs() {
    let tried: Vec<_> = GUIDES.iter().flat_map(|name| steps(&guide(name))).collect();
    for market in ["storage", "deals", "relay"] {
        // These pages have `text` blocks that no command prints.
        let shown = steps(&page(&format!("docs/{market}.md")).replace("```text", "```"));
        assert!(!shown.is_empty(), "{market}.md has no command to paste");
        for step in shown {
            let is_tried = tried.iter().any(|tried| tried.command == step.command);
            assert!(is_tried, "no guide runs this, from {market}.md: {}", step.command);
        }
    }
}
