//! The failure report as text.

use std::fmt;

use super::color::{Color, Ink};
use super::{interleaving, table, wrap};
use crate::escape::{printable, width};
use crate::{Finding, PAGE_WIDTH};

/// How many lines of a message are shown. The JSON and the timeline have the rest.
const MESSAGE_LINES: usize = 16;

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text(self, Color::Off))
    }
}

/// The failure report for `finding`, without a final newline.
pub fn text(finding: &Finding, color: Color) -> String {
    let mut lines = heading(finding, color);
    lines.push(String::new());
    if !finding.cause.is_empty() {
        lines.extend(finding.cause.iter().flat_map(|it| wrap::sentence(it)));
        lines.push(String::new());
    }
    if !finding.rows.is_empty() {
        lines.extend(match finding.pattern() {
            Some(_) => table::lines(finding, color),
            None => interleaving::lines(finding, color),
        });
        lines.push(String::new());
    }
    for sentence in &finding.explanation {
        lines.extend(wrap::sentence(sentence));
    }
    for line in finding.notes.iter().flat_map(|note| note.lines()) {
        lines.extend(wrap::sentence(line));
    }
    if let Some(replay) = &finding.replay {
        match lines.last_mut() {
            Some(note) if !finding.notes.is_empty() && width(note) < 60 && !note.ends_with(']') => {
                note.push_str(" To see it again:");
            }
            _ => lines.push("  To see it again:".to_owned()),
        }
        lines.push(format!(
            "      {}",
            color.paint(Ink::Strong, &printable(&replay.command))
        ));
        lines.extend(replay.debugger.iter().flat_map(|how| wrap::sentence(how)));
    }
    for (what, path) in [
        ("Timeline:", &finding.html_file),
        ("Trace:   ", &finding.trace_file),
    ] {
        if let Some(path) = path {
            lines.push(format!("  {what} {}", printable(&path.to_string_lossy())));
        }
    }
    lines.join("\n").trim_end().to_owned()
}

fn heading(finding: &Finding, color: Color) -> Vec<String> {
    let kind = finding.kind.to_string();
    let mut subject = match finding.pattern() {
        Some(_) => subject_lines(finding).into_iter(),
        None => message_lines(finding, PAGE_WIDTH - kind.len() - 2).into_iter(),
    };
    let mut first = subject.next().unwrap_or_default();
    // A ready-made pattern can run to many lines, and its name and doc comment say more.
    if let (Some(name), true) = (&finding.name, kind.len() + width(&first) > PAGE_WIDTH) {
        first = printable(name).into_owned();
    }
    let mut lines = vec![format!(
        "{}: {}",
        color.paint(Ink::Alarm, &kind),
        color.paint(Ink::Strong, &first)
    )];
    lines.extend(subject.map(|line| format!("  {line}")));

    let bindings = bindings(finding);
    if !bindings.is_empty() {
        if kind.len() + width(&first) + width(&bindings) + 10 <= PAGE_WIDTH {
            lines[0] += &format!("        {bindings}");
        } else {
            lines.push(format!("  with {bindings}"));
        }
    }

    let mut doc = finding
        .doc
        .iter()
        .flat_map(|doc| doc.lines())
        .map(|line| printable(line.trim()));
    if let Some(name) = &finding.name {
        let name = color.paint(Ink::Strong, &printable(name));
        lines.push(match doc.next() {
            Some(summary) => format!("  {name}: {summary}"),
            None => format!("  {name}"),
        });
    }
    lines.extend(doc.map(|line| format!("  {line}").trim_end().to_owned()));
    lines
}

/// A message in lines of at most so many `columns`.
fn message_lines(finding: &Finding, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for line in subject_lines(finding) {
        let mut rest = line.as_str();
        while wrap::split(rest, columns).0.len() < rest.len() {
            let start = wrap::split(rest, columns).0;
            let end = start.rfind(' ').filter(|&space| space > columns / 2);
            let (start, more) = rest.split_at(end.unwrap_or(start.len()));
            lines.push(start.to_owned());
            rest = more;
        }
        lines.push(rest.to_owned());
    }
    if lines.len() > MESSAGE_LINES {
        let more = lines.len() - MESSAGE_LINES + 1;
        lines.truncate(MESSAGE_LINES - 1);
        lines.push(format!("… {more} more lines"));
    }
    lines
}

/// A pattern on one line, or a message on as many as it has.
pub(super) fn subject_lines(finding: &Finding) -> Vec<String> {
    let lines = finding.subject.lines();
    if finding.pattern().is_some() {
        let line = lines.map(str::trim).collect::<Vec<_>>().join(" ");
        return vec![printable(line.trim()).into_owned()];
    }
    lines
        .map(|line| printable(&line.replace('\t', "    ")).into_owned())
        .collect()
}

/// `b = Id#1, k = 3`.
pub(super) fn bindings(finding: &Finding) -> String {
    let pairs = finding
        .bindings
        .iter()
        .map(|(name, key)| format!("{name} = {key}"));
    printable(&pairs.collect::<Vec<_>>().join(", ")).into_owned()
}
