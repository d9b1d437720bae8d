//! Goes through a log once, and gathers what its records say.

use std::ops::Range;
use std::time::Duration;

use pattrack_core::trace::ThreadId;
use pattrack_hooks::protocol::{self, Code, End, Event, Op, Provenance, Record, Records, Waiting};
use pattrack_scheduler::{ActorPath, Schedule, SiteKey};
use pattrack_search::ThreadInfo;

use super::annotations::Annotations;
use super::objects::{Objects, Place};
use super::output;
use super::sites::Stack;
use crate::program::ending::{Frame, Panic};
use crate::program::memory::MemoryLog;
use crate::program::operand::Operand;
use crate::program::run::TaskLog;
use crate::program::run::{Stored, Unseen};

/// Where a thread has stopped.
#[derive(Clone, Copy)]
pub(super) struct Standstill {
    pub(super) stack: u32,
    pub(super) on: Waiting,
    pub(super) has_timeout: bool,
}

pub(super) struct Thread {
    pub(super) info: ThreadInfo,
    pub(super) name: Option<String>,
    /// `None` if it has made an event since.
    pub(super) stop: Option<Standstill>,
    pub(super) is_finished: bool,
    pub(super) is_task: bool,
    code: Code,
    children: u32,
}

impl Thread {
    /// Until its first event, it is stopped where it was spawned.
    fn new(path: ActorPath, spawned_at: SiteKey, stack: u32) -> Self {
        Self {
            info: ThreadInfo {
                path,
                spawned_at,
                events: 0,
                pauses: 0,
            },
            name: None,
            stop: Some(Standstill {
                stack,
                on: Waiting::Nothing,
                has_timeout: false,
            }),
            is_finished: false,
            is_task: false,
            code: Code::Program,
            children: 0,
        }
    }
}

/// The contents of a log.
#[derive(Default)]
pub(super) struct Log {
    pub(super) image: Range<u64>,
    pub(super) threads: Vec<Thread>,
    pub(super) stacks: Vec<Stack>,
    pub(super) frames: Vec<Frame>,
    pub(super) events: Vec<Stored>,
    pub(super) objects: Objects,
    pub(super) annotations: Annotations,
    pub(super) unseen: Vec<Unseen>,
    pub(super) memory: MemoryLog,
    pub(super) schedule: Schedule,
    pub(super) tasks: TaskLog,
    pub(super) panics: Vec<Panic>,
    pub(super) used_outside: bool,
    pub(super) is_exclusive: bool,
    pub(super) waited: Duration,
    pub(super) end: Option<End>,
}

impl Log {
    /// `None` if the bytes are not a log, since a test may have overwritten them.
    pub(super) fn read(bytes: &[u8]) -> Option<Self> {
        let (mut log, mut records) = (Self::default(), Records::new(bytes));
        for record in records.by_ref() {
            log.add(record)?;
        }
        Some(log).filter(|log| !records.is_damaged() && !log.threads.is_empty())
    }

    pub(super) fn stack(&self, stack: u32) -> Option<Vec<Frame>> {
        Some(self.frames[self.stacks.get(stack as usize)?.frames.clone()].to_vec())
    }

    fn thread(&mut self, thread: u32) -> Option<&mut Thread> {
        self.threads.get_mut(thread as usize)
    }

