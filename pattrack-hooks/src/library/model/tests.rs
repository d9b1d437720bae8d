use std::sync::atomic::Ordering;
use std::time::Duration;

use pattrack_scheduler::{ActorIndex, Plan, SiteKey, Wait, Wakeup};

use super::{Holder, Look, Model, Stack, Timer, Watchdog};
use crate::protocol::{Atomic, Op, Operand, Purpose, Target, Waiting};

const BODY: ActorIndex = ActorIndex::BODY;
const CHILD: ActorIndex = ActorIndex(1);
const STACK: Stack = Stack {
    key: SiteKey(1),
    number: 0,
    purpose: None,
};
const WORD: usize = 0x1000;

fn seconds(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

/// A run whose body has the turn, and has spawned so many threads.
fn model(children: usize) -> Model {
    let mut model = Model::new(&Plan::default(), 0, seconds(100));
    model.add_thread(None, STACK);
    assert_eq!(next(&mut model), Holder::Thread(BODY));
    for _ in 0..children {
        model.add_thread(Some(BODY), STACK);
    }
    model
}

fn next(model: &mut Model) -> Holder {
    model.choose(&|| Duration::ZERO).unwrap();
    model.holder
}

/// The thread with the turn waits on [`WORD`], which is 0. Gives who has the turn then.
fn wait(model: &mut Model, mask: u32, deadline: Option<Duration>) -> Holder {
    let Holder::Thread(thread) = model.holder else {
        panic!("{:?}", model.holder);
    };
    let object = Some(Target::Memory(WORD as u64).key());
    model.futexes.add(WORD, thread, 0, mask);
    let wait = Wait {
        object,
        deadline,
        may_wake_spuriously: false,
    };
    model.block(thread, Waiting::Futex(WORD as u64), wait);
    next(model)
}

#[test]
fn a_futex_wakes_those_whose_mask_fits_and_the_longest_waiting_first() {
    let mut model = model(3);
    for mask in [0b01, 0b10, 0b10] {
        wait(&mut model, mask, None);
    }
    let mut wake = |mask, most| {
        let count = (model.futexes).wake(&mut model.scheduler, ActorIndex(3), (WORD, mask), most);
        (
            count,
            [0, 1, 2].map(|it| model.scheduler.is_blocked(ActorIndex(it))),
        )
    };
    assert_eq!(wake(0b10, 1), (1, [true, false, true]));
    assert_eq!(wake(0b11, 9), (2, [false; 3]));
    assert_eq!(wake(0b11, 9), (0, [false; 3]));
}

#[test]
fn threads_that_all_wait_are_stuck_until_their_word_changes() {
    let mut model = model(1);
    wait(&mut model, 1, None);
    assert_eq!(wait(&mut model, 1, None), Holder::Stuck);
    model.futexes.wake_changed(&mut model.scheduler, |_| 0);
    assert_eq!(next(&mut model), Holder::Stuck);
    model.futexes.wake_changed(&mut model.scheduler, |_| 1);
    assert_eq!(next(&mut model), Holder::Thread(BODY));
}

#[test]
fn a_timeout_fires_at_once_unless_the_outside_is_open() {
    let mut model = model(0);
    assert_eq!(wait(&mut model, 1, Some(seconds(5))), Holder::Thread(BODY));
    assert_eq!(
        (model.threads[BODY].wakeup, model.scheduler.now()),
        (Wakeup::TimedOut, seconds(5))
    );

    model.outside.is_open = true;
    assert_eq!(wait(&mut model, 1, Some(seconds(9))), Holder::Nobody);
    assert_eq!(model.next_deadline(), Some(seconds(9)));
    model.choose(&|| seconds(9)).unwrap();
    assert_eq!(model.holder, Holder::Thread(BODY));
}

#[test]
fn the_end_of_a_thread_wakes_its_joiner_and_that_of_the_body_ends_the_run() {
    let mut model = model(1);
    model.threads[CHILD].joiner = Some(BODY);
    assert_eq!(wait(&mut model, 1, None), Holder::Thread(CHILD));
    model.remove_thread(CHILD);
    assert_eq!(next(&mut model), Holder::Thread(BODY));
    assert!(model.threads.live().eq([BODY]));
    model.remove_thread(BODY);
    assert_eq!(next(&mut model), Holder::Over(None));
}

#[test]
fn a_thread_whose_turn_was_taken_runs_again_once_it_is_back() {
    let mut model = model(1);
    model.take_turn_from(BODY);
    assert_eq!(next(&mut model), Holder::Thread(CHILD));
    assert_eq!(model.waiting(BODY), (Waiting::Unhooked, None));
    model.take_back(BODY);
    assert_eq!(wait(&mut model, 1, None), Holder::Thread(BODY));
}

#[test]
fn a_threads_random_numbers_depend_only_on_its_path() {
    let number = |parents: &[usize], thread| {
        let mut model = model(1);
        for &parent in parents {
            model.add_thread(Some(ActorIndex(parent)), STACK);
        }
        model.threads[ActorIndex(thread)].random.number()
    };
    assert_eq!(number(&[0, 1], 3), number(&[1, 0], 2));
    assert_ne!(number(&[0, 1], 3), number(&[0, 1], 2));
}

#[test]
fn a_periodic_timer_counts_what_it_has_missed_and_keeps_its_phase() {
    let (mut timers, mut fired) = (model(0).timers, Vec::new());
    let (origin, deadline, interval) = (Duration::ZERO, Some(seconds(2)), seconds(3));
    timers.set(
        7,
        Timer {
            origin,
            deadline,
            interval,
        },
    );
    for now in [1, 9, 10] {
        timers.fire(seconds(now), |_, count| fired.push((now, count)));
    }
    assert_eq!(
        (fired, timers.next_deadline()),
        (vec![(9, 3)], Some(seconds(11)))
    );
}

#[test]
fn a_file_keeps_the_time_that_it_was_first_shown_with_until_it_changes() {
    let (mut times, key) = (model(0).file_times, (([0, 0], 1), 3));
    let mut show = |time, now| times.show(key, seconds(time), [seconds(now), seconds(200)]);
    assert_eq!([show(99, 5), show(201, 5)], [None, None]);
    assert_eq!(
        [show(150, 5), show(150, 6), show(151, 7)],
        [5, 5, 7].map(seconds).map(Some)
    );
}

#[test]
fn only_a_port_of_this_machine_that_the_run_has_bound_is_its_own() {
    let address = |ip: [u8; 4], port| [&2_u16.to_ne_bytes()[..], &[0, port], &ip].concat();
    let mut addresses = model(0).addresses;
    addresses.add(&address([0; 4], 80));
    assert!(!addresses.is_outside(&address([127, 0, 0, 1], 80)));
    assert!(addresses.is_outside(&address([127, 0, 0, 1], 81)));
    assert!(addresses.is_outside(&address([192, 0, 2, 1], 80)));
}

#[test]
fn a_thread_has_stalled_when_it_sleeps_or_computes_for_long_with_no_hook() {
    let first_stall = |looks: &[(u64, u64, bool)]| {
        let mut watchdog = Watchdog::default();
        looks.iter().position(|&(calls, time, is_asleep)| {
            let (cpu_time, is_asleep) = (seconds(time), Some(is_asleep));
            watchdog.is_stalled(
                || Look {
                    cpu_time,
                    is_asleep,
                },
                calls,
                seconds(5),
            )
        })
    };
    assert_eq!(first_stall(&[(1, 0, true); 4]), Some(2));
    assert_eq!(first_stall(&[(1, 0, false); 900]), None);
    assert_eq!(
        first_stall(&[(1, 0, false), (1, 1, false), (1, 6, false)]),
        Some(2)
    );
    assert_eq!(
        first_stall(&[(1, 0, true), (2, 6, true), (3, 12, true)]),
        None
    );
}

/// The thread with the turn takes the lock at `address`, or with `false` releases it.
fn use_lock(model: &mut Model, address: u64, takes: bool) {
    let Holder::Thread(thread) = model.holder else {
        panic!("{:?}", model.holder);
    };
    let (op, ordering) = match takes {
        true => (Op::CompareExchange, Ordering::Acquire),
        false => (Op::Swap, Ordering::Release),
    };
    let (size, old, new) = (4, u64::from(!takes), u64::from(takes));
    let operand = Operand::Atomic(
        address,
        Atomic {
            size,
            ordering,
            old,
            new,
        },
    );
    model.threads[thread].holds.note(op, operand, None);
}

/// `thread`, which has the turn, blocks for the mutex at `address`.
fn await_lock(model: &mut Model, thread: ActorIndex, address: usize) {
    let holds = &mut model.threads[thread].holds;
    let lock = holds.lock_of(address, Some(Purpose::MutexWait));
    holds.set_awaited(lock);
    wait(model, 1, None);
}

#[test]
fn threads_are_in_a_cycle_only_if_each_still_holds_what_the_other_waits_for() {
    for (releases, expected) in [(false, Some(2)), (true, None)] {
        let mut model = model(2);
        use_lock(&mut model, 8, true);
        if releases {
            use_lock(&mut model, 8, false);
        }
        await_lock(&mut model, BODY, 16);
        use_lock(&mut model, 16, true);
        assert_eq!(model.find_cycle(true), None);
        await_lock(&mut model, CHILD, 8);
        assert_eq!(model.find_cycle(true).map(|it| it.len()), expected);
    }
}

#[test]
fn a_cycle_without_the_body_ends_the_run_only_once_it_has_lasted() {
    let mut model = model(1);
    wait(&mut model, 1, None);
    use_lock(&mut model, 8, true);
    model.outside.is_open = true;
    await_lock(&mut model, CHILD, 8);
    assert_eq!(model.find_cycle(true), None);
    model.scheduler.advance_to(seconds(2));
    assert_eq!(model.find_cycle(true), Some([CHILD].into()));
}

#[test]
fn a_signal_reaches_a_waiter_that_has_yet_to_block() {
    let Model {
        mut conditions,
        mut scheduler,
        ..
    } = model(2);
    assert_eq!(
        [1, 2].map(|it| conditions.add(WORD, ActorIndex(it))),
        [1, 2]
    );
    assert_eq!(conditions.wake_one(&mut scheduler, BODY, WORD), 1);
    assert_eq!(
        [1, 2].map(|it| conditions.is_waiting(WORD, ActorIndex(it))),
        [false, true]
    );
}

#[test]
fn computing_is_shared_among_the_processors_that_have_threads_to_run() {
    let time = |children, cpus| {
        let mut model = model(children);
        model.compute(2000, cpus);
        model.scheduler.now().as_micros()
    };
    assert_eq!(
        [time(0, 2), time(1, 2), time(9, 2), time(9, 4)],
        [1000, 500, 500, 250]
    );
}
