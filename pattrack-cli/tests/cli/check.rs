use std::io::Write;

use crate::support::{BUFFER, Ran, Scratch, piped};

/// The player's safe execution: `reset` on T1 ends before `play` on T2 starts.
const PLAYER: &str = "\
main|fork(T1)|1
main|fork(T2)|2
T1|reset.enter(p)|3
T1|clear(p)|4
T1|w(inputs)|4
T1|set_count(p)|5
T1|reset.exit(p)|6
T2|play.enter(p)|7
T2|add(p)|8
T2|set_count(p)|9
T2|play.exit(p)|10
";

const SAVED: &str = r#"{"format":"pattrack-trace","version":1}
{"pattern":{"text":"a -> a","name":"ONCE","doc":"Only once."}}
{"panic":{"thread":0,"message":"boom","location":"src/a.rs:3"}}
{"thread":{"name":"main"}}
{"site":{"name":"a","phase":"plain","role":"mark","location":"src/a.rs:2"}}
{"event":[0,0,[],[]]}
{"event":[0,0,[],[]]}
{"end":{"events":2}}
"#;

fn check(trace: &str, pattern: &str) -> Ran {
    piped(trace, &["check", "-", "--forbid", pattern])
}

#[test]
fn the_exit_status_is_the_verdict() {
    check(BUFFER, "close(b) -> write(b)")
        .exits(1)
        .prints("predicted violation");
    check(BUFFER, "write(b) -> close(b)")
        .exits(1)
        .prints("observed violation");
    let clean = check(BUFFER, "write -> fork");
    clean
        .exits(0)
        .prints("no violation of 1 pattern in 3 events on 2 threads");
    assert_eq!(clean.err, "");
}

#[test]
fn the_safe_run_of_the_player_is_a_violation_under_every_algorithm() {
    let locked = PLAYER.replace("T2|play.enter", "T1|rel(l)|0\nT2|acq(l)|0\nT2|play.enter");
    for algorithm in ["patterntrack", "after-sets", "bertoni"] {
        let args = [
            "check",
            "-",
            "--algorithm",
            algorithm,
            "--forbid",
            "add -> clear -> @5 -> @9",
        ];
        piped(PLAYER, &args).exits(1).prints("predicted violation");
        piped(&locked, &args).exits(0);
    }
}

#[test]
fn json_gives_each_steps_position_among_the_events() {
    let trace = format!("# a comment\n\n{BUFFER}");
    let args = [
        "check",
        "-",
        "--format",
        "json",
        "--forbid",
        "close(b) -> write(b)",
    ];
    let json = piped(&trace, &args).exits(1).json();
    assert_eq!(json["version"], 1);
    let violation = &json["violations"][0];
    assert_eq!(
        [
            &violation["steps"][0]["event"],
            &violation["steps"][1]["event"]
        ],
        [3, 2]
    );
    assert_eq!(
        [&violation["kind"], &violation["bindings"]["b"]],
        ["predicted", "b1"]
    );
}

#[test]
fn errors_exit_2_and_print_no_verdict() {
    let scratch = Scratch::with(&[
        ("ok.std", BUFFER),
        ("empty.std", ""),
        (
            "late.std",
            &format!("{BUFFER}{}T0|oops\n", "T0|a|1\n".repeat(20_000)),
        ),
        ("bad.rules", "# rules\nfine = a\nbad = a -> -> b"),
    ]);
    for (args, cause) in [
        (&["missing.std", "--forbid", "a"][..], "missing.std: "),
        (&[".", "--forbid", "a"], "is a directory"),
        (
            &["empty.std", "--forbid", "a"],
            "empty.std: the trace has no events",
        ),
        (
            &["late.std", "--forbid", "write -> close"],
            "late.std, line 20004: ",
        ),
        (
            &["ok.std", "--forbid", "a -> -> b"],
            "\n  a -> -> b\n       ^^",
        ),
        (
            &["ok.std", "--patterns", "bad.rules"],
            "bad.rules, line 3: ",
        ),
        (&["bad.rules"], "bad.rules, line 2: expected `thread|"),
        (&["ok.std"], "give one with --forbid"),
        (&["ok.std", "--format", "xml"], "possible values"),
    ] {
        let ran = scratch.run(&[&["check"], args].concat());
        assert_eq!(ran.exits(2).complains(cause).out, "");
    }
}

#[test]
fn patterns_come_from_files_and_arguments_together() {
    let rules = "/// Closed is closed.\nclosed = close(b) -> write(b)\nfine = write -> fork\n";
    let scratch = Scratch::with(&[("t.std", BUFFER), ("rules", rules)]);
    let ran = scratch.run(&[
        "check",
        "t.std",
        "--patterns",
        "rules",
        "--forbid",
        "fork -> close",
    ]);
    ran.exits(1)
        .prints("closed: Closed is closed.")
        .prints("violation: fork -> close");
    assert_eq!(ran.out.matches(" violation: ").count(), 2);
}

