//! Log statements that cache whether anybody listens, after tokio-rs/tracing#2938.
//!
//! The first of many threads to reach a statement asks the subscribers, and only then lists the
//! statement. If the one thread that subscribes runs in between, the cache says "never" for good.

use super::FIXED;
use super::sync::atomic::{AtomicU8, AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex, RwLock};
use super::thread;

const UNKNOWN: u8 = 0;
const NEVER: u8 = 1;
const ALWAYS: u8 = 2;

#[derive(Default)]
struct Callsite {
    visits: AtomicUsize,
    interest: AtomicU8,
}

#[derive(Default)]
struct Subscriber {
    lines: Mutex<Vec<String>>,
}

#[derive(Default)]
struct Dispatcher {
    subscribers: RwLock<Vec<Arc<Subscriber>>>,
    callsites: Mutex<Vec<Arc<Callsite>>>,
}

impl Dispatcher {
    fn refresh(&self, callsite: &Callsite) {
        let subscribers = self.subscribers.read().unwrap();
        let interest = if subscribers.is_empty() {
            NEVER
        } else {
            ALWAYS
        };
        callsite.interest.store(interest, SeqCst);
    }

    fn register(&self, callsite: &Arc<Callsite>) {
        if !FIXED {
            self.refresh(callsite);
        }
        self.callsites.lock().unwrap().push(Arc::clone(callsite));
        if FIXED {
            self.refresh(callsite);
        }
    }

    fn subscribe(&self) -> Arc<Subscriber> {
        let subscriber = Arc::<Subscriber>::default();
        (self.subscribers.write().unwrap()).push(Arc::clone(&subscriber));
        for callsite in self.callsites.lock().unwrap().iter() {
            self.refresh(callsite);
        }
        subscriber
    }

    fn log(&self, callsite: &Arc<Callsite>, line: &str) {
        if callsite.interest.load(SeqCst) == UNKNOWN && callsite.visits.fetch_add(1, SeqCst) == 0 {
            self.register(callsite);
        }
        if callsite.interest.load(SeqCst) != NEVER {
            for subscriber in self.subscribers.read().unwrap().iter() {
                subscriber.lines.lock().unwrap().push(line.to_owned());
            }
        }
    }
}

pub fn a_subscriber_added_under_load_gets_later_lines() {
    let (dispatcher, handled) = (Dispatcher::default(), Arc::default());
    let subscriber = thread::scope(|s| {
        for _ in 0..48 {
            s.spawn(|| dispatcher.log(&handled, "request handled"));
        }
        s.spawn(|| dispatcher.subscribe()).join().unwrap()
    });
    dispatcher.log(&handled, "last request");
    let lines = subscriber.lines.lock().unwrap();
    assert_eq!(lines.last().map(String::as_str), Some("last request"));
}
