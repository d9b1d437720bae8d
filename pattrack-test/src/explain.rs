//! From a failed run to its findings: reproduction, the replay token, and the saved files.

use std::ops::ControlFlow;

use pattrack_core::monitor::Violation;
use pattrack_core::trace::{Catalog, Event, SiteId, ThreadId, Trace};
use pattrack_formats::native::Header;
use pattrack_formats::{Blocked, Failure, Finding, printable};
use pattrack_runtime::run::{Ending, Fate, Plan, Recording, Spot};

use crate::explore::{Effort, Explorer};
use crate::runner::{Judged, Mishap, Symptom};
use crate::search::{Budget, Search};
use crate::token::{Contents, SHORT, Token, short_hash};
use crate::{order, save};

/// An order that should show a failure, and what came of following it.
pub(crate) struct Attempt {
    token: String,
    result: Reproduction,
}

enum Reproduction {
    /// The failing run was steered, or the body may not be run again.
    NotTried {
        observed: bool,
    },
    Shown {
        observed: bool,
    },
    /// With the likely cause.
    Missed {
        observed: bool,
        cause: String,
    },
}

impl Attempt {
    /// Whether the failure has happened on real threads, in the failing run or since.
    pub(crate) fn is_reproduced(&self) -> bool {
        match self.result {
            Reproduction::Shown { .. } => true,
            Reproduction::NotTried { observed } | Reproduction::Missed { observed, .. } => observed,
        }
    }
}

/// Follows the witness of each violation in `run`.
pub(crate) fn reproduce(search: &mut Search<'_>, run: &mut Judged) -> Result<Vec<Attempt>, String> {
    let violations = run.violations.clone();
    let each = |violation| {
        attempt(
            search,
            run,
            Some(violation),
            Symptom::Pattern(violation.pattern),
        )
    };
    violations.iter().map(each).collect()
}

fn attempt(
    search: &mut Search<'_>,
    run: &mut Judged,
    violation: Option<&Violation>,
    symptom: Symptom,
) -> Result<Attempt, String> {
    let observed = violation.is_none_or(|violation| violation.observed);
    if let Some(pinned) = run.pinned.clone().filter(|p| observed || !p.is_steerable) {
        let (token, result) = (pinned.token, Reproduction::NotTried { observed });
        return Ok(Attempt { token, result });
    }
    if let (Some(plan), true) = (run.plan.clone(), observed) {
        let token = encode(search, &mut run.recording, plan)?;
        let result = Reproduction::NotTried { observed };
        return Ok(Attempt { token, result });
    }
    let plan = order::follow(&mut run.recording, violation.map(|v| &v.witness))?;
    let token = encode(search, &mut run.recording, plan.clone())?;
    let is_slow = matches!(run.recording.ending, Ending::Overtime(_));
    if !search.may_rerun || is_slow {
        let result = Reproduction::NotTried { observed };
        return Ok(Attempt { token, result });
    }
    let mut again = search.runner.run(Some(plan))?;
    let is_seen = |v: &Violation| symptom == Symptom::Pattern(v.pattern) && v.observed;
    let result = match violation {
        Some(_) if again.violations.iter().any(is_seen) => Reproduction::Shown { observed },
        None if again.shows(symptom) => Reproduction::Shown { observed },
        _ => Reproduction::Missed {
            observed,
            cause: likely_cause(&mut again)?,
        },
    };
    Ok(Attempt { token, result })
}

/// The site of each of `events`, which are given as a thread and a position there.
fn sites_at(
    recording: &mut Recording,
    events: &[(usize, u64)],
) -> Result<Vec<Option<SiteId>>, String> {
    let mut wanted: Vec<Vec<(u64, usize)>> = vec![Vec::new(); recording.threads.len()];
    for (index, &(thread, tick)) in events.iter().enumerate().rev() {
        wanted[thread].push((tick, index));
    }
    let mut ticks = vec![0; wanted.len()];
    let mut sites = vec![None; events.len()];
    let mut look = |_: &Catalog, event: Event<'_>| {
        let thread = event.thread.0 as usize;
        ticks[thread] += 1;
        if let Some(&(_, index)) = wanted[thread].last().filter(|e| e.0 == ticks[thread]) {
            sites[index] = Some(event.site);
            wanted[thread].pop();
        }
        ControlFlow::Continue(())
    };
    recording.trace.play(&mut look).map_err(|e| e.to_string())?;
    Ok(sites)
}

