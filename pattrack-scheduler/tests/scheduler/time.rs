//! The virtual clock, and the limits on a run.

use pattrack_scheduler::{Moment, Next, Plan, Policy, Priorities, Scheduler, Time, Wait, Wakeup};

use crate::model::Instruction::{Await, Notify, Set, Sleep, Spin};
use crate::model::{ms, path, position, run, sampled};

const HOUR: u64 = 3_600_000;

#[test]
fn the_clock_jumps_to_the_next_timer_when_nothing_can_run() {
    let program: &[&[_]] = &[&[Sleep(HOUR)], &[Sleep(20), Sleep(20)], &[Sleep(30)]];
    let run = run(program, &Plan::default(), Time::Virtual);
    assert_eq!((run.order(), run.now), (vec![1, 2, 1, 0], ms(HOUR)));
}

#[test]
fn a_timeout_beats_a_ready_thread_only_within_the_delay() {
    for time in [Time::Virtual, Time::Real] {
        for (timeout, can_fire) in [(9, true), (11, false)] {
            // The second thread keeps the body from notifying before the wait has begun.
            let program: &[&[_]] = &[
                &[Sleep(1000), Set(2), Notify(1), Sleep(HOUR)],
                &[Sleep(999), Await(1, Some(timeout + 1))],
            ];
            let fires = |seed| {
                let mut plan = sampled(seed);
                plan.max_delay = ms(10);
                let run = run(program, &plan, time);
                let mut early = run.steps.iter().take_while(|it| (it.0, it.1) != (0, 2));
                early.any(|step| *step == (1, 1, Wakeup::TimedOut))
            };
            assert_eq!((0..200).any(fires), can_fire, "{time:?} {timeout}");
        }
    }
}

#[test]
fn delays_add_up_to_no_more_than_the_limit() {
    let program: &[&[_]] = &[&[Set(1); 40], &[Await(2, Some(3)); 20]];
    let total = |seed| {
        let delays = run(program, &sampled(seed), Time::Virtual).schedule.delays;
        delays
            .iter()
            .map(|it| it.length)
            .sum::<std::time::Duration>()
    };
    let most = (0..200).map(total).max().unwrap();
    assert!(most > ms(8) && most <= ms(10), "{most:?}");
}

#[test]
fn a_hold_outlasts_a_long_sleep_only_in_real_time() {
    let program: &[&[_]] = &[&[Set(1), Sleep(HOUR)], &[Sleep(200), Set(2)]];
    let mut plan = Plan::new(Policy::Priorities(Priorities {
        holds: vec![position(0, 0, Moment::Before)],
        ..Priorities::default()
    }));
    plan.max_delay = ms(10);
    assert_eq!(run(program, &plan, Time::Real).order(), [1, 1, 0, 0]);
    assert_eq!(run(program, &plan, Time::Virtual).order(), [0, 1, 1, 0]);
}

#[test]
fn polling_for_an_hour_is_cheap_only_when_fast_forwarded() {
    let program: &[&[_]] = &[&[Spin(1)], &[Sleep(HOUR), Set(1)]];
    let mut plan = Plan {
        max_steps: 100_000,
        ..Plan::default()
    };
    let honest = run(program, &plan, Time::Virtual);
    assert_eq!(honest.end, Next::TooLong { awaits_timer: true });
    assert!(!honest.schedule.fast_forwarded && honest.now <= ms(10));

    plan.fast_forward = true;
    let quick = run(program, &plan, Time::Virtual);
    assert_eq!(quick.end, Next::Stuck);
    assert!(quick.schedule.fast_forwarded && quick.now >= ms(HOUR));
}

#[test]
fn spinning_for_ever_reaches_the_limit_with_no_timer_to_blame() {
    let plan = Plan {
        max_steps: 50_000,
        ..sampled(1)
    };
    let run = run(&[&[Spin(1)], &[Spin(2)]], &plan, Time::Virtual);
    assert_eq!(
        run.end,
        Next::TooLong {
            awaits_timer: false
        }
    );
}

#[test]
fn no_timer_fires_until_the_front_end_agrees() {
    let mut scheduler = Scheduler::new(&Plan::default(), Time::Virtual);
    let body = scheduler.add_thread(path(0));
    scheduler.choose(&|_| false);
    let wait = Wait {
        object: None,
        deadline: Some(ms(5)),
        may_wake_spuriously: false,
    };
    scheduler.block(body, wait);
    assert!(
        matches!(scheduler.choose(&|_| false), Next::Idle(Some(timer)) if timer.thread == body)
    );
    assert_eq!(scheduler.now(), ms(0));
    assert_eq!(
        scheduler.choose(&|_| true),
        Next::Run(body, Wakeup::TimedOut)
    );
    assert_eq!(scheduler.now(), ms(5));
}
