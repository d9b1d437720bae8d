//! Judges a run by its log and by how its process ended.

use pattrack_core::trace::{Catalog, ThreadId};
use pattrack_hooks::protocol::{self, End, Fault};
use pattrack_search::{Recording, Summary, Symptom};

use super::objects::Place;
use super::output;
use super::reader::{Log, Thread};
use super::sites::Sites;
use crate::program::ending::{Blocked, Crash, Ending, Panic, Waiting};
use crate::program::error::ProgramError;
use crate::program::run::{Object, Run, static_address};

/// How the process of a run ended.
#[derive(Clone, Copy, Debug)]
pub(in crate::program) enum Exit {
    Status(i32),
    Signal(i32),
    /// It was killed, having gone well past its time limit.
    Overdue,
}

/// What a run has left behind.
pub(in crate::program) struct Remains<'a> {
    pub(in crate::program) test: &'a str,
    pub(in crate::program) keeps_output: bool,
    pub(in crate::program) log: &'a [u8],
    pub(in crate::program) exit: Exit,
    pub(in crate::program) fault: Option<Fault>,
    /// Reads what it printed.
    pub(in crate::program) output: &'a dyn Fn() -> String,
}

fn ending(log: &Log, exit: Exit, fault: Option<Fault>) -> Ending {
    match (log.end, exit) {
        (Some(End::Hazard), _) => Ending::Hazard,
        (Some(End::Deadlock), _) => Ending::Deadlock,
        (Some(End::TooLong { .. }), _) => Ending::TooLong,
        (Some(End::PastLimit(limit)), _) => Ending::PastLimit(limit),
        (Some(End::TimedOut), _) | (_, Exit::Overdue) => Ending::TimedOut,
        (_, Exit::Signal(signal)) => {
            // std turns the fault of a stack overflow into an abort.
            let is_cause = |fault: &Fault| fault.signal == signal || signal == SIGABRT;
            let fault = fault.filter(is_cause);
            let thread = fault.as_ref().and_then(|fault| fault.thread);
            Ending::Crashed(Crash {
                signal,
                thread: thread
                    .filter(|&it| (it as usize) < log.threads.len())
                    .map(ThreadId),
                address: fault.as_ref().map_or(0, |fault| fault.address),
                stack: fault.map(|fault| fault.stack).unwrap_or_default(),
            })
        }
        // Its `#[should_panic]` is about the whole search, so libtest's verdict is not the run's.
        (Some(End::Finished), _) if log.annotations.declaration.is_some() => {
            match log.annotations.has_returned {
                true => Ending::Passed,
                false => Ending::Failed,
            }
        }
        (Some(End::Finished), Exit::Status(0)) => Ending::Passed,
        (Some(End::Finished), Exit::Status(_)) => Ending::Failed,
        (None, Exit::Status(status)) => Ending::Exited(status),
    }
}

const SIGABRT: i32 = 6;

/// Which of the panics failed the test, given what libtest has said of that.
fn failing_panic(panics: &[Panic], ending: &Ending, note: &str) -> Option<usize> {
    match ending {
        Ending::Failed if !note.contains("did not panic") => {
            panics.iter().rposition(|panic| panic.thread == ThreadId(0))
        }
        _ => None,
    }
}

/// The threads that have not finished. For a futex, `objects` has one at its address.
fn blocked(
    log: &Log,
    futexes: &[Option<u32>],
    objects: &[Object],
    ending: &Ending,
) -> Vec<Blocked> {
    let crashed = match ending {
        Ending::Crashed(crash) => crash.thread,
        _ => None,
    };
    let describe = |index: usize| {
        let (thread, it) = (ThreadId(index as u32), &log.threads[index]);
        let stop = it
            .stop
            .filter(|_| !it.is_finished && Some(thread) != crashed)?;
        Some(Blocked {
            thread,
            stack: log.stack(stop.stack)?,
            has_timeout: stop.has_timeout,
            on: match stop.on {
                protocol::Waiting::Futex(address) => Waiting::Futex {
                    object: objects[futexes[index]? as usize].id,
                    address,
                    static_address: static_address(&log.image, address),
                },
                protocol::Waiting::Join(other) => {
                    log.threads.get(other as usize)?;
                    Waiting::Join(ThreadId(other))
                }
                protocol::Waiting::Nothing => Waiting::Nothing,
                protocol::Waiting::Sleep => Waiting::Sleep,
                protocol::Waiting::Io(fd) => Waiting::Io { fd },
                protocol::Waiting::Child => Waiting::Child,
                protocol::Waiting::Unhooked => Waiting::Outside,
            },
        })
    };
    (0..log.threads.len()).filter_map(describe).collect()
}

