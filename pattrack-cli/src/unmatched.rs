//! Warnings for steps that match no event, since a misspelt pattern passes every trace.

use pattrack_core::pattern::{Pattern, Step, nearest};
use pattrack_core::trace::Catalog;

/// One warning for each different step that `catalog` rules out, or that never `occurred`.
pub(crate) fn steps(
    pattern: &Pattern,
    catalog: &Catalog,
    occurred: &dyn Fn(usize) -> bool,
) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, step) in pattern.steps().iter().enumerate() {
        let cause = ruled_out(step, catalog).or_else(|| {
            let cause = "the trace has such events, but none with those keys on that thread";
            (!occurred(index)).then(|| cause.to_owned())
        });
        let warning = cause.map(|cause| format!("step `{step}` matches no event; {cause}"));
        warnings.extend(warning.filter(|warning| !warnings.contains(warning)));
    }
    warnings
}

fn ruled_out(step: &Step, catalog: &Catalog) -> Option<String> {
    if let Some(thread) = step.thread_name() {
        if catalog.threads.iter().all(|name| name != thread) {
            return Some(suggest("thread", thread, catalog.threads.iter()));
        }
    }
    let sites = || catalog.sites.iter();
    if sites().any(|site| step.fits(site)) {
        return None;
    }
    Some(match (step.name(), step.location()) {
        (Some(name), _) if sites().any(|site| site.name == name) => {
            format!("the trace has `{name}`, but not as that end of a call")
        }
        (Some(name), _) => suggest("name", name, sites().map(|site| &site.name)),
        (None, at) => suggest(
            "location",
            at.unwrap_or(""),
            sites().map(|site| &site.location),
        ),
    })
}

fn suggest<'a>(noun: &str, wanted: &str, known: impl Iterator<Item = &'a String>) -> String {
    let near = nearest(wanted, known.collect::<foldhash::HashSet<_>>());
    let near: Vec<_> = near.iter().map(|name| format!("`{name}`")).collect();
    match &near[..] {
        [] => format!("`pattrack stats` lists the trace's {noun}s"),
        [only] => format!("the nearest {noun} is {only}"),
        _ => format!("the nearest {noun}s are {}", near.join(", ")),
    }
}
