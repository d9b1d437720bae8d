//! How a run ended, as a report has it.

use pattrack_core::trace::{ObjectId, SiteId, ThreadId, Trace};
use pattrack_formats::{self as formats, Context, Failure, Origin, Stack, label};

use super::locks::Locks;
use super::output;
use super::symbols::{Folders, Symbols};
use crate::program::{Blocked, Crash, Ending, Op, Operand, Run, Waiting};

const BODY: ThreadId = ThreadId(0);
/// A thread is spinning if it has had one of this many last events, which is more than a turn.
const LATEST_EVENTS: usize = 5000;
/// The report of a hang names this many waiting threads, at most, so that it fits a screen.
const MOST_WAITS: usize = 4;

/// The stack of each of the run's sites, and of each thread that its ending names.
pub(super) fn stacks(run: &Run, symbols: &mut Symbols<'_>) -> Context {
    let sites = (0..run.catalog().sites.len() as u32).map(SiteId);
    let sites = sites.map(|site| symbols.stack(run.stack(site))).collect();
    let failing = match run.ending() {
        Ending::Crashed(crash) => Some((crash.thread.unwrap_or(BODY), &crash.stack)),
        Ending::Failed | Ending::Exited(_) => run.root_panic().map(|it| (it.thread, &it.stack)),
        _ => None,
    };
    let others = run.blocked().iter().map(|it| (it.thread, &it.stack));
    let endings = failing
        .into_iter()
        .chain(others.filter(|it| failing.is_none_or(|failing| failing.0 != it.0)));
    let endings = endings
        .into_iter()
        .map(|(id, stack)| (id, symbols.stack(stack)));
    let mut context = Context {
        sites,
        endings: endings.collect(),
        ..Context::default()
    };
    super::pthread::add_frames(run, &mut context);
    context
}

pub(super) fn failure(run: &Run, context: &Context, locks: &Locks, folders: &Folders) -> Failure {
    let blocked = || Failure::Deadlock(unfinished(run, context, locks).collect());
    match (run.ending(), run.root_panic()) {
        (Ending::Crashed(crash), _) => Failure::Crash {
            thread: crash.thread.unwrap_or(BODY),
            message: crash_message(run, crash),
        },
        (Ending::Deadlock, _) => blocked(),
        (Ending::TooLong | Ending::TimedOut, _) => match spinning(run) {
            threads if threads.is_empty() => blocked(),
            threads => Failure::Hang(threads),
        },
        (_, None) => Failure::Panic {
            thread: BODY,
            message: run.gist().to_string(),
            location: String::new(),
            after: None,
        },
        (_, Some(panic)) => {
            let before = run.details().take(panic.events as usize);
            let own: Vec<_> = before
                .filter(|it| it.thread == panic.thread)
                .map(|it| it.site)
                .collect();
            // It is logged once std has printed it, which takes a few locks.
            let is_printing = |site: &SiteId| {
                let mut frames = context.sites[site.0 as usize].0.iter();
                frames
                    .any(|it| it.origin == Origin::Std && it.function.ends_with("panic_with_hook"))
            };
            let printing = own
                .iter()
                .rev()
                .take_while(|site| is_printing(site))
                .count();
            Failure::Panic {
                thread: panic.thread,
                message: panic.message.clone(),
                location: folders.location(panic.location.as_deref().unwrap_or_default()),
                after: Some((own.len() - printing) as u64),
            }
        }
    }
}

/// Sentences on the threads that wait while others spin. Often one of them was to end the spinning.
pub(super) fn waits_in_a_hang(
    run: &Run,
    context: &Context,
    locks: &Locks,
    spinning: &[ThreadId],
) -> Vec<String> {
    let threads = unfinished(run, context, locks).zip(&context.endings);
    let mut waiting: Vec<_> = threads
        .filter(|(it, _)| !spinning.contains(&it.thread))
        .collect();
    // A pool's idle workers are in no call of the user's, and come last.
    waiting.sort_by_key(|(_, ending)| ending.1.call().is_none());
    let more = match waiting.len().saturating_sub(MOST_WAITS) {
        0 => None,
        1 => Some("1 more thread waits.".to_owned()),
        count => Some(format!("{count} more threads wait.")),
    };
    let describe = |it: formats::Blocked| {
        let (name, call) = (label::thread(run.catalog(), it.thread), it.operation);
        match it.location.as_str() {
            "" => format!("{name} waits in `{call}`."),
            location => format!("{name} waits in `{call}` at {location}."),
        }
    };
    let named = waiting.into_iter().take(MOST_WAITS).map(|it| it.0);
    named.map(describe).chain(more).collect()
}

