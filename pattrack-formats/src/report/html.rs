//! The HTML report. Everything from a trace goes through [`html`] on its way in.

use std::fmt::{self, Write};

use super::{text, timeline};
use crate::escape::{clip, html};
use crate::source::Project;
use crate::{Finding, Origin, Step, label};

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
    let snippet = project.snippet(&step.location);
    if let (None, Some(source)) = (&snippet, &step.source) {
        writeln!(
            out,
            r#"<pre><span class="here">{}</span></pre>"#,
            html(source)
        )?;
    }
    if let Some(snippet) = snippet {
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
    for (depth, frame) in &step.inside {
        let (name, location) = (html(&frame.name()), html(&frame.location));
        let source = html(frame.source.as_deref().unwrap_or_default());
        writeln!(
            out,
            r#"<p class="inside" style="padding-left:{depth}em"><small>{name} {location}</small><br>{source}</p>"#
        )?;
    }
    for remark in &step.remarks {
        writeln!(out, r#"<p class="holds">{}</p>"#, html(remark))?;
    }
    if let Some(frame) = &step.sequel {
        let (location, source) = (html(&frame.location), frame.source.as_deref().map(html));
        let source = source.unwrap_or_default();
        writeln!(
            out,
            r#"<p class="inside"><small>before {location}</small><br>{source}</p>"#
        )?;
    }
    stack(out, step, "Stack")?;
    writeln!(out, "</article>")
}

/// The stacks of the timeline's entries that have no card.
fn other_calls(out: &mut String, finding: &Finding) -> fmt::Result {
    let entries = finding.timeline.entries.iter();
    let others: Vec<_> = entries
        .filter(|it| it.row.is_none() && !it.stack.0.is_empty())
        .collect();
    if !others.is_empty() {
        writeln!(
            out,
            r#"<h2 class="others">The stacks of the other calls</h2>"#
        )?;
    }
    for step in others {
        let event = step.event.unwrap_or_default();
        stack(
            out,
            step,
            &format!("{event}  {}: {}  {}", step.thread, step.label, step.place()),
        )?;
    }
    Ok(())
}

/// A stack that unfolds, from the innermost frame out.
fn stack(out: &mut String, step: &Step, title: &str) -> fmt::Result {
    if step.stack.0.is_empty() {
        return Ok(());
    }
    write!(out, "<details><summary>{}</summary><ol>", html(title))?;
    for frame in step.stack.0.iter().rev() {
        let class = match frame.origin {
            Origin::Workspace => "own",
            Origin::Dependency => "dependency",
            Origin::Std => "std",
        };
        let (name, location) = (html(&frame.name()), html(&frame.location));
        write!(
            out,
            r#"<li class="{class}">{name} <small>{location}</small>"#
        )?;
        if let Some(source) = &frame.source {
            write!(out, " <code>{}</code>", html(source))?;
        }
        write!(out, "</li>")?;
    }
    writeln!(out, "</ol></details>")
}
