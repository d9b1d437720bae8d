//! SCTBench's `account`: a check that is wrong, and runs only after both updates.

use super::sync::Mutex;
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct State {
    balance: i32,
    has_deposited: bool,
    has_withdrawn: bool,
}

#[derive(Default)]
struct Account(Mutex<State>);

impl Account {
    fn deposit(&self) {
        let mut state = self.0.lock().unwrap();
        state.balance += 2;
        state.has_deposited = true;
    }

    fn withdraw(&self) {
        let mut state = self.0.lock().unwrap();
        state.balance -= 4;
        state.has_withdrawn = true;
    }

    fn check(&self) {
        let state = self.0.lock().unwrap();
        if state.has_deposited && state.has_withdrawn {
            assert_eq!(state.balance, if FIXED { -2 } else { -6 });
        }
    }
}

pub fn scoped() {
    let account = Account::default();
    thread::scope(|s| {
        s.spawn(|| account.check());
        s.spawn(|| account.deposit());
        s.spawn(|| account.withdraw());
    });
}

pub fn looped() {
    spawn_numbered(Account::default(), 3, |account, index| match index {
        0 => account.check(),
        1 => account.deposit(),
        _ => account.withdraw(),
    });
}
