//! Text traces: one `thread|operation|location` a line.

use std::fmt::Write;

use pattrack_core::trace::{Catalog, Event};

use super::batch::Batch;
use super::fault::{Fault, quote};
use super::lines::{Lines, significant, trim};
use super::scan;
use super::symbols::Symbols;
use crate::label;

/// About the bytes of the file in one batch.
const BATCH_BYTES: usize = 1 << 17;

/// Adds the next lines' events to `batch`, up to any fault, and says whether more may follow.
pub(super) fn fill(
    batch: &mut Batch,
    lines: &mut Lines<'_>,
    symbols: &mut Symbols,
) -> Result<bool, Fault> {
    let mut bytes = 0;
    while bytes < BATCH_BYTES {
        let (scanned, length) = scan::lines(lines.ahead(), symbols, batch);
        lines.pass(scanned, length);

        let Some((line, number)) = lines.next()? else {
            return Ok(false);
        };
        bytes += length + line.len() + 1;
        if let Some((_, event)) = parse(line, symbols).map_err(|fault| fault.at_line(number))? {
            batch.push(event);
        }
    }
    Ok(true)
}

/// The event on `line`, unless it is blank or a comment.
pub(super) fn parse<'a>(
    line: &[u8],
    symbols: &'a mut Symbols,
) -> Result<Option<(&'a Catalog, Event<'a>)>, Fault> {
    let Some(text) = significant(line)? else {
        return Ok(None);
    };
    let fields = split(text).map_err(|cause| Fault::new(format!("{cause}, in {}", quote(text))))?;
    let event = symbols.event(fields.thread, fields.name, fields.operand, fields.location);
    event.map(Some)
}

/// Writes the line that [`parse`] would read as `event`, if there is one.
pub(super) fn print(catalog: &Catalog, event: Event<'_>, line: &mut String) {
    let site = catalog.site(event.site);
    let _ = write!(
        line,
        "{}|{}",
        catalog.thread(event.thread),
        label::name(site)
    );
    for (index, key) in event.keys.iter().enumerate() {
        let _ = write!(line, "{}{key}", if index == 0 { '(' } else { ',' });
    }
    if !event.keys.is_empty() {
        line.push(')');
    }
    let _ = write!(line, "|{}", site.location);
}

struct Fields<'a> {
    thread: &'a str,
    name: &'a str,
    operand: Option<&'a str>,
    location: &'a str,
}

fn split(line: &str) -> Result<Fields<'_>, &'static str> {
    const SHAPE: &str = "expected `thread|operation|location`";
    let (thread, rest) = line.split_once('|').ok_or(SHAPE)?;
    let (name, rest) = rest.split_at(rest.find(['(', '|']).ok_or(SHAPE)?);
    let (operand, location) = match rest.strip_prefix('(') {
        Some(rest) => split_operand(rest).ok_or(match rest.contains('|') {
            true => "the operation has a `(` and does not end in `)`",
            false => SHAPE,
        })?,
        None => ("", &rest[1..]),
    };
    let fields = Fields {
        thread: trim(thread),
        name: trim(name),
        operand: Some(trim(operand)).filter(|operand| !operand.is_empty()),
        location: trim(without_comment(location)),
    };
    if fields.location.contains('|') {
        Err("the line has more fields than `thread|operation|location`")
    } else if fields.thread.is_empty() {
        Err("the thread is missing")
    } else if fields.name.is_empty() {
        Err("the operation is missing")
    } else if fields.location.is_empty() {
        Err("the location is missing")
    } else if fields
        .name
        .contains(|c: char| c == ')' || c.is_whitespace())
    {
        // Taking `acq L` for a plain event would drop an ordering and raise a false alarm.
        Err("the operation is not `name` or `name(key, …)`")
    } else {
        Ok(fields)
    }
}

/// Splits `operand)|location`. An operand may hold `|` and parentheses, but not `)|`.
fn split_operand(text: &str) -> Option<(&str, &str)> {
    let mut start = 0;
    text.match_indices('|').find_map(|(bar, _)| {
        let piece = &text[std::mem::replace(&mut start, bar + 1)..bar];
        if !trim(piece).ends_with(')') {
            return None;
        }
        Some((&text[..text[..bar].rfind(')')?], &text[bar + 1..]))
    })
}

/// A comment starts at a `#` after a space, so `Player#play` is a location.
fn without_comment(location: &str) -> &str {
    let location = trim(location);
    let mut marks = location.match_indices('#');
    match marks.find(|&(at, _)| location[..at].ends_with(char::is_whitespace)) {
        Some((at, _)) => &location[..at],
        None => location,
    }
}
