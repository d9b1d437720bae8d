//! The table of a panic, a crash, a deadlock or a hang: the user's calls in the order of the run,
//! under the name of each thread as it takes over.

use pattrack_core::trace::ThreadId;

use super::color::{Color, Ink};
use super::wrap::{self, fit, pad};
use crate::escape::{printable, width};
use crate::{Finding, FindingKind, Frame, Origin, PAGE_WIDTH, Step, label};

/// Where labels start.
const MARGIN: usize = 6;
/// A wider label or place pushes its own row to the right, and not the whole column.
const WIDEST_LABEL: usize = 28;
const WIDEST_PLACE: usize = 24;
/// With less room than this, a line of source is left out.
const LEAST_SOURCE: usize = 12;
const MOST_LOCKS: usize = 4;
/// An await is shown with this many of the lines that led to it, beyond those of the one above.
const MOST_CALLERS: usize = 2;

struct Table<'a> {
    finding: &'a Finding,
    color: Color,
    label_width: usize,
    place_width: usize,
    lines: Vec<String>,
    /// The files of dependencies, which the table names only by their ends.
    files: Vec<&'a str>,
    /// The actor of the last await, and its line and callers.
    above: Option<(ThreadId, Vec<&'a Frame>)>,
}

pub(super) fn lines(finding: &Finding, color: Color) -> Vec<String> {
    let widest = |text: fn(&Step) -> String, most: usize| {
        let widths = finding.rows().map(|step| width(&printable(&text(step))));
        widths.filter(|&width| width <= most).max().unwrap_or(0)
    };
    let mut table = Table {
        finding,
        color,
        label_width: widest(|step| step.label.clone(), WIDEST_LABEL),
        place_width: widest(Step::place, WIDEST_PLACE),
        lines: Vec::new(),
        files: Vec::new(),
        above: None,
    };
    let (mut thread, mut events) = (None, 0);
    for step in finding.rows() {
        let place = step.follows.map_or(finding.events, |it| it.max(events));
        let start = step.event.map_or(place, |event| event - 1);
        let is_new_thread = thread.replace(step.thread_id) != Some(step.thread_id);
        table.heading(is_new_thread.then_some(step), start.saturating_sub(events));
        events = step.event.map_or(place, |_| start + step.length);
        table.row(step);
    }
    if let (FindingKind::Crash, Some(crash)) = (finding.kind, finding.rows().last()) {
        table.stack(crash, "Its stack, from the innermost frame:");
    }
    let accesses = finding.rows().filter(|it| it.follows.is_some());
    for (index, access) in accesses.filter(|it| !it.stack.0.is_empty()).enumerate() {
        table.lines.extend((index == 0).then(String::new));
        let (thread, row) = (fit(&access.thread, 40), access.row.unwrap_or_default());
        table.stack(
            access,
            &format!("The stack where {thread} {} (row {row}):", access.label),
        );
    }
    if !table.files.is_empty() {
        let files = wrap::sentence(&format!("In dependencies: {}", table.files.join(", ")));
        table.lines.push(String::new());
        (table.lines).extend(files.iter().map(|line| color.paint(Ink::Faint, line)));
    }
    table.lines
}

impl<'a> Table<'a> {
    /// The line above a row: how many operations are folded away, and whose turn it then is.
    fn heading(&mut self, step: Option<&Step>, folded: u64) {
        let operations = if folded == 1 {
            "operation"
        } else {
            "operations"
        };
        let fold = |start: &str| match folded {
            0 => String::new(),
            _ => (self.color).paint(Ink::Faint, &format!("{start} {folded} more {operations}")),
        };
        self.lines.extend(match step {
            Some(step) => {
                let name = self.color.paint(Ink::Strong, &fit(&step.thread, 60));
                Some(format!("  {name}{}", fold(", after …")))
            }
            None => (folded > 0).then(|| format!("{:MARGIN$}{}", "", fold("…"))),
        });
    }

