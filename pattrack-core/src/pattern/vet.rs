//! Whether any event that a binary can record fits a step.

use std::fmt;

use super::nearest::nearest;
use super::step::Step;
use crate::trace::{Phase, Role, Site};

/// A kind of event that a binary can record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EventKind {
    /// The name that steps match.
    pub name: String,
    /// Its part in a call.
    pub phase: Phase,
    /// How many keys it has.
    pub keys: usize,
}

/// Why no event in a binary can fit a step. It displays as the rest of a sentence about a pattern.
#[derive(Debug)]
#[allow(missing_docs, reason = "each variant explains its fields")]
pub enum StepFault {
    /// No event has that name. These are the nearest.
    Unknown { name: String, nearest: Vec<String> },
    /// The step asks for an entry or an exit, and the events of that name are plain.
    NoCall { step: String, name: String },
    /// The step has more keys than the `most` that such an event has.
    TooManyKeys {
        step: String,
        name: String,
        most: usize,
    },
}

/// Makes sure that one of `kinds` can fit `step`.
pub fn vet(step: &Step, kinds: &[EventKind]) -> Result<(), StepFault> {
    let Some(name) = step.name().map(str::to_owned) else {
        return Ok(());
    };
    let mut named = kinds.iter().filter(|kind| kind.name == name).peekable();
    if named.peek().is_none() {
        let nearest = nearest(&name, kinds.iter().map(|kind| &kind.name));
        return Err(StepFault::Unknown { name, nearest });
    }
    let fits = |kind: &&EventKind| {
        step.fits(&Site {
            name: kind.name.clone(),
            phase: kind.phase,
            location: String::new(),
            role: Role::Mark,
        })
    };
    let most = named.filter(fits).map(|kind| kind.keys).max();
    let (keys, step) = (step.key_count(), step.to_string());
    match most {
        None => Err(StepFault::NoCall { step, name }),
        Some(most) if most < keys => Err(StepFault::TooManyKeys { step, name, most }),
        Some(_) => Ok(()),
    }
}

impl fmt::Display for StepFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown { name, nearest } => {
                write!(
                    f,
                    "names `{name}`, but there is no such event in this binary. "
                )?;
                match nearest[..] {
                    [] => f.write_str("Record it with `event!` or `#[traced]`."),
                    _ => write!(f, "Did you mean `{}`?", nearest.join("`, `")),
                }
            }
            Self::NoCall { step, name } => write!(
                f,
                "has the step `{step}`, but `{name}` is not a call. `#[traced]` records calls."
            ),
            Self::TooManyKeys {
                step,
                name,
                most: 0,
            } => write!(
                f,
                "has the step `{step}`, but `{name}` has no keys. Leave them out, or record them \
                 with `event!` or `#[traced]`."
            ),
            Self::TooManyKeys { step, name, most } => write!(
                f,
                "has the step `{step}`, but no event `{name}` has more than {most} {}.",
                if *most == 1 { "key" } else { "keys" }
            ),
        }
    }
}

impl std::error::Error for StepFault {}
