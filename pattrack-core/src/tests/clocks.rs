//! Vector clocks against the dependence graph.

use std::ops::ControlFlow;

use super::oracle;
use super::random::{PLAIN, Random};
use super::script::Script;
use crate::clock::{ClockError, Clocks};
use crate::trace::{Access, Catalog, Event, ObjectId, ResourceId, Sink, SiteId, ThreadId, Trace};

#[derive(Default)]
struct Stamper {
    clocks: Clocks,
    stamps: Vec<Vec<u32>>,
}

impl Sink for Stamper {
    fn event(&mut self, _: &Catalog, event: Event<'_>) -> ControlFlow<()> {
        self.stamps
            .push(self.clocks.observe(&event).unwrap().to_vec());
        ControlFlow::Continue(())
    }

    fn retire(&mut self, _: ObjectId, resources: &[ResourceId]) {
        self.clocks.retire(resources);
    }
}

#[test]
fn a_clock_counts_each_threads_events_in_the_past() {
    for seed in 0..100 {
        let threads = 2 + seed as usize % 7;
        let mut script = Script::new(Random(seed).trace(&PLAIN, 100, threads));
        let mut stamper = Stamper::default();
        script.play(&mut stamper).unwrap();
        for (past, mut clock) in oracle::closure(&script.lines)
            .into_iter()
            .zip(stamper.stamps)
        {
            let mut expected = vec![0; threads];
            for (line, precedes) in script.lines.iter().zip(past) {
                expected[line.thread] += u32::from(precedes);
            }
            clock.resize(threads, 0);
            assert_eq!(clock, expected, "seed {seed}");
        }
    }
}

#[test]
fn forking_a_thread_past_the_limit_is_an_error() {
    let event = Event {
        thread: ThreadId(0),
        site: SiteId(0),
        keys: &[],
        accesses: &[Access::Thread(ThreadId(u32::MAX))],
    };
    assert_eq!(
        Clocks::default().observe(&event),
        Err(ClockError::TooManyThreads)
    );
}
