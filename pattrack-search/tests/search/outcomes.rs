//! What a search makes of its runs.

use pattrack_scheduler::{Plan, Policy, SiteKey};
use pattrack_search::{
    MAX_STEPS, Mode, Options, Outcome, Search, SearchEnd, StrategyName, Summary, Symptom, shrink,
};

use crate::executor::{Counter, Events, Judge};

const PASSES: Judge = |_, _, _| {};
const PANICS: Judge = |_, lost, run| run.symptom = (lost > 0).then_some(Symptom::Panic(None));

fn options(seed: u64, runs: Option<usize>) -> Options {
    Options {
        seed,
        runs,
        ..Options::new(Mode::WholeProgram)
    }
}

fn search(counter: &mut Counter, options: Options) -> (Search, Outcome<Events>) {
    let mut search = Search::new(options);
    let outcome = search.run(counter, &[]).unwrap();
    (search, outcome)
}

#[test]
fn a_seed_gives_the_same_plans_and_another_seed_others() {
    let plans = |seed| {
        let mut counter = Counter::new(3, PASSES);
        let (_, outcome) = search(&mut counter, options(seed, None));
        assert!(matches!(
            outcome,
            Outcome::Passed(SearchEnd::NothingNew | SearchEnd::Work)
        ));
        counter.executed
    };
    assert!(plans(1) == plans(1) && plans(1) != plans(2));
}

#[test]
fn a_set_number_of_runs_is_made_in_the_order_announced() {
    let mut counter = Counter::new(2, PASSES);
    let (search, outcome) = search(&mut counter, options(0, Some(140)));
    assert!(matches!(outcome, Outcome::Passed(SearchEnd::Runs)));
    assert_eq!((search.runs(), counter.prepared.len()), (140, 40));
    assert!(counter.executed.ends_with(&counter.prepared));
}

#[test]
fn one_thread_leaves_nothing_to_search() {
    let (search, outcome) = search(&mut Counter::new(1, PASSES), options(0, Some(50)));
    assert!(matches!(outcome, Outcome::NoChoice(_)));
    assert_eq!(search.runs(), 1);
}

#[test]
fn each_strategy_finds_a_lost_update_that_shrinks_to_one_preemption() {
    for only in [StrategyName::Holds, StrategyName::Pct, StrategyName::Pos] {
        for seed in 0..20 {
            let mut counter = Counter::new(3, PANICS);
            let only = Some(only);
            let (_, outcome) = search(
                &mut counter,
                Options {
                    only,
                    ..options(seed, None)
                },
            );
            let Outcome::Failed(failure) = outcome else {
                panic!("{only:?} missed it with seed {seed}");
            };
            let shrunk = shrink(&mut counter, failure, Mode::WholeProgram).unwrap();
            assert!(shrunk.repeats);
            let schedule = &shrunk.failure.recording.summary.schedule;
            assert_eq!(schedule.preemptions.len(), 1, "{only:?} {seed}");
            let Policy::Replay(switches) = &shrunk.failure.plan.policy else {
                panic!("it is not a list of switches");
            };
            assert!(switches.iter().all(|it| it.at.site == SiteKey::ANY));
        }
    }
}

#[test]
fn calls_aims_only_at_the_first_operation_of_a_call() {
    let aims = |has_calls, site| {
        let mut counter = Counter::new(3, PASSES);
        counter.has_calls = has_calls;
        let only = Some(StrategyName::Calls);
        search(
            &mut counter,
            Options {
                only,
                ..options(0, Some(20))
            },
        );
        counter.executed.iter().any(|plan| match &plan.policy {
            Policy::Sample(sample) => sample.weights.get(site).unwrap().before > 0,
            _ => false,
        })
    };
    let (load, store) = (SiteKey(1), SiteKey(2));
    assert!(aims(true, load) && !aims(true, store));
    assert!(aims(false, load) && aims(false, store));
}

#[test]
fn a_long_loop_is_not_stopped_at_every_round() {
    let mut counter = Counter::new(2, |_, _, run| {
        assert!(run.schedule.preemptions.len() < 40_000);
    });
    counter.rounds = 75_000;
    let only = Some(StrategyName::Pos);
    let options = Options {
        only,
        ..options(0, Some(8))
    };
    assert!(matches!(
        search(&mut counter, options).1,
        Outcome::Passed(_)
    ));
}

