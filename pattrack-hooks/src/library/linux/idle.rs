//! Tells when the processes that a run has started only wait for the run, or for one another.

use std::ffi::c_long;
use std::fs;
use std::path::{Path, PathBuf};

use super::descriptor::open_descriptors;
use super::signals::bit;
use super::task::field;
use super::{arch, c};

/// The pipes that the process has been given. Their other ends may be anywhere.
pub(crate) struct InheritedPipes(Vec<PathBuf>);

impl InheritedPipes {
    /// Call it before the test has opened any.
    pub(crate) fn find() -> Self {
        let target = |fd| fs::read_link(format!("/proc/self/fd/{fd}")).ok();
        Self(open_descriptors().into_iter().filter_map(target).collect())
    }

    /// If every thread of every descendant waits for a pipe of the run's or for a child, how often
    /// they have been switched out. While that stays the same, none of them has done anything.
    pub(crate) fn idle_descendants(&self) -> Option<u64> {
        // The server is the parent of the run, and of its orphans.
        let (own, server) = (c::getpid(), c::getppid());
        let (mut processes, mut switches, mut others) = (vec![server], 0, 0);
        while let Some(pid) = processes.pop() {
            for task in fs::read_dir(format!("/proc/{pid}/task")).ok()? {
                let task = task.ok()?.path();
                let children = fs::read_to_string(task.join("children")).ok()?;
                processes.extend(
                    children
                        .split(' ')
                        .filter_map(|it| it.parse::<c::Pid>().ok()),
                );
                if pid != own && pid != server {
                    switches += self.switches_if_idle(&task)?;
                    others += 1;
                }
            }
        }
        (others > 0).then_some(switches)
    }

    fn switches_if_idle(&self, task: &Path) -> Option<u64> {
        let status = fs::read_to_string(task.join("status")).ok()?;
        let has_alarm =
            u64::from_str_radix(field(&status, "SigCgt")?, 16).ok()? & bit(c::SIGALRM) != 0;
        let is_idle = match field(&status, "State")?.chars().next()? {
            'Z' => true,
            'S' => !has_alarm && self.waits_within(task)?,
            _ => false,
        };
        field(&status, "voluntary_ctxt_switches")
            .filter(|_| is_idle)?
            .parse()
            .ok()
    }

    fn waits_within(&self, task: &Path) -> Option<bool> {
        let call = fs::read_to_string(task.join("syscall")).ok()?;
        let mut words = call.split(' ');
        Some(match words.next()?.parse::<c_long>().ok()? {
            arch::SYS_wait4 | arch::SYS_waitid => true,
            arch::SYS_read | arch::SYS_readv | arch::SYS_write | arch::SYS_writev => {
                let fd = u32::from_str_radix(words.next()?.strip_prefix("0x")?, 16).ok()?;
                let target = fs::read_link(task.join(format!("fd/{fd}"))).ok()?;
                target.to_str()?.starts_with("pipe:") && !self.0.contains(&target)
            }
            _ => false,
        })
    }
}
