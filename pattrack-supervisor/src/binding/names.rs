//! What the names in the given patterns stand for. An annotated event comes before a function.

use std::collections::{BTreeMap, BTreeSet};
use std::process::{Command, Stdio};
use std::sync::Arc;

use pattrack_core::message::{LIST_EVENTS, Label, Message, parse_list};
use pattrack_core::pattern::{EventKind, Step, nearest, vet};
use pattrack_core::trace::Phase;
use pattrack_hooks::protocol;

use super::functions::{self, Function};
use crate::cargo::{Binary, Workspace};
use crate::error::Error;
use crate::explain::Folders;
use crate::patterns::{Given, NameFault, PatternError};

/// What the binaries so far have had.
pub(super) struct Names {
    folders: Folders,
    /// The annotated events, and the calls of the functions that are named.
    kinds: Vec<EventKind>,
    /// The path of every function.
    paths: BTreeSet<String>,
    /// For each name that fits a function which a binary has no code for, its path.
    unused: BTreeMap<String, String>,
}

impl Names {
    pub(super) fn new(workspace: &Workspace) -> Self {
        Self {
            folders: Folders::of(workspace),
            kinds: Vec::new(),
            paths: BTreeSet::new(),
            unused: BTreeMap::new(),
        }
    }

    /// The code in `binary` of the functions that the `given` patterns name.
    pub(super) fn resolve(
        &mut self,
        binary: &Binary,
        given: &[Arc<Given>],
    ) -> Result<Vec<protocol::Function>, Error> {
        let events = events(binary)?;
        let mut names = BTreeMap::new();
        for given in given {
            let named = given.pattern.steps().iter().filter_map(Step::name);
            for name in named.filter(|&name| events.iter().all(|event| event.name != name)) {
                names.entry(name).or_insert(given);
            }
        }
        self.kinds.extend(events);
        if names.is_empty() {
            return Ok(Vec::new());
        }

        let functions = functions::read(&binary.path, &self.folders)?;
        self.paths
            .extend(functions.iter().map(|it| it.path.path.clone()));
        let (mut code, mut taken) = (Vec::new(), BTreeMap::new());
        for (name, given) in names {
            let refuse = |fault| name_error(given, name, fault);
            let Some(function) = choose(name, &functions).map_err(refuse)? else {
                continue;
            };
            if let Some(other) = taken.insert(&function.path, name) {
                return Err(refuse(NameFault::TwoNames(other.to_owned())).into());
            } else if function.code.is_empty() && function.async_code.is_empty() {
                self.unused
                    .insert(name.to_owned(), function.path.path.clone());
                continue;
            }
            self.kinds
                .extend([Phase::Enter, Phase::Exit].map(|phase| EventKind {
                    name: name.to_owned(),
                    phase,
                    keys: 0,
                }));
            code.extend(for_the_hooks(name, function));
        }
        Ok(code)
    }

    /// Makes sure that each step of `given` fits something in one of the binaries.
    pub(super) fn vet(&self, given: &Given) -> Result<(), PatternError> {
        for step in given.pattern.steps() {
            let is_unknown = |name: &&str| self.kinds.iter().all(|kind| kind.name != *name);
            if let Some(name) = step.name().filter(is_unknown) {
                let fault = match self.unused.get(name) {
                    Some(path) => NameFault::Unused(path.clone()),
                    None => NameFault::Unknown(self.nearest(name)),
                };
                return Err(name_error(given, name, fault));
            }
            vet(step, &self.kinds).map_err(|fault| PatternError::Step {
                pattern: given.source.describe(),
                fault,
            })?;
        }
        Ok(())
    }

    /// Compares `name` with as much of each path as it has itself.
    fn nearest(&self, name: &str) -> Vec<String> {
        let separators = name.matches("::").count();
        let ends = self.paths.iter().map(|path| {
            let start = path.rmatch_indices("::").nth(separators);
            &path[start.map_or(0, |(at, _)| at + "::".len())..]
        });
        nearest(
            name,
            ends.chain(self.kinds.iter().map(|kind| kind.name.as_str())),
        )
    }
}

/// Each piece of the code that a call of `function` runs in.
fn for_the_hooks(name: &str, function: &Function) -> Vec<protocol::Function> {
    let (phases, pieces) = match function.async_code.is_empty() {
        true => (
            [Phase::Enter, Phase::Exit],
            function
                .code
                .iter()
                .map(|code| (code.clone(), None))
                .collect(),
        ),
        false => ([Phase::Resume, Phase::Suspend], function.async_code.clone()),
    };
    let label = |phase| Label::mark(name, phase, (&function.file, function.line));
    let [entry, exit] = phases.map(|phase| Message::Event(label(phase), Vec::new()).to_bytes());
    let piece = |(code, future)| protocol::Function {
        code,
        entry: entry.clone(),
        exit: exit.clone(),
        future,
    };
    pieces.into_iter().map(piece).collect()
}

fn name_error(given: &Given, name: &str, fault: NameFault) -> PatternError {
    PatternError::Name {
        pattern: given.source.describe(),
        name: name.to_owned(),
        fault,
    }
}

/// The function that `name` is the end of. As in Rust, a type's own method hides a trait's.
fn choose<'a>(name: &str, functions: &'a [Function]) -> Result<Option<&'a Function>, NameFault> {
    let all: Vec<&Function> = functions
        .iter()
        .filter(|it| it.path.ends_with(name))
        .collect();
    let is_hidden = |it: &&Function| {
        let hides =
            |own: &&Function| own.path.with_trait.is_none() && own.path.path == it.path.path;
        it.path.with_trait.is_some() && all.iter().any(hides)
    };
    let fitting: Vec<&Function> = all.iter().copied().filter(|it| !is_hidden(it)).collect();
    let full = |it: &Function| it.path.with_trait.as_ref().unwrap_or(&it.path.path).clone();
    match fitting[..] {
        [] => Ok(None),
        [it] if it.async_code.iter().any(|(_, slot)| slot.is_none()) => {
            Err(NameFault::Async(full(it)))
        }
        [it] if it.is_inlined && it.async_code.is_empty() => Err(NameFault::Inlined(full(it))),
        [it] => Ok(Some(it)),
        _ => Err(NameFault::Ambiguous(
            fitting.into_iter().map(full).collect(),
        )),
    }
}

/// The annotated events of `binary`. One that has no annotations only lists its tests.
fn events(binary: &Binary) -> Result<Vec<EventKind>, Error> {
    let mut command = Command::new(&binary.path);
    command
        .arg("--list")
        .current_dir(&binary.directory)
        .stdin(Stdio::null());
    command
        .envs(binary.env.iter().cloned())
        .env(LIST_EVENTS, "1");
    let output = command.output().map_err(|source| Error::Start {
        binary: binary.path.clone(),
        source,
    })?;
    Ok(parse_list(&String::from_utf8_lossy(&output.stdout)))
}