/// Makes `run` that of a test with so much `work`, where a thread spins while it is steered.
fn spin_while_steered(plan: &Plan, run: &mut Summary, work: u64) {
    run.threads[0].pauses = plan.steered_steps + work;
    if run.threads[0].pauses > plan.max_steps {
        run.symptom = Some(Symptom::TooLong {
            awaits_timer: false,
        });
    }
}

#[test]
fn spinning_under_steering_does_not_use_up_the_steps() {
    let short: Judge = |plan, _, run| {
        assert!(plan.steered_steps < MAX_STEPS / 20);
        spin_while_steered(plan, run, 1000);
    };
    let long: Judge = |plan, _, run| spin_while_steered(plan, run, MAX_STEPS / 3);
    for judge in [short, long] {
        let (search, outcome) = search(&mut Counter::new(2, judge), options(0, Some(20)));
        assert!(matches!(outcome, Outcome::Passed(_)));
        assert_eq!(search.unfinished_runs(), 0);
    }
}

#[test]
fn a_failure_that_does_not_repeat_says_so() {
    let (_, outcome) = search(&mut Counter::new(2, PANICS), options(0, None));
    let Outcome::Failed(failure) = outcome else {
        panic!("it was missed");
    };
    let shrunk = shrink(&mut Counter::new(2, PASSES), failure, Mode::WholeProgram).unwrap();
    assert!(!shrunk.repeats);
}

#[test]
fn a_failure_that_takes_fast_forwarding_is_none() {
    let mut counter = Counter::new(2, |plan, _, run| {
        run.schedule.fast_forwarded = plan.fast_forward;
        run.symptom = plan.fast_forward.then_some(Symptom::Panic(None));
    });
    let (_, outcome) = search(&mut counter, options(0, Some(20)));
    assert!(matches!(outcome, Outcome::Passed(_)));
    assert_eq!(counter.executed.len(), 21);
}

#[test]
fn a_run_hangs_only_if_more_steps_and_no_timer_would_end_it() {
    const HANG: Option<Symptom> = Some(Symptom::TooLong {
        awaits_timer: false,
    });
    let judged = |judge| {
        let (search, outcome) = search(&mut Counter::new(2, judge), options(0, Some(20)));
        (outcome, search.unfinished_runs())
    };
    let (never_ends, _) = judged(|_, lost, run| run.symptom = HANG.filter(|_| lost > 0));
    assert!(matches!(never_ends, Outcome::Failed(_)));

    let only_long = judged(|plan, lost, run| {
        run.symptom = HANG.filter(|_| lost > 0 && plan.max_steps < MAX_STEPS / 20);
    });
    assert!(matches!(only_long, (Outcome::Passed(_), 0)));

    let awaits_timer = judged(|_, lost, run| {
        run.symptom = (lost > 0).then_some(Symptom::TooLong { awaits_timer: true });
    });
    assert!(matches!(awaits_timer, (Outcome::Passed(_), 1..)));

    let (no_run_ends, _) = judged(|_, _, run| run.symptom = HANG);
    assert!(matches!(no_run_ends, Outcome::TooLong(_)));
}

#[test]
fn a_long_run_in_brief_turns_is_shrunk_to_the_switch_that_matters() {
    // It takes a pause of the second thread's in one stretch of its work, and each run is costly.
    const LATE_PAUSE: Judge = |_, _, run| {
        let mut pauses = run.schedule.preemptions.iter().filter(|it| !it.is_default);
        let has_failed = pauses
            .any(|it| it.at.thread == run.threads[1].path && (3000..3400).contains(&it.events));
        run.symptom = has_failed.then_some(Symptom::Panic(None));
        run.waited = std::time::Duration::from_secs(1);
    };
    let (mut counter, mut options) = (Counter::new(2, LATE_PAUSE), options(0, Some(20)));
    (counter.rounds, options.conditions.brief_turns) = (2000, true);
    let Outcome::Failed(failure) = search(&mut counter, options).1 else {
        panic!("it was missed");
    };
    assert!(failure.recording.summary.schedule.switches.len() > 50);
    let shrunk = shrink(&mut counter, failure, Mode::WholeProgram).unwrap();
    assert_eq!(shrunk.failure.recording.summary.schedule.switches.len(), 1);
}

#[test]
fn each_run_has_a_variation_of_its_own_if_the_first_has_any() {
    for first in [0, 7] {
        let (mut counter, mut options) = (Counter::new(3, PASSES), options(0, Some(120)));
        options.conditions.variation = first;
        search(&mut counter, options);
        let variations = counter.executed.iter().map(|it| it.conditions.variation);
        assert!(variations.eq((0..120).map(|run| if first == 0 { 0 } else { first + run })));
    }
}
