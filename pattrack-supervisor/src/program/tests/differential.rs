//! The hooked system calls give what the kernel's own give.

use std::path::Path;
use std::process::Command;

use pattrack_scheduler::Plan;
use pattrack_search::Executor;

use super::support::{compile, launch_in};
use crate::program::{Ending, Program};

fn calls(output: &str) -> Vec<&str> {
    let start = output.find("sequence ").expect(output);
    let lines = output[start..].lines();
    lines
        .take_while(|line| line.starts_with("  ") || line.starts_with("sequence"))
        .collect()
}

#[test]
fn generated_sequences_of_system_calls_give_the_same_results_with_and_without_the_hooks() {
    let unhooked = compile("differential", "unhooked", Vec::clear);
    let hooked = compile("differential", "differential", |_| ());
    for batch in 0..std::env::var("PATTRACK_CASES").map_or(1, |it| it.parse().unwrap()) {
        compare(&unhooked, &hooked, batch);
    }
}

fn compare(unhooked: &Path, hooked: &Path, batch: u64) {
    let plain = Command::new(unhooked)
        .arg("--nocapture")
        .env("BATCH", batch.to_string())
        .output()
        .unwrap();
    assert!(
        plain.status.success(),
        "{}",
        String::from_utf8_lossy(&plain.stderr)
    );
    let plain = String::from_utf8(plain.stdout).unwrap();

    let mut launch = launch_in(hooked, "sequences");
    launch.env.push(("BATCH".into(), batch.to_string().into()));
    launch.keeps_output = true;
    let run = Program::start(&launch)
        .unwrap()
        .execute(&Plan::default())
        .unwrap()
        .trace;

    let (expected, found) = (calls(&plain), calls(run.output()));
    let sequences = |lines: &[&str]| {
        let all = lines.chunk_by(|_, next| !next.starts_with("sequence"));
        Vec::from_iter(all.map(|lines| lines.join("\n")))
    };
    let mut differences = String::new();
    for (expected, found) in sequences(&expected).iter().zip(sequences(&found)) {
        let mut pairs = expected.lines().zip(found.lines()).enumerate();
        if let Some((line, (_, found))) = pairs.find(|(_, (ours, theirs))| ours != theirs) {
            let before = Vec::from_iter(expected.lines().take(line + 1)).join("\n");
            differences += &format!("{before}\nbut with the hooks:\n{found}\n\n");
        }
    }
    assert!(differences.is_empty(), "{differences}");
    assert_eq!(run.ending(), &Ending::Passed, "{:?}", run.panics());
    assert_eq!(expected.len(), found.len());
    for seen in ["blocked", "error 4,", "error 11,", "error 32,", "600000,"] {
        assert!(
            expected.iter().any(|line| line.trim().starts_with(seen)),
            "no call has {seen}"
        );
    }
}
