//! The records that version 2 added, which hold a [`Context`].

use std::collections::HashMap;
use std::io::{self, Write};

use super::{ORIGINS, Writer, spelling};
use crate::{Context, Frame, Stack, Switch, SwitchKind};

impl Writer<'_> {
    /// `frames` has those that the file has defined.
    pub(super) fn context<'a>(
        &mut self,
        context: &'a Context,
        frames: &mut HashMap<&'a Frame, u32>,
    ) -> io::Result<()> {
        self.weakness(&context.weakness)?;
        for stack in &context.sites {
            self.stack(stack, frames)?;
            self.end_record()?;
        }
        for (thread, stack) in &context.endings {
            self.stack(stack, frames)?;
            write!(self.line, r#","thread":{}"#, thread.0)?;
            self.end_record()?;
        }
        let Some(interleaving) = &context.interleaving else {
            return Ok(());
        };
        let has_passed = interleaving.has_passed;
        write!(
            self.line,
            r#"{{"schedule":{{"has_passed":{has_passed},"switches":["#
        )?;
        for (index, switch) in interleaving.switches.iter().enumerate() {
            self.comma_unless_first(index);
            self.switch(switch)?;
        }
        self.line.push(b']');
        self.end_record()
    }

    /// Defines the frames of `stack` that are not `known`, and then begins its own record.
    fn stack<'a>(
        &mut self,
        stack: &'a Stack,
        known: &mut HashMap<&'a Frame, u32>,
    ) -> io::Result<()> {
        self.define_frames(stack, known)?;
        let frames = stack.0.iter().map(|frame| known[&**frame]);
        self.numbers(r#"{"stack":{"frames":"#, frames)
    }

    pub(super) fn define_frames<'a>(
        &mut self,
        stack: &'a Stack,
        known: &mut HashMap<&'a Frame, u32>,
    ) -> io::Result<()> {
        for frame in stack.0.iter() {
            if !known.contains_key(&**frame) {
                known.insert(frame, known.len() as u32);
                self.string(r#"{"frame":{"function":"#, &frame.function);
                self.string(r#","location":"#, &frame.location);
                self.string(r#","origin":"#, spelling(&ORIGINS, frame.origin));
                if let Some(source) = &frame.source {
                    self.string(r#","source":"#, source);
                }
                if frame.is_one_liner {
                    self.line.extend_from_slice(br#","one_liner":true"#);
                }
                self.end_record()?;
            }
        }
        Ok(())
    }

    fn switch(&mut self, switch: &Switch) -> io::Result<()> {
        write!(self.line, "[{},{},", switch.thread.0, switch.events)?;
        let line = &mut self.line;
        match switch.kind {
            SwitchKind::Pause(Some(site)) => write!(line, r#"{{"pause":{}}}]"#, site.0),
            SwitchKind::Pause(None) => write!(line, r#"{{"pause":null}}]"#),
            SwitchKind::Next(thread) => write!(line, r#"{{"next":{}}}]"#, thread.0),
            SwitchKind::Timeout(time) => write!(line, r#"{{"timeout":{}}}]"#, time.as_nanos()),
            SwitchKind::Sleep(time) => write!(line, r#"{{"sleep":{}}}]"#, time.as_nanos()),
            SwitchKind::SpuriousWakeup(woken) => write!(line, r#"{{"spurious":{}}}]"#, woken.0),
            SwitchKind::LaterWaiter => write!(line, r#""waiter"]"#),
            SwitchKind::Yield => write!(line, r#""yield"]"#),
            SwitchKind::Task(first) => write!(line, r#"{{"task":{}}}]"#, first.0),
            SwitchKind::EarlyResume(main) => write!(line, r#"{{"resume":{}}}]"#, main.0),
            SwitchKind::Branch => write!(line, r#""branch"]"#),
        }
    }
}
