//! A test's patterns: checking runs against them, and doubting a pass that gave them nothing to check.

use pattrack_core::monitor::{self, Algorithm, CheckError, Occurred, Violation};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::Trace;
use pattrack_formats::NamedPattern;

/// A test's own patterns, and after them those that it shares with other tests.
#[derive(Default)]
pub struct Rules {
    /// A violation names one of these by its index.
    pub patterns: Vec<Pattern>,
    /// Each as it was written.
    pub sources: Vec<NamedPattern>,
    /// How many are the test's own.
    pub own: usize,
}

/// A reason to doubt a pass. Patterns and steps are as messages show them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// A pattern's text may not mean what its author meant, for the second reason.
    Syntax(String, String),
    /// These steps of this pattern fitted no event.
    NeverOccurred(String, String),
    /// A violation of this pattern was predicted, and no run has shown it.
    Unreproduced(String),
    /// Only a token's schedule was run.
    OnlyReplayed,
}

impl Rules {
    /// Appends a pattern.
    pub fn add(&mut self, source: NamedPattern, pattern: Pattern) {
        self.sources.push(source);
        self.patterns.push(pattern);
    }

    /// `the pattern …`, for messages.
    pub fn describe(&self, index: usize) -> String {
        self.sources[index].describe()
    }

    /// The doubts that the text of the test's own patterns raises.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> {
        (0..self.own).flat_map(move |index| {
            let warnings = self.patterns[index].warnings().iter();
            warnings.map(move |it| Doubt::Syntax(self.describe(index), it.to_string()))
        })
    }
}

/// The steps of each pattern that have occurred in any run so far.
#[derive(Default)]
pub struct Coverage(Vec<Occurred>);

impl Coverage {
    /// The violations of one run.
    ///
    /// # Errors
    ///
    /// If the trace cannot be played, or is past a limit of the monitor.
    pub fn check(
        &mut self,
        rules: &Rules,
        trace: &mut dyn Trace,
    ) -> Result<Vec<Violation>, CheckError> {
        self.0.resize(rules.patterns.len(), Occurred::default());
        let mut patterns = rules.patterns.iter().zip(&self.0);
        if !patterns.any(|(pattern, steps)| steps.is_worth_checking(pattern, trace.catalog())) {
            return Ok(Vec::new());
        }
        let verdict = monitor::check(trace, &rules.patterns, Algorithm::PatternTrack)?;
        for (index, steps) in self.0.iter_mut().enumerate() {
            steps.add(Occurred::of(&verdict, index));
        }
        Ok(verdict.violations)
    }

    /// Those of the pattern with this index.
    pub fn steps(&self, index: usize) -> Occurred {
        self.0.get(index).copied().unwrap_or_default()
    }

    /// Whether some pattern has had all the steps that it takes to violate it.
    pub fn could_have_failed(&self, rules: &Rules) -> bool {
        let mut patterns = rules.patterns.iter().zip(&self.0);
        patterns.any(|(pattern, steps)| steps.has_whole_alternative(pattern))
    }

    /// The doubt that the pattern with this index raises, if it is the test's own and lacks steps.
    pub fn shortfall(&self, rules: &Rules, index: usize) -> Option<Doubt> {
        let is_named = rules.sources[..rules.own].get(index)?.name.is_some();
        let steps = (self.steps(index)).shortfall(&rules.patterns[index], is_named)?;
        Some(Doubt::NeverOccurred(steps, rules.describe(index)))
    }
}
