//! Choosing the rows of a failure's table.
//!
//! Each part of an explanation picks the events that it would like shown, and ranks them. The best
//! are taken while the table has room.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pattrack_core::sort;

use super::history::{At, History};
use crate::Frame;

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
}

/// One call that the table shows.
pub(super) struct Row {
    pub(super) events: Range<At>,
    /// The picked event that comes first.
    pub(super) picked: At,
    /// The lines in dependencies that are shown below it, each with its depth.
    pub(super) inside: Vec<(usize, Arc<Frame>)>,
    pub(super) remarks: Vec<String>,
}

impl Selection {
    /// Shows the call that has this event.
    pub(super) fn show(&mut self, at: At, rank: Rank) {
        self.open(at, rank, 0);
    }

    /// Shows that call, and the event's line in each of the first `depth` dependencies.
    pub(super) fn open(&mut self, at: At, rank: Rank, depth: usize) {
        self.picks.push(Pick { at, rank, depth });
    }

    /// Shows that call, and says `remark` after it.
    pub(super) fn remark(&mut self, at: At, remark: &str) {
        self.show(at, Rank::Cited);
        self.remarks.push((at, remark.to_owned()));
    }

    /// The rows that fit in so many `lines`, from top to bottom.
    pub(super) fn rows(mut self, history: &History, lines: usize) -> Vec<Row> {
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
                });
            }
            let row = rows.last_mut().expect("there is a row for the pick");
            if depth > 0 {
                let path = path(history, picks, at, depth);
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
        }
        rows
    }
}

/// The frames that lead to the event `at`: its line in each of the first `depth` dependencies, and
/// the lines where it parts from the opened events before and after it in the same call.
fn path(history: &History, picks: &BTreeMap<At, usize>, at: At, depth: usize) -> Vec<Arc<Frame>> {
    let (place, thread) = (history.place(at), history.record(at).thread);
    let mut frames = place.stack.dependency_frames();
    frames.truncate(depth);
    let is_own = |pick: &(&At, &usize)| *pick.1 > 0 && history.record(*pick.0).thread == thread;
    let before = picks.range(..at).rfind(is_own);
    for (&other, _) in before.into_iter().chain(picks.range(at + 1..).find(is_own)) {
        let other = history.place(other);
        let parting = place
            .stack
            .parting(&other.stack)
            .filter(|_| other.call == place.call);
        frames.extend(parting.map(|(ours, _)| ours));
    }
    sort::by_key(&mut frames, Clone::clone);
    frames.dedup();
    frames.iter().map(|&it| place.stack.0[it].clone()).collect()
}

/// The lines that `rows` take. A row has one more above it for a new thread or a fold.
fn height(history: &History, rows: &[Row]) -> usize {
    let mut above = None;
    let lines = rows.iter().map(|row| {
        let thread = history.record(row.picked).thread;
        let follows = above.replace((thread, row.events.end)) == Some((thread, row.events.start));
        1 + usize::from(!follows) + row.inside.len() + row.remarks.len()
    });
    lines.sum()
}