    fn row(&mut self, step: &'a Step) {
        let is_users = step.stack.0.is_empty() || step.stack.is_in_workspace();
        let ink = if step.culprit { Ink::Alarm } else { Ink::Plain };
        let mut pieces = vec![(Ink::Plain, format!("{:>4}", step.row.unwrap_or_default()))];
        match step.stack.call() {
            // Outside the user's code, the lines below say it all.
            Some(_) if !is_users && !step.inside.is_empty() && !step.culprit => {
                let name = step.inside[0].1.dependency().unwrap_or_default();
                pieces.push((ink, format!("in {}", fit(name, 60))));
                self.push(pieces, None);
            }
            _ => {
                let label = pad(&fit(&step.label, 50), self.label_width);
                let place = match step.stack.call() {
                    Some((_, frame)) if frame.location == step.location && !is_users => {
                        self.place_of(frame)
                    }
                    _ => printable(&step.place()).into_owned(),
                };
                let place = pad(&place, self.place_width);
                pieces.extend([(ink, label), (Ink::Faint, place)]);
                self.push(pieces, step.source.as_deref());
            }
        }
        self.callers(step);
        for (depth, frame) in &step.inside {
            self.frame(frame, *depth);
        }
        let is_shown = |since: u64| {
            let mut rows = self.finding.rows();
            rows.any(|row| {
                row.event
                    .is_some_and(|it| (it..it + row.length).contains(&since))
            })
        };
        let mut locks = if step.culprit {
            step.holding()
        } else {
            Vec::new()
        };
        locks.retain(|held| !is_shown(held.since));
        for held in locks.iter().take(MOST_LOCKS) {
            let text = format!(
                "holds {} since {}",
                held.describe(),
                label::location(&held.location)
            );
            let text = self.color.paint(Ink::Lock, &printable(&text));
            self.lines.push(format!("{:MARGIN$}  {text}", ""));
        }
        for remark in &step.remarks {
            let remark = self.color.paint(Ink::Lock, &format!("-- {remark} --"));
            self.lines.push(format!("{:MARGIN$}{remark}", ""));
        }
        if let Some(frame) = &step.sequel {
            let place = format!("{:MARGIN$}  before {}", "", self.place_of(frame));
            self.push(vec![(Ink::Faint, place)], frame.source.as_deref());
        }
    }

    /// The lines that have led to an await.
    fn callers(&mut self, step: &'a Step) {
        let frames = step.stack.async_frames();
        let above = self.above.replace((step.thread_id, frames));
        let known = above
            .filter(|it| it.0 == step.thread_id)
            .unwrap_or((step.thread_id, Vec::new()))
            .1;
        let is_new = |frame: &&Frame| !known.contains(frame);
        for frame in step
            .callers()
            .into_iter()
            .take_while(is_new)
            .take(MOST_CALLERS)
        {
            let from = pad("  from", self.label_width);
            let place = pad(&self.place_of(frame), self.place_width);
            let pieces = vec![
                (Ink::Faint, format!("{:MARGIN$}{from}", "")),
                (Ink::Faint, place),
            ];
            self.push(pieces, frame.source.as_deref());
        }
    }

    /// A line inside a call.
    fn frame(&mut self, frame: &'a Frame, depth: usize) {
        let indent = " ".repeat(MARGIN + 2 * depth);
        let place = format!("{indent}  {}", self.place_of(frame));
        let name = frame.name();
        let source = frame.source.as_deref().unwrap_or(&name);
        self.push(vec![(Ink::Faint, pad(&place, MARGIN + 20))], Some(source));
    }

    fn stack(&mut self, step: &'a Step, title: &str) {
        let frames = step.stack.summary();
        if !frames.is_empty() {
            self.lines.push(format!("  {title}"));
        }
        let names: Vec<String> = frames.iter().map(|frame| fit(&frame.name(), 40)).collect();
        let widest = names.iter().map(|name| width(name)).max().unwrap_or(0);
        let places: Vec<String> = frames.iter().map(|frame| self.place_of(frame)).collect();
        let widest_place = places.iter().map(|place| width(place)).max().unwrap_or(0);
        for ((frame, name), place) in frames.into_iter().zip(names).zip(places) {
            let name = format!("{:MARGIN$}{}", "", pad(&name, widest));
            let place = pad(&place, widest_place);
            let pieces = vec![(Ink::Plain, name), (Ink::Faint, place)];
            self.push(pieces, frame.source.as_deref());
        }
    }

    fn place_of(&mut self, frame: &'a Frame) -> String {
        if frame.origin != Origin::Dependency {
            return fit(&frame.location, 60);
        }
        let file = label::file_and_line(&frame.location).map(|(file, _)| file);
        self.files
            .extend(file.filter(|file| !self.files.contains(file)));
        fit(label::short_location(&frame.location), 40)
    }

    /// Adds a line of `pieces`, and then as much of `source` as fits.
    fn push(&mut self, mut pieces: Vec<(Ink, String)>, source: Option<&str>) {
        let used: usize = pieces.iter().map(|piece| width(&piece.1) + 2).sum();
        let room = PAGE_WIDTH.saturating_sub(used);
        let source = source.filter(|source| room >= LEAST_SOURCE.min(width(source)));
        pieces.extend(source.map(|source| (Ink::Plain, fit(source, room))));
        while pieces.last().is_some_and(|piece| piece.1.trim().is_empty()) {
            pieces.pop();
        }
        if let Some((_, last)) = pieces.last_mut() {
            last.truncate(last.trim_end().len());
        }
        let painted: Vec<_> = pieces
            .iter()
            .map(|(ink, text)| self.color.paint(*ink, text))
            .collect();
        self.lines.push(painted.join("  "));
    }
}