#[test]
fn a_saved_trace_gives_its_tests_verdict() {
    piped(SAVED, &["check", "-"])
        .exits(1)
        .prints("ONCE: Only once.")
        .prints("panic: boom");
    check(SAVED, "a -> a -> a")
        .exits(0)
        .complains("the run ended in a panic");
}

#[test]
fn a_saved_violation_is_explained_by_its_switches() {
    let saved = r#"{"format":"pattrack-trace","version":2}
{"pattern":{"text":"check -> close -> write"}}
{"schedule":{"has_passed":true,"switches":[[0,1,{"pause":2}]]}}
{"thread":{"name":"main"}}
{"thread":{"name":"closer"}}
{"site":{"name":"check","phase":"plain","role":"mark","location":"src/a.rs:1"}}
{"site":{"name":"close","phase":"plain","role":"mark","location":"src/a.rs:7"}}
{"site":{"name":"write","phase":"plain","role":"mark","location":"src/a.rs:2"}}
{"event":[0,0,[],[]]}
{"event":[1,1,[],[]]}
{"event":[0,2,[],[]]}
{"end":{"events":3}}
"#;
    piped(saved, &["check", "-"])
        .exits(1)
        .prints("main was paused between src/a.rs:1 and src/a.rs:2");
    let other = check(saved, "check -> write");
    assert!(!other.exits(1).out.contains("paused"), "{other:#?}");
}

#[test]
fn a_step_that_matches_nothing_gets_the_nearest_names() {
    check(BUFFER, "close -> wirte")
        .exits(0)
        .complains("the nearest name is `write`");
    check(BUFFER, "close | wirte")
        .exits(1)
        .complains("step `wirte` matches no event");
    check(BUFFER, r#""t1": write"#).exits(0).complains("`T1`");
    check(BUFFER, "close.exit")
        .exits(0)
        .complains("not as that end of a call");
    check(BUFFER, "close(a, b)")
        .exits(0)
        .complains("none with those keys");
    check(BUFFER, "@77")
        .exits(0)
        .complains("step `@77` matches no event");
}

#[test]
fn hostile_names_stay_text_in_every_output() {
    let trace = "T\x1b[2J|</script>\x1b]0;x\x07(\u{9b}2J)|1\nT2|a|\x1b[2J";
    for args in [
        &["check", "-", "--forbid", "@1 -> a"][..],
        &["check", "-", "--forbid", "@1 -> a", "--format", "json"],
        &["check", "-", "--forbid", "@1 -> a", "--format", "html"],
        &["stats", "-"],
        &["stats", "-", "--format", "json"],
        &["convert", "-", "-", "--to", "native"],
    ] {
        let ran = piped(trace, args);
        ran.prints("/script");
        assert!(!ran.out.contains(['\x1b', '\x07', '\u{9b}']), "{args:?}");
        let is_plain_text = args.len() <= 4 && !args.contains(&"json");
        assert_eq!(ran.out.contains("</script>"), is_plain_text, "{args:?}");
    }
}

#[test]
fn a_closed_pipe_keeps_the_exit_status() {
    for (args, status) in [
        (&["check", "-", "--forbid", "close -> write"][..], 1),
        (&["check", "-", "--forbid", "close -> wirte"], 0),
        (&["check", "-"], 2),
        (&["stats", "-"], 0),
        (&["convert", "-", "-", "--to", "text"], 0),
    ] {
        let scratch = Scratch::with(&[]);
        let mut child = scratch.command(args).spawn().unwrap();
        // It prints nothing until its input ends, by when the pipes are closed.
        drop((child.stdout.take(), child.stderr.take()));
        child
            .stdin
            .take()
            .unwrap()
            .write_all(BUFFER.as_bytes())
            .unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(status), "{args:?}");
    }
}

#[test]
fn html_quotes_only_source_files_of_the_project() {
    let scratch = Scratch::with(&[
        ("project/src/a.rs", "visible"),
        ("project/notes.txt", "private"),
        ("project/.hidden/a.rs", "private"),
        ("outside.rs", "private"),
    ]);
    #[cfg(unix)]
    std::os::unix::fs::symlink(scratch.path("outside.rs"), scratch.path("project/link.rs"))
        .unwrap();
    let outside = scratch.path("outside.rs").display().to_string();
    for file in [
        "src/a.rs",
        "notes.txt",
        ".hidden/a.rs",
        "../outside.rs",
        &outside,
        "link.rs",
    ] {
        let mut command = scratch.command(&["check", "-", "--forbid", "a", "--format", "html"]);
        let ran = Ran::of(
            command.current_dir(scratch.path("project")),
            &format!("T0|a|{file}:1"),
        );
        assert_eq!(
            ran.exits(1).out.contains("<pre>"),
            file == "src/a.rs",
            "{file}"
        );
    }
}
