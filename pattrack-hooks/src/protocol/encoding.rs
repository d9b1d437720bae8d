//! Records as bytes. Numbers are written seven bits at a time.

use std::mem::replace;
use std::sync::atomic::Ordering;
use std::time::Duration;

use pattrack_scheduler::SiteKey;
use pattrack_scheduler::wire::{Reader, Writer};

use super::event::{Atomic, Event, Op, Operand, Target};
use super::memory::{Hazard, Step, Unwatched};
use super::record::{End, Frames, Limit, Record, Waiting};
use super::tasks::{Code, TestRuntime};

const ORDERINGS: [Ordering; 5] = [
    Ordering::Relaxed,
    Ordering::Acquire,
    Ordering::Release,
    Ordering::AcqRel,
    Ordering::SeqCst,
];

const ENDS: [End; 8] = [
    End::Hazard,
    End::Finished,
    End::Deadlock,
    End::TooLong {
        awaits_timer: false,
    },
    End::TooLong { awaits_timer: true },
    End::TimedOut,
    End::PastLimit(Limit::Threads),
    End::PastLimit(Limit::Events),
];

/// An event's first number is this plus its operation's.
const EVENT: u64 = 32;

fn position<T: PartialEq>(all: &[T], item: T) -> u64 {
    all.iter().take_while(|other| **other != item).count() as u64
}

fn put<const N: usize>(out: &mut Vec<u8>, numbers: [u64; N], tail: &[u8]) {
    let mut writer = Writer::new(out);
    for number in numbers {
        writer.number(number);
    }
    out.extend_from_slice(tail);
}

/// What the next event's address and time are written as differences from. A log starts with the
/// default.
#[derive(Default)]
pub struct Baseline {
    address: u64,
    time: u64,
}

impl Event {
    #[inline]
    fn write(&self, out: &mut Vec<u8>, baseline: &mut Baseline) {
        let time = self
            .time
            .wrapping_sub(replace(&mut baseline.time, self.time));
        put(
            out,
            [
                EVENT + self.op as u64,
                self.thread.into(),
                self.stack.into(),
                time,
            ],
            &[],
        );
        let mut near = |address| address ^ replace(&mut baseline.address, address);
        match self.operand {
            Operand::None => out.push(0),
            Operand::Futex { address, woken } => put(out, [1, near(address), woken.into()], &[]),
            Operand::Thread(thread) => put(out, [2, thread.into()], &[]),
            Operand::Descriptor(fd) => put(out, [3, u64::from(fd as u32)], &[]),
            Operand::Future { address, state } => put(out, [4, address, state], &[]),
            Operand::Handle(address) => put(out, [7, near(address)], &[]),
            Operand::Wrapper(number) => put(out, [5, near(number)], &[]),
            Operand::Lock {
                address,
                has_readers,
            } => put(out, [6, near(address), has_readers.into()], &[]),
            Operand::Atomic(address, it) => {
                let form = u64::from(it.size) << 3 | position(&ORDERINGS, it.ordering);
                put(out, [form, near(address), it.old, it.old ^ it.new], &[]);
            }
        }
    }
}