/// Where each thread was that had not finished, in a run with no panic or crash.
fn unfinished(
    run: &Run,
    context: &Context,
    locks: &Locks,
) -> impl Iterator<Item = formats::Blocked> {
    let threads = run.blocked().iter().zip(&context.endings);
    threads.map(|(thread, ending)| blocked(run, thread, &ending.1, context, locks))
}

fn spinning(run: &Run) -> Vec<ThreadId> {
    let latest = run.details().skip(run.len().saturating_sub(LATEST_EVENTS));
    let is_long = run.len() > LATEST_EVENTS;
    let active: Vec<ThreadId> = latest.filter(|_| is_long).map(|it| it.thread).collect();
    let spins = |it: &&Blocked| {
        matches!(it.on, Waiting::Nothing | Waiting::Sleep) || active.contains(&it.thread)
    };
    run.blocked()
        .iter()
        .filter(spins)
        .map(|it| it.thread)
        .collect()
}

fn blocked(
    run: &Run,
    it: &Blocked,
    stack: &Stack,
    context: &Context,
    locks: &Locks,
) -> formats::Blocked {
    let (operation, object): (&str, Option<ObjectId>) = match it.on {
        Waiting::Futex { object, .. } => ("futex_wait", Some(object)),
        Waiting::Join(joined) => {
            let start = run.details().find(|event| event.thread == joined);
            ("JoinHandle::join", start.and_then(|start| start.object))
        }
        Waiting::Sleep => ("thread::sleep", None),
        Waiting::Io { .. } => ("I/O", None),
        Waiting::Child => ("Child::wait", None),
        Waiting::Outside | Waiting::Nothing => ("code that is not instrumented", None),
    };
    let (operation, location) = match stack.call() {
        Some((name, frame)) => (name, frame.location.clone()),
        None => (operation.to_owned(), spawned_at(run, it.thread, context)),
    };
    formats::Blocked {
        thread: it.thread,
        operation: hidden_wait(stack).unwrap_or(operation),
        object: locks.awaited.get(&it.thread).copied().or(object),
        location,
    }
}

/// The wait of std's that `stack` is in, if the user has not called it by name: it is a thread's own
/// function, or an iterator adapter has called it.
fn hidden_wait(stack: &Stack) -> Option<String> {
    let start = stack
        .0
        .iter()
        .rposition(|frame| frame.origin != Origin::Std);
    let below = &stack.0[start.map_or(0, |start| start + 1)..];
    let is_adapted = below.iter().any(|it| it.function.contains("core::iter::"));
    let waits = ["recv", "join", "park"];
    let wait = below
        .iter()
        .find(|it| waits.contains(&it.type_and_method().1))?;
    (start.is_none() || is_adapted).then(|| wait.name())
}

/// Where `thread` was spawned, which stands for a place that is only in the standard library.
fn spawned_at(run: &Run, thread: ThreadId, context: &Context) -> String {
    let spawn = run
        .details()
        .find(|it| it.op == Op::Spawn && it.operand == Operand::Thread(thread));
    let call = spawn.and_then(|spawn| context.sites[spawn.site.0 as usize].call());
    call.map(|(_, frame)| frame.location.clone())
        .unwrap_or_default()
}

fn crash_message(run: &Run, crash: &Crash) -> String {
    let mut message = run.gist().to_string();
    if message.starts_with("SIGSEGV") {
        message += &format!(" at address {:#x}", crash.address);
    }
    // A panic that could not unwind is the abort's reason.
    let panics = run
        .panics()
        .iter()
        .filter(|it| Some(it.thread) == crash.thread);
    let fatal = panics
        .filter(|it| it.events as usize == run.len())
        .map(|it| it.message.as_str());
    for reason in fatal.take(1).chain(output::abort_message(run.output())) {
        message += &format!("\n{reason}");
    }
    message
}
