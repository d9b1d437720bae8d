//! Every monitor against the oracle, on random traces and patterns.

use super::oracle::{self, Assignment, Spec, Step, Term};
use super::random::{CALLS, PLAIN, Random, Vocabulary};
use super::script::{Line, Script, object};
use super::{Finding, MONITORS, parse};
use crate::monitor::{Algorithm, Limits, Violation, check_within};
use crate::trace::{Access, Key, ResourceId, ThreadId};

/// Above this length, reorderings are too many to walk.
const SHORT: usize = 10;
const OPERATORS: &[&str] = &["->", "->", "->", "->", "->", "&", "|"];

/// Compares every monitor with the oracle on `cases` cases, which must give a fair share of each of
/// `findings`. `PATTRACK_CASES` multiplies their number.
fn compare(cases: u64, findings: &[Finding], generate: impl Fn(&mut Random) -> (Vec<Line>, Spec)) {
    let cases = cases * std::env::var("PATTRACK_CASES").map_or(1, |factor| factor.parse().unwrap());
    let compare_one = |seed| {
        let (lines, spec) = generate(&mut Random(seed));
        // The threads' ends are known in two cases of three.
        let few_threads = if seed % 3 == 0 { usize::MAX } else { 0 };
        compare_case(lines, &spec, few_threads, &format!("seed {seed}: {spec}"))
    };
    let found: Vec<Finding> = (0..cases).map(compare_one).collect();
    for finding in findings {
        let count = found.iter().filter(|found| *found == finding).count();
        assert!(
            count * 25 > found.len(),
            "only {count} cases are {finding:?}"
        );
    }
}

fn compare_case(lines: Vec<Line>, spec: &Spec, few_threads: usize, case: &str) -> Finding {
    let assignments = spec.assignments(&lines);
    let contains = |places: &[usize]| assignments.iter().any(|one| one.holds(places));
    let expected = if assignments.is_empty() {
        Finding::Clean
    } else if contains(&Vec::from_iter(0..lines.len())) {
        Finding::Observed
    } else if lines.len() <= SHORT {
        let predicted = oracle::any_reordering(&lines, &mut |places| contains(places));
        if predicted {
            Finding::Predicted
        } else {
            Finding::Clean
        }
    } else {
        // Long traces get only chains, which are possible unless a pair of their events is not.
        let past = oracle::closure(&lines);
        let possible = |one: &Assignment| one.before.iter().all(|&(a, b)| !past[a][b]);
        if assignments.iter().any(possible) {
            Finding::Predicted
        } else {
            Finding::Clean
        }
    };

    let patterns = [parse(&spec.to_string())];
    if patterns[0]
        .warnings()
        .iter()
        .any(|one| one.starts_with("the pattern can never match"))
    {
        assert_eq!(expected, Finding::Clean, "{case}: a wrong warning");
    }
    let occurring = spec.occurring(&lines);
    let mut script = Script::new(lines);
    for (name, algorithm, limits) in &MONITORS {
        let limits = &Limits {
            few_threads,
            ..*limits
        };
        if *algorithm == Algorithm::Bertoni && script.lines.len() > SHORT {
            continue;
        }
        let case = format!("{name}, {case}");
        let verdict = check_within(&mut script, &patterns, *algorithm, limits).expect(&case);
        assert_eq!(
            Finding::of(&verdict, 0),
            expected,
            "{case}\n{:#?}",
            script.lines
        );
        assert_eq!(verdict.events, script.lines.len() as u64, "{case}");
        for (step, &occurs) in occurring.iter().enumerate() {
            assert_eq!(verdict.occurred(0, step), occurs, "{case}");
        }
        for violation in &verdict.violations {
            assert_sound(violation, &script.lines, spec, &assignments, &case);
        }
    }
    expected
}

/// The witness must be a legal reordering in which the reported events are the pattern.
fn assert_sound(
    violation: &Violation,
    lines: &[Line],
    spec: &Spec,
    assignments: &[Assignment],
    case: &str,
) {
    let tick = |event: usize| {
        (0..=event)
            .filter(|&e| lines[e].thread == lines[event].thread)
            .count() as u32
    };
    let thread = |event: usize| ThreadId(lines[event].thread as u32);
    let parts = (0..lines.len()).map(|event| violation.witness.part(thread(event), tick(event)));
    let places: Vec<usize> = (parts.enumerate())
        .map(|(event, part)| part.unwrap_or(spec.steps.len()) * lines.len() + event)
        .collect();
    for b in 0..lines.len() {
        for a in (0..b).filter(|&a| places[a] > places[b]) {
            assert!(
                !oracle::dependent(&lines[a], &lines[b]),
                "{case}: an illegal witness"
            );
        }
    }

    let mut events = Vec::new();
    for matched in &violation.steps {
        let event = matched.event.0 as usize - 1;
        assert_eq!(
            (matched.thread, matched.tick),
            (thread(event), tick(event)),
            "{case}"
        );
        for (term, key) in spec.steps[matched.step].keys.iter().zip(&lines[event].keys) {
            if let Term::Variable(name) = term {
                assert!(
                    violation
                        .bindings
                        .contains(&(name.to_string(), key.clone())),
                    "{case}"
                );
            }
        }
        events.push((matched.step, event));
    }
    let assignment = assignments
        .iter()
        .find(|one| one.events == events)
        .expect(case);
    assert!(
        assignment.holds(&places),
        "{case}: the witness lacks the pattern"
    );
    assert_eq!(
        assignment.holds(&Vec::from_iter(0..lines.len())),
        violation.observed,
        "{case}"
    );

    let mut order: Vec<usize> = events.iter().map(|&(_, event)| event).collect();
    order.sort_by_key(|&event| places[event]);
    order.dedup();
    let listed = violation
        .witness
        .order()
        .iter()
        .map(|matched| matched.event.0 as usize - 1);
    assert_eq!(Vec::from_iter(listed), order, "{case}");
}