impl Record<'_> {
    /// Appends the record to `out`.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, baseline: &mut Baseline) {
        let len = |bytes: &[u8]| bytes.len() as u64;
        match *self {
            Self::Event(ref event) => event.write(out, baseline),
            Self::Begin { bias, end } => put(out, [0, bias, end], &[]),
            Self::Stack(key, Frames(bytes)) => put(out, [1, key.0, len(bytes)], bytes),
            Self::Decision(ref decision) => {
                out.push(2);
                Writer::new(out).decision(decision);
            }
            Self::Name { thread, name } => put(out, [3, thread.into(), len(name)], name),
            Self::Pauses { thread, count } => put(out, [4, thread.into(), count], &[]),
            Self::Stopped {
                thread,
                stack,
                on,
                has_timeout,
            } => {
                let [kind, what] = match on {
                    Waiting::Nothing => [0, 0],
                    Waiting::Futex(address) => [1, address],
                    Waiting::Join(thread) => [2, thread.into()],
                    Waiting::Sleep => [3, 0],
                    Waiting::Io(fd) => [4, u64::from(fd as u32)],
                    Waiting::Child => [5, 0],
                    Waiting::Unhooked => [6, 0],
                };
                put(out, [5, thread.into(), stack.into(), kind, what], &[]);
                out.push(has_timeout.into());
            }
            Self::Unseen { thread, target } => {
                let [kind, which] = match target {
                    Target::Memory(address) => [0, address],
                    Target::Thread(thread) => [1, thread.into()],
                    Target::Io => [2, 0],
                    Target::Files => [3, 0],
                };
                put(out, [6, thread.into(), kind, which], &[]);
            }
            Self::Freed { address, length } => put(out, [7, address, length], &[]),
            Self::Panic {
                thread,
                stack,
                text,
            } => put(out, [8, thread.into(), stack.into(), len(text)], text),
            Self::Message(bytes) => put(out, [13, len(bytes)], bytes),
            Self::Code { thread, code } => put(out, [20, thread.into(), code as u64], &[]),
            Self::SwallowedYield { thread } => put(out, [21, thread.into()], &[]),
            Self::TaskPanicked { thread } => put(out, [23, thread.into()], &[]),
            Self::TestRuntime(runtime) => put(out, [22, runtime as u64], &[]),
            Self::Bystander { thread } => put(out, [31, thread.into()], &[]),
            Self::Hazard(ref hazard) => {
                out.push(24);
                hazard.write(&mut Writer::new(out));
            }
            Self::Step(step) => {
                out.push(25);
                step.write(&mut Writer::new(out));
            }
            Self::Unwatched(why) => put(out, [26, why as u64], &[]),
            Self::Outside => out.push(9),
            Self::Exclusive => out.push(10),
            Self::Waited(time) => put(out, [11, time.as_nanos() as u64], &[]),
            Self::End(end) => put(out, [12, position(&ENDS, end)], &[]),
        }
    }
}

/// Reads a log. It stops at bytes that are no record, since a test may have overwritten any.
pub struct Records<'a> {
    reader: Reader<'a>,
    baseline: Baseline,
    is_damaged: bool,
}

impl<'a> Records<'a> {
    /// The records in `log`.
    pub fn new(log: &'a [u8]) -> Self {
        Self {
            reader: Reader::new(log),
            baseline: Baseline::default(),
            is_damaged: false,
        }
    }

    /// Whether it has stopped before the end.
    pub fn is_damaged(&self) -> bool {
        self.is_damaged
    }

