//! The HTML report. Everything from a trace goes through [`html`] on its way in.

use std::fmt::{self, Write};

use super::cards::{card, other_calls};
use super::{text, timeline};
use crate::Finding;
use crate::escape::html;
use crate::source::Project;

const STYLE: &str = include_str!("style.css");

pub(super) fn page(title: &str, findings: &[Finding], warnings: &[String]) -> String {
    let mut page = String::new();
    write_page(&mut page, title, findings, warnings).expect("writing to a string cannot fail");
    page
}

fn write_page(
    out: &mut String,
    title: &str,
    findings: &[Finding],
    warnings: &[String],
) -> fmt::Result {
    let title = html(title);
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
    for warning in warnings {
        writeln!(out, r#"<p class="warning">warning: {}</p>"#, html(warning))?;
    }
    if findings.is_empty() {
        writeln!(
            out,
            r#"<section><h1><span class="kind clean">no violation</span></h1></section>"#
        )?;
    }
    let project = Project::current();
    for finding in findings {
        writeln!(out, "<section>")?;
        summary(out, finding)?;
        timeline::draw(out, finding)?;
        writeln!(out, r#"<div class="steps">"#)?;
        for step in finding.rows() {
            card(out, step, &project)?;
        }
        writeln!(out, "</div>")?;
        other_calls(out, finding)?;
        writeln!(out, "</section>")?;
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
    for sentence in &finding.cause {
        writeln!(out, r#"<p class="cause">{}</p>"#, prose(sentence))?;
    }
    let notes = finding.notes.iter().flat_map(|note| note.lines());
    for sentence in finding.explanation.iter().map(String::as_str).chain(notes) {
        writeln!(out, "<p>{}</p>", prose(sentence))?;
    }
    if let Some(replay) = &finding.replay {
        writeln!(
            out,
            "<p>To see it again: <kbd>{}</kbd></p>",
            html(&replay.command)
        )?;
        if let Some(how) = &replay.debugger {
            writeln!(out, "<p>{}</p>", html(how))?;
        }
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

/// A sentence, with what it has between backticks set as code.
fn prose(sentence: &str) -> String {
    let parts = sentence.split('`').map(html);
    match sentence.matches('`').count() % 2 {
        0 => (parts.zip([false, true].into_iter().cycle()))
            .map(|(part, is_code)| {
                if is_code {
                    format!("<code>{part}</code>")
                } else {
                    part
                }
            })
            .collect(),
        _ => html(sentence),
    }
}
