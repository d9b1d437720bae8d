//! Pattern tests that are not searched in this process, and so call their body once.

use pattrack_core::message::{Declaration, Message, PLAIN_RUN};
use pattrack_runtime::supervised::{check_version, is_supervised, tell};

use crate::error::Error;
use crate::options::Options;
use crate::rules;
use crate::warning::{self, Warning};

/// How a test says that it should fail.
#[derive(Clone, Copy)]
pub(crate) struct Expectation {
    pub(crate) should_violate: bool,
    pub(crate) should_panic: Option<&'static str>,
}

/// Why a body is called only once.
#[derive(Clone, Copy)]
pub(crate) enum Once {
    /// `cargo pattrack test` makes the runs, and judges them.
    Supervised,
    /// That command wants to see the test without any scheduler.
    Plain,
    /// It is async, and only that command can see into its runtime.
    Unchecked,
}

impl Once {
    /// `None` if the test is to be searched here.
    #[cfg_attr(not(feature = "loom"), allow(unused_variables))]
    pub(crate) fn choose(options: &Options, is_async: bool) -> Option<Self> {
        if let Err(mismatch) = check_version() {
            panic!("{mismatch}");
        }
        #[cfg(feature = "loom")]
        if options.is_exhaustive {
            return None;
        }
        if is_supervised() {
            Some(Self::Supervised)
        } else if std::env::var_os(PLAIN_RUN).is_some() {
            Some(Self::Plain)
        } else {
            is_async.then_some(Self::Unchecked)
        }
    }

    /// Calls `body`, which gives what it has returned if that is a failure.
    #[track_caller]
    pub(crate) fn run(
        self,
        options: &Options,
        test: &str,
        expectation: Expectation,
        body: &dyn Fn() -> Option<String>,
    ) {
        match self {
            Self::Supervised => tell(&Message::Declared(declaration(options, expectation))),
            Self::Plain => {}
            Self::Unchecked => {
                if let Err(error) = rules::compile(&options.forbidden) {
                    panic!("{error}");
                }
                warning::print(Some(test), &Warning::AsyncRunsOnce);
            }
        }
        if let Some(failure) = body() {
            panic!("the test returned {failure}");
        }
        tell(&Message::Returned);
    }
}

fn declaration(options: &Options, expectation: Expectation) -> Declaration {
    let rules = match options.runs {
        Some(0) => Err(Error::NoRuns),
        _ => rules::compile(&options.forbidden),
    };
    let error = rules.as_ref().err().map(Error::to_string);
    let (sources, own) = rules.map(|it| (it.sources, it.own)).unwrap_or_default();
    Declaration {
        patterns: sources
            .into_iter()
            .map(|it| (it.text, it.name, it.doc))
            .collect(),
        own,
        error,
        runs: options.runs,
        seed: Some(options.seed).filter(|&seed| seed != 0),
        max_delay: options.max_delay,
        allows_panics: options.allows_panics,
        should_violate: expectation.should_violate,
        should_panic: expectation.should_panic.map(str::to_owned),
    }
}