const ALL: &[Finding] = &[Finding::Clean, Finding::Predicted, Finding::Observed];

fn short_case(random: &mut Random, words: &Vocabulary, most_steps: usize) -> (Vec<Line>, Spec) {
    let (length, threads) = (5 + random.below(5), 2 + random.below(2));
    let steps = (0..2 + random.below(most_steps - 1))
        .map(|_| random.step(words))
        .collect();
    (
        random.trace(words, length, threads),
        random.pattern(steps, OPERATORS),
    )
}

#[test]
fn keys_threads_and_operators_agree_with_every_reordering() {
    compare(1_500, ALL, |random| short_case(random, &PLAIN, 5));
}

#[test]
fn calls_agree_with_every_reordering() {
    compare(2_500, &[Finding::Clean, Finding::Observed], |random| {
        short_case(random, &CALLS, 4)
    });
}

fn bare(event: &'static str, keys: &[&'static str]) -> Step {
    Step {
        thread: Term::Any,
        event,
        keys: keys.iter().map(|name| Term::Variable(name)).collect(),
        call: None,
        caller: None,
    }
}

#[test]
fn exits_pair_with_their_entries_in_every_reordering() {
    compare(700, ALL, |random| {
        let events = ["f.enter", "f.exit", "f", "f.exit", "@1"];
        let steps = (0..2 + random.below(3))
            .map(|_| bare(random.pick(&events), &[]))
            .collect();
        (random.trace(&CALLS, 9, 2), random.pattern(steps, OPERATORS))
    });
}

/// Two threads visit two objects, and a third sees a random part of each before its own event.
#[test]
fn events_of_different_objects_are_never_mixed() {
    compare(300, &[Finding::Clean, Finding::Predicted], |random| {
        let mut lines = Vec::new();
        for (thread, name) in [(1, "b"), (2, "c")] {
            let first = random.below(2) as u32;
            for visit in 0..3 {
                let mut line = Line::new(thread, name, "1");
                let number = if visit < 2 {
                    first ^ visit
                } else {
                    random.below(4) as u32
                };
                line.keys.push(Key::Object(object(number)));
                if random.chance(if visit == 0 { 90 } else { 20 }) {
                    line.accesses.push(Access::Write(ResourceId(thread as u32)));
                }
                lines.push(line);
            }
        }
        let mut last = Line::new(0, "a", "1");
        last.accesses = vec![Access::Read(ResourceId(1)), Access::Read(ResourceId(2))];
        lines.push(last);
        let mut steps = vec![bare("a", &[]), bare("b", &["x"]), bare("c", &["x"])];
        steps.swap(1, 1 + random.below(2));
        (lines, random.pattern(steps, &["->"]))
    });
}

/// These fill tables until they are compacted. Two rare events keep the verdicts in doubt.
fn compare_long(cases: u64, trace: fn(&mut Random, &Vocabulary) -> Vec<Line>) {
    compare(cases, ALL, |random| {
        let words = random.pick(&[&PLAIN, &PLAIN, &CALLS]);
        let mut lines = trace(random, words);
        let mut steps = vec![random.step(words), random.step(words), random.step(words)];
        for step in steps
            .iter_mut()
            .filter(|step| step.event != "@1" && step.keys.is_empty())
        {
            step.keys.push(Term::Variable(random.pick(&["x", "y"])));
        }
        let (one, other) = (random.below(3), random.below(3));
        let early = random.below(lines.len());
        let late = (early + random.pick(&[1, 3, 60])).min(lines.len() - 1);
        for (step, event, name) in [(one, early, "early"), (other, late, "late")] {
            lines[event].site.name = name.to_owned();
            steps[step].event = name;
        }
        (lines, random.pattern(steps, &["->"]))
    });
}

#[test]
fn long_traces_with_retirements_agree_with_the_dependence_graph() {
    compare_long(200, |random, words| random.trace(words, 120, 3));
}

#[test]
fn long_traces_of_short_lived_threads_agree_with_the_dependence_graph() {
    compare_long(200, |random, words| random.short_lived(words, 80));
}

#[test]
fn short_lived_threads_agree_with_every_reordering() {
    compare(600, ALL, |random| {
        let step = |_| {
            let mut step = bare(random.pick(&["a", "b"]), &[]);
            step.thread = random.pick(&[Term::Any, Term::Variable("t1"), Term::Variable("t2")]);
            step
        };
        let steps = (0..4).map(step).collect();
        (
            random.short_lived(&PLAIN, 9),
            random.pattern(steps, OPERATORS),
        )
    });
}
