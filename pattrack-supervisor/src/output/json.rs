//! The JSON report, which `docs/whole-program.md` describes.

use std::io::{self, BufWriter, Write};

use pattrack_formats::report::write_json;
use serde_json::{Map, Value, json};

use super::stream::written;
use crate::error::Error;
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};

/// Prints the report on standard output.
pub(crate) fn json(suite: &Suite, results: &[&TestResult]) -> Result<(), Error> {
    let tests = suite
        .tests
        .iter()
        .zip(results)
        .map(|(test, result)| entry(test, result));
    let report = Map::from_iter([("tests".to_owned(), tests.collect())]);
    let mut out = BufWriter::new(io::stdout().lock());
    written(write_json(report, &mut out).and_then(|()| out.flush()))
}

fn entry(test: &Test, result: &TestResult) -> Value {
    let (word, findings) = match &result.verdict {
        Verdict::Passed => ("passed", &[][..]),
        Verdict::Failed(findings) => ("failed", &findings[..]),
        Verdict::Error(_) => ("failed", &[][..]),
        Verdict::Ignored(_) => ("ignored", &[][..]),
        Verdict::Unchecked(_) => ("unchecked", &[][..]),
    };
    let mut entry = json!({
        "name": test.name,
        "target": test.binary.target,
        "kind": test.binary.kind.word(),
        "package": test.binary.package,
        "result": word,
        "runs": result.runs,
        "seconds": result.time.as_secs_f64(),
        "violations": findings,
        "warnings": Vec::from_iter(result.warnings.iter().map(ToString::to_string)),
    });
    if let Some(reason) = result.reason() {
        entry["reason"] = reason.into();
    }
    if let Verdict::Error(error) = &result.verdict {
        entry["error"] = error.to_string().into();
    }
    if !result.output.is_empty() {
        entry["output"] = result.output.as_str().into();
    }
    entry
}
