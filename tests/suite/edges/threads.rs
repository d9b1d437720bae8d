use std::sync::Arc;

use pattrack::thread::{self, Builder};

use super::{BRIEF, Order, Script};

type Spawn = fn(Box<dyn FnOnce() + Send>) -> thread::JoinHandle<()>;

type Cast<'a> = dyn Fn(fn(&Script)) -> thread::JoinHandle<()> + 'a;

const SPAWNS: [Spawn; 2] = [
    |f| thread::spawn(f),
    |f| Builder::new().name("named".into()).spawn(f).unwrap(),
];

/// Checks `body` with each way to spawn. It gets a closure that spawns a thread to play a part.
fn with_each_spawn(verdict: fn(Order), body: fn(&Script, &Cast<'_>)) {
    for spawn in SPAWNS {
        verdict(Order::of(move |_| {
            let script = Arc::new(Script::default());
            body(&script, &|part| {
                let script = Arc::clone(&script);
                spawn(Box::new(move || part(&script)))
            });
        }));
    }
}

#[test]
fn a_thread_follows_what_came_before_its_spawn() {
    with_each_spawn(Order::assert_fixed, |script, spawn| {
        script.early();
        spawn(Script::late).join().unwrap();
    });
}

#[test]
fn a_thread_need_not_follow_what_came_after_its_spawn() {
    with_each_spawn(Order::assert_free, |script, spawn| {
        let child = spawn(Script::late);
        script.early();
        child.join().unwrap();
    });
}

#[test]
fn a_join_follows_the_thread() {
    with_each_spawn(Order::assert_fixed, |script, spawn| {
        spawn(Script::early).join().unwrap();
        script.late();
    });
}

#[test]
fn a_join_follows_no_other_thread() {
    with_each_spawn(Order::assert_free, |script, spawn| {
        let other = spawn(Script::early);
        script.had_early.pass();
        spawn(|_| ()).join().unwrap();
        script.late();
        other.join().unwrap();
    });
}

#[test]
fn seeing_a_thread_finished_follows_it() {
    with_each_spawn(Order::assert_fixed, |script, spawn| {
        let child = spawn(Script::early);
        while !child.is_finished() {
            thread::yield_now();
        }
        script.late();
    });
}

#[test]
fn seeing_a_thread_unfinished_does_not_follow_it() {
    with_each_spawn(Order::assert_free, |script, spawn| {
        let child = spawn(|script| {
            script.early();
            script.done.pass();
        });
        script.had_early.pass();
        assert!(!child.is_finished());
        script.late();
        script.done.open();
        child.join().unwrap();
    });
}

#[test]
fn a_scope_forks_and_joins() {
    let forks = |script: &Script| {
        script.early();
        thread::scope(|s| drop(s.spawn(|| script.late())));
    };
    let joins_at_its_end = |script: &Script| {
        thread::scope(|s| drop(s.spawn(|| drop(s.spawn(|| script.early())))));
        script.late();
    };
    let joins_by_hand = |script: &Script| {
        thread::scope(|s| {
            let child = Builder::new().spawn_scoped(s, || script.early());
            child.unwrap().join().unwrap();
            script.late();
        });
    };
    for body in [forks, joins_at_its_end, joins_by_hand] {
        Order::of(body).assert_fixed();
    }
}

#[test]
fn a_scope_leaves_its_threads_unordered() {
    Order::in_turn(|| (), |()| (), |()| ()).assert_free();
}

#[test]
fn sleeping_and_yielding_order_nothing() {
    Order::in_turn(|| (), |()| thread::sleep(BRIEF), |()| thread::sleep(BRIEF)).assert_free();
    Order::in_turn(|| (), |()| thread::yield_now(), |()| thread::yield_now()).assert_free();
}

/// The first thread has `early` and then calls `wake`. The second then calls `park`.
fn parking(wake: fn(&thread::Thread), park: fn()) -> Order {
    Order::of(move |script| {
        let parker = thread::current();
        thread::scope(|s| {
            s.spawn(|| {
                script.early();
                wake(&parker);
                script.done.open();
            });
            script.done.pass();
            park();
            script.late();
        });
    })
}

#[test]
fn a_park_follows_its_unpark() {
    parking(thread::Thread::unpark, thread::park).assert_fixed();
    parking(thread::Thread::unpark, || thread::park_timeout(super::AGES)).assert_fixed();
}

#[test]
fn a_park_does_not_follow_another_threads_unpark() {
    parking(
        |_| thread::current().unpark(),
        || thread::park_timeout(BRIEF),
    )
    .assert_free();
}
