//! Reads what std and libtest print.

/// The location and the message of the last panic that std's hook has printed in `text`.
pub(crate) fn last_panic(text: &str) -> Option<(&str, &str)> {
    let (location, rest) = text.rmatch_indices("thread '").find_map(|(start, _)| {
        let (heading, rest) = text[start..].split_once('\n')?;
        Some((
            heading.split_once(" panicked at ")?.1.strip_suffix(':')?,
            rest,
        ))
    })?;
    let ends = [
        "\nnote: run with `RUST_BACKTRACE=1`",
        "\nstack backtrace:\n",
    ];
    let end = ends.iter().filter_map(|end| rest.rfind(end)).min();
    let message = end.map_or(rest.strip_suffix('\n').unwrap_or(rest), |end| &rest[..end]);
    Some((location, message))
}

/// Those of each panic that libtest has captured, in order.
pub(super) fn captured_panics(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let starts: Vec<usize> = text.match_indices("\nthread '").map(|it| it.0).collect();
    let ends: Vec<usize> = starts.iter().skip(1).copied().chain([text.len()]).collect();
    (starts.into_iter().zip(ends)).filter_map(|(start, end)| last_panic(&text[start..end]))
}

/// What a test printed, and what libtest then had to say of its failure.
pub(super) fn split<'a>(output: &'a str, test: &str) -> (&'a str, &'a str) {
    let announcement = format!("\nrunning 1 test\ntest {test}");
    let rest = output.split_once(&announcement);
    let own = (rest.and_then(|it| it.1.split_once(" ... "))).map_or(output, |it| it.1);
    if let Some((own, _)) = own.rsplit_once("ok\n\ntest result: ok. ") {
        return (own, "");
    }
    let Some((own, summary)) = own.rsplit_once("FAILED\n\nfailures:\n") else {
        return (own, "");
    };
    let note = summary.split_once(" stdout ----\n").map_or("", |it| it.1);
    (
        own,
        note.rsplit_once("\nfailures:\n").map_or(note, |it| it.0),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_panic_is_found_among_other_text() {
        let text = "warning\n\nthread 'a' panicked at a.rs:1:2:\nfirst\n\n\
                    thread 'b c' (71) panicked at src/b.rs:3:4:\nleft: 1\nthread 'x' is late\n\
                    note: run with `RUST_BACKTRACE=1` environment variable to display a backtrace\n";
        let expected = ("src/b.rs:3:4", "left: 1\nthread 'x' is late");
        assert_eq!(last_panic(text), Some(expected));
        let text = "\nthread '<unnamed>' panicked at a.rs:1:2:\nboom\n";
        assert_eq!(last_panic(text), Some(("a.rs:1:2", "boom")));
        assert_eq!(last_panic("thread 'a' has overflowed its stack\n"), None);
    }

    #[test]
    fn libtests_own_lines_are_left_out() {
        let output = "\nrunning 1 test\ntest t - should panic ... one\ntwoFAILED\n\nfailures:\n\n\
                      ---- t stdout ----\nnote: test did not panic as expected\n\nfailures:\n    t\n\n\
                      test result: FAILED. 0 passed\n\n";
        let note = "note: test did not panic as expected\n";
        assert_eq!(split(output, "t"), ("one\ntwo", note));
        let output = "one\nok\n\ntest result: ok. 1 passed\n\n";
        assert_eq!(split(output, "t"), ("one\n", ""));
        assert_eq!(split("a ... b\n", "t"), ("a ... b\n", ""));
    }
}
