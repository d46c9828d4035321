//! The README's example, and the runner of every example that the manual prints.
//!
//! A page's `sh` blocks run in one shell, in order; `sh not-run` is for those that need Lotus.
//! A `text` block is all that the command before it prints, and so is a `# prints TEXT` comment.
//! In both, `...` stands for a part of a line, or on a line of its own for any lines.

use std::path::Path;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use crate::harness::{ROOT, SURETY, Shell};

const GAP: &str = "...";

/// A command, and what the page says that it prints.
pub struct Step {
    pub command: String,
    prints: Option<String>,
}

pub fn page(path: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

pub fn steps(page: &str) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    let mut events = Parser::new(page);
    while let Some(event) = events.next() {
        let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) = event else { continue };
        let texts = events.by_ref().map_while(|event| match event {
            Event::Text(text) => Some(text.into_string()),
            _ => None,
        });
        let block: String = texts.collect();
        match &*language {
            "sh" => steps.extend(commands(&block)),
            "text" => {
                let step = steps.last_mut().expect("an output follows a command");
                assert!(step.prints.replace(block).is_none(), "two outputs of {}", step.command);
            }
            _ => {}
        }
    }
    steps
}

fn commands(block: &str) -> Vec<Step> {
    let (mut steps, mut command) = (Vec::new(), String::new());
    for line in block.lines() {
        command += &format!("{line}\n");
        let is_in_document = command.contains("<<EOF") && line != "EOF";
        if !is_in_document && !line.ends_with(['\\', '|']) {
            let prints = line.split_once("# prints ").map(|(_, text)| text.into());
            steps.push(Step { command: std::mem::take(&mut command), prints });
        }
    }
    assert_eq!(command, "", "the block ends within a command");
    steps.retain(|step| !step.command.trim().is_empty());
    steps
}

/// Runs a page, and returns the first thing in it that is not true.
pub fn follow(shell: &Shell, page: &str) -> Result<(), String> {
    let steps = steps(page);
    if steps.iter().all(|step| step.prints.is_none()) {
        return Err("the page shows no output".into());
    }
    let outputs = tempfile::tempdir().unwrap();
    let mut script = String::from("trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n");
    for (number, Step { command, .. }) in steps.iter().enumerate() {
        script += &format!("{{ {command}}} > \"$0/{number}\"\n");
    }
    let binaries = Path::new(SURETY).parent().unwrap().display();
    let path = format!("{binaries}:{}:/usr/sbin", std::env::var("PATH").unwrap());
    let mut bash = shell.command("bash");
    bash.env("PATH", path).args(["-euo", "pipefail", "-c", &script]).arg(outputs.path());
    let ran = bash.output().unwrap();

    let printed = |number: usize| std::fs::read_to_string(outputs.path().join(number.to_string()));
    for (number, Step { command, prints }) in steps.iter().enumerate() {
        let out = printed(number).unwrap_or_default();
        if !ran.status.success() && printed(number + 1).is_err() {
            return Err(format!("{command}failed:\n{out}{}", String::from_utf8_lossy(&ran.stderr)));
        }
        if let Some(shown) = prints.as_ref().filter(|shown| !is_shown(shown, &out)) {
            return Err(format!("{command}should print\n{shown}\nand printed\n{out}"));
        }
    }
    Ok(())
}

#[track_caller]
pub fn run(shell: &Shell, page: &str) {
    follow(shell, page).unwrap_or_else(|fault| panic!("{fault}"));
}

fn is_shown(shown: &str, printed: &str) -> bool {
    let [shown, printed] = [shown, printed].map(|text| text.lines().collect::<Vec<_>>());
    are_shown(&shown, &printed)
}

fn are_shown(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([gap, rest @ ..], _) if gap.trim() == GAP => {
            (0..=printed.len()).any(|skipped| are_shown(rest, &printed[skipped..]))
        }
        ([line, rest @ ..], [first, others @ ..]) => {
            is_line_shown(line, first.trim_end()) && are_shown(rest, others)
        }
        _ => shown.is_empty() && printed.is_empty(),
    }
}

fn is_line_shown(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once(GAP) else { return shown == printed };
    printed.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|at| tail.get(at..)).any(|end| is_line_shown(rest, end))
    })
}

#[test]
fn the_readme_s_example_runs() {
    let readme = page("README.md");
    let (_, section) = readme.split_once("## Try it on a devnet").expect("the section is there");
    assert!(section.contains("--listen 127.0.0.1:0"), "a test may use only a free port");
    run(&Shell::new(), section);
}

#[test]
fn the_runner_holds_a_page_to_its_word() {
    let verdict = |commands: &str, shown: &str| {
        follow(&Shell::new(), &format!("```sh\n{commands}\n```\n\n```text\n{shown}\n```\n"))
    };
    let three_lines = "cat <<EOF\none 1\ntwo 2\nthree 3\nEOF";
    for shown in ["one 1\ntwo 2\nthree 3", "...\nthree 3", "one ...\n...\nt...e 3"] {
        assert_eq!(verdict(three_lines, shown), Ok(()));
    }
    for (commands, shown, fault) in [
        (three_lines, "two 2", "should print"),
        (three_lines, "one 1\ntwo 2", "should print"),
        (three_lines, "one ... 3", "should print"),
        ("echo '[ 50 ]'", "[50]", "should print"),
        ("echo earlier\necho later", "earlier", "should print"),
        ("echo 500 # prints 50\necho ok", "ok", "should print"),
        ("false | cat\necho ok", "ok", "false | cat\nfailed"),
        ("echo ok; false", "ok", "failed"),
    ] {
        let found = verdict(commands, shown).expect_err(commands);
        assert!(found.contains(fault), "{found}");
    }
    assert!(follow(&Shell::new(), "```sh\ntrue\n```").is_err());
}
