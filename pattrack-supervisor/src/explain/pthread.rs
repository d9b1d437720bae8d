//! Names the calls of pthread's locks, which have no frames in the test binary.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use pattrack_core::trace::ObjectKind;
use pattrack_formats::{Context, Frame, Origin, Stack};

use crate::program::{Op, Operand, Run, Waiting};

fn name(op: Op, has_readers: bool) -> Option<&'static str> {
    Some(match (op, has_readers) {
        (Op::Lock, false) => "pthread_mutex_lock",
        (Op::Unlock, false) => "pthread_mutex_unlock",
        (Op::Lock, true) => "pthread_rwlock_wrlock",
        (Op::LockShared, _) => "pthread_rwlock_rdlock",
        (Op::Unlock, true) => "pthread_rwlock_unlock",
        _ => return None,
    })
}

fn push(stack: &mut Stack, function: &str) {
    let frame = Frame {
        function: function.into(),
        location: String::new(),
        origin: Origin::Std,
        source: None,
        is_one_liner: false,
    };
    *stack = Stack(stack.0.iter().cloned().chain([Arc::new(frame)]).collect());
}

/// Adds a frame for such a call to the stacks in `context`. Without one, a report goes by the text of
/// the line, which may have several calls.
pub(super) fn add_frames(run: &Run, context: &mut Context) {
    let (mut names, mut mutexes) = (HashMap::new(), HashSet::new());
    let is_pthreads = |operand| matches!(operand, Operand::Lock { .. } | Operand::Futex { .. });
    for event in run.details().filter(|it| is_pthreads(it.operand)) {
        let name = match event.operand {
            Operand::Lock { has_readers } => name(event.op, has_readers),
            _ => None,
        };
        // A wait on a condition has several kinds of event at one place.
        let known = names.entry(run.stack(event.site)).or_insert(name);
        *known = known.filter(|_| *known == name);
        let mutex = event
            .object
            .filter(|it| name.is_some() && it.kind == ObjectKind::Mutex);
        mutexes.extend(mutex);
    }
    for (frames, stack) in run.stacks().zip(&mut context.sites) {
        names
            .get(frames)
            .copied()
            .flatten()
            .inspect(|name| push(stack, name));
    }
    for (thread, stack) in &mut context.endings {
        let blocked = run.blocked().iter().find(|it| it.thread == *thread);
        let is_locking = blocked.is_some_and(|it| {
            let is_condition = names.get(&it.stack[..]) == Some(&None);
            !is_condition
                && matches!(it.on, Waiting::Futex { object, .. } if mutexes.contains(&object))
        });
        if is_locking {
            push(stack, "pthread_mutex_lock");
        }
    }
}
