//! All the patterns of one test.

use std::sync::Arc;

use pattrack_core::message::Declaration;
use pattrack_core::pattern::Pattern;
use pattrack_formats::NamedPattern;

use super::given::Given;

/// A pattern test's own patterns, then the linked protocols, and then the given patterns.
pub(crate) struct Rules {
    pub(crate) patterns: Vec<Pattern>,
    pub(crate) sources: Vec<NamedPattern>,
    /// There is none for an ordinary test.
    pub(crate) declaration: Option<Declaration>,
    /// How many of the patterns come from that.
    pub(crate) declared: usize,
}

impl Rules {
    /// If a declared pattern does not parse, the declaration gets that as its error.
    pub(super) fn new(mut declaration: Option<Declaration>, given: &[Arc<Given>]) -> Self {
        let (mut patterns, mut sources) = (Vec::new(), Vec::new());
        if let Some(declaration) = &mut declaration {
            for (text, name, doc) in std::mem::take(&mut declaration.patterns) {
                match Pattern::parse(&text) {
                    Ok(pattern) => {
                        patterns.push(pattern);
                        sources.push(NamedPattern { text, name, doc });
                    }
                    Err(error) => declaration.error = Some(error.to_string()),
                }
            }
        }
        let declared = patterns.len();
        patterns.extend(given.iter().map(|given| given.pattern.clone()));
        sources.extend(given.iter().map(|given| given.source.clone()));
        Self {
            patterns,
            sources,
            declaration,
            declared,
        }
    }

    /// How many of the patterns the test itself names.
    pub(crate) fn own(&self) -> usize {
        (self.declaration.as_ref()).map_or(0, |it| it.own.min(self.declared))
    }
}
