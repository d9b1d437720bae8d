//! The JSON form of findings. It is spelled out here, since a derive would be in every test build.

use std::path::PathBuf;

use pattrack_core::trace::LockMode;
use serde_core::ser::{Serialize, SerializeStruct, Serializer};

use crate::finding::Held;
use crate::{Finding, FindingKind, Frame, Origin, Stack, Step};

/// The version of the JSON output. It goes up when a field is removed or changes its meaning.
pub const VERSION: u64 = 1;

/// Writes `object` with the format's version, in a form that is safe to print and to embed.
#[cfg(feature = "read")]
pub fn write_json(
    mut object: serde_json::Map<String, serde_json::Value>,
    out: &mut dyn std::io::Write,
) -> std::io::Result<()> {
    object.insert("version".to_owned(), VERSION.into());
    let json = format!("{:#}", serde_json::Value::Object(object));
    writeln!(out, "{}", crate::escape::inert_json(&json))
}

/// Implements `Serialize` as an object with these fields.
macro_rules! object {
    ($type:ident as $this:ident { $($field:ident: $value:expr,)* }) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let ($this, fields) = (self, [$(stringify!($field)),*].len());
                let mut object = serializer.serialize_struct(stringify!($type), fields)?;
                $(object.serialize_field(stringify!($field), &$value)?;)*
                object.end()
            }
        }
    };
}

object!(Finding as finding {
    kind: match finding.kind {
        FindingKind::Predicted => "predicted",
        FindingKind::Observed => "observed",
        FindingKind::Deadlock => "deadlock",
        FindingKind::Panic => "panic",
        FindingKind::Hang => "hang",
        FindingKind::Crash => "crash",
        FindingKind::DataRace => "data_race",
        FindingKind::UseAfterFree => "use_after_free",
    },
    pattern: finding.pattern(),
    name: finding.name,
    doc: finding.doc,
    message: finding.pattern().is_none().then_some(&finding.subject),
    bindings: Bindings(&finding.bindings),
    steps: finding.steps,
    explanation: finding.cause.iter().chain(&finding.explanation).collect::<Vec<_>>(),
    notes: finding.notes,
    replay_token: finding.replay_token(),
    replay_command: finding.replay.as_ref().map(|replay| &replay.command),
    trace_file: shown(finding.trace_file.as_ref()),
    html_file: shown(finding.html_file.as_ref()),
});

object!(Step as step {
    event: step.event,
    row: step.row,
    thread: step.thread,
    label: step.label,
    location: step.location,
    locks: step.holding(),
    events: step.event.map(|_| step.length),
    source: step.source,
    inside: step.inside.iter().map(|inside| &*inside.1).collect::<Vec<_>>(),
    remarks: step.remarks,
    paused_before: step.sequel.as_deref(),
    stack: known_frames(&step.stack),
});

object!(Frame as frame {
    function: frame.function,
    location: frame.location,
    source: frame.source,
});

object!(Held as held {
    lock: held.lock,
    shared: held.mode != LockMode::Exclusive,
    upgradable: held.mode == LockMode::Upgradable,
    event: held.since,
    location: held.location,
});

/// From the innermost out, and without the standard library's, which are most of them.
fn known_frames(stack: &Stack) -> Vec<&Frame> {
    let frames = stack.0.iter().rev().map(|frame| &**frame);
    frames.filter(|frame| frame.origin != Origin::Std).collect()
}

fn shown(path: Option<&PathBuf>) -> Option<String> {
    path.map(|path| path.display().to_string())
}

struct Bindings<'a>(&'a [(String, String)]);

impl Serialize for Bindings<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, key)| (name, key)))
    }
}
