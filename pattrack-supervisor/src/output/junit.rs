//! The results as JUnit XML, with a `testsuite` for each binary.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use pattrack_formats::save::NotSaved;

use super::stream::{printable_lines, without_colors};
use crate::error::Error;
use crate::suite::{Suite, Test};
use crate::verdict::{TestResult, Verdict};

type Case<'a> = (&'a Test, &'a TestResult);

/// Writes the file at `path`, in place, since it may be a link or a pipe.
pub(crate) fn junit(suite: &Suite, results: &[&TestResult], path: &Path) -> Result<(), Error> {
    let cases: Vec<Case<'_>> = suite.tests.iter().zip(results.iter().copied()).collect();
    let write = || {
        fs::create_dir_all(path.parent().unwrap_or(Path::new("")))?;
        let mut out = BufWriter::new(File::create(path)?);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<testsuites name="pattrack" {}>"#, totals(&cases))?;
        for cases in cases.chunk_by(|one, other| one.0.is_beside(other.0)) {
            let name = attribute(&cases[0].0.binary.id());
            writeln!(out, r#"  <testsuite name="{name}" {}>"#, totals(cases))?;
            cases.iter().try_for_each(|&it| case(&mut out, &name, it))?;
            writeln!(out, "  </testsuite>")?;
        }
        writeln!(out, "</testsuites>")?;
        out.flush()
    };
    Ok(write().map_err(|error| NotSaved::Io(path.to_owned(), error))?)
}

fn totals(cases: &[Case<'_>]) -> String {
    let count = |is: fn(&Verdict) -> bool| cases.iter().filter(|it| is(&it.1.verdict)).count();
    format!(
        r#"tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3}""#,
        cases.len(),
        count(|it| matches!(it, Verdict::Failed(_))),
        count(|it| matches!(it, Verdict::Error(_))),
        count(|it| matches!(it, Verdict::Ignored(_) | Verdict::Unchecked(_))),
        cases.iter().map(|it| it.1.time.as_secs_f64()).sum::<f64>()
    )
}

fn case(out: &mut dyn Write, class: &str, (test, result): Case<'_>) -> io::Result<()> {
    let (name, time) = (attribute(&test.name), result.time.as_secs_f64());
    writeln!(
        out,
        r#"    <testcase name="{name}" classname="{class}" time="{time:.3}">"#
    )?;
    let mut element = |name: &str, message: &str, body: &str| {
        let (message, body) = (attribute(message), text(body));
        writeln!(out, r#"      <{name} message="{message}">{body}</{name}>"#)
    };
    match &result.verdict {
        Verdict::Passed => {}
        Verdict::Failed(findings) => {
            let reports: Vec<String> = findings.iter().map(ToString::to_string).collect();
            let reports = reports.join("\n\n");
            element(
                "failure",
                reports.lines().next().unwrap_or_default(),
                &reports,
            )?;
        }
        Verdict::Error(error) => element("error", &error.to_string(), "")?,
        Verdict::Ignored(why) => element("skipped", &format!("ignored: {why}"), "")?,
        Verdict::Unchecked(why) => element("skipped", &format!("unchecked: {why}"), "")?,
    }
    for (name, body) in [
        ("system-out", &without_colors(&result.output)),
        (
            "system-err",
            &Vec::from_iter(result.warnings.iter().map(ToString::to_string)).join("\n"),
        ),
    ] {
        if !body.is_empty() {
            writeln!(out, "      <{name}>{}</{name}>", text(body))?;
        }
    }
    writeln!(out, "    </testcase>")
}

/// XML cannot hold control characters at all, so they are spelled out.
fn text(raw: &str) -> String {
    let safe = printable_lines(raw).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    safe.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn attribute(raw: &str) -> String {
    text(raw).replace('"', "&quot;").replace('\n', "&#10;")
}
