//! The JSON form of findings.

use std::io::{self, Write};
use std::path::PathBuf;

use pattrack_core::trace::LockMode;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::escape::inert_json;
use crate::{Finding, FindingKind, Step};

/// The version of the JSON output. It goes up when a field is removed or changes its meaning.
pub const VERSION: u64 = 1;

/// Writes `object` with the format's version, in a form that is safe to print and to embed.
pub fn write_json(mut object: Map<String, Value>, out: &mut dyn Write) -> io::Result<()> {
    object.insert("version".to_owned(), VERSION.into());
    writeln!(
        out,
        "{}",
        inert_json(&format!("{:#}", Value::Object(object)))
    )
}

impl Serialize for Finding {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        finding(self).serialize(serializer)
    }
}

fn finding(finding: &Finding) -> Value {
    let path = |path: &Option<PathBuf>| path.as_ref().map(|path| path.display().to_string());
    let bindings = finding.bindings.iter();
    let bindings: Map<_, _> = bindings
        .map(|(name, key)| (name.clone(), json!(key)))
        .collect();
    json!({
        "kind": match finding.kind {
            FindingKind::Predicted => "predicted",
            FindingKind::Observed => "observed",
            FindingKind::Deadlock => "deadlock",
            FindingKind::Panic => "panic",
        },
        "pattern": finding.pattern(),
        "name": finding.name,
        "doc": finding.doc,
        "message": finding.pattern().is_none().then_some(&finding.subject),
        "bindings": bindings,
        "steps": finding.steps.iter().map(step).collect::<Value>(),
        "explanation": finding.explanation,
        "notes": finding.notes,
        "replay_token": finding.replay_token(),
        "replay_command": finding.replay.as_ref().map(|replay| &replay.command),
        "trace_file": path(&finding.trace_file),
        "html_file": path(&finding.html_file),
    })
}

fn step(step: &Step) -> Value {
    let locks = step.holding().into_iter().map(|held| {
        json!({
            "lock": held.lock,
            "shared": held.mode == LockMode::Shared,
            "event": held.since,
            "location": held.location,
        })
    });
    json!({
        "event": step.event,
        "row": step.row,
        "thread": step.thread,
        "label": step.label,
        "location": step.location,
        "locks": locks.collect::<Value>(),
    })
}
