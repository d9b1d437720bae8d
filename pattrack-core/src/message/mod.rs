//! What annotated code tells `cargo pattrack`. The hooks pass it on as bytes, and never read it.

mod bytes;
mod listing;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use listing::{LIST_EVENTS, list, parse_list};

use self::bytes::{Reader, Writer};
use crate::trace::{LockMode, ObjectKind, Pairing, Phase, Role};

/// Set where the command runs a test without its scheduler. A pattern test then only calls its body.
pub const PLAIN_RUN: &str = "PATTRACK_PLAIN_RUN";

/// One message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    /// Says what the thread's next event is, and gives its keys. An exit has none of its own.
    Event(Label<'a>, Vec<Value<'a>>),
    /// The test is a pattern test, whose body comes next.
    Declared(Declaration),
    /// That body has returned, and not an error.
    Returned,
    /// The test chooses its schedules itself, so the run ends here.
    OwnSearch,
}

/// What an event is, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label<'a> {
    /// The name that steps match.
    pub name: &'a str,
    /// Its part in a call.
    pub phase: Phase,
    /// What it means to a reader.
    pub role: Role,
    /// Its part in a check followed by an action.
    pub pairing: Pairing,
    /// What it does to its first key.
    pub action: Action,
    /// The file of its location.
    pub file: &'a str,
    /// The line.
    pub line: u32,
}

/// What an event does to its first key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Action {
    /// Whether it is ordered against every other operation on that object.
    pub writes: bool,
    /// Whether it finds out that a lock is held, without waiting for it.
    pub is_probe: bool,
    /// Whether it is a wait that gave up.
    pub is_timeout: bool,
}

/// A key, before its object has been numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value<'a> {
    /// An object, by a number that no other has and that is no address.
    Object(ObjectKind, u64),
    /// An integer.
    Int(i128),
    /// A `bool`.
    Bool(bool),
    /// A string.
    Text(&'a str),
    /// Any other value, by its hash.
    Hash(u64),
}

/// What `#[pattern_test]` says of a test.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Declaration {
    /// The text, the name and the doc comment of each of its own patterns, and then of the linked
    /// protocols.
    pub patterns: Vec<(String, Option<String>, Option<String>)>,
    /// How many are its own.
    pub own: usize,
    /// Why it cannot be checked, if it cannot.
    pub error: Option<String>,
    /// The option `runs`.
    pub runs: Option<usize>,
    /// The option `seed`.
    pub seed: Option<u64>,
    /// The option `max_delay_ms`.
    pub max_delay: Option<Duration>,
    /// The option `allow_panics`.
    pub allows_panics: bool,
    /// The option `should_violate`.
    pub should_violate: bool,
    /// The text that its `#[should_panic]` expects, which may be empty.
    pub should_panic: Option<String>,
}

const ROLES: [Role; 11] = [
    Role::Mark,
    Role::Acquire(LockMode::Shared),
    Role::Acquire(LockMode::Upgradable),
    Role::Acquire(LockMode::Exclusive),
    Role::Convert(LockMode::Shared),
    Role::Convert(LockMode::Upgradable),
    Role::Convert(LockMode::Exclusive),
    Role::Release,
    Role::Fork,
    Role::Join,
    Role::Sync,
];

impl<'a> Label<'a> {
    /// That of a mark which has no pairing.
    pub fn mark(name: &'a str, phase: Phase, (file, line): (&'a str, u32)) -> Self {
        Self {
            name,
            phase,
            role: Role::Mark,
            pairing: Pairing::None,
            action: Action::default(),
            file,
            line,
        }
    }

    /// Writes a [`Message::Event`] up to its keys, each of which [writes itself](Value::write).
    /// Neither allocates.
    pub fn write(&self, out: &mut dyn FnMut(&[u8])) {
        let role = ROLES.iter().take_while(|&&it| it != self.role).count();
        let Action {
            writes,
            is_probe,
            is_timeout,
        } = self.action;
        out(&[0, self.phase as u8, role as u8, self.pairing as u8]);
        out(&[writes.into(), is_probe.into(), is_timeout.into()]);
        out(&self.line.to_le_bytes());
        Writer(out).text(self.name).text(self.file);
    }

    fn read(reader: &mut Reader<'a>) -> Option<Self> {
        Some(Self {
            phase: reader.one_of(Phase::ALL)?,
            role: reader.one_of(&ROLES)?,
            pairing: reader.one_of(Pairing::ALL)?,
            action: Action {
                writes: reader.flag()?,
                is_probe: reader.flag()?,
                is_timeout: reader.flag()?,
            },
            line: u32::from_le_bytes(reader.array()?),
            name: reader.text()?,
            file: reader.text()?,
        })
    }
}

