//! What the macros record, as patterns see it.

mod event;
mod exclusive;
mod pattern_test;
mod traced;

use pattrack::Check;

/// Whether one run of `body` violates `pattern`. Any other failure fails the test.
#[track_caller]
fn violates(pattern: &str, body: impl Fn() + Send + Sync + 'static) -> bool {
    let outcome = Check::new().forbid(pattern).runs(1).run(body);
    let violated = !outcome.violations().is_empty();
    assert!(violated || outcome.passed(), "{outcome}");
    violated
}
