//! ConVul's CVE-2013-1792: the keyring that says "installed" is set before the other one.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct User {
    has_own_keyring: AtomicBool,
    has_session_keyring: AtomicBool,
    installing: Mutex<()>,
}

impl User {
    fn install(&self) {
        let is_installed = || self.has_own_keyring.load(SeqCst);
        if is_installed() && (!FIXED || self.has_session_keyring.load(SeqCst)) {
            return;
        }
        let _installing = self.installing.lock().unwrap();
        if !is_installed() {
            self.has_own_keyring.store(true, SeqCst);
            self.has_session_keyring.store(true, SeqCst);
        }
    }

    fn look_up(&self) {
        if !self.has_session_keyring.load(SeqCst) {
            self.install();
        }
        assert!(self.has_session_keyring.load(SeqCst));
    }
}

pub fn scoped() {
    let user = User::default();
    thread::scope(|s| {
        s.spawn(|| user.install());
        s.spawn(|| user.install());
        s.spawn(|| user.look_up());
    });
}

pub fn looped() {
    spawn_numbered(User::default(), 3, |user, index| match index {
        0 => user.install(),
        1 => user.install(),
        _ => user.look_up(),
    });
}
