use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use pattrack_formats::read::Format;

use crate::support::{VERSION_1, assert_has, converted, error, events};

const CLEAN: &str = "Thread-0|fork(日本)|1\n日本|écrit(🔒,b)|2\nThread-0|w(x)|3\nThread-0|w(x)|3\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn however_a_text_is_saved_it_has_the_same_events() {
    for clean in [CLEAN, VERSION_1] {
        let marked = format!("\u{feff}{clean}");
        for (name, variant) in [
            ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
            ("CR", clean.replace('\n', "\r").into()),
            ("marks", marked.replace('\n', "\n\u{feff}").into()),
            ("blank lines", clean.replace('\n', "\n \t\n\n").into()),
            (
                "comments",
                format!("# a|b|c\n{}", clean.replace('\n', "\n  # x\n")).into(),
            ),
            ("no final newline", clean.trim_end().into()),
            ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
            ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
            ("unmarked UTF-16LE", utf16(clean, u16::to_le_bytes)),
            ("unmarked UTF-16BE", utf16(clean, u16::to_be_bytes)),
            ("gzip", gzip(clean.as_bytes())),
            ("gzipped UTF-16", gzip(&utf16(&marked, u16::to_le_bytes))),
            (
                "joined gzips",
                [gzip(&clean.as_bytes()[..5]), gzip(&clean.as_bytes()[5..])].concat(),
            ),
        ] {
            assert_eq!(events(variant), events(clean), "{name}");
        }
    }
}

#[test]
fn spaces_around_fields_and_trailing_comments_mean_nothing() {
    let mut spaced = CLEAN.replace('\n', "\t# why | not\n ");
    for mark in ["|", "(", ")", ","] {
        spaced = spaced.replace(mark, &format!(" {mark}\u{a0}"));
    }
    assert_eq!(events(spaced), events(CLEAN));
}

#[test]
fn gzipped_rapidbin_is_read() {
    let binary = converted("T0|w(1)|2", Format::RapidBin);
    assert_eq!(events(gzip(&binary)), ["T0 w(1) 2 [Write 0]"]);
}

#[test]
fn every_cut_of_a_gzip_file_is_an_error() {
    let packed = gzip(CLEAN.as_bytes());
    for length in 2..packed.len() {
        assert_has(&error(&packed[..length]), "the gzip stream is cut off");
    }
}

#[test]
fn other_encodings_are_refused_by_name() {
    assert_has(
        &error(b"T0|a|1\nT0|caf\xe9|2\n"),
        "line 2: byte 7 of the line is not UTF-8",
    );
    assert_has(
        &error("T0|a\0|1\nT0|a|1\nT0|a|1\n"),
        "line 1: the line has a NUL byte",
    );
    assert_has(&error(b"\xff\xfe\0\0T\0\0\0"), "UTF-32");
    assert_has(&error(b"\x28\xb5\x2f\xfd\x04"), "zstd");
    let wide = utf16("\u{feff}T0|a|1\nT0|🔒", u16::to_le_bytes);
    assert_has(
        &error(&wide[..wide.len() - 1]),
        "line 2: the file is cut off",
    );
    assert_has(
        &error(&wide[..wide.len() - 2]),
        "line 2: the line is not valid UTF-16",
    );
}
