//! The picture in the HTML report: a lane for each thread, in the recorded and the violating order.
//!
//! Labels stand beside the lanes rather than in them, so that edges never cross text and many
//! threads still fit.

use std::fmt::{self, Write};

use pattrack_core::trace::{LockMode, Role, ThreadId};

use super::layout::{Layout, NARROW_LANE, lane_name, row_label, short_place};
use crate::escape::html;
use crate::finding::Edge;
use crate::{Finding, Step};

/// Sizes in pixels.
const ROW: usize = 24;
const BETWEEN_PANELS: usize = 64;

pub(super) fn draw(out: &mut String, finding: &Finding) -> fmt::Result {
    let timeline = &finding.timeline;
    let layout = Layout::new(timeline);
    let mut panels = vec![Panel::recorded(&layout)];
    if let Some(order) = &timeline.reordered {
        panels.push(Panel::violating(&layout, order));
    }
    let width = panels.len() * (layout.width + BETWEEN_PANELS) - BETWEEN_PANELS;
    let height = panels.iter().map(Panel::bottom).max().unwrap_or(0) + 4;
    writeln!(
        out,
        r#"<figure><svg viewBox="0 0 {width} {height}" style="max-width:{width}px;min-width:{}px" role="img" aria-label="Timeline">"#,
        width * 3 / 4
    )?;
    out.push_str(
        r#"<defs><marker id="tip" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" markerHeight="5" orient="auto"><path d="M0 0L8 4L0 8z"/></marker></defs>"#,
    );
    if let [recorded, violating] = &panels[..] {
        for &entry in &finding.rows {
            let (x1, x2) = (layout.width, violating.left);
            let (y1, y2, middle) = (recorded.y[entry], violating.y[entry], (x1 + x2) / 2);
            writeln!(
                out,
                r#"<path class="moved" d="M{x1} {y1}C{middle} {y1} {middle} {y2} {x2} {y2}"/>"#
            )?;
        }
    }
    for panel in &panels {
        panel.draw(out)?;
    }
    out.push_str(
        r#"</svg><figcaption><span class="key edge"></span>must come first <span class="key span"></span>lock held <span class="key span shared"></span>held for reading <span class="key skip"></span>events not shown</figcaption></figure>"#,
    );
    writeln!(out)
}

/// The entries in one order.
struct Panel<'a> {
    layout: &'a Layout<'a>,
    title: &'static str,
    left: usize,
    rows: Vec<Row>,
    /// The middle of each entry's row.
    y: Vec<usize>,
}

enum Row {
    Entry(usize),
    /// An entry that the violation does not need.
    Afterwards(usize),
    Gap(String),
}

impl<'a> Panel<'a> {
    fn recorded(layout: &'a Layout<'a>) -> Self {
        let timeline = layout.timeline;
        let (mut rows, mut previous) = (Vec::new(), 0);
        let events = timeline.entries.iter().map_while(Step::event);
        for (entry, position) in events.clone().enumerate() {
            match position - previous - 1 {
                0 => {}
                1 => rows.push(Row::Gap("⋯ 1 event".to_owned())),
                skipped => rows.push(Row::Gap(format!("⋯ {skipped} events"))),
            }
            rows.push(Row::Entry(entry));
            previous = position + timeline.entries[entry].length - 1;
        }
        if timeline.continues {
            rows.push(Row::Gap("⋯ more events".to_owned()));
        }
        rows.extend((events.count()..timeline.entries.len()).map(Row::Entry));
        Self::new(layout, "Recorded order", 0, rows)
    }

    fn violating(layout: &'a Layout<'a>, order: &[usize]) -> Self {
        let last = order
            .iter()
            .rposition(|&entry| layout.timeline.entries[entry].culprit);
        let (needed, rest) = order.split_at(last.map_or(0, |last| last + 1));
        let needed = needed.iter().copied().map(Row::Entry);
        let rows = needed
            .chain(rest.iter().copied().map(Row::Afterwards))
            .collect();
        Self::new(
            layout,
            "Violating order",
            layout.width + BETWEEN_PANELS,
            rows,
        )
    }

    fn new(layout: &'a Layout<'a>, title: &'static str, left: usize, rows: Vec<Row>) -> Self {
        let mut y = vec![0; layout.timeline.entries.len()];
        for (index, row) in rows.iter().enumerate() {
            if let Row::Entry(entry) | Row::Afterwards(entry) = row {
                y[*entry] = layout.top + index * ROW + ROW / 2;
            }
        }
        Self {
            layout,
            title,
            left,
            rows,
            y,
        }
    }

    fn bottom(&self) -> usize {
        self.layout.top + self.rows.len() * ROW
    }

    fn x(&self, thread: ThreadId) -> usize {
        let Layout {
            lanes,
            lane_width,
            lanes_left,
            ..
        } = self.layout;
        let lane = lanes.partition_point(|lane| lane.0 < thread);
        self.left + lanes_left + lane * lane_width + lane_width / 2
    }

