//! Judges the tests on every core, until all are done or the user interrupts.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{process, thread};

use crate::children::is_interrupted;
use crate::error::Error;
use crate::judge::Cores;
use crate::output::Console;
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};

/// How soon an interruption is noticed: too soon for a person to tell.
const TICK: Duration = Duration::from_millis(50);

/// How long the workers then get to tidy up. Only one that is reading a huge run needs more, and that
/// has done so.
const TIDYING: Duration = Duration::from_secs(2);

type Judge<'a> = dyn Fn(&Test) -> Result<TestResult, Error> + Sync + 'a;

/// What a worker says of the test with this index.
enum News {
    Started(usize),
    Done(usize, TestResult),
}

/// Judges the tests of `suite`, and returns the exit status that `conclude` makes of their results.
///
/// After an interruption some tests have none.
pub(crate) fn run<'a>(
    suite: &Suite,
    cores: &Cores,
    judge: &Judge<'_>,
    console: &mut Console<'a>,
    conclude: impl Fn(&mut Console<'a>, &[Option<TestResult>]) -> u8,
) -> u8 {
    let mut results: Vec<Option<TestResult>> = suite.tests.iter().map(|_| None).collect();
    let (next, (sender, news)) = (AtomicUsize::new(0), mpsc::channel());
    thread::scope(|scope| {
        for _ in 0..cores.workers() {
            let (next, sender) = (&next, sender.clone());
            scope.spawn(move || {
                work(suite, next, judge, &sender);
                cores.free_one();
            });
        }
        drop(sender);
        loop {
            let latest = news.recv_timeout(TICK);
            // A result that comes with an interruption may be its doing.
            if is_interrupted() {
                let deadline = Instant::now() + TIDYING;
                while news.recv_timeout(deadline - Instant::now()).is_ok() {}
                process::exit(conclude(console, &results).into());
            }
            match latest {
                Ok(News::Started(index)) => console.started(index),
                Ok(News::Done(index, result)) => {
                    results[index] = Some(result);
                    console.done(index, &results);
                }
                Err(RecvTimeoutError::Timeout) => console.tick(),
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
    });
    conclude(console, &results)
}

fn work(suite: &Suite, next: &AtomicUsize, judge: &Judge<'_>, news: &Sender<News>) {
    loop {
        let index = next.fetch_add(1, Relaxed);
        let Some(test) = suite.tests.get(index).filter(|_| !is_interrupted()) else {
            return;
        };
        let _ = news.send(News::Started(index));
        let started = Instant::now();
        let mut result = match test.not_run {
            Some(why) => TestResult::new(Verdict::Ignored(why)),
            None => judge(test).unwrap_or_else(|error| TestResult::new(Verdict::Error(error))),
        };
        result.time = started.elapsed();
        let _ = news.send(News::Done(index, result));
    }
}
