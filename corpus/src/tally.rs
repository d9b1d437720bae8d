//! The table's lines, and its totals.

use std::fmt;

use crate::trial::{Row, Trial, Verdict};

/// What a search of a bug came to. Misses sort last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    Found { runs: usize },
    Missed { runs: usize },
    Unchecked,
}

impl Cost {
    fn of(&Trial { verdict, runs }: &Trial) -> Self {
        match verdict {
            Verdict::Failed => Self::Found { runs },
            Verdict::Passed => Self::Missed { runs },
            Verdict::Ignored | Verdict::Unchecked => Self::Unchecked,
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Found { runs } => write!(f, "{runs}"),
            Self::Missed { runs } => write!(f, "miss({runs})"),
            Self::Unchecked => f.write_str("unchecked"),
        }
    }
}

fn found(costs: &[Cost]) -> usize {
    let is_found = |cost: &&Cost| matches!(cost, Cost::Found { .. });
    costs.iter().filter(is_found).count()
}

#[derive(Default)]
pub struct Tally {
    costs: Vec<Cost>,
    programs: usize,
    always_found: usize,
    bad_twins: Vec<String>,
}

impl Tally {
    /// Counts the row, and prints its line.
    pub fn add(&mut self, Row { name, buggy, fixed }: Row) {
        if (buggy.iter().chain(&fixed)).any(|trial| trial.verdict == Verdict::Ignored) {
            return println!("{name:<38} only the whole-program mode can see it");
        }
        let mut costs: Vec<Cost> = buggy.iter().map(Cost::of).collect();
        costs.sort();
        let twin = match fixed.iter().position(|t| t.verdict != Verdict::Passed) {
            Some(seed) => {
                self.bad_twins.push(name.clone());
                format!("TWIN {:?} with seed {seed}", fixed[seed].verdict)
            }
            None => (fixed.first()).map_or_else(String::new, |t| format!("twin {:>4}", t.runs)),
        };
        let runs: Vec<String> = costs.iter().map(Cost::to_string).collect();
        let (found, trials, runs) = (found(&costs), costs.len(), runs.join(" "));
        println!("{name:<38} {found:>2}/{trials}  {twin}  runs {runs}");
        self.programs += 1;
        self.always_found += usize::from(found == trials);
        self.costs.extend(costs);
        self.costs.sort();
    }

    pub fn is_empty(&self) -> bool {
        self.programs == 0
    }

    pub fn finds_all_within(&self, runs: usize) -> bool {
        let median = self.costs.get(self.costs.len() / 2);
        found(&self.costs) == self.costs.len()
            && median.is_some_and(|it| *it <= Cost::Found { runs })
    }

    pub fn twins_pass(&self) -> bool {
        self.bad_twins.is_empty()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(median) = self.costs.get(self.costs.len() / 2) {
            let (found, trials) = (found(&self.costs), self.costs.len());
            let (always, programs) = (self.always_found, self.programs);
            write!(f, "found {found}/{trials}, median {median} runs, ")?;
            write!(f, "{always} of {programs} programs on every seed, ")?;
        }
        write!(f, "twins that did not pass: {}", self.bad_twins.len())?;
        (self.bad_twins.iter()).try_for_each(|name| write!(f, " {name}"))
    }
}
