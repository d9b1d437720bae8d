//! Steps: what a pattern asks of one event.

use std::fmt::{self, Write};

use crate::text::is_hidden;
use crate::trace::{Key, Phase, Site};

/// A variable's index among those of its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct VariableId(pub(super) usize);

/// A variable where a step mentions it.
#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub(super) id: VariableId,
    pub(super) name: String,
}

/// A constant, which matches by its text.
#[derive(Clone, Debug)]
pub(super) struct Literal {
    text: String,
    /// The integer that displays as `text`.
    integer: Option<i128>,
    quoted: bool,
}

impl Literal {
    pub(super) fn new(text: &str, quoted: bool) -> Self {
        Self {
            text: text.to_owned(),
            integer: text.parse().ok().filter(|n: &i128| n.to_string() == text),
            quoted,
        }
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    fn matches(&self, key: &Key) -> bool {
        match key {
            Key::Int(value) => self.integer == Some(*value),
            Key::Bool(value) => self.text == if *value { "true" } else { "false" },
            Key::Text(text) => self.text == **text,
            Key::Object(_) | Key::Hash(_) => false,
        }
    }
}

/// What a step asks of one key, or of the thread.
#[derive(Clone, Debug)]
pub(super) enum Term {
    Any,
    Variable(Variable),
    Literal(Literal),
}

/// What a step asks of the site.
#[derive(Clone, Debug)]
pub(super) enum Target {
    Name(String, Option<Phase>),
    Location(Literal),
}

/// One step of a pattern, such as `t1: write(b) in k`. It displays in the pattern language.
#[derive(Clone, Debug)]
pub struct Step {
    pub(super) thread: Term,
    pub(super) target: Target,
    pub(super) keys: Vec<Term>,
    /// The variable after `as`.
    pub(super) call: Option<Variable>,
    /// The variable after `in`.
    pub(super) caller: Option<Variable>,
}

impl Step {
    /// The event's name without `.enter` or `.exit`, or `None` for `@`.
    pub fn name(&self) -> Option<&str> {
        match &self.target {
            Target::Name(name, _) => Some(name),
            Target::Location(_) => None,
        }
    }

    /// The text after `@`, or `None` for a name.
    pub fn location(&self) -> Option<&str> {
        match &self.target {
            Target::Name(..) => None,
            Target::Location(location) => Some(location.text()),
        }
    }

    /// The phase that `.enter` or `.exit` asks for, or `None` for a bare name and for `@`.
    pub fn phase(&self) -> Option<Phase> {
        match self.target {
            Target::Name(_, phase) => phase,
            Target::Location(_) => None,
        }
    }

    /// The name in a `"name":` prefix.
    pub fn thread_name(&self) -> Option<&str> {
        match &self.thread {
            Term::Literal(name) => Some(name.text()),
            Term::Any | Term::Variable(_) => None,
        }
    }

    /// How many keys the step lists. An event needs at least as many.
    pub fn key_count(&self) -> usize {
        self.keys.len()
    }

    /// Whether events of `site` have the step's name and phase, or its location.
    pub fn fits(&self, site: &Site) -> bool {
        match &self.target {
            _ if matches!(site.phase, Phase::Suspend | Phase::Resume) => false,
            Target::Name(name, Some(phase)) => site.phase == *phase && site.name == *name,
            Target::Name(name, None) => site.phase != Phase::Exit && site.name == *name,
            Target::Location(location) => is_path_suffix(location.text(), &site.location),
        }
    }

    /// Whether there are enough `keys`, and they equal the step's literals.
    pub(crate) fn accepts(&self, keys: &[Key]) -> bool {
        if keys.len() < self.keys.len() {
            return false;
        }
        let (terms, mut at) = (self.keys.as_slice(), 0);
        while at < terms.len() {
            if matches!(&terms[at], Term::Literal(literal) if !literal.matches(&keys[at])) {
                return false;
            }
            at += 1;
        }
        true
    }

    /// Whether the step has `as`.
    pub(crate) fn needs_call(&self) -> bool {
        self.call.is_some()
    }

    /// Whether the step has `in`.
    pub(crate) fn needs_caller(&self) -> bool {
        self.caller.is_some()
    }

    /// Each key that is a variable: its index, and the variable's name.
    pub(crate) fn key_variables(&self) -> impl Iterator<Item = (usize, &str)> {
        let terms = self.keys.iter().enumerate();
        terms.filter_map(|(index, term)| match term {
            Term::Variable(variable) => Some((index, variable.name.as_str())),
            Term::Any | Term::Literal(_) => None,
        })
    }

    /// Whether one event might fit both steps, going by their names and thread prefixes.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let is_exit = |step: &Self| step.phase() == Some(Phase::Exit);
        let same_site = match (self.name(), other.name()) {
            (Some(one), Some(two)) => one == two && is_exit(self) == is_exit(other),
            _ => true,
        };
        same_site && !self.is_apart_from(other)
    }

    /// Whether the steps' prefixes put them on two threads.
    pub(super) fn is_apart_from(&self, other: &Self) -> bool {
        match (&self.thread, &other.thread) {
            (Term::Variable(_), Term::Variable(_)) | (Term::Literal(_), Term::Literal(_)) => {
                !self.has_prefix_of(other)
            }
            _ => false,
        }
    }

    /// Whether both steps have the same thread prefix, or neither has one.
    pub(super) fn has_prefix_of(&self, other: &Self) -> bool {
        match (&self.thread, &other.thread) {
            (Term::Any, Term::Any) => true,
            (Term::Variable(one), Term::Variable(two)) => one.id == two.id,
            (Term::Literal(one), Term::Literal(two)) => one.text == two.text,
            _ => false,
        }
    }
}

/// Whether `suffix` is `path` or its last components, with `/` and `\` alike.
fn is_path_suffix(suffix: &str, path: &str) -> bool {
    let is_slash = |byte: u8| byte == b'/' || byte == b'\\';
    let Some(split) = path.len().checked_sub(suffix.len()) else {
        return false;
    };
    let (head, tail) = path.as_bytes().split_at(split);
    head.last().is_none_or(|&byte| is_slash(byte))
        && (tail.iter().zip(suffix.bytes())).all(|(&a, b)| a == b || (is_slash(a) && is_slash(b)))
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.quoted {
            return f.write_str(&self.text);
        }
        f.write_char('"')?;
        for c in self.text.chars() {
            if c == '"' || c == '\\' || is_hidden(c) {
                write!(f, "{}", c.escape_default())?;
            } else {
                f.write_char(c)?;
            }
        }
        f.write_char('"')
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_char('_'),
            Self::Variable(variable) => f.write_str(&variable.name),
            Self::Literal(literal) => literal.fmt(f),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !matches!(self.thread, Term::Any) {
            write!(f, "{}: ", self.thread)?;
        }
        match &self.target {
            Target::Name(name, Some(Phase::Enter)) => write!(f, "{name}.enter")?,
            Target::Name(name, Some(Phase::Exit)) => write!(f, "{name}.exit")?,
            Target::Name(name, _) => f.write_str(name)?,
            Target::Location(location) => write!(f, "@{location}")?,
        }
        if let Some((first, rest)) = self.keys.split_first() {
            write!(f, "({first}")?;
            rest.iter().try_for_each(|key| write!(f, ", {key}"))?;
            f.write_char(')')?;
        }
        if let Some(call) = &self.call {
            write!(f, " as {}", call.name)?;
        }
        if let Some(caller) = &self.caller {
            write!(f, " in {}", caller.name)?;
        }
        Ok(())
    }
}
