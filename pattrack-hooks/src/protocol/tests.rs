use std::sync::atomic::Ordering;
use std::time::Duration;

use pattrack_scheduler::{Decision, Random, SiteKey};

use super::{
    Atomic, Baseline, End, Event, Frames, Limit, Op, Operand, Record, Records, Target, Waiting,
};

fn samples() -> Vec<Record<'static>> {
    let mut random = Random::new(0);
    let event = |(index, &op)| {
        let (address, [old, new]) = (random.number(), [random.number(), random.number()]);
        let ordering = *random.pick(&[Ordering::Relaxed, Ordering::SeqCst]);
        let operands = [
            Operand::None,
            Operand::Atomic(
                address,
                Atomic {
                    size: 1,
                    ordering,
                    old,
                    new,
                },
            ),
            Operand::Atomic(
                address,
                Atomic {
                    size: 16,
                    ordering,
                    old,
                    new,
                },
            ),
            Operand::Futex { address, woken: 2 },
            Operand::Thread(7),
            Operand::Lock {
                address,
                has_readers: true,
            },
            Operand::Descriptor(-1),
            Operand::Future {
                address,
                state: old,
            },
            Operand::Wrapper(address),
        ];
        Record::Event(Event {
            thread: random.number() as u32,
            stack: random.number() as u32,
            op,
            operand: operands[index % operands.len()],
            time: random.number(),
        })
    };
    let (thread, stack, address) = (3, 500, u64::MAX);
    let waits = [
        Waiting::Nothing,
        Waiting::Futex(address),
        Waiting::Join(1),
        Waiting::Sleep,
        Waiting::Io(-1),
        Waiting::Child,
        Waiting::Unhooked,
    ];
    let stops = waits.map(|on| Record::Stopped {
        thread,
        stack,
        on,
        has_timeout: on == Waiting::Sleep,
    });
    let others = [
        Record::Begin { bias: 1, end: 2 },
        Record::Stack(SiteKey(address), Frames::new(&[7, u32::MAX])),
        Record::Decision(Decision::Reached(4)),
        Record::Name {
            thread,
            name: b"\xff",
        },
        Record::Pauses { thread, count: 9 },
        Record::Unseen {
            thread,
            target: Target::Memory(address),
        },
        Record::Unseen {
            thread,
            target: Target::Files,
        },
        Record::Freed { address, length: 8 },
        Record::Panic {
            thread,
            stack,
            text: b"",
        },
        Record::Outside,
        Record::Bystander { thread },
        Record::Exclusive,
        Record::Code {
            thread,
            code: super::Code::Waker,
        },
        Record::SwallowedYield { thread },
        Record::TestRuntime(super::TestRuntime::PausesTime),
        Record::Waited(Duration::from_micros(5)),
        Record::End(End::TooLong { awaits_timer: true }),
        Record::End(End::PastLimit(Limit::Events)),
    ];
    Op::ALL
        .iter()
        .enumerate()
        .map(event)
        .chain(stops)
        .chain(others)
        .collect()
}

fn log() -> Vec<u8> {
    let (mut bytes, mut baseline) = (Vec::new(), Baseline::default());
    for record in samples() {
        record.write(&mut bytes, &mut baseline);
    }
    bytes
}

#[test]
fn records_are_read_as_they_were_written() {
    let bytes = log();
    let mut records = Records::new(&bytes);
    assert_eq!(records.by_ref().collect::<Vec<_>>(), samples());
    assert!(!records.is_damaged());
}

#[test]
fn a_log_that_is_cut_within_a_record_is_damaged() {
    let (bytes, samples) = (log(), samples());
    let is_whole = |&length: &usize| {
        let mut records = Records::new(&bytes[..length]);
        assert!(samples.starts_with(&records.by_ref().collect::<Vec<_>>()));
        !records.is_damaged()
    };
    assert_eq!((0..bytes.len()).filter(is_whole).count(), samples.len());
}
