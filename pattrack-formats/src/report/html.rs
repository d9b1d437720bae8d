//! The HTML report. Everything from a trace goes through [`html`] on its way in.

use std::fmt::{self, Write};

use super::source::Project;
use super::{Report, text, timeline};
use crate::escape::{clip, html};
use crate::{Finding, Step, label};

const STYLE: &str = include_str!("style.css");

pub(super) fn page(report: &Report<'_>) -> String {
    let mut page = String::new();
    write_page(&mut page, report).expect("writing to a string cannot fail");
    page
}

fn write_page(out: &mut String, report: &Report<'_>) -> fmt::Result {
    let title = html(report.title);
    write!(
        out,
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title} · pattrack</title>
<style>
{STYLE}</style>
</head>
<body>
<header><b>pattrack</b> {title}</header>
"#
    )?;
    for warning in report.warnings {
        writeln!(out, r#"<p class="warning">warning: {}</p>"#, html(warning))?;
    }
    if report.findings.is_empty() {
        writeln!(
            out,
            r#"<section><h1><span class="kind clean">no violation</span></h1></section>"#
        )?;
    }
    let project = Project::current();
    for finding in report.findings {
        writeln!(out, "<section>")?;
        summary(out, finding)?;
        timeline::draw(out, finding)?;
        writeln!(out, r#"<div class="steps">"#)?;
        for step in finding.rows() {
            card(out, step, &project)?;
        }
        writeln!(out, "</div>\n</section>")?;
    }
    writeln!(out, "</body>\n</html>")
}

fn summary(out: &mut String, finding: &Finding) -> fmt::Result {
    let subject = text::subject_lines(finding);
    let subject: Vec<_> = subject.iter().map(|line| html(line)).collect();
    writeln!(
        out,
        r#"<h1><span class="kind">{}</span> <code>{}</code> <small>{}</small></h1>"#,
        finding.kind,
        subject.join("\n"),
        html(&text::bindings(finding))
    )?;
    if finding.name.is_some() || finding.doc.is_some() {
        let doc = finding.doc.iter().flat_map(|doc| doc.lines()).map(html);
        let name = html(finding.name.as_deref().unwrap_or(""));
        writeln!(
            out,
            "<p><b>{name}</b> {}</p>",
            doc.collect::<Vec<_>>().join(" ")
        )?;
    }
    let notes = finding.notes.iter().flat_map(|note| note.lines());
    for sentence in finding.explanation.iter().map(String::as_str).chain(notes) {
        writeln!(out, "<p>{}</p>", html(sentence))?;
    }
    if let Some(replay) = &finding.replay {
        writeln!(
            out,
            "<p>To see it again: <kbd>{}</kbd></p>",
            html(&replay.command)
        )?;
    }
    if let Some(path) = &finding.trace_file {
        writeln!(
            out,
            "<p>Trace: <kbd>{}</kbd></p>",
            html(&path.to_string_lossy())
        )?;
    }
    Ok(())
}

/// One row of the text report, with its source.
fn card(out: &mut String, step: &Step, project: &Project) -> fmt::Result {
    writeln!(
        out,
        r#"<article class="{}"><h2><span class="badge">{}</span> <code>{}</code> <small>on {}</small></h2>"#,
        if step.culprit { "culprit" } else { "context" },
        step.row.unwrap_or_default(),
        html(&step.label),
        html(&step.thread)
    )?;
    writeln!(out, r#"<p class="place">{}</p>"#, html(&step.place()))?;
    for held in step.holding() {
        let (lock, location) = (
            html(&held.describe()),
            html(&label::location(&held.location)),
        );
        writeln!(out, r#"<p class="holds">holds {lock} since {location}</p>"#)?;
    }
    if let Some(snippet) = project.snippet(&step.location) {
        let code = snippet
            .lines
            .iter()
            .map(|(_, line)| line)
            .filter(|line| !line.trim().is_empty());
        let indent = code
            .map(|line| line.len() - line.trim_start_matches(' ').len())
            .min();
        write!(out, "<pre>")?;
        for (number, line) in &snippet.lines {
            let class = if *number == snippet.target {
                "here"
            } else {
                "near"
            };
            let line = html(&clip(line.get(indent.unwrap_or(0)..).unwrap_or(""), 200));
            write!(out, r#"<span class="{class}"><i>{number}</i>{line}</span>"#)?;
        }
        writeln!(out, "</pre>")?;
    }
    writeln!(out, "</article>")
}
