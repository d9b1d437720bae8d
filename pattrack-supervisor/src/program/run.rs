//! What one run did.

use std::ops::{ControlFlow, Range};
use std::time::Duration;

use pattrack_core::message::Declaration;
use pattrack_core::monitor::Violation;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, ObjectId, ResourceId, Sink, SiteId, ThreadId, Trace, TraceError,
};
use pattrack_hooks::protocol::Code;
use pattrack_hooks::protocol::{Hazard, Op, TestRuntime};
use pattrack_judge::root_panic;
use pattrack_scheduler::ActorPath;
use pattrack_search::Symptom;

use super::ending::{Blocked, Ending, Frame, Gist, Panic};
use super::memory::MemoryLog;
use super::operand::Operand;

/// An event, as a run keeps it.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    pub(super) thread: u32,
    /// The number of its stack while the log is being read, and then of its site.
    pub(super) site: u32,
    /// An index into the run's objects, which is also the resource's id.
    pub(super) object: u32,
    pub(super) op: Op,
    pub(super) writes: bool,
    pub(super) code: Code,
    pub(super) operand: Operand,
    pub(super) time: u64,
}

impl Stored {
    /// A mark has none, and nor has an await.
    pub(super) fn access(&self) -> Option<Access> {
        match self.writes {
            _ if self.op == Op::Mark || (self.op.is_on_task() && self.is_on_nothing()) => None,
            true => Some(Access::Write(ResourceId(self.object))),
            false => Some(Access::Read(ResourceId(self.object))),
        }
    }

    fn is_on_nothing(&self) -> bool {
        self.operand == Operand::None && self.op != Op::TaskAbort
    }

    /// Whether it is part of an executor's bookkeeping. The wake-ups, starts and ends of tasks stand
    /// for the order that this gives them.
    pub(super) fn is_executors(&self) -> bool {
        self.code != Code::Program && (self.op.is_atomic() || self.op.is_futex() || self.op.is_io())
    }

    /// If annotated code has described the event, the index of that description.
    pub(super) fn description(&self) -> Option<usize> {
        match self.operand {
            Operand::Description(index) => Some(index),
            _ => None,
        }
    }
}

/// Something that events are made on.
#[derive(Clone, Copy)]
pub(super) struct Object {
    pub(super) id: ObjectId,
    /// Where it is, if it is an atomic or a futex.
    pub(super) address: u64,
}

/// A place where a thread has used a pipe or a file with no event.
#[derive(Clone, Copy)]
pub(super) struct Unseen {
    /// How many events come before it.
    pub(super) events: usize,
    pub(super) thread: u32,
    pub(super) object: u32,
}

/// All that is known of one event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Detail {
    pub(crate) thread: ThreadId,
    pub(crate) site: SiteId,
    pub(crate) op: Op,
    pub(crate) object: Option<ObjectId>,
    /// The address of its atomic or futex in that run, or else 0.
    pub(crate) address: u64,
    /// Its address in the ELF file, if it is in a `static`.
    pub(crate) static_address: Option<u64>,
    pub(crate) operand: Operand,
    /// By the virtual clock.
    pub(crate) time: Duration,
}

/// What the log says of async tasks, besides their events.
#[derive(Clone, Default)]
pub(super) struct TaskLog {
    /// The actor that has gone on past a forced yield, and so ended the run.
    pub(super) swallowed_by: Option<ActorPath>,
    pub(super) runtime: Option<TestRuntime>,
    /// The tasks that a panic has ended.
    pub(super) panicked: Vec<ThreadId>,
}

/// One run of a test. As a [`Trace`], each of its events has one key and one access, but for
/// those that annotated code has described.
///
/// Its sites have stacks, and only the described ones have locations.
#[derive(Clone)]
pub(crate) struct Run {
    pub(super) catalog: Catalog,
    pub(super) events: Vec<Stored>,
    pub(super) objects: Vec<Object>,
    pub(super) unseen: Vec<Unseen>,
    /// The frames of all stacks, and those of each site among them.
    pub(super) frames: Vec<Frame>,
    pub(super) site_frames: Vec<Range<usize>>,
    /// Where the binary was loaded.
    pub(super) image: Range<u64>,
    pub(super) ending: Ending,
    pub(super) tasks: TaskLog,
    pub(super) panics: Vec<Panic>,
    pub(super) failing_panic: Option<usize>,
    pub(super) blocked: Vec<Blocked>,
    pub(super) output: String,
    pub(super) used_outside: bool,
    pub(super) is_exclusive: bool,
    /// The keys of each event that has a description.
    pub(super) keys: Vec<Vec<Key>>,
    pub(super) declaration: Option<Declaration>,
    pub(super) has_own_search: bool,
    pub(crate) memory: MemoryLog,
    /// It has none until it has been checked.
    pub(crate) violations: Vec<Violation>,
}

impl Run {
    /// The stack of a site, the innermost frame first. It has only frames in the test binary.
    pub(crate) fn stack(&self, site: SiteId) -> &[Frame] {
        &self.frames[self.site_frames[site.0 as usize].clone()]
    }

    /// The stack of each site, by its id.
    pub(crate) fn stacks(&self) -> impl Iterator<Item = &[Frame]> {
        (self.site_frames.iter()).map(|range| &self.frames[range.clone()])
    }

