//! Playing a text trace while a second thread parses what comes next.
//!
//! The parser may meet a fault that lies beyond where the sink stops. It counts only once every
//! event before it has been played, just as if there were one thread.

use std::io::Read;
use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use pattrack_core::trace::Sink;

use super::batch::{Batch, Sent};
use super::decode::{self, Content};
use super::fault::Fault;
use super::lines::Lines;
use super::played::Played;
use super::symbols::{Definitions, Symbols};
use super::text;

/// How many batches the parser may be ahead.
const AHEAD: usize = 8;

/// `symbols` are the parser's, and `known` is the part of them that sinks have been given.
pub(super) fn play(
    file: impl Read + Send,
    symbols: &mut Symbols,
    known: &mut Definitions,
    sink: &mut dyn Sink,
) -> Result<Played, Fault> {
    let (send_full, full) = mpsc::sync_channel(AHEAD);
    let (send_empty, empty) = mpsc::channel();
    let sent = Sent::all(known);
    thread::scope(|scope| {
        let parser = thread::Builder::new()
            .spawn_scoped(scope, move || {
                parse(file, symbols, sent, &send_full, &empty)
            })
            .map_err(|error| Fault::new(format!("cannot start a thread to read it: {error}")))?;
        let mut events = 0;
        // Leaving the loop drops the receiver, which stops the parser.
        for mut batch in full {
            match batch.play(known, sink).continue_value() {
                Some(played) => events += played,
                None => return Ok(Played::Part),
            }
            let _ = send_empty.send(batch);
        }
        let parsed = parser.join().unwrap_or_else(|panic| resume_unwind(panic));
        parsed.map(|()| Played::Whole(events))
    })
}

fn parse(
    file: impl Read,
    symbols: &mut Symbols,
    mut sent: Sent,
    full: &SyncSender<Batch>,
    empty: &Receiver<Batch>,
) -> Result<(), Fault> {
    let Content::Text(bytes) = decode::content(file)? else {
        return Err(Fault::changed());
    };
    let mut lines = Lines::new(bytes);
    loop {
        let mut batch = empty.try_recv().unwrap_or_default();
        let has_more = text::fill(&mut batch, &mut lines, symbols);
        batch.define(&symbols.definitions, &mut sent);
        if full.send(batch).is_err() || !has_more? {
            return Ok(());
        }
    }
}
