use std::sync::Arc;

use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{
    Catalog, Event, Phase, Role, Sink, Site, SiteId, ThreadId, Trace, TraceError,
};
use pattrack_formats::{Blocked, Context, Failure, Finding, Frame, NamedPattern, Origin, Stack};
use pattrack_scheduler::{Plan, Policy, Priorities, Schedule};
use pattrack_search::{self as search, Executor, Mode, Recording, Summary, Symptom};

use crate::*;

/// Events with these names, one after another on one thread.
struct Marks(Catalog);

fn marks(names: &[&str]) -> Marks {
    let site = |name: &&str| Site {
        name: (*name).to_owned(),
        phase: Phase::Plain,
        location: String::new(),
        role: Role::Mark,
    };
    Marks(Catalog {
        threads: vec!["main".to_owned()],
        sites: names.iter().map(site).collect(),
    })
}

impl Trace for Marks {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let _ = (0..self.0.sites.len() as u32).try_for_each(|site| {
            let event = Event {
                thread: ThreadId(0),
                site: SiteId(site),
                keys: &[],
                accesses: &[],
            };
            sink.event(&self.0, event)
        });
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.0
    }
}

fn rules(texts: &[&str], own: usize) -> Rules {
    let mut rules = Rules {
        own,
        ..Rules::default()
    };
    for text in texts {
        let source = NamedPattern {
            text: (*text).to_owned(),
            ..NamedPattern::default()
        };
        rules.add(source, Pattern::parse(text).unwrap());
    }
    rules
}

#[test]
fn the_root_panic_is_the_latest_that_is_neither_caught_nor_an_echo() {
    let panic = |location, message, is_caught| Panic {
        location,
        message,
        is_caught,
    };
    let panics = [
        panic(Some("a.rs:1"), "earlier", false),
        panic(Some("a.rs:2"), "the cause", false),
        panic(Some("a.rs:3"), "handled", true),
        panic(Some("a.rs:4"), "an `Err` value: Any { .. }", false),
        panic(None, "resumed", false),
        panic(Some("a.rs:5"), "its own", false),
    ];
    assert_eq!([3, 4, 5].map(|it| root_panic(&panics, it)), [1, 1, 5]);
    assert_eq!(root_panic(&panics[2..], 1), 1, "an echo of nothing");
}

#[test]
fn threads_that_pile_up_do_not_make_another_deadlock_but_other_places_do() {
    let at = |places| Signature {
        places,
        ..Signature::default()
    };
    let proven = |places: &[u64]| at(Places::Proven(places.iter().copied().collect()));
    assert!(proven(&[1, 2]).matches(&proven(&[1, 2, 3])));
    assert!(proven(&[1, 2, 3]).matches(&proven(&[1, 2])));
    assert!(!proven(&[1, 2]).matches(&proven(&[1, 3])));
    assert!(!proven(&[1, 2]).matches(&proven(&[])));
    assert!(!at(Places::Presumed(vec![1, 2])).matches(&at(Places::Presumed(vec![1]))));
}

/// Deadlocks under any plan: at the event `first` under priorities, and otherwise at `second`.
struct TwoDeadlocks;

impl Executor for TwoDeadlocks {
    type Trace = Marks;
    type Error = TraceError;

    fn execute(&mut self, plan: &Plan) -> Result<Recording<Marks>, TraceError> {
        let is_first = matches!(plan.policy, Policy::Priorities(_));
        Ok(Recording {
            trace: marks(&[if is_first { "first" } else { "second" }]),
            summary: Summary {
                symptom: Some(Symptom::Deadlock),
                ..Summary::default()
            },
        })
    }
}

