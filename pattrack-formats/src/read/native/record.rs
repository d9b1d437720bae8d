//! The records of the native format, as serde reads them.

use pattrack_core::trace::{Key, ObjectId, ObjectKind, Site, ThreadId};
use serde::de::DeserializeOwned;
use serde_derive::Deserialize;

use super::memory::{HazardRecord, WeaknessRecord};
use super::spelling::meaning;
use crate::Blocked;
use crate::native::{PHASES, ROLES};
use crate::read::fault::{Fault, quote};

/// The first line. It allows unknown fields, so that a newer file is refused for its version.
#[derive(Deserialize)]
pub(super) struct Opening {
    pub(super) format: String,
    pub(super) version: u64,
}

/// Any later line.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Record {
    Pattern {
        text: String,
        name: Option<String>,
        doc: Option<String>,
    },
    Deadlock {
        blocked: Vec<BlockedRecord>,
    },
    Panic {
        thread: u32,
        message: String,
        location: String,
        after: Option<u64>,
    },
    Hang {
        threads: Vec<u32>,
    },
    Crash {
        thread: u32,
        message: String,
    },
    Hazard(HazardRecord),
    Weakness(WeaknessRecord),
    Frame(FrameRecord),
    Stack(StackRecord),
    Schedule(ScheduleRecord),
    Thread {
        name: String,
    },
    Site(SiteRecord),
    Event(u32, u32, Vec<KeyRecord>, Vec<AccessRecord>),
    Retire {
        object: Object,
        resources: Vec<u32>,
    },
    End {
        events: u64,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BlockedRecord {
    thread: u32,
    operation: String,
    object: Option<Object>,
    location: String,
}

impl From<BlockedRecord> for Blocked {
    fn from(record: BlockedRecord) -> Self {
        Self {
            thread: ThreadId(record.thread),
            operation: record.operation,
            object: record.object.map(|object| object.0),
            location: record.location,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SiteRecord {
    name: String,
    phase: String,
    role: String,
    location: String,
}

impl SiteRecord {
    pub(super) fn into_site(self) -> Result<Site, Fault> {
        Ok(Site {
            phase: meaning(&PHASES, "phase", &self.phase)?,
            role: meaning(&ROLES, "role", &self.role)?,
            name: self.name,
            location: self.location,
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FrameRecord {
    pub(super) function: String,
    pub(super) location: String,
    pub(super) origin: String,
    pub(super) source: Option<String>,
    #[serde(default)]
    pub(super) one_liner: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StackRecord {
    pub(super) frames: Vec<u32>,
    pub(super) thread: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ScheduleRecord {
    pub(super) has_passed: bool,
    pub(super) switches: Vec<(u32, u64, KindRecord)>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum KindRecord {
    Pause(Option<u32>),
    Next(u32),
    Timeout(u64),
    Sleep(u64),
    Spurious(u32),
    Waiter,
    Yield,
    Task(u32),
    Resume(u32),
    Branch,
}

#[derive(Deserialize)]
#[serde(try_from = "(String, u64)")]
pub(super) struct Object(pub(super) ObjectId);

impl TryFrom<(String, u64)> for Object {
    type Error = String;

    fn try_from((name, number): (String, u64)) -> Result<Self, String> {
        match ObjectKind::ALL.iter().find(|kind| kind.name() == name) {
            Some(&kind) => Ok(Self(ObjectId { kind, number })),
            None => Err(format!("{} is not a kind of object", quote(&name))),
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum KeyRecord {
    Object(Object),
    Int(i128),
    Bool(bool),
    Text(String),
    Hash(u64),
}

impl From<KeyRecord> for Key {
    fn from(key: KeyRecord) -> Self {
        match key {
            KeyRecord::Object(object) => Self::Object(object.0),
            KeyRecord::Int(value) => Self::Int(value),
            KeyRecord::Bool(value) => Self::Bool(value),
            KeyRecord::Text(text) => Self::Text(text.into()),
            KeyRecord::Hash(hash) => Self::Hash(hash),
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum AccessRecord {
    Read(u32),
    Write(u32),
    Thread(u32),
}

pub(super) fn parse<T: DeserializeOwned>(line: &str) -> Result<T, Fault> {
    serde_json::from_str(line).map_err(|error| {
        if error.is_eof() {
            return Fault::new("the record is cut off");
        }
        // serde counts lines from the start of this record, which would mislead.
        let message = error.to_string();
        let cause = message
            .rsplit_once(" at line ")
            .map_or(&*message, |parts| parts.0);
        Fault::new(format!("bad record at column {}: {cause}", error.column()))
    })
}
