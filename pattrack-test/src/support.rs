//! What the macros' expansions call.

use std::fmt::Debug;
use std::panic::resume_unwind;
use std::process::ExitCode;
use std::sync::Arc;

use pattrack_formats::report::{Color, annotation};
use pattrack_judge::Expected;

use crate::check::Check;
use crate::conduct::conduct;
use crate::once::{Expectation, Once};
use crate::options::Label;
use crate::outcome::Outcome;
pub use crate::rules::PATTRACK_PROTOCOLS;

/// What a test function may return.
#[diagnostic::on_unimplemented(
    message = "a pattern test cannot return `{Self}`",
    note = "return `()`, an `ExitCode`, or a `Result` of one of those"
)]
pub trait TestResult {
    /// What was returned, if that is a failure.
    fn failure(self) -> Option<String>;
}

impl TestResult for () {
    fn failure(self) -> Option<String> {
        None
    }
}

impl TestResult for ExitCode {
    fn failure(self) -> Option<String> {
        (self != Self::SUCCESS).then(|| format!("{self:?}"))
    }
}

impl<T: TestResult, E: Debug> TestResult for Result<T, E> {
    fn failure(self) -> Option<String> {
        self.map_or_else(|error| Some(format!("Err({error:?})")), T::failure)
    }
}

/// What is written on a `#[pattern_test]`, besides the options of its [`Check`].
pub struct Attributes {
    /// The function's path, from the crate's name on.
    pub path: &'static str,
    /// The option `should_violate`.
    pub should_violate: bool,
    /// The text that its `#[should_panic]` expects, which may be empty.
    pub should_panic: Option<&'static str>,
    /// Whether it is an `async fn`, whose runtime the body starts.
    pub is_async: bool,
}

/// The body of a `#[pattern_test]`.
#[track_caller]
pub fn run_test<R: TestResult + 'static>(check: Check, attributes: Attributes, body: fn() -> R) {
    let Attributes {
        path: name,
        should_violate,
        should_panic,
        is_async,
    } = attributes;
    let test = name.split_once("::").map_or(name, |(_, test)| test);
    let expectation = Expectation {
        should_violate,
        should_panic,
    };
    if let Some(once) = Once::choose(&check.0, is_async) {
        return once.run(&check.0, test, expectation, &|| body().failure());
    }
    let label = Label {
        test: Some(test.to_owned()),
        identity: name.to_owned(),
        saves: !should_violate,
    };
    let body = move || {
        if let Some(failure) = body().failure() {
            resume_unwind(Box::new(format!("the test returned {failure}")));
        }
    };
    let outcome = conduct(&check.0, &label, Arc::new(body));
    if should_panic == Some("") && outcome.error().is_some() {
        // Nothing was checked, and the only way for such a test to fail is not to panic.
        return println!("\n{outcome}\n");
    }
    conclude(&check, &outcome, should_violate);
}

fn conclude(check: &Check, outcome: &Outcome, should_violate: bool) {
    let names_patterns = !check.0.forbidden.is_empty();
    let expected = Expected::Violation { names_patterns };
    let lead = match (should_violate, outcome.passed()) {
        (false, true) if outcome.is_exhaustive() => return println!("{outcome}"),
        (false, true) => return,
        (true, _) if expected.is_met(outcome.violations(), &[]) => return println!("{outcome}"),
        (false, false) => String::new(),
        (true, _) => format!("{expected}\n\n"),
    };
    println!(
        "\n{lead}{}\n",
        outcome.report(Color::for_stream(&std::io::stdout()))
    );
    let thread = std::thread::current();
    for finding in outcome.violations() {
        let line = annotation(finding, thread.name().unwrap_or_default(), None);
        line.inspect(|line| println!("{line}"));
    }
    // This skips the panic hook, which would print it all again.
    resume_unwind(Box::new(format!("{lead}{}", outcome.payload())));
}
