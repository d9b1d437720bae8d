//! Exploration finds each bug of the gallery, and passes its fixed twin.

use std::time::Duration;

use pattrack::{Check, FindingKind, Outcome};

use crate::gallery::{Noise, PROGRAMS, Program, Symptom, Twin, with_programs};

const NOISES: [Noise; 3] = [Noise::None, Noise::Private, Noise::Shared];

pub(crate) fn program(name: &str) -> Program {
    *PROGRAMS.iter().find(|known| known.name == name).unwrap()
}

pub(crate) fn check(program: Program, twin: Twin, noise: Noise, check: Check) -> Outcome {
    let check = match program.symptom {
        Symptom::Pattern(pattern) => check.forbid(pattern),
        Symptom::Deadlock => check.grace(Duration::from_millis(10)),
        Symptom::Panic => check,
    };
    check.run(move || program.run(twin, noise))
}

#[track_caller]
pub(crate) fn assert_shows(outcome: &Outcome, symptom: Symptom) {
    let shown = outcome
        .violations()
        .iter()
        .map(|finding| match finding.kind() {
            FindingKind::Deadlock => symptom == Symptom::Deadlock,
            FindingKind::Panic => symptom == Symptom::Panic,
            _ => matches!(symptom, Symptom::Pattern(text) if finding.pattern() == Some(text)),
        });
    assert_eq!(shown.collect::<Vec<_>>(), [true], "{outcome}");
}

fn is_found_and_replays(program: Program) {
    for (seed, noise) in (0..).zip(NOISES) {
        // The default number of runs, without the time limit that a busy machine would reach.
        let outcome = check(
            program,
            Twin::Buggy,
            noise,
            Check::new().seed(seed).runs(100),
        );
        assert_shows(&outcome, program.symptom);
        let token = outcome.violations()[0].replay_token().unwrap();
        assert!(token.len() <= 80, "{token}");
        for _ in 0..3 {
            let again = check(program, Twin::Buggy, noise, Check::new().replay(token));
            assert_shows(&again, program.symptom);
            assert_eq!(again.runs(), 1);
        }
    }
}

fn fixed_twin_passes(program: Program) {
    for (seed, noise) in (0..).zip(NOISES) {
        let search = |twin, runs| check(program, twin, noise, Check::new().seed(seed).runs(runs));
        let least = if program.threads > 3 { 12 } else { 40 };
        let outcome = search(Twin::Fixed, search(Twin::Buggy, 100).runs().max(least));
        assert!(outcome.passed(), "{outcome}");
        assert!(outcome.runs() > 2, "{outcome}");
    }
}

macro_rules! tests {
    ($($module:ident::$name:ident, $threads:literal, $symptom:expr;)*) => {
        $(
            mod $name {
                #[test]
                fn is_found_and_replays() {
                    super::is_found_and_replays(super::program(stringify!($name)));
                }

                #[test]
                fn fixed_twin_passes() {
                    super::fixed_twin_passes(super::program(stringify!($name)));
                }
            }
        )*
    };
}
with_programs!(tests);
