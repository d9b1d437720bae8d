//! From a failed run to its findings, with their replay tokens and saved files.

use pattrack_core::trace::Trace;
use pattrack_formats::native::Header;
use pattrack_formats::{Blocked, Failure, Finding, printable};
use pattrack_runtime::run::{Ending, Fate, Plan, Recording};

use crate::explore::{Effort, Explorer};
use crate::reproduce::{Attempt, Reproduction, attempt};
use crate::runner::{Judged, Mishap, Symptom};
use crate::save;
use crate::search::{Budget, Search};
use crate::token::{Contents, SHORT, Token};

fn encode(search: &Search<'_>, contents: Contents) -> String {
    let test = search.identity();
    Token { test, contents }.encode()
}

/// The report of `run`. `attempts` has one entry for each of its violations.
pub(crate) fn findings(
    search: &mut Search<'_>,
    run: &mut Judged,
    attempts: Vec<Attempt>,
) -> Result<Vec<Finding>, String> {
    let mut findings = Vec::new();
    for (violation, attempt) in run.violations.clone().iter().zip(attempts) {
        let (rules, index) = (&search.runner.rules, violation.pattern);
        let source = &rules.sources[index];
        let mut finding =
            Finding::violation(&mut run.recording.trace, &rules.patterns[index], violation)
                .map_err(|error| error.to_string())?
                .named(source.name.as_deref(), source.doc.as_deref());
        add_replay(search, run, &mut finding, attempt, Symptom::Pattern(index))?;
        findings.push(finding);
    }
    let failure = run
        .mishap
        .as_ref()
        .map(|mishap| describe(&run.recording, mishap));
    let failure = failure.transpose()?;
    if let (Some(failure), Some(mishap)) = (&failure, run.mishap.clone()) {
        let mut finding =
            Finding::failure(&mut run.recording.trace, failure).map_err(|e| e.to_string())?;
        for note in circumstances(&run.recording, &mishap) {
            finding.add_note(&note);
        }
        let symptom = match mishap {
            Mishap::Panic(_) => Symptom::Panic,
            Mishap::Stuck => Symptom::Stuck,
        };
        let attempt = attempt(search, run, None, symptom)?;
        add_replay(search, run, &mut finding, attempt, symptom)?;
        findings.push(finding);
    }
    if search.label.saves && !findings.is_empty() {
        let header = Header {
            patterns: search.runner.rules.sources.clone(),
            failure,
        };
        save::failure(search.label, &mut run.recording, &header, &mut findings);
    }
    Ok(findings)
}

fn describe(recording: &Recording, mishap: &Mishap) -> Result<Failure, String> {
    if let Mishap::Panic(panic) = mishap {
        return Ok(Failure::Panic {
            thread: panic.thread,
            message: panic.message.clone(),
            location: panic.location.clone().unwrap_or_default(),
            after: panic.after,
        });
    }
    let serials = recording.blocked.iter().map(|b| b.object.unwrap_or(0));
    let objects = recording.trace.objects(&serials.collect::<Vec<_>>());
    let objects = objects.map_err(|error| error.to_string())?;
    let blocked = recording
        .blocked
        .iter()
        .zip(objects)
        .map(|(blocked, object)| Blocked {
            thread: blocked.thread,
            operation: blocked.operation.to_owned(),
            object,
            location: format!("{}:{}", blocked.at.file(), blocked.at.line()),
        });
    Ok(Failure::Deadlock(blocked.collect()))
}

