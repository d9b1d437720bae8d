//! The records that hold a [`Hazard`] and a [`Weakness`].

use std::collections::HashMap;
use std::io::{self, Write};

use super::{ACCESS_KINDS, ORDERINGS, Writer, spelling};
use crate::Frame;
use crate::memory::{Departure, Hazard, Weakness};

impl Writer<'_> {
    /// `known` has the frames that the file has defined.
    pub(super) fn hazard<'a>(
        &mut self,
        hazard: &'a Hazard,
        known: &mut HashMap<&'a Frame, u32>,
    ) -> io::Result<()> {
        for access in &hazard.accesses {
            self.define_frames(&access.stack, known)?;
        }
        self.string(r#"{"hazard":{"memory":"#, &hazard.memory);
        self.line.extend_from_slice(br#","accesses":["#);
        for (index, access) in hazard.accesses.iter().enumerate() {
            self.comma_unless_first(index);
            self.string(r#"{"kind":"#, spelling(&ACCESS_KINDS, access.kind));
            if let Some(thread) = access.thread {
                write!(self.line, r#","thread":{}"#, thread.0)?;
            }
            write!(self.line, r#","events":{}"#, access.events)?;
            self.numbers(
                r#","frames":"#,
                access.stack.0.iter().map(|frame| known[&**frame]),
            )?;
            self.line.push(b'}');
        }
        self.line.push(b']');
        self.end_record()
    }

    pub(super) fn weakness(&mut self, weakness: &Weakness) -> io::Result<()> {
        if *weakness == Weakness::default() {
            return Ok(());
        }
        self.line
            .extend_from_slice(br#"{"weakness":{"departures":["#);
        for (index, departure) in weakness.departures.iter().enumerate() {
            self.comma_unless_first(index);
            let line = &mut self.line;
            match departure {
                Departure::StaleLoad(load, store) => {
                    write!(line, r#"{{"stale":[{load},{store}]}}"#)
                }
                Departure::BufferedStore(update, store) => {
                    write!(line, r#"{{"buffered":[{update},{store}]}}"#)
                }
                Departure::SpuriousFailure(event) => write!(line, r#"{{"spurious":{event}}}"#),
                Departure::ReusedMemory => write!(line, r#""reused""#),
            }?;
        }
        self.line.extend_from_slice(br#"],"remedies":["#);
        for (index, remedy) in weakness.remedies.iter().enumerate() {
            self.comma_unless_first(index);
            let [has, needs] = [remedy.has, remedy.needs].map(|it| spelling(&ORDERINGS, it));
            write!(self.line, r#"[{},"{has}","{needs}"]"#, remedy.event)?;
        }
        self.line.push(b']');
        self.end_record()
    }
}
