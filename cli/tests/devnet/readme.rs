//! The manual's examples, as they are printed.

use std::path::Path;

use crate::harness::{Net, ROOT, SURETY, Shell};

#[test]
fn the_readme_s_example_runs() {
    let readme = std::fs::read_to_string(format!("{ROOT}/README.md")).unwrap();
    let (_, section) = readme.split_once("## Try it on a devnet").expect("the section is there");
    let block = section.split("```").nth(1).and_then(|block| block.strip_prefix("sh\n"));
    let block = block.expect("it starts with a shell block");
    assert!(block.contains("--listen 127.0.0.1:0"), "a test may use only a free port");
    run(&Shell::new(), block);
}

#[test]
fn the_page_on_deals_takes_both_sides_through_one() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/deals.md")).unwrap();
    let net = Net::inside(serde_json::json!({ "markets": ["deals"] }));
    std::fs::copy(format!("{ROOT}/fixtures/files/pieces.csv"), net.path("pieces.csv")).unwrap();
    run(
        &net,
        &page.split("```").filter_map(|block| block.strip_prefix("sh\n")).collect::<String>(),
    );
    assert_eq!(net.json("state deals")["balance"], "0 FIL");
}

fn run(shell: &Shell, block: &str) {
    shell.write("example.sh", block);
    let binaries = Path::new(SURETY).parent().unwrap().display();
    let path = format!("{binaries}:{}", std::env::var("PATH").unwrap());
    let script = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT; . ./example.sh";
    let mut bash = shell.command("bash");
    let output = bash.env("PATH", path).args(["-euo", "pipefail", "-c", script]).output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{out}{err}");

    // Each `# prints TEXT` comment is a promise. Spaces and line breaks do not count.
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let promised: Vec<_> = block.lines().filter_map(|line| line.split_once("# prints ")).collect();
    assert!(!promised.is_empty());
    for (_, text) in promised {
        assert!(squeezed(&out).contains(&squeezed(text)), "{text} is not in {out}");
    }
}