/// What a reader needs to know of a mishap, beyond its table.
fn circumstances(recording: &Recording, mishap: &Mishap) -> Vec<String> {
    let name = |thread| recording.trace.catalog().thread(thread);
    let busy: Vec<&str> = recording.busy.iter().map(|&thread| name(thread)).collect();
    let busy = busy.join(", ");
    let is_fatal = recording.panics.iter().any(|p| p.fate == Fate::Fatal);
    let mut notes = Vec::new();
    match (mishap, recording.ending) {
        (Mishap::Panic(panic), _) if panic.fate == Fate::Unjoined && !is_fatal => {
            notes.push(
                "Nobody joined that thread. If it is meant to panic, set `allow_panics`.".into(),
            );
        }
        (Mishap::Stuck, Ending::AllBlocked(time)) if busy.is_empty() => notes.push(format!(
            "Nothing moved for {time:.0?}. If a thread that pattrack did not start should end the \
             wait, raise `grace_ms` or PATTRACK_GRACE_MS."
        )),
        (Mishap::Stuck, Ending::AllBlocked(time)) => notes.push(format!(
            "Nothing moved for {time:.0?}. Blocked outside pattrack's sight: {busy}."
        )),
        (Mishap::Stuck, Ending::Overtime(time)) => notes.push(format!(
            "The run had not finished after {time:.0?}. Spinning, polling or blocked outside \
             pattrack's sight: {busy}. If it needs longer, raise `grace_ms` or PATTRACK_GRACE_MS."
        )),
        _ => {}
    }
    let outslept = recording.course.outslept;
    if !outslept.is_zero() {
        notes.push(format!(
            "One thread was held back for {outslept:.0?} while another slept, as on a busy \
             machine. A sleep orders nothing."
        ));
    }
    // A pool's workers tend to panic alike, and one line says it for all.
    let mut told = Vec::new();
    if let Mishap::Panic(panic) = mishap {
        told.push((&panic.location, &panic.message));
    }
    let others = recording.panics.iter().filter(|other| {
        let what = (&other.location, &other.message);
        let is_news = other.location.is_some() && !told.contains(&what);
        told.extend(is_news.then_some(what));
        is_news
    });
    for other in others.take(3) {
        let line = other.message.lines().next().unwrap_or_default();
        let line: String = line.chars().take(200).collect();
        let place = other.location.as_deref().unwrap_or_default();
        notes.push(format!(
            "Also, {} panicked at {place}: {line}",
            name(other.thread)
        ));
    }
    notes
}

/// Says how reproduction went, and gives the shortest token that is known to work.
fn add_replay(
    search: &mut Search<'_>,
    run: &Judged,
    finding: &mut Finding,
    Attempt {
        plan,
        observed,
        result,
    }: Attempt,
    symptom: Symptom,
) -> Result<(), String> {
    let token = plan.map(|plan| encode(search, Contents::Plan(plan)));
    let mut token = token.unwrap_or_default();
    let mut better = None;
    if let Some(pinned) = &run.pinned {
        pinned.notes.iter().for_each(|note| finding.add_note(note));
        token.clone_from(&pinned.token);
    } else if matches!(result, Reproduction::Missed { .. }) || token.len() > SHORT {
        better = run.plan.clone();
        if better.is_none() && !matches!(result, Reproduction::NotTried) {
            better = find_plan(search, symptom)?;
        }
    }
    match result {
        Reproduction::Shown if !observed => finding.add_note("Reproduced on real threads."),
        Reproduction::Missed { cause, .. } if !observed => {
            finding.add_note(&format!("Not reproduced on real threads: {cause}."));
        }
        Reproduction::Missed { cause, .. } if better.is_none() => {
            finding.add_note(&format!("A replay of this order did not fail: {cause}."));
        }
        _ => {}
    }
    if let Some(plan) = better {
        token = encode(search, Contents::Plan(plan));
    }
    if token.len() > SHORT {
        match save::long_token(&token) {
            Ok(number) => token = encode(search, Contents::File(number)),
            Err(note) => finding.add_note(&note),
        }
    }
    let command = match &search.label.test {
        Some(test) => format!("PATTRACK_REPLAY={token} cargo test {}", shell_word(test)),
        None => format!("PATTRACK_REPLAY={token}"),
    };
    finding.set_replay(&token, &command);
    Ok(())
}

/// Looks for a short plan that shows what a free run did.
fn find_plan(search: &mut Search<'_>, symptom: Symptom) -> Result<Option<Plan>, String> {
    let mut explorer = Explorer::new(search.seed, Effort::WhileWorthIt);
    let budget = Budget::start(None);
    let mut runs = 0;
    while let Some(plan) = explorer.next().filter(|_| budget.allows_more_than(runs)) {
        runs += 1;
        let mut run = search.runner.run(Some(plan.clone()))?;
        if run.shows(symptom) {
            return Ok(Some(plan));
        }
        explorer.learn(&plan, &mut run.recording, &search.runner.rules.patterns)?;
    }
    Ok(None)
}

fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    if text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("-- '{}'", printable(text).replace('\'', r"'\''"))
    }
}
