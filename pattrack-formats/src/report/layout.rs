//! The sizes of a timeline's picture, in pixels, and the texts that they make room for.

use pattrack_core::sort;
use pattrack_core::trace::ThreadId;

use crate::escape::{clip, clip_start, printable, width};
use crate::finding::Timeline;
use crate::{Step, label};

const CHARACTER: f32 = 7.3;
pub(super) const NARROW_LANE: usize = 26;
/// More lanes than this are narrow, with slanted names.
const MOST_WIDE_LANES: usize = 4;
/// Longer texts are cut. Their tooltips are not.
const LABEL_CHARACTERS: usize = 44;
const NAME_CHARACTERS: usize = 19;

/// What the panels share.
pub(super) struct Layout<'a> {
    pub(super) timeline: &'a Timeline,
    pub(super) lanes: Vec<(ThreadId, &'a str)>,
    pub(super) lane_width: usize,
    /// Where the lanes and the labels start, within a panel.
    pub(super) lanes_left: usize,
    pub(super) labels_left: usize,
    pub(super) width: usize,
    pub(super) top: usize,
}

impl<'a> Layout<'a> {
    pub(super) fn new(timeline: &'a Timeline) -> Self {
        let entries = || timeline.entries.iter();
        let mut lanes: Vec<_> = entries()
            .map(|step| (step.thread_id, step.thread()))
            .collect();
        sort::by_key(&mut lanes, Clone::clone);
        lanes.dedup();
        let names = lanes
            .iter()
            .map(|lane| pixels(&lane_name(lane.1)))
            .max()
            .unwrap_or(0);
        let (lane_width, names_height) = match lanes.len() {
            0..=MOST_WIDE_LANES => (names.max(44) + 12, 16),
            _ => (NARROW_LANE, names * 3 / 4 + 12),
        };
        let last = entries().filter_map(Step::event).max().unwrap_or(0);
        let lanes_left = pixels(&last.to_string()) + 14;
        let labels_left = lanes_left + lanes.len() * lane_width + 8;
        let labels = entries().map(|step| pixels(&row_label(step)) + pixels(&short_place(step)));
        Self {
            timeline,
            lanes,
            lane_width,
            lanes_left,
            labels_left,
            width: labels_left + labels.max().unwrap_or(0).max(150) + 24,
            top: 34 + names_height,
        }
    }
}

/// A long name keeps its end, which is where the threads of a pool differ.
pub(super) fn lane_name(name: &str) -> String {
    clip_start(&printable(name), NAME_CHARACTERS).into_owned()
}

pub(super) fn row_label(step: &Step) -> String {
    let label = clip(&printable(&step.label), LABEL_CHARACTERS).into_owned();
    (step.remarks.iter()).fold(label, |label, remark| format!("{label} [{remark}]"))
}

/// The location without its directories.
pub(super) fn short_place(step: &Step) -> String {
    let file = step.location.rsplit(['/', '\\']).next().unwrap_or_default();
    clip(&printable(&label::location(file)), 24).into_owned()
}

fn pixels(text: &str) -> usize {
    (width(text) as f32 * CHARACTER).ceil() as usize
}