impl<'a> Value<'a> {
    /// Writes the next key of an event.
    pub fn write(self, out: &mut dyn FnMut(&[u8])) {
        let mut writer = Writer(out);
        match self {
            Self::Object(kind, number) => writer.bytes(&[0, kind as u8]).number(number),
            Self::Int(value) => writer.bytes(&[1]).bytes(&value.to_le_bytes()),
            Self::Bool(value) => writer.bytes(&[2, value.into()]),
            Self::Text(text) => writer.bytes(&[3]).text(text),
            Self::Hash(hash) => writer.bytes(&[4]).number(hash),
        };
    }

    fn read(reader: &mut Reader<'a>) -> Option<Self> {
        Some(match reader.array()? {
            [0] => Self::Object(reader.one_of(ObjectKind::ALL)?, reader.number()?),
            [1] => Self::Int(i128::from_le_bytes(reader.array()?)),
            [2] => Self::Bool(reader.flag()?),
            [3] => Self::Text(reader.text()?),
            [4] => Self::Hash(reader.number()?),
            _ => return None,
        })
    }
}

impl Declaration {
    fn write(&self, writer: &mut Writer<'_>) {
        let delay = self
            .max_delay
            .map(|it| u64::try_from(it.as_nanos()).unwrap_or(u64::MAX));
        for number in [self.runs.map(|runs| runs as u64), self.seed, delay] {
            writer.optional(number, Writer::number);
        }
        writer.bytes(&[self.allows_panics.into(), self.should_violate.into()]);
        writer.optional(self.should_panic.as_deref(), Writer::text);
        writer.optional(self.error.as_deref(), Writer::text);
        writer.number(self.own as u64);
        for (text, name, doc) in &self.patterns {
            writer.text(text).optional(name.as_deref(), Writer::text);
            writer.optional(doc.as_deref(), Writer::text);
        }
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let text = |reader: &mut Reader<'_>| Some(reader.text()?.to_owned());
        Some(Self {
            runs: reader.optional(Reader::number)?.map(|runs| runs as usize),
            seed: reader.optional(Reader::number)?,
            max_delay: reader.optional(Reader::number)?.map(Duration::from_nanos),
            allows_panics: reader.flag()?,
            should_violate: reader.flag()?,
            should_panic: reader.optional(text)?,
            error: reader.optional(text)?,
            own: reader.number()? as usize,
            patterns: reader
                .rest(|it| Some((text(it)?, it.optional(text)?, it.optional(text)?)))?,
        })
    }
}

impl<'a> Message<'a> {
    /// Its bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let out = &mut |part: &[u8]| bytes.extend_from_slice(part);
        match self {
            Self::Event(label, keys) => {
                label.write(out);
                keys.iter().for_each(|key| key.write(out));
            }
            Self::Declared(declaration) => declaration.write(Writer(out).bytes(&[1])),
            Self::Returned => out(&[2]),
            Self::OwnSearch => out(&[3]),
        }
        bytes
    }

    /// `None` if the bytes are no message.
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let reader = &mut Reader(bytes);
        Some(match reader.array()? {
            [0] => Self::Event(Label::read(reader)?, reader.rest(Value::read)?),
            [1] => Self::Declared(Declaration::read(reader)?),
            [2] => Self::Returned,
            [3] => Self::OwnSearch,
            _ => return None,
        })
    }
}