    #[inline]
    fn add(&mut self, record: Record<'_>) -> Option<()> {
        match record {
            Record::Event(event) => self.add_event(&event)?,
            Record::Begin { bias, end } => {
                self.image = bias..bias.checked_add(end)?;
                (self.threads).push(Thread::new(ActorPath::default(), SiteKey::ANY, 0));
            }
            Record::Stack(key, frames) => {
                let start = self.frames.len();
                self.frames.extend(frames.iter());
                let frames = start..self.frames.len();
                self.stacks.push(Stack { key, frames });
            }
            Record::Decision(decision) => self.schedule.add(decision),
            Record::Name { thread, name } => {
                self.thread(thread)?.name = Some(String::from_utf8_lossy(name).into());
            }
            Record::Pauses { thread, count } => self.thread(thread)?.info.pauses = count,
            Record::Stopped {
                thread,
                stack,
                on,
                has_timeout,
            } => {
                self.thread(thread)?.stop = Some(Standstill {
                    stack,
                    on,
                    has_timeout,
                });
            }
            Record::Unseen { thread, target } => {
                self.thread(thread)?;
                self.unseen.push(Unseen {
                    events: self.events.len(),
                    thread,
                    object: self.objects.find_or_add(Place::from(target)),
                });
            }
            Record::Freed { address, length } => self.objects.free(address, length),
            Record::Panic {
                thread,
                stack,
                text,
            } => {
                self.thread(thread)?;
                let text = String::from_utf8_lossy(text);
                let printed = output::last_panic(&text);
                self.panics.push(Panic {
                    thread: ThreadId(thread),
                    events: self.events.len() as u64,
                    stack: self.stack(stack)?,
                    location: printed.map(|it| it.0.into()),
                    message: printed.map_or("", |it| it.1).into(),
                });
            }
            Record::Message(bytes) => self.annotations.add(bytes, &mut self.objects)?,
            Record::Hazard(hazard) => {
                let culprits = hazard.accesses.iter().flat_map(|it| &it.culprit);
                let owner = match &hazard.provenance {
                    Provenance::Unknown => None,
                    Provenance::Stack(thread) => Some(*thread),
                    Provenance::Heap { culprit, .. } => Some(culprit.actor),
                };
                for actor in culprits.map(|it| it.actor).chain(owner) {
                    self.thread(actor)?;
                }
                self.memory.hazards.push((*hazard, self.events.len()));
            }
            Record::Step(step) => self.memory.steps.push((step, self.events.len())),
            Record::Unwatched(why) => self.memory.unwatched = Some(why),
            Record::Outside => self.used_outside = true,
            Record::Bystander { thread } => self.thread(thread)?.stop = None,
            Record::Code { thread, code } => self.thread(thread)?.code = code,
            Record::SwallowedYield { thread } => {
                self.tasks.swallowed_by = Some(self.thread(thread)?.info.path.clone())
            }
            Record::TaskPanicked { thread } => self.tasks.panicked.push(ThreadId(thread)),
            Record::TestRuntime(runtime) => {
                self.tasks.runtime = self.tasks.runtime.max(Some(runtime))
            }
            Record::Exclusive => self.is_exclusive = true,
            Record::Waited(time) => self.waited = time,
            Record::End(end) => self.end = Some(end),
        }
        Some(())
    }

    #[inline]
    fn add_event(&mut self, event: &Event) -> Option<()> {
        let site = self.stacks.get(event.stack as usize)?.key;
        let thread = self.thread(event.thread)?;
        thread.info.events += 1;
        thread.stop = None;
        thread.is_finished = matches!(event.op, Op::Exit | Op::TaskExit);
        let code = thread.code;
        if matches!(event.op, Op::Spawn | Op::TaskSpawn) {
            let path = thread.info.path.child(thread.children);
            thread.children += 1;
            let mut child = Thread::new(path, site, event.stack);
            child.is_task = event.op == Op::TaskSpawn;
            child.stop.take_if(|_| child.is_task);
            self.threads.push(child);
        }
        let stored = Stored {
            thread: event.thread,
            site: event.stack,
            object: self.objects.find_or_add(Place::of(event)),
            op: event.op,
            writes: false,
            code,
            operand: match event.operand {
                _ if matches!(event.op, Op::Mark | Op::Wrapper) => {
                    Operand::Description(self.annotations.describe(event)?)
                }
                protocol::Operand::Atomic(_, atomic) => Operand::Atomic(atomic),
                protocol::Operand::Futex { woken, .. } => Operand::Futex { woken },
                protocol::Operand::Lock { has_readers, .. } => Operand::Lock { has_readers },
                protocol::Operand::Thread(thread) => Operand::Thread(ThreadId(thread)),
                protocol::Operand::Descriptor(fd) => Operand::Descriptor(fd),
                _ => Operand::None,
            },
            time: event.time,
        };
        self.objects.note(&stored);
        self.events.push(stored);
        Some(())
    }
}
