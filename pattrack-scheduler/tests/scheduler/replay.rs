//! The switches that a run records give the same run again, whatever policy made it.

use pattrack_scheduler::{Moment, Plan, Policy, Priorities, Random, SiteKey, Switch, Time};

use crate::model::Instruction::{self, Await, Notify, Set, Sleep, Spin, Yield};
use crate::model::{path, position, run, sampled};

fn random_program(random: &mut Random) -> Vec<Vec<Instruction>> {
    let instruction = |random: &mut Random| {
        let (object, time) = (random.below(2) as u64, *random.pick(&[1, 4, 30]));
        let all = [
            Set(object),
            Set(object),
            Spin(object),
            Await(object, Some(time)),
            Await(object, None),
            Notify(object),
            Notify(object),
            Sleep(time),
            Yield,
        ];
        *random.pick(&all)
    };
    let thread = |random: &mut Random| (0..6).map(|_| instruction(random)).collect();
    (0..2 + random.below(3)).map(|_| thread(random)).collect()
}

fn random_plan(random: &mut Random) -> Plan {
    let mut plan = sampled(random.number());
    plan.max_steps = 6000;
    if random.one_in(3) {
        let moment = *random.pick(&[Moment::Before, Moment::After]);
        plan.policy = Policy::Priorities(Priorities {
            first: vec![path(1)],
            shuffle: random.number() as u16,
            holds: vec![position(1, random.below(4), moment)],
            ..Priorities::default()
        });
    }
    plan
}

#[test]
fn any_run_replays_from_its_switches() {
    let mut switches_seen = 0;
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let program = random_program(random);
        let program: Vec<&[_]> = program.iter().map(Vec::as_slice).collect();
        let plan = random_plan(random);
        let original = run(&program, &plan, Time::Virtual);
        // Once the body has returned, a policy may give up on the other threads.
        let body_end = original.steps.iter().position(|it| (it.0, it.1) == (0, 5));
        let expected = &original.steps[..body_end.unwrap_or(original.steps.len())];
        switches_seen += original.schedule.switches.len();

        for by_count in [false, true] {
            let place = |(switch, steps): &(Switch, u64)| {
                let mut switch = switch.clone();
                if by_count {
                    (switch.at.site, switch.at.visit) = (SiteKey::ANY, *steps);
                }
                switch
            };
            let switches = original.schedule.switches.iter().map(place).collect();
            let replay = Plan {
                policy: Policy::Replay(switches),
                ..plan.clone()
            };
            let again = run(&program, &replay, Time::Virtual);
            assert!(again.steps.starts_with(expected), "{seed}: {program:?}");
        }
    }
    assert!(switches_seen > 2000);
}

#[test]
fn a_list_that_does_not_fit_still_gives_a_run() {
    for seed in 0..200 {
        let random = &mut Random::new(seed);
        let [one, other] = [(); 2].map(|()| random_program(random));
        let [one, other] = [&one, &other].map(|it| Vec::from_iter(it.iter().map(Vec::as_slice)));
        let mut plan = random_plan(random);
        let switches = run(&one, &plan, Time::Virtual).schedule.switches;
        plan.policy = Policy::Replay(switches.into_iter().map(|it| it.0).collect());
        let run = run(&other, &plan, Time::Virtual);
        let delays = run.schedule.delays.iter().map(|delay| delay.length);
        assert!(delays.sum::<std::time::Duration>() <= plan.max_delay);
        assert_eq!(run.end.thread(), None);
    }
}
