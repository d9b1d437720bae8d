//! Small programs with a concurrency bug each, and a fixed twin.
//!
//! The tests, the benchmarks and the comparison with other tools all compile this one source. The
//! parent module supplies `sys`, with the `sync`, `thread` and `event!` to build it on.

mod deadlocks;
mod haystacks;
mod races;

use std::sync::Arc;

use super::sys;
use sys::sync::Mutex;
use sys::thread::{self, JoinHandle};

/// How a program's bug shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symptom {
    Pattern(&'static str),
    Panic,
    Deadlock,
}

/// What each thread does besides its part in the bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Noise {
    None,
    /// 200 operations on a lock of its own.
    Private,
    /// 200 operations on a lock that all threads use.
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Twin {
    Buggy,
    Fixed,
}

#[derive(Clone, Copy)]
pub(crate) struct Program {
    pub(crate) name: &'static str,
    pub(crate) symptom: Symptom,
    /// How many threads it spawns.
    pub(crate) threads: usize,
    body: fn(&Stage),
}

impl Program {
    pub(crate) fn run(&self, twin: Twin, noise: Noise) {
        (self.body)(&Stage {
            fixed: twin == Twin::Fixed,
            noise,
            shared: Arc::new(Mutex::new(0)),
        });
    }
}

/// Calls the macro `$then` with the list of programs.
macro_rules! with_programs {
    ($then:ident) => {
        $then! {
            races::use_after_close, 2, Symptom::Pattern("close(b) -> write(b)");
            races::check_then_insert, 2, Symptom::Pattern("insert(k) -> insert(k)");
            races::load_then_store, 2, Symptom::Panic;
            races::copy_modify_install, 2, Symptom::Panic;
            races::two_fields_two_locks, 2,
                Symptom::Pattern("t1: set_x -> t2: set_x -> t2: set_y -> t1: set_y");
            races::publish_before_initialise, 2, Symptom::Panic;
            races::stale_index, 2, Symptom::Panic;
            races::stale_key, 2, Symptom::Panic;
            races::last_owner, 2, Symptom::Panic;
            deadlocks::lost_wake_up, 2, Symptom::Deadlock;
            deadlocks::inversion_of_two, 2, Symptom::Deadlock;
            deadlocks::inversion_of_three, 3, Symptom::Deadlock;
            deadlocks::recursive_read, 2, Symptom::Deadlock;
            haystacks::two_holds, 2, Symptom::Panic;
            haystacks::one_visit_in_hundreds, 2, Symptom::Pattern("retire(s) -> fill(s)");
            haystacks::sixteen_threads, 16, Symptom::Panic;
        }
    };
}
#[allow(unused_imports, reason = "only the tests make an item of each program")]
pub(crate) use with_programs;

macro_rules! list {
    ($($module:ident::$name:ident, $threads:literal, $symptom:expr;)*) => {
        pub(crate) const PROGRAMS: &[Program] = &[$(Program {
            name: stringify!($name),
            symptom: $symptom,
            threads: $threads,
            body: $module::$name,
        }),*];
    };
}
with_programs!(list);

/// One run of a program.
struct Stage {
    fixed: bool,
    noise: Noise,
    shared: Arc<Mutex<u32>>,
}

impl Stage {
    /// Spawns a thread that does `work` on `state`, with half of its noise on either side.
    #[track_caller]
    fn spawn<S: Send + Sync + 'static>(
        &self,
        state: &Arc<S>,
        work: impl FnOnce(&S, bool) + Send + 'static,
    ) -> JoinHandle<()> {
        let (state, fixed) = (Arc::clone(state), self.fixed);
        let (lock, operations) = match self.noise {
            Noise::None => (Arc::clone(&self.shared), 0),
            Noise::Private => (Arc::new(Mutex::new(0)), 100),
            Noise::Shared => (Arc::clone(&self.shared), 100),
        };
        thread::spawn(move || {
            let make_noise = || (0..operations).for_each(|_| *lock.lock().unwrap() += 1);
            make_noise();
            work(&state, fixed);
            make_noise();
        })
    }
}

fn join(threads: impl IntoIterator<Item = JoinHandle<()>>) {
    for thread in threads {
        thread.join().unwrap();
    }
}
