//! The phrases by which sentences refer to events.

use super::history::{At, History};
use super::place::Place;
use crate::{Origin, Stack, label};

impl Place {
    /// Whether it is a call from the user's code. Without a stack, every site is.
    pub(super) fn is_users(&self) -> bool {
        self.stack.0.is_empty() || self.stack.is_in_workspace()
    }

    /// `` `Sender::send` at src/pool.rs:40 ``.
    pub(super) fn describe(&self) -> String {
        call_at(&self.name, &self.location)
    }

    /// The same, and the line in the dependency that the user's call has got to.
    fn describe_fully(&self) -> String {
        match self.stack.opened(1).first().filter(|_| self.is_users()) {
            Some(&frame) => format!("{} ({})", self.describe(), self.stack.0[frame].location),
            None => self.describe(),
        }
    }
}

/// Where a thread is when it has been at `from` and has yet to be at `to`.
pub(super) fn window(from: Option<&Place>, to: Option<&Place>) -> String {
    let (from, to) = match (from, to) {
        (Some(from), Some(to)) => (from, to),
        (Some(from), None) => return format!("after {}", from.describe()),
        (None, Some(to)) => return format!("before {}", to.describe()),
        (None, None) => return "before it did anything".to_owned(),
    };
    let [first, second] = [from, to].map(|place| label::location(&place.location));
    let is_one_call = from.call == to.call && from.stack != to.stack;
    if let Some((ours, theirs)) = from.stack.parting(&to.stack).filter(|_| is_one_call) {
        let (ours, theirs) = (&from.stack.0[ours], &to.stack.0[theirs]);
        let call = match from.is_users() {
            true => from.describe(),
            false => format!("`{}`", ours.name()),
        };
        let theirs = label::short_location(&theirs.location);
        format!("inside {call}, between {} and {theirs}", ours.location)
    } else if is_one_call {
        format!("inside {}", from.describe_fully())
    } else if !from.is_users() || !to.is_users() || first.is_empty() {
        format!("between {} and {}", from.describe(), to.describe())
    } else if first == second {
        format!("between `{}` and `{}` at {first}", from.name, to.name)
    } else {
        format!("between {first} and {second}")
    }
}

impl History {
    /// ``thread 2 ran `Pool::close` at src/pool.rs:71``. It names the user's own function, where
    /// the event is in one.
    pub(super) fn what_ran(&self, at: At) -> String {
        let place = self.place(at);
        let call = match place.stack.caller() {
            Some(caller) => call_at(&caller, &place.location),
            None => place.describe(),
        };
        format!("{} ran {call}", self.thread_name(self.record(at).thread))
    }
}

pub(super) fn call_at(name: &str, location: &str) -> String {
    match location {
        "" => format!("`{name}`"),
        _ => format!("`{name}` at {}", label::location(location)),
    }
}

/// Where `stack` has the user's code, or else the location `given`.
pub(super) fn users_location(stack: &Stack, given: &str) -> String {
    match stack.call() {
        Some((_, frame)) if frame.origin == Origin::Workspace || given.is_empty() => {
            frame.location.clone()
        }
        _ => given.to_owned(),
    }
}

/// `a`, `a and b`, `a, b and c`, or the first few and how many more.
pub(super) fn list(items: &[String]) -> String {
    const MOST: usize = 6;
    match items {
        [] => String::new(),
        [only] => only.clone(),
        _ if items.len() > MOST => {
            let shown = MOST - 1;
            format!(
                "{} and {} more",
                items[..shown].join(", "),
                items.len() - shown
            )
        }
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}
