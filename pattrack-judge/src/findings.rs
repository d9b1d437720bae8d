//! The parts of a finding that both front ends build alike.

use std::path::Path;

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Sink, ThreadId, Trace, TraceError};
use pattrack_formats::{Context, Failure, Finding, Interleaving, save};
use pattrack_search::{Summary, Token};

use crate::rules::Rules;

/// The switches of a steered run, of a test that `has_passed` in another or has not.
pub fn interleaving(run: &Summary, has_passed: bool) -> Interleaving {
    let threads: Vec<_> = run.threads.iter().map(|it| it.path.clone()).collect();
    let sites: Vec<_> = run.sites.iter().map(|it| it.key).collect();
    Interleaving::new(&run.schedule, &threads, &sites, has_passed)
}

/// The finding of a `violation` in `trace`.
///
/// # Errors
///
/// If the trace cannot be played.
pub fn violation(
    trace: &mut dyn Trace,
    rules: &Rules,
    violation: &Violation,
    context: Option<&Context>,
) -> Result<Finding, TraceError> {
    let source = &rules.sources[violation.pattern];
    let mut finding = Finding::violation(trace, &rules.patterns[violation.pattern], violation)?
        .named(source.name.as_deref(), source.doc.as_deref());
    if let Some(context) = context {
        finding.add_context(trace, context)?;
    }
    Ok(finding)
}

/// The finding of a panic that has no run to show.
pub fn without_run(location: &str, message: &str) -> Finding {
    let failure = Failure::Panic {
        thread: ThreadId(0),
        message: message.to_owned(),
        location: location.to_owned(),
        after: None,
    };
    let mut trace = NoEvents(Catalog {
        threads: vec!["the test".to_owned()],
        sites: Vec::new(),
    });
    Finding::failure(&mut trace, &failure).expect("a trace with no events can be played")
}

/// The text of `token`. A long one is saved in `folder` and named by a short one, or else `finding`
/// says why not.
pub fn token_text(token: &Token, folder: &Path, finding: &mut Finding) -> String {
    let text = token.encode();
    if text.len() > Token::SHORT {
        let (short, name) = token.in_file();
        match save::write(folder.join(name), |file| file.write_all(text.as_bytes())) {
            Ok(_) => return short.encode(),
            Err(error) => finding.add_note(&error.to_string()),
        }
    }
    text
}

struct NoEvents(Catalog);

impl Trace for NoEvents {
    fn play(&mut self, _: &mut dyn Sink) -> Result<(), TraceError> {
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.0
    }
}
