//! Reads what annotated code has said: the names and keys of its events, and how it is to be checked.

use foldhash::HashMap;
use pattrack_core::message::{Declaration, Label, Message, Value};
use pattrack_core::trace::{Checks, Key, LockMode, Pairing, Phase, Role, Site};
use pattrack_hooks::protocol::{Event, Op};
use pattrack_search::SiteKind;

use super::objects::Objects;
use super::polls::Polls;
use crate::program::run::{Object, Stored};

/// What all events with one label have in common.
pub(super) struct Kind {
    pub(super) site: Site,
    pub(super) step: SiteKind,
    pub(super) writes: bool,
    pairing: Pairing,
}

/// A key, while the run's objects have no ids yet.
enum Pending {
    Object(u32),
    Value(Key),
}

#[derive(Default)]
pub(super) struct Annotations {
    pub(super) declaration: Option<Declaration>,
    pub(super) has_returned: bool,
    pub(super) has_own_search: bool,
    kinds: Vec<Kind>,
    /// The index of each kind, by the bytes of its label.
    numbers: HashMap<Vec<u8>, u32>,
    /// The kind and the keys of each event that has been described.
    described: Vec<(u32, Vec<Pending>)>,
    label: Vec<u8>,
    polls: Polls,
}

impl Kind {
    fn of(label: &Label<'_>) -> Self {
        Self {
            site: Site {
                name: label.name.to_owned(),
                phase: label.phase,
                location: format!("{}:{}", label.file, label.line),
                role: label.role,
            },
            step: match label.role {
                Role::Mark => SiteKind::Mark,
                _ if label.action.is_timeout => SiteKind::Timeout,
                Role::Acquire(_) | Role::Convert(LockMode::Exclusive) => SiteKind::Acquire,
                Role::Release => SiteKind::Release,
                _ if label.action.is_probe => SiteKind::Probe,
                _ => SiteKind::Access,
            },
            writes: label.action.writes,
            pairing: label.pairing,
        }
    }
}

impl Annotations {
    /// `None` if the bytes are no message.
    pub(super) fn add(&mut self, bytes: &[u8], objects: &mut Objects) -> Option<()> {
        match Message::read(bytes)? {
            Message::Event(label, values) => {
                let key = |value| match value {
                    Value::Object(kind, number) => Pending::Object(objects.annotated(kind, number)),
                    Value::Int(value) => Pending::Value(Key::Int(value)),
                    Value::Bool(value) => Pending::Value(Key::Bool(value)),
                    Value::Text(text) => Pending::Value(Key::Text(text.into())),
                    Value::Hash(hash) => Pending::Value(Key::Hash(hash)),
                };
                let kind = self.number(&label);
                self.described
                    .push((kind, values.into_iter().map(key).collect()));
            }
            // One pattern test may call another's function, whose body is then a part of its own.
            Message::Declared(declaration) => _ = self.declaration.get_or_insert(declaration),
            Message::Returned => self.has_returned = true,
            Message::OwnSearch => self.has_own_search = true,
        }
        Some(())
    }

    fn number(&mut self, label: &Label<'_>) -> u32 {
        self.label.clear();
        label.write(&mut |bytes| self.label.extend_from_slice(bytes));
        self.numbers.get(&self.label).copied().unwrap_or_else(|| {
            self.numbers
                .insert(self.label.clone(), self.kinds.len() as u32);
            self.kinds.push(Kind::of(label));
            self.kinds.len() as u32 - 1
        })
    }

    /// Gives `event` the latest description, and returns its index.
    pub(super) fn describe(&mut self, event: &Event) -> Option<usize> {
        let index = self.described.len().checked_sub(1)?;
        // Annotated code gives these two phases a key, and the hooks on functions cannot.
        let (kind, keys) = &self.described[index];
        match (self.kinds[*kind as usize].site.phase, keys.len()) {
            (Phase::Resume, 0) => self.polls.begin(event.thread, index),
            (Phase::Suspend, 0) => self.end_poll(event, index)?,
            _ => {}
        }
        Some(index)
    }

    fn end_poll(&mut self, event: &Event, index: usize) -> Option<()> {
        let site = self.kinds[self.described[index].0 as usize].site.clone();
        let (file, line) = site.location.rsplit_once(':')?;
        let place = (file, line.parse().ok()?);
        if let Some(poll) = self.polls.end(&site.name, event, index) {
            for (index, phase) in poll.ends {
                let has_key = matches!(phase, Phase::Suspend | Phase::Resume);
                let key = has_key.then_some(Pending::Value(Key::Int(poll.call as i128)));
                let kind = self.number(&Label::mark(&site.name, phase, place));
                self.described[index] = (kind, Vec::from_iter(key));
            }
        }
        Some(())
    }

    /// The kind of `event` and its index, if it is an annotated one.
    pub(super) fn kind(&self, event: &Stored) -> Option<(u32, &Kind)> {
        let number = self.described[event.description()?].0;
        Some((number, &self.kinds[number as usize]))
    }

    /// The keys of each description. An exit gets those of its entry, and an action its check.
    pub(super) fn keys(&self, events: &[Stored], objects: &[Object]) -> Vec<Vec<Key>> {
        let mut all = vec![Vec::new(); self.described.len()];
        let (mut checks, mut calls) = (Checks::default(), Calls::default());
        for event in events.iter().filter(|_| !self.described.is_empty()) {
            if event.op == Op::Exit {
                checks.end_thread(event.thread as usize);
            }
            let Some(index) = event.description() else {
                continue;
            };
            let (kind, pending) = &self.described[index];
            let key = |pending: &Pending| match pending {
                Pending::Object(object) => Key::Object(objects[*object as usize].id),
                Pending::Value(key) => key.clone(),
            };
            let (kind, mut keys): (_, Vec<Key>) = (
                &self.kinds[*kind as usize],
                pending.iter().map(key).collect(),
            );
            calls.follow(event.thread, kind.site.phase, &mut keys);
            if kind.pairing != Pairing::None {
                let paired = checks.pair(event.thread as usize, kind.pairing, &keys);
                keys.extend(paired.key.map(Key::Object));
            }
            all[index] = keys;
        }
        all
    }
}

/// The keys of the calls that have not ended.
#[derive(Default)]
struct Calls {
    open: HashMap<u32, Vec<Vec<Key>>>,
    suspended: HashMap<Vec<Key>, Vec<Key>>,
}

impl Calls {
    fn follow(&mut self, thread: u32, phase: Phase, keys: &mut Vec<Key>) {
        let open = self.open.entry(thread).or_default();
        match phase {
            Phase::Plain => {}
            Phase::Enter => open.push(keys.clone()),
            Phase::Exit => *keys = open.pop().unwrap_or_default(),
            Phase::Suspend => self
                .suspended
                .extend(open.pop().map(|call| (keys.clone(), call))),
            Phase::Resume => open.push(self.suspended.remove(keys).unwrap_or_default()),
        }
    }
}
