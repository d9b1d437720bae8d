//! Records as bytes. Numbers are written seven bits at a time.

use std::sync::atomic::Ordering;
use std::time::Duration;

use pattrack_scheduler::SiteKey;
use pattrack_scheduler::wire::{Reader, Writer};

use super::event::{Event, Op};
use super::record::{End, Frames, Limit, Record, Waiting};

const ORDERINGS: [Option<Ordering>; 6] = [
    None,
    Some(Ordering::Relaxed),
    Some(Ordering::Acquire),
    Some(Ordering::Release),
    Some(Ordering::AcqRel),
    Some(Ordering::SeqCst),
];

const ENDS: [End; 7] = [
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

impl Record<'_> {
    /// Appends the record to `out`. An event is given by how it differs from the `previous` one,
    /// which it then replaces. That starts as [`Records::NO_EVENT`].
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, previous: &mut Event) {
        let len = |bytes: &[u8]| bytes.len() as u64;
        match *self {
            Self::Event(event) => {
                let previous = std::mem::replace(previous, event);
                let numbers = [
                    EVENT + event.op as u64,
                    u64::from(event.size) << 3 | position(&ORDERINGS, event.ordering),
                    event.thread.into(),
                    event.stack.into(),
                    event.address ^ previous.address,
                    event.old,
                    event.old ^ event.new,
                    event.time.wrapping_sub(previous.time),
                ];
                put(out, numbers, &[]);
            }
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
                    Waiting::Outside => [6, 0],
                };
                put(out, [5, thread.into(), stack.into(), kind, what], &[]);
                out.push(has_timeout.into());
            }
            Self::Unseen { thread, address } => put(out, [6, thread.into(), address], &[]),
            Self::Freed { address, length } => put(out, [7, address, length], &[]),
            Self::Panic {
                thread,
                stack,
                text,
            } => put(out, [8, thread.into(), stack.into(), len(text)], text),
            Self::Message(bytes) => put(out, [13, len(bytes)], bytes),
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
    previous: Event,
    is_damaged: bool,
}

impl<'a> Records<'a> {
    /// What stands for the event before the first.
    pub const NO_EVENT: Event = Event::new(Op::Start);

    /// The records in `log`.
    pub fn new(log: &'a [u8]) -> Self {
        Self {
            reader: Reader::new(log),
            previous: Self::NO_EVENT,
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
        let form: u8 = self.number()?;
        let (thread, stack) = (self.number()?, self.number()?);
        let address = self.previous.address ^ self.number::<u64>()?;
        let old = self.number()?;
        self.previous = Event {
            thread,
            stack,
            op: *Op::ALL.get(usize::try_from(op).ok()?)?,
            ordering: *ORDERINGS.get(usize::from(form & 7))?,
            size: form >> 3,
            address,
            old,
            new: old ^ self.number::<u64>()?,
            time: self.previous.time.wrapping_add(self.number()?),
        };
        Some(self.previous)
    }

    fn waiting(&mut self) -> Option<Waiting> {
        Some(match (self.number::<u8>()?, self.number::<u64>()?) {
            (0, _) => Waiting::Nothing,
            (1, address) => Waiting::Futex(address),
            (2, thread) => Waiting::Join(thread.try_into().ok()?),
            (3, _) => Waiting::Sleep,
            (4, fd) => Waiting::Io(fd as i32),
            (5, _) => Waiting::Child,
            (6, _) => Waiting::Outside,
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
                address: self.number()?,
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