#[test]
fn shrinking_does_not_drift_to_a_simpler_bug_with_the_same_symptom() {
    let name = |run: &Marks| run.0.sites[0].name.clone();
    let shrunk = |sign: &dyn Fn(&Marks) -> Signature| {
        let plan = Plan::new(Policy::Priorities(Priorities::default()));
        let recording = TwoDeadlocks.execute(&plan).unwrap();
        let failure = search::Failure { plan, recording };
        let shrunk = simplify(&mut TwoDeadlocks, failure, Mode::WholeProgram, sign).unwrap();
        name(&shrunk.failure.recording.trace)
    };
    assert_eq!(shrunk(&|_| Signature::default()), "second");
    let by_place = |run: &Marks| Signature {
        places: Places::Proven([name(run).len() as u64].into()),
        ..Signature::default()
    };
    assert_eq!(shrunk(&by_place), "first");
}

#[test]
fn a_pass_is_doubted_until_some_run_has_had_each_step_of_the_tests_own_patterns() {
    let (rules, mut coverage) = (rules(&["close -> write", "a -> b"], 1), Coverage::default());
    assert!(
        coverage
            .check(&rules, &mut marks(&["write"]))
            .unwrap()
            .is_empty()
    );
    assert_eq!(
        coverage.shortfall(&rules, 0).unwrap().to_string(),
        "the step `close` of the pattern `close -> write` never occurred."
    );
    assert!(!coverage.could_have_failed(&rules));
    assert!(
        coverage
            .check(&rules, &mut marks(&["close"]))
            .unwrap()
            .is_empty()
    );
    assert_eq!(
        [0, 1].map(|it| coverage.shortfall(&rules, it)),
        [None, None]
    );
    assert!(coverage.could_have_failed(&rules));
}

#[test]
fn a_prediction_is_fulfilled_only_by_its_own_pattern() {
    let rules = rules(&["a -> b", "b -> a"], 2);
    let violations = Coverage::default().check(&rules, &mut marks(&["a", "b"]));
    let violations = violations.unwrap();
    assert_eq!(Fulfilment::of(0, &violations), Fulfilment::AsPredicted);
    assert_eq!(Fulfilment::of(1, &violations), Fulfilment::Otherwise);
    assert_eq!(Fulfilment::of(0, &[]), Fulfilment::Missed);
    assert!(has_kept_to(&Plan::default(), &Schedule::default()));
}

#[test]
fn should_violate_takes_a_panic_only_from_a_test_that_names_no_pattern() {
    let (rules, trace) = (rules(&["a"], 1), &mut marks(&["a"]));
    let violations = Coverage::default().check(&rules, trace).unwrap();
    let violation = [findings::violation(trace, &rules, &violations[0], None).unwrap()];
    let panic = [findings::without_run("a.rs:1", "boom")];
    let expect = |names_patterns| Expected::Violation { names_patterns };
    assert!(expect(true).is_met(&violation, &[]) && !expect(true).is_met(&panic, &[]));
    assert!(expect(false).is_met(&panic, &[]) && !expect(false).is_met(&[], &[]));
}

#[test]
fn should_panic_looks_in_messages_and_never_in_source_or_commands() {
    let panic = [findings::without_run("overflow.rs:1", "boom")];
    assert!(Expected::Panic("boom").is_met(&panic, &["boom".into()]));
    assert!(!Expected::Panic("overflow").is_met(&panic, &["boom".into()]));

    let frame = Frame {
        function: "app::test".into(),
        location: "a.rs:1".into(),
        origin: Origin::Workspace,
        source: Some("wait(); // overflow".into()),
        is_one_liner: false,
    };
    let context = Context {
        endings: vec![(ThreadId(0), Stack([Arc::new(frame)].into()))],
        ..Context::default()
    };
    let failure = Failure::Deadlock(vec![Blocked {
        thread: ThreadId(0),
        operation: "wait".into(),
        object: None,
        location: "a.rs:1".into(),
    }]);
    let mut deadlock = [Finding::failure_in(&mut marks(&[]), &failure, &context).unwrap()];
    deadlock[0].set_replay("token", "cargo test underflow");
    assert!(Expected::Panic("deadlock").is_met(&deadlock, &[]));
    for text in ["overflow", "underflow"] {
        assert!(deadlock[0].to_string().contains(text), "{}", deadlock[0]);
        assert!(!Expected::Panic(text).is_met(&deadlock, &[]));
    }
}
