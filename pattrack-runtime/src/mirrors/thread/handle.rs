//! Thread handles, and parking.

use std::cell::OnceCell;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::thread::ThreadId;
use std::time::Duration;

use pattrack_core::trace::ObjectKind;

use crate::event::{Edge, Effect, Op, Value, keys, ops};
use crate::instrument::Object;
use crate::recorder;
use crate::recorder::Request;
use crate::scheduling::Timer;
use crate::supervised::is_supervised;

ops! {
    PARK = Op::new("thread::park", Effect::Write).edge(Edge::Acquire);
    TIMEOUT = Op::new("thread::park_timeout", Effect::Read).timeout();
    SPURIOUS = Op::new("thread::spurious_wake", Effect::Read);
    UNPARK = Op::new("thread::unpark", Effect::Write).edge(Edge::Release);
}

/// An OS thread's park token, and whether it is there to take.
#[derive(Clone)]
pub(crate) struct Token(Arc<Object<bool>>);

thread_local!(static TOKEN: OnceCell<Token> = const { OnceCell::new() });

impl Token {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Object::new(ObjectKind::Parker, false)))
    }

    /// Makes it the calling thread's. This comes before the user's thread-locals are first used, so
    /// that their destructors can still park.
    pub(crate) fn install(self) {
        TOKEN.with(|token| drop(token.set(self)));
    }

    fn current() -> Self {
        let token = TOKEN.try_with(|token| token.get_or_init(Self::new).clone());
        token.unwrap_or_else(|_| Self::new())
    }
}

/// [`std::thread::Thread`], recorded.
#[derive(Clone)]
pub struct Thread {
    pub(super) inner: std::thread::Thread,
    pub(super) token: Token,
}

impl Thread {
    /// Lets the thread's next [`park`] return, which then comes after this call.
    #[track_caller]
    pub fn unpark(&self) {
        // The thread that is woken may free `self`.
        let Self { inner, token } = self.clone();
        (token.0).apply(Location::caller(), |token| (&UNPARK, *token = true));
        inner.unpark();
    }

    /// The thread's id.
    #[must_use]
    pub fn id(&self) -> ThreadId {
        self.inner.id()
    }

    /// The thread's name.
    #[must_use]
    pub fn name(&self) -> Option<&str> {
        self.inner.name()
    }
}

impl fmt::Debug for Thread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)
    }
}

keys! {
    [] Thread => |thread| Value::Object(thread.token.0.id());
}

/// A handle on the calling thread.
#[must_use]
pub fn current() -> Thread {
    Thread {
        inner: std::thread::current(),
        token: Token::current(),
    }
}

/// Waits until the thread is unparked.
#[track_caller]
pub fn park() {
    if !park_in_run(None) {
        std::thread::park();
    }
}

/// Waits until the thread is unparked, for at most `dur`.
#[track_caller]
pub fn park_timeout(dur: Duration) {
    if !park_in_run(Timer::after(dur)) {
        std::thread::park_timeout(dur);
    }
}

/// Waits until the thread is unparked, for at most `ms` milliseconds.
#[deprecated = "replaced by `thread::park_timeout`"]
#[track_caller]
pub fn park_timeout_ms(ms: u32) {
    park_timeout(Duration::from_millis(ms.into()));
}

/// Parks, if the thread belongs to a run. Any other parks in std, where std's handles reach it too.
#[track_caller]
fn park_in_run(timer: Option<Timer>) -> bool {
    let is_member = recorder::with(|recorder| recorder.is_some()) || is_supervised();
    if is_member {
        let request = Request {
            may_wake_spuriously: true,
            ..Request::new(&PARK, Location::caller(), timer)
        };
        Token::current().0.wait(request, |token, gives_up| {
            if std::mem::take(token) {
                Some((&PARK, ()))
            } else if gives_up && recorder::woke_spuriously() {
                Some((&SPURIOUS, ()))
            } else {
                gives_up.then_some((&TIMEOUT, ()))
            }
        });
    }
    is_member
}