    fn draw(&self, out: &mut String) -> fmt::Result {
        let (left, layout) = (self.left, self.layout);
        writeln!(
            out,
            r#"<text class="title" x="{left}" y="16">{}</text>"#,
            self.title
        )?;
        for &(thread, name) in &layout.lanes {
            self.lane(out, thread, name)?;
        }
        for &edge in &layout.timeline.edges {
            self.edge(out, edge)?;
        }
        for (index, row) in self.rows.iter().enumerate() {
            match row {
                Row::Entry(entry) => self.entry(out, *entry, "")?,
                Row::Afterwards(entry) => self.entry(out, *entry, " afterwards")?,
                Row::Gap(text) => {
                    let (x, y) = (
                        left + layout.labels_left,
                        layout.top + index * ROW + ROW / 2,
                    );
                    writeln!(out, r#"<text class="gap" x="{x}" y="{y}">{text}</text>"#)?;
                }
            }
        }
        Ok(())
    }

    /// A thread's name, its line and its locks.
    fn lane(&self, out: &mut String, thread: ThreadId, name: &str) -> fmt::Result {
        let (x, top) = (self.x(thread), self.layout.top);
        let (class, angle) = match self.layout.lane_width {
            NARROW_LANE => ("name slanted", -45),
            _ => ("name", 0),
        };
        writeln!(
            out,
            r#"<text class="{class}" transform="translate({x} {}) rotate({angle})">{}<title>{}</title></text>"#,
            top - 10,
            html(&lane_name(name)),
            html(name)
        )?;
        writeln!(
            out,
            r#"<path class="lane" d="M{x} {top}V{}"/>"#,
            self.bottom()
        )?;

        let entries = self.layout.timeline.entries.iter().zip(&self.y);
        let own: Vec<_> = entries
            .filter(|(step, _)| step.thread_id == thread)
            .collect();
        let mut spans = Vec::new();
        for (index, &(step, &y)) in own.iter().enumerate() {
            for (depth, held) in step.held.iter().enumerate().take(4) {
                if spans.contains(&held.since) {
                    continue;
                }
                spans.push(held.since);
                let holds_it =
                    |step: &Step| step.held.iter().any(|other| other.since == held.since);
                let end = own[index..]
                    .iter()
                    .take_while(|(step, _)| holds_it(step))
                    .last();
                let height = end.map_or(0, |(_, end)| end.saturating_sub(y)) + 16;
                let half = 10 - 2 * depth;
                writeln!(
                    out,
                    r#"<rect class="span{}" x="{}" y="{}" width="{}" height="{height}" rx="{half}"><title>{}</title></rect>"#,
                    if held.mode != LockMode::Exclusive {
                        " shared"
                    } else {
                        ""
                    },
                    x - half,
                    y - 8,
                    2 * half,
                    html(&held.describe())
                )?;
            }
        }
        let (mut tick, mut from) = (0, None);
        for &(step, &y) in &own {
            if step.tick != tick + 1 {
                writeln!(
                    out,
                    r#"<path class="life skip" d="M{x} {}V{y}"/>"#,
                    from.unwrap_or(top)
                )?;
            } else if let Some(from) = from {
                writeln!(out, r#"<path class="life" d="M{x} {from}V{y}"/>"#)?;
            }
            (tick, from) = (step.tick + step.length - 1, Some(y));
        }
        Ok(())
    }

    /// An edge runs along its own row and down beside the other lane, where there are no dots.
    fn edge(&self, out: &mut String, Edge { from, to }: Edge) -> fmt::Result {
        let entries = &self.layout.timeline.entries;
        let (source, target) = (&entries[from], &entries[to]);
        let (x1, y1) = (self.x(source.thread_id), self.y[from]);
        let (x2, y2) = (self.x(target.thread_id), self.y[to]);
        let back = |pixels: usize| if x1 < x2 { x2 - pixels } else { x2 + pixels };
        let aside = (self.layout.lane_width / 2).min(18);
        let (before, beside) = (back(aside + 6), back(aside));
        // The tip stops at the rim of the dot.
        let rim = if target.row.is_some() { 7 } else { 3 };
        let is_lifetime = source.role == Role::Fork || target.role == Role::Join;
        writeln!(
            out,
            r#"<path class="edge{}" d="M{x1} {y1}H{before}Q{beside} {y1} {beside} {}V{}L{} {}"/>"#,
            if is_lifetime { " lifetime" } else { "" },
            y1 + 6,
            y2 - aside,
            back(rim),
            y2 - rim
        )
    }

    fn entry(&self, out: &mut String, entry: usize, class: &str) -> fmt::Result {
        let (layout, left) = (self.layout, self.left);
        let step = &layout.timeline.entries[entry];
        let (x, y) = (self.x(step.thread_id), self.y[entry]);
        let kind = match (step.culprit, step.role) {
            (true, _) => "culprit",
            (false, Role::Mark) => "mark",
            (false, _) => "sync",
        };
        let tooltip = html(&format!("{}: {} {}", step.thread, step.label, step.place()));
        write!(
            out,
            r#"<g class="{kind}{class}"><title>{tooltip}</title><rect class="row" x="{left}" y="{}" width="{}" height="{}" rx="4"/>"#,
            y - ROW / 2 + 1,
            layout.width,
            ROW - 2
        )?;
        if let Some(position) = step.event {
            let x = left + layout.lanes_left - 8;
            write!(
                out,
                r#"<text class="position" x="{x}" y="{y}">{position}</text>"#
            )?;
        }
        match step.row {
            Some(row) => write!(
                out,
                r#"<circle cx="{x}" cy="{y}" r="9"/><text class="number" x="{x}" y="{y}">{row}</text>"#
            )?,
            None => write!(out, r#"<circle cx="{x}" cy="{y}" r="3.5"/>"#)?,
        }
        writeln!(
            out,
            r#"<text class="label" x="{}" y="{y}">{}</text><text class="place" x="{}" y="{y}">{}</text></g>"#,
            left + layout.labels_left,
            html(&row_label(step)),
            left + layout.width - 6,
            html(&short_place(step))
        )
    }
}
