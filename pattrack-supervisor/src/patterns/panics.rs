//! Finding the panics that end a thread which nobody joins. They fail a pattern test.

use std::collections::HashMap;
use std::path::Path;

use addr2line::Loader;
use pattrack_core::trace::ThreadId;
use pattrack_hooks::protocol::MAX_FRAMES;

use crate::program::{Op, Operand, Panic, Run};

/// For each stack that a thread has panicked with, whether nothing on it catches the panic.
#[derive(Default)]
pub(super) struct Stacks(HashMap<Vec<u64>, bool>);

impl Stacks {
    /// The index of the first such panic in `run`, which `binary` has made.
    pub(super) fn unjoined_panic(&mut self, run: &Run, binary: &Path) -> Option<usize> {
        // A scope passes the panics of its threads on, and what then happens is up to its caller.
        let is_from_scope = |panic: &Panic| panic.message == "a scoped thread panicked";
        let after_scopes = run.panics().iter().rposition(is_from_scope).unwrap_or(0);
        let mut panics = run.panics().iter().enumerate().skip(after_scopes);
        let found = panics.find(|(_, panic)| {
            let thread = Operand::Thread(panic.thread);
            panic.thread != ThreadId(0)
                && !run
                    .details()
                    .any(|it| it.op == Op::Join && it.operand == thread)
                && *(self.0.entry(panic.stack.clone()))
                    .or_insert_with(|| is_uncaught(&panic.stack, binary))
        });
        Some(found?.0)
    }
}

/// Whether there is no `catch_unwind` between the panic and the thread's closure. In doubt there is.
fn is_uncaught(stack: &[u64], binary: &Path) -> bool {
    let Some(loader) = Loader::new(binary)
        .ok()
        .filter(|_| stack.len() < MAX_FRAMES)
    else {
        return false;
    };
    let mut functions = Vec::new();
    for address in stack {
        let mut frames = loader.find_frames(address.saturating_sub(1)).ok();
        while let Some(frame) = frames.as_mut().and_then(|frames| frames.next().ok()?) {
            functions.extend(
                frame
                    .function
                    .and_then(|it| Some(it.demangle().ok()?.into_owned())),
            );
        }
    }
    // Those are where std and pattrack's wrapper call the closure. Each has a catch around it.
    let is_start = |name: &String| {
        name.contains("__rust_begin_short_backtrace") || name.contains("::ThreadMain<")
    };
    let start = functions.iter().position(is_start);
    start.is_some_and(|start| {
        !functions[..start]
            .iter()
            .any(|name| name.contains("catch_unwind"))
    })
}