/// Reads and judges a run.
pub(in crate::program) fn recording(remains: Remains<'_>) -> Result<Recording<Run>, ProgramError> {
    let mut log = Log::read(remains.log).ok_or_else(|| {
        let message =
            "the log of a run is damaged, so the test has written to memory that is not its own";
        ProgramError::Internal(message.into())
    })?;
    let ending = ending(&log, remains.exit, remains.fault);
    let has_failed = !matches!(
        ending,
        Ending::Passed | Ending::Exited(0) | Ending::PastLimit(_)
    );
    let printed = if has_failed || remains.keeps_output {
        (remains.output)()
    } else {
        String::new()
    };
    let (own, note) = output::split(&printed, remains.test);
    // The hooks do not see what libtest captures.
    let unseen = log.panics.iter_mut().filter(|it| it.location.is_none());
    for (panic, (location, message)) in unseen.zip(output::captured_panics(note)) {
        (panic.location, panic.message) = (Some(location.into()), message.into());
    }
    let failing_panic = failing_panic(&log.panics, &ending, note);

    let mut objects = std::mem::take(&mut log.objects);
    let futex_of = |thread: &Thread| match thread.stop?.on {
        protocol::Waiting::Futex(address) => Some(objects.find_or_add(Place::Memory(address))),
        _ => None,
    };
    let futexes: Vec<_> = log.threads.iter().map(futex_of).collect();
    let (objects, locks) = objects.finish();
    let blocked = blocked(&log, &futexes, &objects, &ending);
    let sites = Sites::assign(&mut log.events, &log.stacks, &locks, &log.annotations);
    let keys = log.annotations.keys(&log.events, &objects);

    // libtest names it after the test, but reports and patterns know it as with the wrappers.
    log.threads[0].name = Some("main".into());
    let name = |(index, thread): (usize, Thread)| {
        let kind = if thread.is_task { "task" } else { "thread" };
        let name = thread.name.unwrap_or_else(|| format!("{kind} {index}"));
        (name, thread.info)
    };
    let (names, threads) = log.threads.into_iter().enumerate().map(name).unzip();
    log.schedule.used_real_time |= log.used_outside;
    let trace = Run {
        catalog: Catalog {
            threads: names,
            sites: sites.catalog,
        },
        events: log.events,
        objects,
        unseen: log.unseen,
        frames: log.frames,
        site_frames: sites.frames,
        image: log.image,
        ending,
        tasks: log.tasks,
        panics: log.panics,
        failing_panic,
        blocked,
        output: [own, note].concat(),
        used_outside: log.used_outside,
        is_exclusive: log.is_exclusive,
        keys,
        declaration: log.annotations.declaration,
        has_own_search: log.annotations.has_own_search,
        memory: log.memory,
        violations: Vec::new(),
    };
    let symptom = has_failed.then(|| match (&trace.ending, log.end) {
        (Ending::Hazard, _) => Symptom::DataRace,
        (Ending::Deadlock, _) => Symptom::Deadlock,
        (Ending::Crashed(crash), _) => Symptom::Crash(crash.signal),
        (_, Some(End::TooLong { awaits_timer })) => Symptom::TooLong { awaits_timer },
        // How far it got depends on the machine, so it is no proof of a hang.
        (Ending::TimedOut, _) => Symptom::TooLong { awaits_timer: true },
        _ => trace.panic_symptom(),
    });
    let summary = Summary {
        threads,
        sites: sites.infos,
        schedule: log.schedule,
        symptom,
        waited: log.waited,
    };
    Ok(Recording { trace, summary })
}
