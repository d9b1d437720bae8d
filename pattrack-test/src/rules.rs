//! The patterns that a test is checked against.

use pattrack_core::pattern::{Pattern, vet};
use pattrack_core::sort;
use pattrack_core::trace::{Role, Site};
use pattrack_runtime::runner::{Effect, Op, PATTRACK_OPS};

use crate::error::Error;

/// The patterns that every test in the binary is checked against, in no particular order.
#[linkme::distributed_slice]
pub static PATTRACK_PROTOCOLS: [Option<NamedPattern>];

/// Some linkers refuse an empty section.
#[linkme::distributed_slice(PATTRACK_PROTOCOLS)]
static NO_PROTOCOL: Option<NamedPattern> = None;

/// A pattern with a name, which `pattern!` declares. Reports show its doc comment.
#[derive(Clone, Copy, Debug)]
pub struct NamedPattern {
    name: &'static str,
    text: &'static str,
    doc: &'static str,
}

impl NamedPattern {
    #[doc(hidden)]
    pub const fn new(name: &'static str, text: &'static str, doc: &'static str) -> Self {
        Self { name, text, doc }
    }
}

/// What [`Check::forbid`](crate::Check::forbid) takes: a pattern's text, or a [`NamedPattern`].
#[derive(Clone, Debug)]
pub struct Forbidden(pattrack_formats::NamedPattern);

impl<T: AsRef<str>> From<T> for Forbidden {
    fn from(text: T) -> Self {
        Self(pattrack_formats::NamedPattern {
            text: text.as_ref().to_owned(),
            name: None,
            doc: None,
        })
    }
}

impl From<NamedPattern> for Forbidden {
    fn from(pattern: NamedPattern) -> Self {
        Self(pattrack_formats::NamedPattern {
            text: pattern.text.to_owned(),
            name: Some(pattern.name.to_owned()),
            doc: Some(pattern.doc.to_owned()).filter(|doc| !doc.is_empty()),
        })
    }
}

/// A test's own patterns, and after them the protocols of every library in the binary.
pub(crate) struct Rules {
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) sources: Vec<pattrack_formats::NamedPattern>,
    /// How many are the test's own.
    pub(crate) own: usize,
}

impl Rules {
    /// Refuses a pattern that does not parse, or has a step that no event in the binary can fit.
    pub(crate) fn compile(forbidden: &[Forbidden]) -> Result<Self, Error> {
        let mut protocols: Vec<_> = PATTRACK_PROTOCOLS.iter().flatten().copied().collect();
        sort::by_key(&mut protocols, |protocol| (protocol.name, protocol.text));
        let mut sources: Vec<_> = forbidden.iter().map(|pattern| pattern.0.clone()).collect();
        for Forbidden(protocol) in protocols.into_iter().map(Forbidden::from) {
            if !sources.contains(&protocol) {
                sources.push(protocol);
            }
        }
        let kinds: Vec<_> = PATTRACK_OPS.iter().map(Op::kind).collect();
        let compile = |source: &pattrack_formats::NamedPattern| {
            let pattern = Pattern::parse(&source.text).map_err(Error::Pattern)?;
            match pattern
                .steps()
                .iter()
                .find_map(|step| vet(step, &kinds).err())
            {
                Some(fault) => Err(Error::Step {
                    pattern: source.describe(),
                    fault,
                }),
                None => Ok(pattern),
            }
        };
        Ok(Self {
            patterns: sources.iter().map(compile).collect::<Result<_, _>>()?,
            sources,
            own: forbidden.len(),
        })
    }

    /// `the pattern …`, for messages.
    pub(crate) fn describe(&self, index: usize) -> String {
        self.sources[index].describe()
    }

    /// Whether some step may fit a lock operation, whose real time then matters.
    pub(crate) fn may_fit_locks(&self) -> bool {
        let is_lock = |op: &&Op| {
            matches!(
                op.effect,
                Effect::Acquire(_) | Effect::Convert(_) | Effect::Release(_)
            )
        };
        let mut steps = self.patterns.iter().flat_map(Pattern::steps);
        steps.any(|step| {
            let mut locks = PATTRACK_OPS.iter().filter(is_lock);
            step.name()
                .is_none_or(|name| locks.any(|op| op.name == name))
        })
    }
}

/// The site that `op` has at `location`, as far as a step cares.
pub(crate) fn site_of(op: &Op, location: String) -> Site {
    Site {
        name: op.name.to_owned(),
        phase: op.phase,
        location,
        role: Role::Mark,
    }
}
