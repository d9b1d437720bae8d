//! The two kinds of plan in a token of version 1.

use pattrack_scheduler::wire::Reader;
use pattrack_scheduler::{Moment, Position, Priorities, Segment, SiteKey};

/// The location that the next one is measured from.
#[derive(Default)]
struct Last {
    file: u16,
    line: u32,
}

fn site(input: &mut Reader<'_>, last: &mut Last) -> Option<SiteKey> {
    let head: i64 = input.number()?;
    let step = if head & 2 == 0 { head / 4 } else { -(head / 4) };
    last.line = (i64::from(last.line) + step).try_into().ok()?;
    if head & 1 == 1 {
        last.file = u16::from_le_bytes(input.bytes()?);
    }
    Some(SiteKey::in_file(last.file, last.line, input.number()?))
}

/// An exact order. Each segment names its thread by its place among those met so far.
pub(super) fn order(input: &mut Reader<'_>) -> Option<Priorities> {
    let (mut met, mut last) = (Vec::new(), Last::default());
    let mut plan = Priorities {
        patience: input.patience()?,
        ..Priorities::default()
    };
    for _ in 0..input.number::<u64>()? {
        let head: usize = input.number()?;
        if head / 2 == met.len() {
            met.push(input.path()?);
        }
        plan.order.push(Segment {
            thread: met.get(head / 2)?.clone(),
            site: site(input, &mut last)?,
            visit: input.number()?,
            times_out: head % 2 == 1,
        });
    }
    Some(plan)
}

/// Priorities and holds.
pub(super) fn holds(input: &mut Reader<'_>) -> Option<Priorities> {
    let mut last = Last::default();
    let mut plan = Priorities {
        shuffle: input.number()?,
        patience: input.patience()?,
        first: input.list(Reader::path)?,
        ..Priorities::default()
    };
    for _ in 0..input.number::<u64>()? {
        plan.holds.push(Position {
            thread: input.path()?,
            site: site(input, &mut last)?,
            visit: input.number()?,
            moment: Moment::Before,
        });
    }
    Some(plan)
}
