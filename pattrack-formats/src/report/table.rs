//! The table of a violation: a column for each thread and a row for each step.
//!
//! The first layout that fits the page is used: locations beside their events, locations under
//! them, or, for many threads or long names, a list with the thread named on each row.

use pattrack_core::sort;
use pattrack_core::trace::ThreadId;

use super::color::{Color, Ink};
use super::wrap::fit;
use crate::escape::{printable, width};
use crate::{Finding, PAGE_WIDTH, Step, label};

/// The room for a row's number.
const MARGIN: usize = 6;
const GUTTER: usize = 3;
const MOST_LOCKS: usize = 4;

/// Pieces of text that make a line of a cell.
type Line = Vec<(Ink, String)>;

pub(super) fn lines(finding: &Finding, color: Color) -> Vec<String> {
    let rows: Vec<&Step> = finding.rows().collect();
    let beside = |step: &Step| cell(step, Some(0));
    let under = |step: &Step| cell(step, None);
    columns(&rows, &beside, color)
        .or_else(|| columns(&rows, &under, color))
        .unwrap_or_else(|| list(&rows, color))
        .into_iter()
        .chain(quotes(&rows, color))
        .collect()
}

/// The source of each row that has any, under the table.
fn quotes(rows: &[&Step], color: Color) -> Vec<String> {
    let quote = |step: &&Step| {
        let number = color.paint(Ink::Faint, &format!("{:>3} |", step.row?));
        Some(format!(
            "{number} {}",
            fit(step.source.as_ref()?, PAGE_WIDTH - MARGIN)
        ))
    };
    let mut lines: Vec<String> = rows.iter().filter_map(quote).collect();
    if !lines.is_empty() {
        lines.insert(0, String::new());
    }
    lines
}

/// The lines for `step`. Its place goes after a label padded to `beside`, or else on its own line.
fn cell(step: &Step, beside: Option<usize>) -> Vec<Line> {
    let piece = |ink, text: &str| (ink, printable(text).into_owned());
    let label = piece(
        if step.culprit { Ink::Alarm } else { Ink::Plain },
        &step.label,
    );
    let locks = if step.culprit {
        step.holding()
    } else {
        Vec::new()
    };

    let mut lines = Vec::new();
    let mut add = |first: (Ink, String), place: String| match beside {
        _ if place.is_empty() => lines.push(vec![first]),
        Some(column) => {
            let gap = " ".repeat(column.saturating_sub(width(&first.1)) + 2);
            lines.push(vec![first, (Ink::Plain, gap), piece(Ink::Faint, &place)]);
        }
        None => {
            let indent = " ".repeat(first.1.len() - first.1.trim_start().len() + 2);
            lines.push(vec![first]);
            lines.push(vec![(Ink::Plain, indent), piece(Ink::Faint, &place)]);
        }
    };
    add(label, step.place());
    for held in locks.iter().take(MOST_LOCKS) {
        let taken = format!("since {}", label::location(&held.location));
        add(
            piece(Ink::Lock, &format!("  holds {}", held.describe())),
            taken,
        );
    }
    if locks.len() > MOST_LOCKS {
        let more = format!("  holds {} more", locks.len() - MOST_LOCKS);
        add((Ink::Lock, more), String::new());
    }
    lines
}

fn columns(rows: &[&Step], cell: &dyn Fn(&Step) -> Vec<Line>, color: Color) -> Option<Vec<String>> {
    let cells: Vec<Vec<Line>> = rows.iter().map(|step| cell(step)).collect();
    let mut threads: Vec<(ThreadId, &str)> = rows
        .iter()
        .map(|step| (step.thread_id, step.thread()))
        .collect();
    sort::by_key(&mut threads, Clone::clone);
    threads.dedup();

    let (mut header, mut starts, mut end) = (" ".repeat(MARGIN), Vec::new(), MARGIN);
    for &(thread, name) in &threads {
        let name = printable(name);
        let own = rows
            .iter()
            .zip(&cells)
            .filter(|(step, _)| step.thread_id == thread);
        let widest = own
            .flat_map(|(_, lines)| lines)
            .map(line_width)
            .fold(width(&name), usize::max);
        header += &color.paint(Ink::Strong, &name);
        header += &" ".repeat(widest - width(&name) + GUTTER);
        starts.push(end);
        end += widest + GUTTER;
    }
    if end - GUTTER > PAGE_WIDTH {
        return None;
    }

    let mut lines = vec![header.trim_end().to_owned()];
    for (step, cell) in rows.iter().zip(&cells) {
        let column = threads.partition_point(|&(thread, _)| thread < step.thread_id);
        push_row(&mut lines, step, ("", starts[column]), cell, color);
    }
    Some(lines)
}

fn list(rows: &[&Step], color: Color) -> Vec<String> {
    let widest = |text: fn(&Step) -> &str| {
        rows.iter()
            .map(|step| width(&printable(text(step))))
            .max()
            .unwrap_or(0)
    };
    let start = MARGIN + widest(Step::thread) + GUTTER;
    let labels = widest(Step::label);
    let fits = rows.iter().all(|step| {
        cell(step, Some(labels))
            .iter()
            .all(|line| start + line_width(line) <= PAGE_WIDTH)
    });
    let mut lines = Vec::new();
    for step in rows {
        let cell = cell(step, fits.then_some(labels));
        push_row(
            &mut lines,
            step,
            (&printable(&step.thread), start),
            &cell,
            color,
        );
    }
    lines
}

/// Adds the row's number, then `thread`, then `cell` at column `start`.
fn push_row(
    lines: &mut Vec<String>,
    step: &Step,
    (thread, start): (&str, usize),
    cell: &[Line],
    color: Color,
) {
    for (index, pieces) in cell.iter().enumerate() {
        let mut line = match step.row {
            Some(row) if index == 0 => {
                let gap = " ".repeat(start - MARGIN - width(thread));
                format!("{row:>3}   {}{gap}", color.paint(Ink::Strong, thread))
            }
            _ => " ".repeat(start),
        };
        line.extend(pieces.iter().map(|(ink, text)| color.paint(*ink, text)));
        lines.push(line);
    }
}

fn line_width(line: &Line) -> usize {
    line.iter().map(|(_, text)| width(text)).sum()
}
