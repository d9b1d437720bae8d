// The future that stands between an executor and each of its tasks.

extern crate std as __std;

use __std::future::Future;
use __std::mem::ManuallyDrop;
use __std::pin::Pin;
use __std::sync::Arc;
use __std::task::{Context, Poll, Wake, Waker};

unsafe extern "C" {
    safe fn __pattrack_spawn(executor: u64, threads: Threads) -> u32;
    safe fn __pattrack_block_on(executor: u64, threads: Threads) -> u32;
    safe fn __pattrack_arrive(future: u32, waker: *const ()) -> Admission;
    safe fn __pattrack_release(future: u32) -> *const ();
    safe fn __pattrack_poll(future: u32, frame: *const (), handle: *const ());
    safe fn __pattrack_drop(future: u32, frame: *const ()) -> bool;
    safe fn __pattrack_leave(future: u32, outcome: Outcome);
    safe fn __pattrack_wake(future: u32, is_by_ref: bool) -> u64;
    safe fn __pattrack_woken(future: u32, receipt: u64);
}

/// The hooks do not follow a future with this number.
const UNKNOWN: u32 = 0;

/// Wraps a task that is about to be given to `executor`.
pub fn spawn<F>(future: F, (executor, threads): (u64, Threads)) -> Gated<F> {
    Gated {
        future: ManuallyDrop::new(future),
        gate: Gate::new(__pattrack_spawn(executor, threads)),
    }
}

/// Wraps the future that the caller is about to wait for, while `executor` runs its tasks.
pub fn block_on<F>(future: F, (executor, threads): (u64, Threads)) -> Gated<F> {
    Gated {
        future: ManuallyDrop::new(future),
        gate: Gate::new(__pattrack_block_on(executor, threads)),
    }
}

/// Stands for the executor of a `block_on` that has no tasks.
pub const ALONE: (u64, Threads) = (0, Threads::Many);

/// An executor that is known by its address.
pub fn at<T>(executor: &T, threads: Threads) -> (u64, Threads) {
    (executor as *const T as usize as u64, threads)
}

/// A future that is polled only when the hooks agree.
pub struct Gated<F> {
    future: ManuallyDrop<F>,
    gate: Gate,
}

struct Gate {
    number: u32,
    /// The waker that the future is given, once it has been polled.
    relay: Option<(Arc<Relay>, Waker)>,
}

/// Tells the hooks of each wake-up, and passes it on.
struct Relay {
    number: u32,
    real: Waker,
}

impl Wake for Relay {
    #[allow(clippy::waker_clone_wake, reason = "an executor has code of its own for this")]
    fn wake(self: Arc<Self>) {
        let receipt = __pattrack_wake(self.number, false);
        self.real.clone().wake();
        __pattrack_woken(self.number, receipt);
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let receipt = __pattrack_wake(self.number, true);
        self.real.wake_by_ref();
        __pattrack_woken(self.number, receipt);
    }
}

impl Gate {
    fn new(number: u32) -> Self {
        Self {
            number,
            relay: None,
        }
    }

    /// The waker to poll the future with, unless another goes first. Stacks end at `frame`.
    fn admit(&mut self, waker: &Waker, frame: *const ()) -> Option<&Waker> {
        let number = self.number;
        let known = self.relay.take();
        let known = known.filter(|(relay, _)| relay.real.data() == waker.data());
        let (relay, relayed) = self.relay.insert(known.unwrap_or_else(|| {
            let real = waker.clone();
            let relay = Arc::new(Relay { number, real });
            (relay.clone(), Waker::from(relay))
        }));
        match __pattrack_arrive(number, &relay.real as *const Waker as *const ()) {
            Admission::Poll => {
                release(number);
                __pattrack_poll(number, frame, waker.data());
                return Some(relayed);
            }
            // By reference, it would be taken for a yield by the task that runs the executor.
            #[allow(clippy::waker_clone_wake)]
            Admission::Requeue => waker.clone().wake(),
            Admission::Hold => {}
        }
        None
    }
}

/// Wakes the futures that were held for the one with this `number`.
fn release(number: u32) {
    // SAFETY: it is null, or the waker of a gate on this thread. The hooks forget that as the gate's
    // future is dropped.
    while let Some(waker) = unsafe { (__pattrack_release(number) as *const Waker).as_ref() } {
        waker.wake_by_ref();
    }
}

/// Ends a poll or a drop, even one that panics.
struct Leave(u32, Outcome);

impl Drop for Leave {
    fn drop(&mut self) {
        __pattrack_leave(self.0, self.1);
    }
}

impl<F: Future> Future for Gated<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        // SAFETY: the future is never moved, and is dropped in its place.
        let (future, gate) = unsafe {
            let this = self.get_unchecked_mut();
            (Pin::new_unchecked(&mut *this.future), &mut this.gate)
        };
        let number = gate.number;
        if number == UNKNOWN {
            return future.poll(context);
        }
        let Some(waker) = gate.admit(context.waker(), &number as *const u32 as *const ()) else {
            return Poll::Pending;
        };
        let mut leave = Leave(number, Outcome::Panicked);
        let poll = future.poll(&mut Context::from_waker(waker));
        leave.1 = if poll.is_pending() { Outcome::Pending } else { Outcome::Ready };
        poll
    }
}

impl<F> Drop for Gated<F> {
    fn drop(&mut self) {
        let number = self.gate.number;
        let _leave = if number != UNKNOWN && __pattrack_drop(number, &raw const number as *const ()) {
            release(number);
            Some(Leave(number, Outcome::Dropped))
        } else {
            None
        };
        // SAFETY: it is not used again.
        unsafe { ManuallyDrop::drop(&mut self.future) };
    }
}
