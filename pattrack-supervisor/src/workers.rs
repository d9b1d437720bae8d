//! Judges the tests on every core, until all are done or the user interrupts.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use std::{process, thread};

use signal_hook::consts::TERM_SIGNALS;

use crate::error::Error;
use crate::judge::Cores;
use crate::output::Console;
use crate::program::stop_plain_runs;
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};

/// How soon an interruption is noticed: too soon for a person to tell.
const TICK: Duration = Duration::from_millis(50);

type Judge<'a> = dyn Fn(&Test) -> Result<TestResult, Error> + Sync + 'a;

/// What a worker says of the test with this index.
enum News {
    Started(usize),
    Done(usize, TestResult),
}

/// Judges the tests of `suite`, and returns the exit status that `conclude` makes of their results.
///
/// After Ctrl-C some tests have none. Then the process exits without waiting for the workers, and
/// the programs that they were running die with it.
pub(crate) fn run<'a>(
    suite: &Suite,
    cores: &Cores,
    judge: &Judge<'_>,
    console: &mut Console<'a>,
    conclude: impl Fn(&mut Console<'a>, &[Option<TestResult>]) -> u8,
) -> Result<u8, Error> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        signal_hook::flag::register(signal, is_interrupted.clone()).map_err(Error::Signals)?;
    }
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
            // The terminal sends Ctrl-C to the tests too, so a result that comes with it is void.
            if is_interrupted.load(Relaxed) {
                stop_plain_runs();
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
    Ok(conclude(console, &results))
}

fn work(suite: &Suite, next: &AtomicUsize, judge: &Judge<'_>, news: &Sender<News>) {
    loop {
        let index = next.fetch_add(1, Relaxed);
        let Some(test) = suite.tests.get(index) else {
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
