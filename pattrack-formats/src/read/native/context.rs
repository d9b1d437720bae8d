//! Reading the records that version 2 added, which hold a [`Context`].

use std::sync::Arc;
use std::time::Duration;

use pattrack_core::trace::{SiteId, ThreadId};

use super::record::{FrameRecord, KindRecord, ScheduleRecord, StackRecord};
use super::spelling::meaning;
use crate::native::ORIGINS;
use crate::read::fault::Fault;
use crate::{Context, Frame, Interleaving, Stack, Switch, SwitchKind};

/// No stack that is recorded comes near this, and reports take time in proportion to its square.
const MOST_FRAMES: usize = 2000;

/// A context, as far as it has been read.
#[derive(Default)]
pub(super) struct ContextReader {
    frames: Vec<Arc<Frame>>,
    /// There is none until a record gives part of one.
    pub(super) context: Option<Context>,
}

impl ContextReader {
    pub(super) fn add_frame(&mut self, record: FrameRecord) -> Result<(), Fault> {
        self.frames.push(Arc::new(Frame {
            origin: meaning(&ORIGINS, "frame's origin", &record.origin)?,
            function: record.function,
            location: record.location,
            source: record.source,
            is_one_liner: record.one_liner,
        }));
        Ok(())
    }

    /// The stack of the frames with these `numbers`.
    pub(super) fn stack(&self, numbers: Vec<u32>) -> Result<Stack, Fault> {
        if numbers.len() > MOST_FRAMES {
            return Err(Fault::new(format!(
                "a stack may have {MOST_FRAMES} frames at most"
            )));
        }
        let frames = numbers.into_iter().map(|number| {
            let undefined = || format!("frame {number} is not defined by an earlier line");
            let frame = self.frames.get(number as usize).cloned();
            frame.ok_or_else(|| Fault::new(undefined()))
        });
        Ok(Stack(frames.collect::<Result<_, Fault>>()?))
    }

    pub(super) fn add_stack(&mut self, record: StackRecord) -> Result<(), Fault> {
        let stack = self.stack(record.frames)?;
        let context = self.context.get_or_insert_default();
        match record.thread {
            Some(thread) => context.endings.push((ThreadId(thread), stack)),
            None => context.sites.push(stack),
        }
        Ok(())
    }

    pub(super) fn set_schedule(&mut self, record: ScheduleRecord) {
        let switches = record
            .switches
            .into_iter()
            .map(|(thread, events, kind)| Switch {
                thread: ThreadId(thread),
                events,
                kind: match kind {
                    KindRecord::Pause(site) => SwitchKind::Pause(site.map(SiteId)),
                    KindRecord::Next(thread) => SwitchKind::Next(ThreadId(thread)),
                    KindRecord::Timeout(time) => SwitchKind::Timeout(Duration::from_nanos(time)),
                    KindRecord::Sleep(time) => SwitchKind::Sleep(Duration::from_nanos(time)),
                    KindRecord::Spurious(thread) => SwitchKind::SpuriousWakeup(ThreadId(thread)),
                    KindRecord::Waiter => SwitchKind::LaterWaiter,
                    KindRecord::Yield => SwitchKind::Yield,
                    KindRecord::Task(first) => SwitchKind::Task(ThreadId(first)),
                    KindRecord::Resume(main) => SwitchKind::EarlyResume(ThreadId(main)),
                    KindRecord::Branch => SwitchKind::Branch,
                },
            });
        self.context.get_or_insert_default().interleaving = Some(Interleaving {
            switches: switches.collect(),
            has_passed: record.has_passed,
        });
    }
}
