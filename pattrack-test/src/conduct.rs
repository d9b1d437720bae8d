//! Starts the search that a check's options and the environment ask for.

use std::time::Duration;

use pattrack_formats::printable;
use pattrack_runtime::runner::{Abort, Body, Settings};
use pattrack_search::{Contents, DEFAULT_MAX_DELAY, Mode, Token};

use crate::checker::Checker;
use crate::env::{Overrides, output_folder};
use crate::error::Error;
use crate::executor::InProcess;
use crate::explore::explore;
use crate::options::{Label, Options};
use crate::outcome::Outcome;
use crate::warning::{self, Warning};
use crate::{replay, rules};

/// Long enough for a thread of a pool to get a core on a busy machine, and short enough to wait for.
const DEFAULT_GRACE: Duration = Duration::from_millis(500);

/// Makes the whole of a check, and prints its warnings.
pub(crate) fn conduct(options: &Options, label: &Label, body: Body) -> Outcome {
    pattrack_runtime::supervised::leave_for_own_search();
    let (mut outcome, mut abort) = (Outcome::new(), None);
    outcome.error = start(options, label, body, &mut outcome, &mut abort)
        .err()
        .map(|error| error.to_string());
    let test = label.test.as_deref();
    (outcome.warnings.iter()).for_each(|it| warning::print(test, it));
    if let Some(abort) = abort {
        let test = test.map(|test| format!("{}: ", printable(test)));
        abort.report(format!("{}{outcome}", test.unwrap_or_default()));
    }
    outcome
}

fn start(
    options: &Options,
    label: &Label,
    body: Body,
    outcome: &mut Outcome,
    abort: &mut Option<Abort>,
) -> Result<(), Error> {
    let overrides = Overrides::read()?;
    let rules = rules::compile(&options.forbidden)?;
    let runs = overrides.runs.or(options.runs);
    match runs {
        Some(0) => return Err(Error::NoRuns),
        Some(1) if options.only_reproduced => return Err(Error::NoRunToReproduce),
        _ => {}
    }
    #[cfg(feature = "loom")]
    if options.is_exhaustive && options.only_reproduced {
        return Err(Error::ExhaustiveOnlyReproduced);
    }
    (outcome.warnings).extend(rules.doubts().map(|it| it.to_string()));
    let settings = Settings {
        grace: overrides.grace.or(options.grace).unwrap_or(DEFAULT_GRACE),
        time_limit: None,
        expects_unseen_blocking: false,
        times_locks: rules::may_fit_locks(&rules),
        prints_panics: true,
        allows_panics: options.allows_panics,
    };
    let search = pattrack_search::Options {
        seed: overrides.seed.unwrap_or(options.seed),
        runs: runs.map(|runs| runs - 1),
        max_delay: (overrides.max_delay.or(options.max_delay)).unwrap_or(DEFAULT_MAX_DELAY),
        only: overrides.strategy,
        mode: Mode::Wrappers,
        conditions: Default::default(),
    };
    let mut checker = Checker {
        label,
        executor: InProcess::new(body, rules, settings),
        search,
        may_rerun: runs != Some(1),
        only_reproduced: options.only_reproduced,
        outcome,
    };
    let result = search_or_replay(&mut checker, options, overrides.replay.as_deref(), runs);
    *abort = checker.executor.abort;
    result
}

/// `token` is the environment's, which may be another test's.
#[cfg_attr(not(feature = "loom"), allow(unused_variables))]
fn search_or_replay(
    checker: &mut Checker<'_>,
    options: &Options,
    token: Option<&str>,
    runs: Option<usize>,
) -> Result<(), Error> {
    if let Some(text) = &options.replay {
        return replay_token(checker, Token::decode(text)?);
    }
    match token.map(Token::decode).transpose()? {
        Some(token) if token.test == checker.identity() => {
            return replay_token(checker, token);
        }
        Some(_) => checker.warn(Warning::ForeignToken),
        None => {}
    }
    #[cfg(feature = "loom")]
    if options.is_exhaustive {
        return crate::exhaustive::explore(checker, runs);
    }
    explore(checker)
}

fn replay_token(checker: &mut Checker<'_>, token: Token) -> Result<(), Error> {
    match token.resolve(&output_folder())?.contents {
        Contents::Plan(plan) => replay::plan(checker, &plan),
        #[cfg(feature = "loom")]
        Contents::Execution(numbers) => crate::exhaustive::replay(checker, &numbers),
        _ => Err(Error::NoSchedule),
    }
}
