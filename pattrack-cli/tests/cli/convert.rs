use std::fs;

use crate::support::{BUFFER, Scratch};

#[test]
fn the_name_chooses_the_format_and_the_compression() {
    let scratch = Scratch::with(&[("a.std", BUFFER)]);
    scratch.run(&["convert", "a.std", "b.jsonl.gz"]).exits(0);
    assert_eq!(
        fs::read(scratch.path("b.jsonl.gz")).unwrap()[..2],
        [0x1f, 0x8b]
    );
    scratch
        .run(&["stats", "b.jsonl.gz"])
        .prints("native trace of 3 events");
    assert_eq!(
        scratch
            .run(&["convert", "b.jsonl.gz", "-", "--to", "text"])
            .exits(0)
            .out,
        BUFFER
    );
    scratch
        .run(&["convert", "a.std", "c.what"])
        .exits(2)
        .complains("--to");
}

#[test]
fn the_input_is_never_replaced() {
    let scratch = Scratch::with(&[("a.std", BUFFER)]);
    fs::hard_link(scratch.path("a.std"), scratch.path("link")).unwrap();
    for output in ["a.std", "./a.std", "link"] {
        let ran = scratch.run(&["convert", "a.std", output, "--to", "native", "--force"]);
        ran.exits(2).complains("the output is the input");
    }
    assert_eq!(fs::read_to_string(scratch.path("a.std")).unwrap(), BUFFER);
}

#[test]
fn another_file_is_replaced_only_on_request_and_only_by_a_whole_trace() {
    let scratch = Scratch::with(&[("a.std", BUFFER), ("b.std", "old")]);
    let output = || fs::read_to_string(scratch.path("b.std")).unwrap();
    scratch
        .run(&["convert", "a.std", "b.std"])
        .exits(2)
        .complains("--force");
    let refused = scratch.run(&["convert", "a.std", "b.std", "--force", "--to", "rapidbin"]);
    refused.exits(2).complains("cannot hold event");
    assert_eq!(output(), "old");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
    scratch
        .run(&["convert", "a.std", "b.std", "--force"])
        .exits(0);
    assert_eq!(output(), BUFFER);
}
