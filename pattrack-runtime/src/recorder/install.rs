//! Gives the calling OS thread a recorder.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::state::{CURRENT, Local, Recorder};
use crate::event::{LockMode, Serials};
use crate::log::Writer;
use crate::run_state::LogicalThread;
use crate::scheduling::{Held, Signal};

/// A recorder that is its thread's current one, until this is dropped.
pub(crate) struct Installed {
    recorder: std::rc::Rc<Recorder>,
    outer: *const Recorder,
}

impl std::ops::Deref for Installed {
    type Target = Recorder;

    fn deref(&self) -> &Recorder {
        &self.recorder
    }
}

impl Drop for Installed {
    fn drop(&mut self) {
        CURRENT.set(self.outer);
    }
}

impl Recorder {
    /// Makes the calling thread record as `thread`, and waits until it may run.
    pub(crate) fn install(thread: Arc<LogicalThread>, writer: Writer) -> Installed {
        // A thread holds itself, and a join waits for that, so that a lock cycle can go through one.
        let itself = Held {
            object: thread.object.serial(),
            mode: LockMode::Exclusive,
        };
        thread
            .signal
            .set(Signal::CONTROLLED, thread.run.controller.is_some());
        let recorder = std::rc::Rc::new(Self {
            is_free: Cell::new(!thread.run.is_steered),
            signal: Arc::clone(&thread.signal),
            thread,
            is_exiting: Cell::new(false),
            stops_after: Cell::new(false),
            woke_spuriously: Cell::new(false),
            file: Cell::new(("", 0)),
            local: RefCell::new(Local {
                floor: 0,
                held: vec![itself],
                serials: Serials::default(),
                writer,
            }),
        });
        let outer = CURRENT.replace(std::rc::Rc::as_ptr(&recorder));
        recorder.ask();
        Installed { recorder, outer }
    }
}
