//! The patterns that a test is checked against.

use pattrack_core::pattern::{Pattern, vet};
use pattrack_core::sort;
use pattrack_core::trace::{Role, Site};
use pattrack_judge::Rules;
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

/// A test's own patterns, and after them the protocols of every library in the binary. It refuses a
/// pattern that does not parse, or has a step that no event in the binary can fit.
pub(crate) fn compile(forbidden: &[Forbidden]) -> Result<Rules, Error> {
    let mut protocols: Vec<_> = PATTRACK_PROTOCOLS.iter().flatten().copied().collect();
    sort::by_key(&mut protocols, |protocol| (protocol.name, protocol.text));
    let kinds: Vec<_> = PATTRACK_OPS.iter().map(Op::kind).collect();
    let mut rules = Rules {
        own: forbidden.len(),
        ..Rules::default()
    };
    let protocols = protocols.into_iter().map(Forbidden::from);
    for Forbidden(source) in forbidden.iter().cloned().chain(protocols) {
        let pattern = Pattern::parse(&source.text).map_err(Error::Pattern)?;
        if let Some(fault) = pattern.steps().iter().find_map(|it| vet(it, &kinds).err()) {
            let pattern = source.describe();
            return Err(Error::Step { pattern, fault });
        } else if rules.sources.len() < rules.own || !rules.sources.contains(&source) {
            rules.add(source, pattern);
        }
    }
    Ok(rules)
}

/// Whether some step may fit a lock operation, whose real time then matters.
pub(crate) fn may_fit_locks(rules: &Rules) -> bool {
    use Effect::{Acquire, Convert, Release};
    let is_lock = |op: &&Op| matches!(op.effect, Acquire(_) | Convert(_) | Release(_));
    let is_locks = |name| (PATTRACK_OPS.iter().filter(is_lock)).any(|op| op.name == name);
    let mut steps = rules.patterns.iter().flat_map(Pattern::steps);
    steps.any(|step| step.name().is_none_or(is_locks))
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