/// A hash of the places in the source where the legs of `plan` end in `recording`.
pub(crate) fn landmarks(recording: &mut Recording, plan: &Plan) -> Result<u16, String> {
    if plan.legs.is_empty() {
        return Ok(0);
    }
    let threads = &recording.threads;
    let ends = plan.legs.iter().filter_map(|leg| {
        let thread = threads.iter().position(|known| known.path == leg.thread)?;
        Some((thread, leg.until))
    });
    let ends: Vec<_> = ends.collect();
    let mut bytes = Vec::new();
    for site in sites_at(recording, &ends)?.into_iter().flatten() {
        let spot = Spot::of(recording.trace.origins()[site.0 as usize].at);
        bytes.extend([spot.line, spot.column].map(u32::to_le_bytes).concat());
    }
    Ok(short_hash(&bytes))
}

fn encode(search: &Search<'_>, recording: &mut Recording, plan: Plan) -> Result<String, String> {
    let landmarks = landmarks(recording, &plan)?;
    let token = Token {
        test: search.identity(),
        contents: Contents::Plan { plan, landmarks },
    };
    Ok(token.encode())
}

/// Why a run that followed an order did not show what that order has.
fn likely_cause(again: &mut Judged) -> Result<String, String> {
    let recording = &mut again.recording;
    let Some(detour) = recording.course.detour.clone() else {
        return Ok(
            "the threads kept to the order, but recorded other events. What they do depends \
                   on something that pattrack cannot see"
                .to_owned(),
        );
    };
    let Some(thread) = recording
        .threads
        .iter()
        .position(|t| t.path == detour.thread)
    else {
        return Ok("the run took another path, and one of its threads was not spawned".to_owned());
    };
    let last = sites_at(recording, &[(thread, detour.events)])?[0];
    let catalog = recording.trace.catalog();
    let place = last.map_or("at its start".to_owned(), |site| {
        let site = catalog.site(site);
        format!("after {} at {}", site.name, site.location)
    });
    let name = catalog.thread(ThreadId(thread as u32));
    Ok(if detour.unseen {
        format!(
            "{name} blocked outside pattrack's sight, {place}. If it waits there for another \
             thread, use pattrack's type for that, or set `only_reproduced`"
        )
    } else {
        format!("{name} took another path {place}")
    })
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
             pattrack's sight: {}.",
            if busy.is_empty() {
                "a sleeping thread"
            } else {
                &busy
            }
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
    run: &mut Judged,
    finding: &mut Finding,
    Attempt { mut token, result }: Attempt,
    symptom: Symptom,
) -> Result<(), String> {
    let is_missed = matches!(result, Reproduction::Missed { .. });
    let is_tried = !matches!(result, Reproduction::NotTried { .. });
    let mut plan = None;
    if let Some(pinned) = &run.pinned {
        pinned.notes.iter().for_each(|note| finding.add_note(note));
        token.clone_from(&pinned.token);
    } else if is_missed || token.len() > SHORT {
        plan = run.plan.clone();
        if plan.is_none() && is_tried {
            plan = find_plan(search, symptom)?;
        }
    }
    match result {
        Reproduction::Shown { observed: false } => finding.add_note("Reproduced on real threads."),
        Reproduction::Missed {
            observed: false,
            cause,
        } => {
            finding.add_note(&format!("Not reproduced on real threads: {cause}."));
        }
        Reproduction::Missed { cause, .. } if plan.is_none() => {
            finding.add_note(&format!("A replay of this order did not fail: {cause}."));
        }
        _ => {}
    }
    if let Some(plan) = plan {
        token = encode(search, &mut run.recording, plan)?;
    }
    if token.len() > SHORT {
        match save::long_token(&token) {
            Ok(number) => {
                let (test, contents) = (search.identity(), Contents::File(number));
                token = Token { test, contents }.encode();
            }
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
