//! Who holds the locks on a file.

use std::ffi::c_int;
use std::fs;

use super::c;
use super::descriptor::{Status, open_descriptors};

/// Whether another process may hold a lock on the file that `fd` is open on.
pub(crate) fn is_locked_elsewhere(fd: c_int) -> bool {
    let (Some(status), Ok(all)) = (Status::of(fd), fs::read_to_string("/proc/locks")) else {
        return true;
    };
    let read = |fd| fs::read_to_string(format!("/proc/self/fdinfo/{fd}")).ok();
    let own: String = open_descriptors().into_iter().filter_map(read).collect();
    has_other_holder(&all, &own, status.0.inode, c::getpid())
}

/// The locks that `text` lists on an inode, without those that are waited for. Each is its kind,
/// whether it is advisory, its mode, its holder's pid, its file and its range.
fn locks_on(text: &str, inode: u64) -> Vec<Vec<&str>> {
    let suffix = format!(":{inode}");
    let held = text.lines().filter(|line| !line.contains("->"));
    let words =
        held.map(|line| Vec::from_iter(line.split_whitespace().skip_while(|it| it.ends_with(':'))));
    words
        .filter(|words| words.get(4).is_some_and(|file| file.ends_with(&suffix)))
        .collect()
}

/// A lock of an open file description has no pid, so it is ours if a descriptor of ours lists it.
fn has_other_holder(all: &str, own: &str, inode: u64, pid: c::Pid) -> bool {
    let (all, mut own) = (locks_on(all, inode), locks_on(own, inode));
    let mut is_own = |lock: &Vec<&str>| {
        let listed = own
            .iter()
            .position(|it| it == lock)
            .map(|at| own.swap_remove(at));
        lock[3] == pid.to_string() || listed.is_some()
    };
    all.is_empty() || !all.iter().all(&mut is_own)
}

#[test]
fn a_lock_with_no_pid_is_ours_once_for_each_descriptor_that_lists_it() {
    const LOCK: &str = "1: OFDLCK ADVISORY  READ -1 fe:00:42 0 EOF\n";
    let own = format!("pos:\t0\nlock:\t{LOCK}");
    assert!(!has_other_holder(LOCK, &own, 42, 7));
    assert!(has_other_holder(LOCK, "pos:\t0\n", 42, 7));
    assert!(has_other_holder(&LOCK.repeat(2), &own, 42, 7));
    let flock =
        "1: FLOCK  ADVISORY  WRITE 7 fe:00:42 0 EOF\n1: -> FLOCK  ADVISORY  WRITE 9 fe:00:42 0 EOF";
    assert!(!has_other_holder(flock, "", 42, 7) && has_other_holder(flock, "", 42, 8));
}
