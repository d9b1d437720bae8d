//! Bertoni's algorithm on a language that is not a pattern.

use super::oracle;
use super::random::{PLAIN, Random};
use super::script::Script;
use crate::monitor::bertoni::{self, Automaton};
use crate::trace::{Catalog, Event};

/// Accepts `(ab)*`. Its state says whether a `b` is due.
struct Alternation;

impl Automaton for Alternation {
    type Letter = bool;
    type State = bool;

    fn letter(&mut self, catalog: &Catalog, event: &Event<'_>) -> bool {
        catalog.site(event.site).name == "b"
    }

    fn start(&self) -> bool {
        false
    }

    fn step(&self, due: &bool, is_b: &bool, next: &mut Vec<bool>) {
        next.extend((due == is_b).then_some(!due));
    }

    fn accepts(&self, due: &bool) -> bool {
        !due
    }
}

#[test]
fn any_automaton_agrees_with_every_reordering() {
    let mut accepted = 0;
    for seed in 0..400 {
        let lines = Random(seed).trace(&PLAIN, seed as usize % 8, 3);
        let mut alternates = |places: &[usize]| {
            let mut events = lines.iter().zip(places);
            lines.len() % 2 == 0
                && events.all(|(line, place)| line.site.name == ["a", "b"][place % 2])
        };
        let expected = oracle::any_reordering(&lines, &mut alternates);
        let path = bertoni::accepted(&mut Script::new(lines.clone()), &mut Alternation).unwrap();
        assert_eq!(path.is_some(), expected, "seed {seed}");
        if let Some(path) = path {
            let place = |event: usize| path.iter().position(|(id, _)| id.0 as usize == event + 1);
            let places: Vec<usize> = (0..lines.len())
                .map(|event| place(event).unwrap())
                .collect();
            assert!(alternates(&places), "seed {seed}");
            assert!(
                oracle::any_reordering(&lines, &mut |legal| legal == places),
                "seed {seed}"
            );
            accepted += usize::from(lines.len() > 2);
        }
    }
    assert!(accepted > 5);
}
