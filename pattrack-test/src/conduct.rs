//! Starts the search that a check's options and the environment ask for.

use std::io::Write;
use std::time::Duration;

use pattrack_formats::printable;
use pattrack_runtime::runner::{Body, Settings};
use pattrack_search::{Contents, DEFAULT_MAX_DELAY, Mode, Token};

use crate::checker::Checker;
use crate::env::{Overrides, output_folder};
use crate::error::Error;
use crate::executor::InProcess;
use crate::explore::explore;
use crate::options::{Label, Options};
use crate::outcome::Outcome;
use crate::replay;
use crate::rules::Rules;

const DEFAULT_GRACE: Duration = Duration::from_millis(500);

/// Makes the whole of a check, and prints its warnings.
pub(crate) fn conduct(options: &Options, label: &Label, body: Body) -> Outcome {
    let mut outcome = Outcome::new();
    outcome.error = start(options, label, body, &mut outcome)
        .err()
        .map(|error| error.to_string());
    let test = label
        .test
        .as_ref()
        .map(|test| format!("{}: ", printable(test)));
    for warning in &outcome.warnings {
        // Unlike `eprintln!`, this is not captured, so a passing test's warning is seen.
        let line = format!(
            "warning: {}{warning}\n",
            test.as_deref().unwrap_or_default()
        );
        let _ = std::io::stderr().write_all(line.as_bytes());
    }
    outcome
}

fn start(options: &Options, label: &Label, body: Body, outcome: &mut Outcome) -> Result<(), Error> {
    let overrides = Overrides::read()?;
    let rules = Rules::compile(&options.forbidden)?;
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
    for (index, pattern) in rules.patterns.iter().enumerate().take(rules.own) {
        let located = |warning| format!("in {}: {warning}", rules.describe(index));
        outcome
            .warnings
            .extend(pattern.warnings().iter().map(located));
    }
    let settings = Settings {
        grace: overrides.grace.or(options.grace).unwrap_or(DEFAULT_GRACE),
        time_limit: None,
        expects_unseen_blocking: false,
        times_locks: rules.may_fit_locks(),
        prints_panics: true,
        allows_panics: options.allows_panics,
    };
    let search = pattrack_search::Options {
        seed: overrides.seed.unwrap_or(options.seed),
        runs: runs.map(|runs| runs - 1),
        max_delay: (overrides.max_delay.or(options.max_delay)).unwrap_or(DEFAULT_MAX_DELAY),
        only: overrides.strategy,
        mode: Mode::Wrappers,
    };
    let mut checker = Checker {
        label,
        executor: InProcess::new(body, rules, settings),
        search,
        may_rerun: runs != Some(1),
        only_reproduced: options.only_reproduced,
        outcome,
    };
    if let Some(text) = &options.replay {
        return replay_token(&mut checker, Token::decode(text)?);
    }
    match overrides.replay.as_deref().map(Token::decode).transpose()? {
        Some(token) if token.test == checker.identity() => {
            return replay_token(&mut checker, token);
        }
        Some(_) => checker.warn("PATTRACK_REPLAY does not fit this test, which ran as usual."),
        None => {}
    }
    #[cfg(feature = "loom")]
    if options.is_exhaustive {
        return crate::exhaustive::explore(&mut checker, runs);
    }
    explore(&mut checker)
}

fn replay_token(checker: &mut Checker<'_>, token: Token) -> Result<(), Error> {
    match token.resolve(&output_folder())?.contents {
        Contents::Plan(plan) => replay::plan(checker, &plan),
        #[cfg(feature = "loom")]
        Contents::Execution(numbers) => crate::exhaustive::replay(checker, &numbers),
        _ => Err(Error::NoSchedule),
    }
}
