//! The command, from its options to its exit status.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;
use std::{env, thread};

use pattrack_scheduler::Places;
use pattrack_search::{Contents, Token};

use crate::binding::Selection;
use crate::cargo::{Build, Hooking, Workspace};
use crate::error::Error;
use crate::explain::Reporter;
use crate::judge::{self, Cores};
use crate::options::{Format, LibtestOptions, Options, Overrides, variable};
use crate::output::{self, Console};
use crate::program::{Hooks, check_limits};
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};
use crate::{children, workers};

const FAILURE: u8 = 1;
pub(crate) const ERROR: u8 = 2;
/// What a shell gives for Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

/// Runs `cargo pattrack test`.
pub(crate) fn test(options: &Options) -> Result<ExitCode, Error> {
    children::listen(INTERRUPTED).map_err(Error::Signals)?;
    let libtest = LibtestOptions::new(&options.filters, &options.libtest);
    let overrides = options.overrides.or(Overrides::from_environment()?);
    let replay = variable("PATTRACK_REPLAY", "a token from a report")?;
    let replay = options.replay.clone().or(replay);
    let token = replay.map(|text| Token::decode(text.trim())).transpose()?;
    if options.cargo.doc {
        return Err(Error::Doctests);
    } else if token.is_none() && (options.debugger.is_some() || options.repeat.get() > 1) {
        return Err(Error::NoToken);
    }

    check_limits()?;
    let workspace = Workspace::find(&options.cargo)?;
    let mut patterns = Selection::read(options, &workspace)?;
    (patterns.warnings()).for_each(|warning| output::diagnostic("warning", &warning));
    let folder = env::var_os("PATTRACK_OUTPUT").filter(|folder| !folder.is_empty());
    let folder = folder.map_or_else(|| workspace.our_folder(), PathBuf::from);
    let token = token.map(|token| token.resolve(&folder)).transpose()?;
    let hooking = hooking(
        token.as_ref(),
        workspace.has_settings(overrides, |it| it.memory),
    );
    let needs_workers = match token.as_ref().map(|it| &it.contents) {
        Some(Contents::Plan(plan)) if plan.conditions.multi_thread => true,
        _ => workspace.has_settings(overrides, |it| it.multi_thread),
    };
    let hooks = Hooks::install(&workspace.our_folder())?;
    let build = Build::run(
        &options.cargo,
        &hooks,
        &workspace,
        (patterns.may_name_functions(), needs_workers),
        (hooking, &|progress| {
            output::progress(&progress, options.cargo.quiet)
        }),
    )?;
    if options.cargo.no_run {
        return Ok(ExitCode::SUCCESS);
    }
    let mut suite = Suite::select(build.binaries()?, &workspace, &libtest, overrides)?;
    suite.has_doctests &= options.cargo.targets().is_empty() && token.is_none();
    let mut words = options.cargo.for_replay();
    words.extend(overrides.for_replay());
    words.extend(Selection::for_replay(options));
    let reporter = Reporter::new(&workspace, folder.clone(), words, &suite);

    let plan = match token {
        Some(Token {
            test,
            contents: Contents::Plan(plan),
        }) => {
            suite.keep_for_replay(test)?;
            Some(plan)
        }
        Some(_) => return Err(Error::ForeignToken),
        None => None,
    };
    if let Some(partition) = options.partition.filter(|_| plan.is_none()) {
        suite.partition(partition);
    }
    if libtest.list {
        output::list(&suite)?;
        return Ok(ExitCode::SUCCESS);
    }
    let is_whole = suite.filtered_out.is_empty() && options.cargo.targets().is_empty();
    patterns.bind(&mut suite, &workspace, is_whole && plan.is_none())?;
    if let (Some(plan), Some(debugger)) = (&plan, &options.debugger) {
        children::leave_ctrl_c();
        let has_failed = judge::debug(&suite.tests[0], plan, debugger)?;
        return Ok(ExitCode::from(u8::from(has_failed) * FAILURE));
    }

    let threads = match libtest.test_threads {
        None => suite.test_threads()?,
        given => given,
    };
    let cores = threads.or(thread::available_parallelism().ok());
    let cores = Cores::new(cores.map_or(1, NonZeroUsize::get), suite.runnable());
    let judge = |test: &Test| match &plan {
        Some(plan) => reporter.report(test, judge::replay(test, plan, options.repeat)?),
        None => judge::judge(test, &cores, &reporter),
    };
    let (started, mut console) = (
        Instant::now(),
        Console::start(options, &libtest, &suite, &workspace.root),
    );
    let status = workers::run(&suite, &cores, &judge, &mut console, |console, results| {
        let status = console.finish(results, started.elapsed());
        let status = status.and_then(|()| publish(options, &suite, results));
        // A failure ends a test early, and a replay or a partition is only a part of the work.
        let status = status.and_then(|status| match (status, &plan, options.partition) {
            (0, None, None) => Ok(patterns.vet().map(|()| 0)?),
            _ => Ok(status),
        });
        status.unwrap_or_else(|error| {
            output::diagnostic("error", &error.to_string());
            ERROR
        })
    });
    Ok(status.into())
}

/// How much of the build has hooks. A `token` needs at least those of its run, and an old one no more.
fn hooking(token: Option<&Token>, watches_memory: bool) -> Hooking {
    match token.map(|it| &it.contents) {
        Some(Contents::Plan(plan)) if plan.conditions.places == Places::Format2 => Hooking::Crates,
        Some(Contents::Plan(plan)) if plan.conditions.memory => Hooking::Memory,
        _ if watches_memory => Hooking::Memory,
        _ => Hooking::Std,
    }
}

/// Writes the reports that programs read, and returns the exit status. A test has no result if the
/// command was interrupted.
fn publish(options: &Options, suite: &Suite, results: &[Option<TestResult>]) -> Result<u8, Error> {
    let Some(results) = results
        .iter()
        .map(Option::as_ref)
        .collect::<Option<Vec<_>>>()
    else {
        return Ok(INTERRUPTED);
    };
    if options.format == Format::Json {
        output::json(suite, &results)?;
    }
    if let Some(path) = &options.junit {
        output::junit(suite, &results, path)?;
    }
    let status = results.iter().map(|result| match result.verdict {
        Verdict::Error(_) => ERROR,
        Verdict::Failed(_) => FAILURE,
        _ => 0,
    });
    Ok(status.max().unwrap_or(0))
}
