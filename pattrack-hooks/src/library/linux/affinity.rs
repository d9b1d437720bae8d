//! Keeps a run's threads on one core, where passing the turn is far cheaper.
//!
//! It is the core that the kernel has just chosen for the run, and so usually one that was idle.

use super::c;
use super::task::Task;

const THIS_THREAD: Task = Task(0);

pub(crate) struct Affinity {
    /// The cores that the process may use.
    allowed: Option<c::CpuSet>,
    chosen: Option<c::CpuSet>,
}

fn this_core() -> Option<c::CpuSet> {
    let (mut cpus, cpu) = (
        c::CpuSet::default(),
        usize::try_from(c::sched_getcpu()).ok()?,
    );
    *cpus.get_mut(cpu / 64)? = 1 << (cpu % 64);
    Some(cpus)
}

impl Affinity {
    /// Confines the calling thread, and those that it will start.
    pub(crate) fn new() -> Self {
        let allowed = THIS_THREAD.cpus();
        let chosen = allowed.and_then(|_| this_core());
        let affinity = Self { allowed, chosen };
        affinity.confine();
        affinity
    }

    /// Confines the calling thread. With this policy, a thread that it wakes does not push it off
    /// the core just before it would have gone to sleep.
    pub(crate) fn confine(&self) {
        if let Some(cpus) = &self.chosen {
            THIS_THREAD.set_cpus(cpus);
            c::sched_setscheduler(0, c::SCHED_BATCH, &0);
        }
    }

    /// Frees the calling thread, and the children that it will start.
    pub(crate) fn release(&self) {
        if let Some(cpus) = &self.allowed {
            THIS_THREAD.set_cpus(cpus);
            c::sched_setscheduler(0, c::SCHED_OTHER, &0);
        }
    }

    /// Moves `tasks` to the calling thread's core.
    pub(crate) fn move_here(&mut self, tasks: impl Iterator<Item = Task>) {
        let here = self.allowed.and_then(|_| this_core());
        if let Some(cpus) = here.filter(|_| here != self.chosen) {
            tasks.for_each(|task| task.set_cpus(&cpus));
            self.chosen = here;
        }
    }
}
