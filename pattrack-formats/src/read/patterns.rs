//! Files of named patterns.

use std::fs::File;
use std::path::Path;

use pattrack_core::trace::TraceError;

use super::decode::{self, Content};
use super::fault::{Fault, quote};
use super::lines::{Lines, as_text, trim};
use crate::NamedPattern;

/// A pattern in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListedPattern {
    /// The pattern, not yet parsed.
    pub pattern: NamedPattern,
    /// Its line, counting from 1.
    pub line: u64,
}

/// Reads a file with one `name = pattern`, or one bare pattern, a line.
///
/// `#` starts a comment, and `///` lines describe the next pattern. A file with no pattern is an
/// error, since checking against it would pass anything.
pub fn pattern_file(path: &Path) -> Result<Vec<ListedPattern>, TraceError> {
    read(path).map_err(|fault| fault.in_file(&path.display().to_string()))
}

fn read(path: &Path) -> Result<Vec<ListedPattern>, Fault> {
    let Content::Text(bytes) = decode::content(File::open(path)?)? else {
        return Err(Fault::new("a file of patterns must be text"));
    };
    let mut lines = Lines::new(bytes);
    let mut patterns = Vec::new();
    let mut names = foldhash::HashMap::default();
    let mut doc = Vec::new();
    while let Some((bytes, line)) = lines.next()? {
        let text = as_text(bytes).map_err(|fault| fault.at_line(line))?;
        if let Some(words) = text.strip_prefix("///") {
            doc.push(trim(words).to_owned());
            continue;
        }
        let (name, text) = match split_name(trim(without_comment(text))) {
            (None, "") => continue,
            parts => parts,
        };
        if let Some(name) = name {
            if let Some(first) = names.insert(name.to_owned(), line) {
                let cause = format!("line {first} already has a pattern called {}", quote(name));
                return Err(Fault::new(cause).at_line(line));
            }
        }
        let pattern = NamedPattern {
            // No pattern is one string, so quotes around all of it are only habit.
            text: serde_json::from_str(text).unwrap_or_else(|_| text.to_owned()),
            name: name.map(str::to_owned),
            doc: (!doc.is_empty()).then(|| std::mem::take(&mut doc).join("\n")),
        };
        patterns.push(ListedPattern { pattern, line });
    }
    if patterns.is_empty() {
        return Err(Fault::new("the file has no patterns"));
    }
    Ok(patterns)
}

fn split_name(line: &str) -> (Option<&str>, &str) {
    let is_name = |name: &str| {
        let is_part = |c: char| !c.is_ascii() || c.is_alphanumeric() || "_-:.".contains(c);
        !name.is_empty() && name.chars().all(is_part)
    };
    match line.split_once('=') {
        Some((name, pattern)) if is_name(trim(name)) => (Some(trim(name)), trim(pattern)),
        _ => (None, line),
    }
}

/// `line` up to its first `#` outside a string.
fn without_comment(line: &str) -> &str {
    let (mut in_string, mut escaped) = (false, false);
    for (at, c) in line.char_indices() {
        match c {
            '#' if !in_string => return &line[..at],
            '"' if !escaped => in_string = !in_string,
            _ => {}
        }
        escaped = c == '\\' && !escaped;
    }
    line
}
