//! The cards under the timeline: each row of the text report, with its source and its stack.

use std::fmt::{self, Write};

use crate::escape::{clip, html};
use crate::source::Project;
use crate::{Finding, Origin, Step, label};

/// One row of the text report, with its source.
pub(super) fn card(out: &mut String, step: &Step, project: &Project) -> fmt::Result {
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
    for frame in step.callers() {
        let (location, source) = (
            html(&frame.location),
            html(frame.source.as_deref().unwrap_or_default()),
        );
        writeln!(
            out,
            r#"<p class="inside"><small>from {location}</small><br>{source}</p>"#
        )?;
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
pub(super) fn other_calls(out: &mut String, finding: &Finding) -> fmt::Result {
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
