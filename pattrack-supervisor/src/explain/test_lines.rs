//! The lines of the test itself that have led stuck threads to where they are.
//!
//! A report names the workspace's innermost call. Where the workspace is the library under test, that is
//! far below the test, and says little of which of the test's calls does not return.

use pattrack_core::trace::Catalog;
use pattrack_formats::{Context, Frame, Origin, label};

use crate::suite::Test;

/// So many threads are described, so that the report fits a screen.
const MOST_THREADS: usize = 4;

/// A sentence for each thread whose last stack in `context` goes on in the workspace below the `test`.
pub(super) fn sentences(test: &Test, catalog: &Catalog, context: &Context) -> Vec<String> {
    // The whole crate of an integration test is the test's, and otherwise the module that it is in.
    let module = test.name.rsplit_once("::").map_or(&*test.name, |it| it.0);
    let module = if test.binary.is_integration_test() {
        ""
    } else {
        module
    };
    let start = format!("{}::{module}", test.binary.target.replace('-', "_"));
    let file = (test.binary.source.parent()).and_then(|it| it.file_name()?.to_str());
    let is_tests = |frame: &Frame| {
        let rest = frame.function.trim_start_matches('<').strip_prefix(&start);
        frame.origin == Origin::Workspace
            && match module {
                // The library may have the same name.
                "" => rest.is_some() && file.is_some_and(|folder| frame.location.contains(folder)),
                _ => rest.is_some_and(|rest| rest.is_empty() || rest.starts_with("::")),
            }
    };
    let mut sentences = Vec::new();
    for (thread, stack) in &context.endings {
        let Some(own) = stack.0.iter().rposition(|frame| is_tests(frame)) else {
            continue;
        };
        if let Some(callee) = stack.0[own + 1..]
            .iter()
            .find(|it| it.origin == Origin::Workspace)
        {
            let (name, location) = (label::thread(catalog, *thread), &stack.0[own].location);
            sentences.push(format!(
                "{name} is inside the test's call of `{}` at {location}.",
                callee.name()
            ));
        }
    }
    sentences.truncate(MOST_THREADS);
    sentences
}