    /// Every object that its events are on, or have as a key.
    pub(crate) fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.objects.iter().map(|object| object.id)
    }

    /// How many events it has.
    pub(crate) fn len(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn details(&self) -> impl DoubleEndedIterator<Item = Detail> + ExactSizeIterator {
        self.events.iter().map(|event| self.describe(event))
    }

    /// The event at `index`, if it has so many.
    pub(crate) fn detail(&self, index: usize) -> Option<Detail> {
        self.events.get(index).map(|event| self.describe(event))
    }

    /// Where `address` is in the ELF file, if it is in a `static`.
    pub(crate) fn static_address(&self, address: u64) -> Option<u64> {
        static_address(&self.image, address)
    }

    /// Makes `hazard`, which came after so many events, the way that the run ended.
    pub(crate) fn fail_on(&mut self, hazard: (Hazard, usize)) -> Symptom {
        let symptom = match hazard.0.is_use_after_free() {
            true => Symptom::UseAfterFree,
            false => Symptom::DataRace,
        };
        self.panics.retain(|it| it.events <= hazard.1 as u64);
        (self.ending, self.failing_panic) = (Ending::Hazard, None);
        self.memory.steps.retain(|it| it.1 <= hazard.1);
        self.memory.hazards = vec![hazard];
        symptom
    }

    fn describe(&self, event: &Stored) -> Detail {
        let object = self.objects[event.object as usize];
        Detail {
            thread: ThreadId(event.thread),
            site: SiteId(event.site),
            op: event.op,
            object: event.description().is_none().then_some(object.id),
            address: object.address,
            static_address: static_address(&self.image, object.address),
            operand: event.operand,
            time: Duration::from_nanos(event.time),
        }
    }

    pub(crate) fn ending(&self) -> &Ending {
        &self.ending
    }

    /// Every panic, in order.
    pub(crate) fn panics(&self) -> &[Panic] {
        &self.panics
    }

    /// The panic that failed the test, if one did. Its cause may be an earlier one.
    pub(crate) fn failing_panic(&self) -> Option<&Panic> {
        self.panics.get(self.failing_panic?)
    }

    /// The panic that failed the test or, if that only passed another on, the other.
    pub(crate) fn root_panic(&self) -> Option<&Panic> {
        let views: Vec<_> = self.panics.iter().map(Panic::view).collect();
        Some(&self.panics[root_panic(&views, self.failing_panic?)])
    }

    /// The symptom of a run that libtest, or a pattern test's rules, have failed.
    pub(super) fn panic_symptom(&self) -> Symptom {
        Symptom::Panic(self.root_panic().and_then(|it| it.location.clone()))
    }

    /// How it has failed.
    pub(crate) fn gist(&self) -> Gist {
        match (&self.ending, self.root_panic()) {
            (Ending::Crashed(crash), _) => Gist::Signal(crash.signal),
            (Ending::Hazard, _) => match self
                .memory
                .hazards
                .iter()
                .any(|it| it.0.is_use_after_free())
            {
                true => Gist::UseAfterFree,
                false => Gist::DataRace,
            },
            (Ending::Deadlock, _) => Gist::Deadlock,
            (Ending::TooLong | Ending::TimedOut, _) => Gist::Hang,
            (Ending::Exited(status), _) => Gist::Exit(*status),
            (_, Some(panic)) => Gist::Panic(panic.message.lines().next().unwrap_or("").into()),
            (_, None) => {
                let error = self.output.lines().rfind(|it| it.starts_with("Error: "));
                Gist::Returned(error.map(str::to_owned))
            }
        }
    }

    /// The threads that had not finished, but for one that crashed or called `exit`.
    pub(crate) fn blocked(&self) -> &[Blocked] {
        &self.blocked
    }

    /// What the test printed, if that was captured and is kept.
    pub(crate) fn output(&self) -> &str {
        &self.output
    }

    /// Whether a child process, a signal, another's socket or unhooked blocking took part, and so
    /// real time did too.
    pub(crate) fn used_outside(&self) -> bool {
        self.used_outside
    }

    /// Whether it wrote a file, bound or reached an address, or started a process, so that
    /// another test at the same time might have got in its way.
    pub(crate) fn is_exclusive(&self) -> bool {
        self.is_exclusive
    }

    /// Sends one event to `sink`, with these accesses.
    pub(super) fn send(
        &self,
        event: &Stored,
        accesses: &[Access],
        sink: &mut dyn Sink,
    ) -> ControlFlow<()> {
        let own = [Key::Object(self.objects[event.object as usize].id)];
        let event = Event {
            thread: ThreadId(event.thread),
            site: SiteId(event.site),
            keys: event.description().map_or(&own, |index| &self.keys[index]),
            accesses,
        };
        sink.event(&self.catalog, event)
    }
}

/// Where `address` is in the ELF file of the binary that was loaded at `image`.
pub(super) fn static_address(image: &Range<u64>, address: u64) -> Option<u64> {
    (address != 0 && image.contains(&address)).then(|| address - image.start)
}

impl Trace for Run {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let _ = (self.events.iter())
            .try_for_each(|event| self.send(event, event.access().as_slice(), sink));
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}

impl Detail {
    /// The value that it has stored in an atomic, if that had another before.
    pub(crate) fn change(&self) -> Option<u64> {
        let atomic = self.operand.atomic()?;
        (atomic.old != atomic.new && self.op != Op::FailedCompareExchange).then_some(atomic.new)
    }
}
