use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use pattrack_core::trace::{Access, Catalog, Event, ObjectKind, Trace};
use pattrack_search::{Executor, SiteKind};

use super::support::{details, launch, plans, run, rustflags, tests_in};
use crate::program::edges::AllEdges;
use crate::program::{Detail, Op, Program};

/// Whether, in `trace`, every mark of `before` comes before every mark of `after` by its edges.
fn is_ordered(trace: &mut dyn Trace, details: &[Detail]) -> bool {
    let is_mark = |it: &Detail, value| {
        it.op == Op::Store
            && it
                .operand
                .atomic()
                .is_some_and(|it| (it.size, it.new) == (2, value))
    };
    // Sets of the marks of `before`, by thread, and by resource for its reads and for its writes.
    let (mut threads, mut resources) = (HashMap::new(), HashMap::<_, [u64; 2]>::new());
    let (mut details, mut all, mut afters) = (details.iter(), 0_u64, Vec::new());
    let mut sink = |_: &Catalog, event: Event<'_>| {
        let (detail, known) = (
            details.next().unwrap(),
            threads.entry(event.thread).or_insert(0),
        );
        if is_mark(detail, 1) {
            *known |= all + 1;
            all |= all + 1;
        }
        let accesses = event.accesses.iter().map(|access| match *access {
            Access::Read(resource) => (resource, false),
            Access::Write(resource) => (resource, true),
            Access::Thread(_) => unreachable!(),
        });
        for (resource, writes) in accesses.clone() {
            let [read, written] = *resources.entry(resource).or_default();
            *known |= written | if writes { read } else { 0 };
        }
        for (resource, writes) in accesses {
            resources.entry(resource).or_default()[usize::from(writes)] |= *known;
        }
        afters.extend(is_mark(detail, 2).then_some(*known));
        ControlFlow::Continue(())
    };
    trace.play(&mut sink).unwrap();
    assert!(all != 0 && !afters.is_empty());
    afters.iter().all(|&known| known == all)
}

#[test]
fn every_order_that_a_program_enforces_is_an_edge() {
    const RUNS: u64 = 100;
    for test in tests_in("ordered::") {
        let mut program = Program::start(&launch(&test)).unwrap();
        let mut with_all = 0;
        for plan in plans(RUNS) {
            let recording = program.execute(&plan).unwrap();
            let details = details(&recording);
            with_all += u64::from(is_ordered(&mut AllEdges::new(&recording.trace), &details));
        }
        if test.ends_with("by_nothing") {
            // The counts of the scope's `Arc` may order some runs.
            assert!(with_all < RUNS / 2, "{with_all}");
        } else {
            assert_eq!(with_all, RUNS, "{test}");
        }
    }
}

#[test]
fn memory_that_is_used_again_holds_another_object() {
    let recording = run("ends::two_objects_at_one_address");
    let stores = recording
        .trace
        .details()
        .filter(|it| it.change() == Some(77));
    let [first, second] = stores.collect::<Vec<_>>()[..] else {
        panic!("{:?}", details(&recording));
    };
    assert_eq!(
        (first.op, first.operand.atomic().map(|it| it.ordering)),
        (Op::Store, Some(Ordering::SeqCst))
    );
    assert_eq!((first.address, first.site), (second.address, second.site));
    assert_ne!(first.object, second.object);
}

#[test]
fn a_maximum_and_a_minimum_are_compare_exchanges_where_the_compiler_can_hook_them() {
    let recording = run("ends::a_maximum_and_a_minimum");
    let exchanges = recording.trace.details();
    let exchanges = exchanges.filter(|it| it.op == Op::CompareExchange);
    let values: Vec<_> = exchanges
        .map(|it| it.operand.atomic().unwrap().new as i64)
        .collect();
    let is_hooked = rustflags().iter().any(|it| it.contains("atomic-expand"));
    assert_eq!(values.windows(3).any(|it| it == [71, -72, -72]), is_hooked);
}

#[test]
fn stds_locks_are_recognised() {
    // libtest takes some locks of its own.
    let runs = [
        "a_mutex_once_and_a_reader_writer_lock_twice",
        "a_maximum_and_a_minimum",
    ];
    let runs = runs.map(|name| run(&format!("ends::{name}")));
    let count = |kind: ObjectKind, step: SiteKind| {
        let [with, without] = runs.each_ref().map(|recording| {
            let is_step = |it: &Detail| recording.summary.sites[it.site.0 as usize].kind == step;
            let steps = recording.trace.details().filter(is_step);
            steps.filter(|it| it.object.unwrap().kind == kind).count()
        });
        with - without
    };
    for step in [SiteKind::Acquire, SiteKind::Release] {
        assert_eq!(count(ObjectKind::Mutex, step), 1);
        assert_eq!(count(ObjectKind::RwLock, step), 2);
        assert_eq!(count(ObjectKind::Atomic, step), 0);
    }
}
