//! Starts the search that a check's options and the environment ask for.

use std::io::Write;
use std::time::Duration;

use pattrack_formats::printable;
use pattrack_runtime::runner::{Body, Settings};

use super::{Budget, Search};
use crate::check::Label;
use crate::coverage::Coverage;
use crate::env::Overrides;
use crate::rules::Rules;
use crate::runner::Runner;
use crate::token::Token;
use crate::{Check, Outcome};

const DEFAULT_GRACE: Duration = Duration::from_millis(500);

/// Makes the whole of a check, and prints its warnings.
pub(crate) fn conduct(check: &Check, label: &Label, body: Body) -> Outcome {
    let mut outcome = Outcome::new();
    outcome.error = start(check, label, body, &mut outcome).err();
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

fn start(check: &Check, label: &Label, body: Body, outcome: &mut Outcome) -> Result<(), String> {
    let overrides = Overrides::read()?;
    let rules = Rules::compile(&check.forbidden)?;
    let runs = overrides.runs.or(check.runs);
    match runs {
        Some(0) => return Err("`runs` is 0, so nothing would be checked".to_owned()),
        Some(1) if check.only_reproduced => {
            return Err("`only_reproduced` needs a second run, but `runs` is 1".to_owned());
        }
        _ => {}
    }
    #[cfg(feature = "loom")]
    if check.is_exhaustive && check.only_reproduced {
        let why = "real threads cannot show every execution that it finds";
        return Err(format!("`only_reproduced` does not go with `loom`: {why}"));
    }
    for (index, pattern) in rules.patterns.iter().enumerate().take(rules.own) {
        let located = |warning| format!("in {}: {warning}", rules.describe(index));
        outcome
            .warnings
            .extend(pattern.warnings().iter().map(located));
    }
    let settings = Settings {
        grace: overrides.grace.or(check.grace).unwrap_or(DEFAULT_GRACE),
        time_limit: None,
        expects_unseen_blocking: false,
        times_locks: rules.may_fit_locks(),
        prints_panics: true,
        allows_panics: check.allows_panics,
    };
    let mut search = Search {
        label,
        runner: Runner {
            body,
            coverage: Coverage::new(&rules),
            rules,
            settings,
            owners: Vec::new(),
        },
        seed: overrides.seed.unwrap_or(check.seed),
        may_rerun: runs != Some(1),
        only_reproduced: check.only_reproduced,
        budget: Budget::start(runs),
        outcome,
    };
    if let Some(text) = &check.replay {
        return search.replay(Token::decode(text)?);
    }
    match overrides.replay.as_deref().map(Token::decode).transpose()? {
        Some(token) if token.test == search.identity() => return search.replay(token),
        Some(_) => search.warn("PATTRACK_REPLAY does not fit this test, which ran as usual."),
        None => {}
    }
    #[cfg(feature = "loom")]
    if check.is_exhaustive {
        return crate::exhaustive::explore(&mut search, runs);
    }
    search.explore()
}