    #[inline]
    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        self.reader.number()
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        let (bytes, rest) = self.reader.rest().split_at_checked(length)?;
        self.reader = Reader::new(rest);
        Some(bytes)
    }

    #[inline]
    fn event(&mut self, op: u64) -> Option<Event> {
        let (thread, stack) = (self.number()?, self.number()?);
        self.baseline.time = self.baseline.time.wrapping_add(self.number()?);
        Some(Event {
            thread,
            stack,
            op: *Op::ALL.get(usize::try_from(op).ok()?)?,
            operand: self.operand()?,
            time: self.baseline.time,
        })
    }

    #[inline]
    fn address(&mut self) -> Option<u64> {
        self.baseline.address ^= self.number::<u64>()?;
        Some(self.baseline.address)
    }

    #[inline]
    fn operand(&mut self) -> Option<Operand> {
        Some(match self.number::<u8>()? {
            // An atomic's size is at least 1.
            form @ 8.. => {
                let (size, ordering) = (form >> 3, *ORDERINGS.get(usize::from(form & 7))?);
                let (address, old) = (self.address()?, self.number()?);
                let new = old ^ self.number::<u64>()?;
                Operand::Atomic(
                    address,
                    Atomic {
                        size,
                        ordering,
                        old,
                        new,
                    },
                )
            }
            0 => Operand::None,
            1 => Operand::Futex {
                address: self.address()?,
                woken: self.number()?,
            },
            2 => Operand::Thread(self.number()?),
            3 => Operand::Descriptor(self.number::<u32>()? as i32),
            4 => Operand::Future {
                address: self.number()?,
                state: self.number()?,
            },
            5 => Operand::Wrapper(self.address()?),
            7 => Operand::Handle(self.address()?),
            6 => Operand::Lock {
                address: self.address()?,
                has_readers: self.number::<u8>()? != 0,
            },
        })
    }

    fn target(&mut self) -> Option<Target> {
        Some(match (self.number::<u8>()?, self.number::<u64>()?) {
            (0, address) => Target::Memory(address),
            (1, thread) => Target::Thread(thread.try_into().ok()?),
            (2, _) => Target::Io,
            (3, _) => Target::Files,
            _ => return None,
        })
    }

    fn waiting(&mut self) -> Option<Waiting> {
        Some(match (self.number::<u8>()?, self.number::<u64>()?) {
            (0, _) => Waiting::Nothing,
            (1, address) => Waiting::Futex(address),
            (2, thread) => Waiting::Join(thread.try_into().ok()?),
            (3, _) => Waiting::Sleep,
            (4, fd) => Waiting::Io(fd as i32),
            (5, _) => Waiting::Child,
            (6, _) => Waiting::Unhooked,
            _ => return None,
        })
    }

    #[inline]
    fn record(&mut self) -> Option<Record<'a>> {
        Some(match self.number()? {
            kind @ EVENT.. => Record::Event(self.event(kind - EVENT)?),
            0 => Record::Begin {
                bias: self.number()?,
                end: self.number()?,
            },
            1 => Record::Stack(SiteKey(self.number()?), Frames(self.bytes()?)),
            2 => Record::Decision(self.reader.decision()?),
            3 => Record::Name {
                thread: self.number()?,
                name: self.bytes()?,
            },
            4 => Record::Pauses {
                thread: self.number()?,
                count: self.number()?,
            },
            5 => Record::Stopped {
                thread: self.number()?,
                stack: self.number()?,
                on: self.waiting()?,
                has_timeout: self.number::<u8>()? != 0,
            },
            6 => Record::Unseen {
                thread: self.number()?,
                target: self.target()?,
            },
            7 => Record::Freed {
                address: self.number()?,
                length: self.number()?,
            },
            8 => Record::Panic {
                thread: self.number()?,
                stack: self.number()?,
                text: self.bytes()?,
            },
            20 => Record::Code {
                thread: self.number()?,
                code: *Code::ALL.get(self.number::<usize>()?)?,
            },
            21 => Record::SwallowedYield {
                thread: self.number()?,
            },
            23 => Record::TaskPanicked {
                thread: self.number()?,
            },
            22 => Record::TestRuntime(*TestRuntime::ALL.get(self.number::<usize>()?)?),
            31 => Record::Bystander {
                thread: self.number()?,
            },
            24 => Record::Hazard(Box::new(Hazard::read(&mut self.reader)?)),
            25 => Record::Step(Step::read(&mut self.reader)?),
            26 => Record::Unwatched(*Unwatched::ALL.get(self.number::<usize>()?)?),
            9 => Record::Outside,
            10 => Record::Exclusive,
            11 => Record::Waited(Duration::from_nanos(self.number()?)),
            12 => Record::End(*ENDS.get(self.number::<usize>()?)?),
            13 => Record::Message(self.bytes()?),
            _ => return None,
        })
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    #[inline]
    fn next(&mut self) -> Option<Record<'a>> {
        if self.is_damaged || self.reader.rest().is_empty() {
            return None;
        }
        let record = self.record();
        self.is_damaged = record.is_none();
        record
    }
}
