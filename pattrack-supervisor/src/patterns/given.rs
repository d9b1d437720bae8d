//! The patterns from the command line and from the manifests.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use pattrack_core::monitor::Occurred;
use pattrack_core::pattern::{ParseError, Pattern, StepFault};
use pattrack_core::trace::TraceError;
use pattrack_formats::NamedPattern;
use pattrack_formats::read::pattern_file;

/// A pattern that is not written in the tests.
pub(crate) struct Given {
    pub(crate) source: NamedPattern,
    pub(crate) pattern: Pattern,
    /// Whether it is an error if the selected tests cannot violate it. A manifest's pattern may be
    /// meant for tests that have not been selected.
    pub(crate) is_required: bool,
    /// Its steps that have occurred in any test.
    occurred: Mutex<Occurred>,
}

/// Why a pattern cannot be checked. Patterns and functions are as messages show them.
#[derive(Debug, thiserror::Error)]
pub(crate) enum PatternError {
    #[error("{place}{source}")]
    Parse { place: String, source: ParseError },
    #[error(transparent)]
    File(#[from] TraceError),
    /// The test's own binary has found this.
    #[error("{0}")]
    Declared(String),
    #[error("{pattern} {fault}")]
    Step { pattern: String, fault: StepFault },
    #[error("{pattern} names `{name}`, {fault}")]
    Name {
        pattern: String,
        name: String,
        fault: NameFault,
    },
    #[error("{steps} of {pattern} occurred in no test, so nothing could have violated it.")]
    NeverOccurred { steps: String, pattern: String },
    #[error(
        "no event was recorded, so nothing was checked. Record events with `event!` or `#[traced]`. A test that has no use for them should stay a `#[test]`."
    )]
    NoEvents,
    #[error("cannot read the functions of {}: {source}", binary.display())]
    DebugInfo {
        binary: PathBuf,
        source: Box<dyn std::error::Error + Send + Sync>,
    },
    #[error("cannot list the functions to record: {0}")]
    List(#[from] io::Error),
}

/// Why a step's name stands for no function whose calls can be recorded.
#[derive(Debug, thiserror::Error)]
pub(crate) enum NameFault {
    #[error("but the selected tests have no such event, and no such function of the workspace.{}", suggest(.0))]
    Unknown(Vec<String>),
    #[error("which fits several functions: `{}`. Write more of its path.", .0.join("`, `"))]
    Ambiguous(Vec<String>),
    #[error(
        "but `{0}` was optimised away: it is inlined into its callers. Mark it `#[inline(never)]`, or build without optimisation."
    )]
    Inlined(String),
    #[error("but `{0}` was optimised away: none of the selected tests calls it.")]
    Unused(String),
    #[error(
        "but `{0}` is an `async fn` whose future was optimised away. Give it `#[traced]`, or build without optimisation."
    )]
    Async(String),
    #[error("which another step calls `{0}`. Give a function the same name in every step.")]
    TwoNames(String),
}

fn suggest(nearest: &[String]) -> String {
    match nearest {
        [] => String::new(),
        _ => format!(" Did you mean `{}`?", nearest.join("`, `")),
    }
}

impl Given {
    /// The patterns with these `texts`, and those in these `files`.
    pub(crate) fn read(
        texts: &[String],
        files: &[PathBuf],
        is_required: bool,
    ) -> Result<Vec<Self>, PatternError> {
        let parse = |source: NamedPattern, place: Option<(&Path, u64)>| {
            let pattern = Pattern::parse(&source.text).map_err(|source| PatternError::Parse {
                place: place.map_or_else(String::new, |(path, line)| {
                    format!("{}:{line}: ", path.display())
                }),
                source,
            })?;
            Ok::<_, PatternError>(Self {
                source,
                pattern,
                is_required,
                occurred: Mutex::default(),
            })
        };
        let mut all = Vec::new();
        for text in texts.iter().cloned() {
            all.push(parse(
                NamedPattern {
                    text,
                    ..NamedPattern::default()
                },
                None,
            )?);
        }
        for path in files {
            for listed in pattern_file(path)? {
                all.push(parse(listed.pattern, Some((path, listed.line)))?);
            }
        }
        Ok(all)
    }

    /// Adds steps that have occurred, and gives all that have.
    pub(super) fn note(&self, steps: Occurred) -> Occurred {
        let mut occurred = self.occurred.lock().unwrap_or_else(PoisonError::into_inner);
        occurred.add(steps);
        *occurred
    }

    /// Makes sure that the tests, which have all been run, gave the pattern something to check.
    pub(crate) fn vet(&self) -> Result<(), PatternError> {
        match self
            .note(Occurred::default())
            .shortfall(&self.pattern, true)
        {
            Some(steps) => Err(PatternError::NeverOccurred {
                steps,
                pattern: self.source.describe(),
            }),
            None => Ok(()),
        }
    }
}
