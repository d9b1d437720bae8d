//! Choices that do not pass the turn, of every kind.

use std::collections::BTreeSet;

use pattrack_scheduler::{
    ActorIndex, Conditions, Kind, Operation, Plan, Policy, Schedule, Scheduler, SiteKey, Time,
};

use crate::model::{path, sampled};

/// Makes one choice of each of four kinds, and gives the options that were taken.
fn choose(plan: &Plan) -> ([usize; 4], Schedule) {
    let mut scheduler = Scheduler::new(plan, Time::Virtual);
    let body = scheduler.add_thread(path(0));
    scheduler.choose(&|_| true);
    let tasks = [1, 2, 3].map(|task| scheduler.add_task(path(task)));
    let ActorIndex(first) = scheduler.pick_actor(tasks[0], Kind::Task, &tasks);
    let task = tasks[first - 1];
    scheduler.hand_over(body, task);
    if scheduler
        .before(task, Operation::new(SiteKey(1), None))
        .before
    {
        assert_eq!(scheduler.choose(&|_| true).thread(), Some(task));
    }
    let [yields, branch, waiter] = [(Kind::Yield, 2), (Kind::Branch, 3), (Kind::Waiter, 1)]
        .map(|(kind, count)| scheduler.pick(task, kind, count));
    let schedule = scheduler.take_decisions().collect();
    ([first - 1, yields, branch, waiter], schedule)
}

#[test]
fn the_default_takes_each_first_option_and_counts_the_offers() {
    let (picks, schedule) = choose(&Plan::default());
    assert_eq!((picks, schedule.switches.len()), ([0; 4], 0));
    let offers = [(Kind::Task, 1), (Kind::Yield, 1), (Kind::Branch, 1)];
    assert!(schedule.offers.iter().eq(offers));
}

#[test]
fn sampling_takes_every_combination_and_its_switches_replay_it() {
    let mut seen = BTreeSet::new();
    for seed in 0..500 {
        let (picks, schedule) = choose(&sampled(seed));
        let switches = schedule.switches.into_iter().map(|(switch, _)| switch);
        let replay = Plan::new(Policy::Replay(switches.collect()));
        assert_eq!(choose(&replay).0, picks);
        seen.insert(picks);
    }
    assert_eq!(seen.len(), 3 * 2 * 3);
}

#[test]
fn a_plan_of_format_2_has_none_of_the_newer_kinds() {
    for seed in 0..20 {
        let conditions = Conditions::of_format_2();
        let (picks, schedule) = choose(&Plan {
            conditions,
            ..sampled(seed)
        });
        assert_eq!((picks, schedule.has_choice()), ([0; 4], false));
    }
}
