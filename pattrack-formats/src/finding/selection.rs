//! Choosing the rows of a failure's table.
//!
//! Each part of an explanation picks the events that it would like shown, and ranks them. The best
//! are taken while the table has room.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pattrack_core::sort;

use super::history::{At, History};
use super::place::Place;
use crate::{Frame, Stack};

/// How much a pick matters, from the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// A sentence refers to it, so it is shown whatever the room.
    Cited,
    /// It is on either side of a switch.
    Adjacent,
    /// It is where two threads meet.
    Conflict,
    /// It leads up to the failure.
    Lead,
    /// It helps the reader find their place.
    Background,
}

#[derive(Clone, Copy)]
struct Pick {
    at: At,
    rank: Rank,
    /// Into how many dependencies its call is opened.
    depth: usize,
}

/// The picks so far.
#[derive(Default)]
pub(super) struct Selection {
    picks: Vec<Pick>,
    /// What the table says after the row of each of these events.
    remarks: Vec<(At, String)>,
    /// For each of these events, a stack in the same call. The line where the two part is shown.
    partners: Vec<(At, Stack)>,
    /// For each of these events, the line that its thread was to go on with, and the event there.
    sequels: Vec<(At, Arc<Frame>, Option<At>)>,
}

/// One call that the table shows.
pub(super) struct Row {
    pub(super) events: Range<At>,
    /// The picked event that comes first.
    pub(super) picked: At,
    /// The lines in dependencies that are shown below it, each with its depth.
    pub(super) inside: Vec<(usize, Arc<Frame>)>,
    pub(super) remarks: Vec<String>,
    /// The line that the call had yet to get to when the run failed.
    pub(super) sequel: Option<Arc<Frame>>,
}

impl Selection {
    /// Shows the call that has this event.
    pub(super) fn show(&mut self, at: At, rank: Rank) {
        self.open(at, rank, 0);
    }

    /// Shows that call, and the event's line in each of `depth` dependencies.
    pub(super) fn open(&mut self, at: At, rank: Rank, depth: usize) {
        self.picks.push(Pick { at, rank, depth });
    }

    /// Shows that call, and says `remark` after it.
    pub(super) fn remark(&mut self, at: At, remark: &str) {
        self.show(at, Rank::Cited);
        self.remarks.push((at, remark.to_owned()));
    }

    /// Wherever that event's call is opened, shows the line at which it parts from `partner`.
    pub(super) fn part(&mut self, at: At, partner: Option<&Place>) {
        self.partners
            .extend(partner.map(|place| (at, place.stack.clone())));
    }

    /// Says after that event's row that its call goes on at `place`, unless it is shown to, by
    /// that `event`.
    pub(super) fn foretell(&mut self, at: At, place: Option<&Place>, event: Option<At>) {
        let line = place.and_then(|it| Some(it.stack.0[*it.stack.opened(1).first()?].clone()));
        self.sequels.extend(line.map(|line| (at, line, event)));
    }

    /// The rows before `end` that fit in so many `lines`, from top to bottom.
    pub(super) fn rows(mut self, history: &History, end: At, lines: usize) -> Vec<Row> {
        self.picks.retain(|pick| pick.at < end);
        self.sequels
            .retain(|sequel| sequel.2.is_none_or(|event| event >= end));
        sort::by_key(&mut self.picks, |pick| pick.rank);
        let mut taken = BTreeMap::new();
        for pick in &self.picks {
            let mut with = taken.clone();
            let depth = with.entry(pick.at).or_default();
            *depth = pick.depth.max(*depth);
            if pick.rank == Rank::Cited || height(history, &self.lay_out(history, &with)) <= lines {
                taken = with;
            }
        }
        self.lay_out(history, &taken)
    }

    fn lay_out(&self, history: &History, picks: &BTreeMap<At, usize>) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        let mut above: Vec<Arc<Frame>> = Vec::new();
        for (&at, &depth) in picks {
            if rows.last().is_none_or(|row| !row.events.contains(&at)) {
                above.clear();
                rows.push(Row {
                    events: history.call(at),
                    picked: at,
                    inside: Vec::new(),
                    remarks: Vec::new(),
                    sequel: None,
                });
            }
            let row = rows.last_mut().expect("there is a row for the pick");
            if depth > 0 {
                let path = self.path(history, at, depth);
                let shared = path.iter().zip(&above).take_while(|(a, b)| a == b).count();
                row.inside
                    .extend(path.iter().cloned().enumerate().skip(shared));
                above = path;
            }
            for (_, remark) in self.remarks.iter().filter(|remark| remark.0 == at) {
                if !row.remarks.contains(remark) {
                    row.remarks.push(remark.clone());
                }
            }
            let sequel = self.sequels.iter().find(|sequel| sequel.0 == at);
            row.sequel = sequel.map(|sequel| sequel.1.clone()).or(row.sequel.take());
        }
        rows
    }

    /// The frames that lead to the event `at`, from the outside in.
    fn path(&self, history: &History, at: At, depth: usize) -> Vec<Arc<Frame>> {
        let stack = &history.place(at).stack;
        let mut frames = stack.opened(depth);
        let partners = self.partners.iter().filter(|partner| partner.0 == at);
        frames.extend(partners.filter_map(|partner| Some(stack.parting(&partner.1)?.0)));
        sort::by_key(&mut frames, Clone::clone);
        frames.dedup();
        frames.iter().map(|&index| stack.0[index].clone()).collect()
    }
}

/// The lines that `rows` take. A row has one more above it for a new thread or a fold.
fn height(history: &History, rows: &[Row]) -> usize {
    let mut above = None;
    let lines = rows.iter().map(|row| {
        let thread = history.record(row.picked).thread;
        let follows = above.replace((thread, row.events.end)) == Some((thread, row.events.start));
        let below = row.inside.len() + row.remarks.len() + usize::from(row.sequel.is_some());
        1 + usize::from(!follows) + below
    });
    lines.sum()
}
