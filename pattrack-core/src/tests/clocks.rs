//! Vector clocks against the dependence graph.

use std::ops::ControlFlow;

use super::oracle;
use super::random::{PLAIN, Random};
use super::script::{Line, Script};
use crate::clock::{Clock, ClockError, Clocks, Epoch, Lifetimes};
use crate::trace::{Catalog, Event, ObjectId, ResourceId, Sink, SiteId, ThreadId, Trace};

struct Stamper {
    clocks: Clocks,
    /// Each event's epoch and clock, and how many events of each thread that has.
    stamps: Vec<(Epoch, Clock, Vec<u32>)>,
}

impl Sink for Stamper {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        let timestamp = self.clocks.observe(&event).unwrap();
        let (tick, epoch, clock) = (timestamp.tick, timestamp.epoch, timestamp.clock.clone());
        let by_thread = self.clocks.ticks_by_thread(&clock);
        assert_eq!(by_thread[event.thread.0 as usize], tick);
        self.stamps.push((epoch, clock, by_thread));
        ControlFlow::Continue(())
    }

    fn retire(&mut self, _: ObjectId, resources: &[ResourceId]) {
        self.clocks.retire(resources);
    }
}

fn stamps(script: &mut Script, lifetimes: Lifetimes) -> Vec<(Epoch, Clock, Vec<u32>)> {
    let (clocks, stamps) = (Clocks::new(lifetimes), Vec::new());
    let mut stamper = Stamper { clocks, stamps };
    script.play(&mut stamper).unwrap();
    stamper.stamps
}

fn assert_exact(lines: Vec<Line>, seed: u64) {
    let mut script = Script::new(lines);
    let (pasts, threads) = (
        oracle::closure(&script.lines),
        script.catalog().threads.len(),
    );
    for lifetimes in [Lifetimes::default(), Lifetimes::count(&mut script).unwrap()] {
        let stamps = stamps(&mut script, lifetimes);
        for (past, (_, clock, by_thread)) in pasts.iter().zip(&stamps) {
            let (mut expected, mut by_thread) = (vec![0; threads], by_thread.clone());
            for ((line, &precedes), (epoch, ..)) in script.lines.iter().zip(past).zip(&stamps) {
                expected[line.thread] += u32::from(precedes);
                assert_eq!(clock.covers(*epoch), precedes, "seed {seed}");
            }
            by_thread.resize(threads, 0);
            assert_eq!(by_thread, expected, "seed {seed}");
        }
    }
}

#[test]
fn a_clock_has_exactly_the_events_in_the_past() {
    for seed in 0..100 {
        assert_exact(Random(seed).trace(&PLAIN, 100, 2 + seed as usize % 7), seed);
    }
}

#[test]
fn clocks_stay_exact_as_threads_come_and_go() {
    for seed in 0..100 {
        assert_exact(Random(seed).short_lived(&PLAIN, 120), seed);
    }
}

fn chains(trace: &str) -> u32 {
    let mut script = Script::parse(trace);
    let lifetimes = Lifetimes::count(&mut script).unwrap();
    let stamps = stamps(&mut script, lifetimes);
    stamps.iter().map(|stamp| stamp.0.chain + 1).max().unwrap()
}

#[test]
fn chains_follow_the_threads_that_are_not_yet_joined() {
    for (window, most) in [(0, 2), (7, 9), (200, 250)] {
        let turn = |n: usize| match n.checked_sub(window) {
            Some(oldest @ 1..) => format!("0:fork({n}) {n}:a 0:fork({oldest}) "),
            _ => format!("0:fork({n}) {n}:a "),
        };
        let chains = chains(&(1..1_000).map(turn).collect::<String>());
        assert!(chains <= most, "{chains} chains for a window of {window}");
    }
}

#[test]
fn threads_that_a_lock_orders_need_no_fork_to_share_a_chain() {
    let turn = |n| format!("{n}:w(0) {n}:a {n}:w(0) ");
    assert_eq!(chains(&(0..100).map(turn).collect::<String>()), 1);
}

#[test]
fn an_event_after_a_threads_end_is_an_error() {
    let mut clocks = Clocks::new(Lifetimes::count(&mut Script::parse("0:a")).unwrap());
    let event = Event {
        thread: ThreadId(0),
        site: SiteId(0),
        keys: &[],
        accesses: &[],
    };
    clocks.observe(&event).unwrap();
    let error = clocks.observe(&event).unwrap_err();
    assert_eq!(error, ClockError::TraceChanged(ThreadId(0)));
}

#[test]
fn wide_clocks_act_as_plain_vectors() {
    let mut random = Random(0);
    let chains = [0, 3, 4, 31, 32, 511, 512, 600, 8_192, 70_000];
    for _ in 0..300 {
        let mut clocks: [(Clock, [u32; 10]); 3] = Default::default();
        for _ in 0..20 {
            let (other, theirs) = random.pick(&clocks);
            let (clock, ours) = &mut clocks[random.below(3)];
            let is_within = ours
                .iter()
                .zip(theirs)
                .all(|(ours, theirs)| *ours <= theirs);
            assert_eq!(clock.is_within(&other, &mut 0), is_within);
            if random.chance(50) {
                clock.join(&other);
                *ours = std::array::from_fn(|at| ours[at].max(theirs[at]));
            } else {
                let (at, tick) = (random.below(chains.len()), random.below(4) as u32);
                let chain = chains[at];
                clock.set(Epoch { chain, tick });
                ours[at] = tick;
            }
            assert_eq!(chains.map(|chain| clock.tick(chain)), *ours);
        }
    }
}
