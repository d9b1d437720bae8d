//! Finds patterns that parse but that no run can violate.

use super::parser::Syntax;
use super::sequence::{Field, Link, Sequence, members};
use super::step::Step;
use crate::trace::Phase;

/// A warning if none of the `sequences` of one alternative can match. `only` says that the pattern
/// has no other alternative.
pub(super) fn never_matches(syntax: &Syntax, sequences: &[Sequence], only: bool) -> Option<String> {
    let mut reasons = sequences.iter().map(|one| contradiction(syntax, one));
    let reason = reasons.next()??;
    let subject = if only {
        "the pattern"
    } else {
        "an alternative of the pattern"
    };
    (reasons.all(|other| other.is_some())).then(|| format!("{subject} can never match: {reason}"))
}

fn contradiction(syntax: &Syntax, sequence: &Sequence) -> Option<String> {
    let mut links = sequence.links.iter().enumerate();
    let in_link = links.find_map(|(index, link)| {
        let name = &syntax.variables[link.variable?.0].0;
        if link.differs.contains(&index) {
            return Some(format!("`{name}` cannot differ from itself"));
        }
        let fault = impossible_call(syntax, sequence, link)?;
        Some(format!("the call `{name}` {fault}"))
    });
    in_link.or_else(|| split_call(syntax, sequence))
}

/// What the steps ask of the call `link` that no call does.
fn impossible_call(syntax: &Syntax, sequence: &Sequence, link: &Link) -> Option<&'static str> {
    let mut name = None;
    let mut ends = 0u64;
    for &(position, _) in link.uses.iter().filter(|(_, field)| *field == Field::CALL) {
        if link.uses.contains(&(position, Field::CALLER)) {
            return Some("cannot be its own caller");
        }
        let earlier = link.positions & ((1 << position) - 1) != 0;
        let later = link.positions >> position > 1;
        ends |= 1 << position;
        for step in steps_at(syntax, sequence, position) {
            let Some(own) = step.name() else { continue };
            if *name.get_or_insert(own) != own {
                return Some("cannot have two names");
            }
            match step.phase() {
                Some(Phase::Exit) if later => return Some("has no event after its exit"),
                Some(Phase::Enter) | None if earlier => {
                    return Some("has no event before its entry");
                }
                _ => {}
            }
        }
    }
    (ends.count_ones() > 2).then_some("has only one entry and one exit")
}

/// Two steps that a call puts on one thread, and their prefixes put on two.
fn split_call(syntax: &Syntax, sequence: &Sequence) -> Option<String> {
    for (index, position) in sequence.positions.iter().enumerate() {
        for later in steps_at(syntax, sequence, index) {
            let mut earlier = members(position.after).flat_map(|at| steps_at(syntax, sequence, at));
            if let Some(earlier) = earlier.find(|step| step.is_apart_from(later)) {
                return Some(format!(
                    "`{earlier}` and `{later}` name two threads, but a call stays on one unless it is async"
                ));
            }
        }
    }
    None
}

fn steps_at<'a>(
    syntax: &'a Syntax,
    sequence: &Sequence,
    position: usize,
) -> impl Iterator<Item = &'a Step> {
    members(sequence.positions[position].steps).map(|step| &syntax.steps[step])
}
