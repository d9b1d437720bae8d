//! `#[traced]`.

use std::future::poll_fn;
use std::num::ParseIntError;
use std::panic::{self, Location};
use std::task::{Context, Poll, Waker};

use pattrack::{Check, Id, event, traced};

use super::violates;

#[traced(keys(text))]
fn halve(text: &str) -> Result<u8, ParseIntError> {
    match text {
        "" => return Ok(0),
        "unwind" => panic::resume_unwind(Box::new(())),
        _ => {}
    }
    Ok(text.parse::<u8>()? / 2)
}

#[test]
fn a_call_has_an_exit_however_it_ends() {
    for text in ["4", "", "not a number", "unwind"] {
        let pattern = format!("halve.enter({text:?}) -> halve.exit({text:?}) -> after_halve");
        let body = move || {
            let _ = panic::catch_unwind(|| halve(text));
            event!(after_halve);
        };
        assert!(violates(&pattern, body), "{text}");
    }
}

#[test]
fn a_traced_function_works_outside_a_pattern_test() {
    assert_eq!(halve("4"), Ok(2));
}

#[test]
fn the_exit_has_the_keys_of_the_entry() {
    #[traced(keys(left))]
    fn count_down(mut left: u8) {
        while left > 0 {
            left -= 1;
        }
    }
    assert!(violates("count_down.exit(3)", || count_down(3)));
}

#[test]
fn the_exit_has_the_id_of_an_object_that_the_call_dropped() {
    struct Ticket(Id);
    #[traced(id = self.0)]
    impl Ticket {
        fn redeem(self) {
            drop(self);
        }
    }
    let pattern = "Ticket::redeem(t) -> Ticket::redeem.exit(t)";
    assert!(violates(pattern, || Ticket(Id::new()).redeem()));
}

struct Stack<T, const N: usize> {
    id: Id,
    items: Vec<T>,
}

#[traced(id = self.id)]
impl<T, const N: usize> Stack<T, N>
where
    T: Copy,
{
    const EMPTY: bool = N < 1;

    const fn empty() -> Self {
        Self {
            id: Id::new(),
            items: Vec::new(),
        }
    }

    #[traced(keys(count))]
    fn filled(item: T, count: usize) -> Self {
        let mut stack = Self::empty();
        stack.items.resize(count, item);
        stack
    }

    #[traced(keys(index))]
    fn r#get(&self, index: usize) -> Option<T> {
        self.items.get(index).copied()
    }

    #[traced(skip)]
    fn is_empty(&self) -> bool {
        Self::EMPTY || self.items.is_empty()
    }

    async fn later(&self, round: u32) {
        event!(before_wait(round));
        let mut is_first = true;
        poll_fn(|_| {
            if std::mem::take(&mut is_first) {
                Poll::Pending
            } else {
                Poll::Ready(())
            }
        })
        .await;
        event!(after_wait(round));
    }
}

#[traced(id = self.id)]
impl<T, const N: usize> Iterator for Stack<T, N> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.items.pop()
    }
}

#[test]
fn methods_have_the_id_and_then_their_own_keys() {
    let pattern = "Stack::filled(2) -> Stack::get(s, 1) -> Stack::next(s)";
    assert!(violates(pattern, || {
        let mut stack = Stack::<_, 4>::filled('x', 2);
        assert_eq!((stack.get(1), stack.next()), (Some('x'), Some('x')));
    }));
    assert!(!violates(pattern, || {
        Stack::<_, 4>::filled('x', 2).get(1);
        Stack::<_, 4>::filled('x', 2).next();
    }));
}

#[test]
fn an_async_call_follows_its_future_until_that_ends_or_is_dropped() {
    let body = || {
        let stack = Stack::<_, 4>::filled(0, 0);
        let [mut moved, mut dropped] = [1, 2].map(|round| Box::pin(stack.later(round)));
        let context = || Context::from_waker(Waker::noop());
        assert!(moved.as_mut().poll(&mut context()).is_pending());
        assert!(dropped.as_mut().poll(&mut context()).is_pending());
        event!(between_polls);
        pattrack::thread::scope(|s| {
            s.spawn(|| assert!(moved.as_mut().poll(&mut context()).is_ready()));
        });
    };
    let cases = [
        (
            "t1: before_wait(1) in k -> t2: after_wait(1) in k -> Stack::later.exit(s) as k",
            true,
        ),
        (
            "Stack::later(s) as k -> before_wait(2) in k -> after_wait -> Stack::later.exit(s) as k",
            true,
        ),
        ("before_wait(2) in k -> after_wait in k", false),
        (
            "before_wait(1) in k -> after_wait -> Stack::later.exit -> Stack::later.exit as k",
            false,
        ),
        ("Stack::later as k -> between_polls in k", false),
    ];
    for (pattern, is_violated) in cases {
        let outcome = Check::new().forbid(pattern).runs(1).run(body);
        assert_eq!(
            (outcome.passed(), outcome.error()),
            (!is_violated, None),
            "{outcome}"
        );
    }
}

#[test]
fn a_pattern_that_names_a_skipped_method_fails() {
    for name in ["Stack::is_empty", "Stack::empty"] {
        let outcome = Check::new().forbid(name).runs(1).run(|| {
            let stack = Stack::<_, 4>::filled(0, 0);
            assert!(stack.is_empty());
        });
        assert!(!outcome.passed(), "{name}");
        assert!(outcome.violations().is_empty(), "{outcome}");
    }
}

#[test]
fn a_type_may_be_given_another_name() {
    struct Mutex;
    #[traced(name = SpinLock)]
    impl Mutex {
        fn lock(&self) {}
    }
    assert!(violates("SpinLock::lock", || Mutex.lock()));
}

#[test]
fn the_last_expression_and_its_temporaries_are_inside_the_call() {
    struct Temporary(u8);
    impl Drop for Temporary {
        fn drop(&mut self) {
            event!(temporary_dropped);
        }
    }
    #[traced]
    fn with_temporary() -> u8 {
        Temporary(1).0
    }
    let pattern = "with_temporary.enter -> temporary_dropped -> with_temporary.exit";
    assert!(violates(pattern, || assert_eq!(with_temporary(), 1)));
}

#[test]
fn unsafe_and_diverging_functions_are_traced() {
    #[traced]
    unsafe fn read_byte(byte: *const u8) -> u8 {
        #![allow(unsafe_op_in_unsafe_fn)]
        *byte
    }
    #[traced]
    fn diverge() -> ! {
        panic::resume_unwind(Box::new(()))
    }
    assert!(violates("read_byte.exit -> diverge.exit", || {
        // SAFETY: the pointer comes from a reference.
        assert_eq!(unsafe { read_byte(&7) }, 7);
        assert!(panic::catch_unwind(|| diverge()).is_err());
    }));
}

#[test]
fn a_call_is_located_at_the_name_of_its_function() {
    struct Located;
    #[traced]
    impl Located {
        fn line() -> u32 {
            line!() - 1
        }
    }
    let check = Check::new().forbid("Located::line").runs(1);
    let outcome = check.run(|| _ = Located::line());
    let location = format!("traced.rs:{}", Located::line());
    assert!(outcome.to_string().contains(&location), "{outcome}");
}

#[test]
fn track_caller_still_sees_the_caller() {
    #[traced]
    #[track_caller]
    fn calling_line() -> u32 {
        Location::caller().line()
    }
    assert_eq!(calling_line(), line!());
}
