//! Suggestions for a misspelt name.

use crate::sort;

/// The most names suggested.
const SUGGESTIONS: usize = 3;
/// Names are compared by this many characters, which bounds the cost of each comparison.
const COMPARED: usize = 128;

/// Up to three of `candidates` that resemble `name`, the nearest first.
///
/// Case is ignored, and `lock` resembles `Mutex::lock`.
///
/// ```
/// use pattrack_core::pattern::nearest;
///
/// assert_eq!(nearest("wirte", ["close", "write", "Mutex::lock"]), ["write"]);
/// assert_eq!(nearest("lock", ["write", "Mutex::lock"]), ["Mutex::lock"]);
/// ```
pub fn nearest(name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
    let mut near = Vec::new();
    for candidate in candidates {
        let candidate = candidate.as_ref();
        if let Some(distance) = distance(name, candidate) {
            near.push((distance, candidate.to_owned()));
        }
    }

    sort::by_key(&mut near, Clone::clone);
    near.dedup();
    let names = near.into_iter().map(|(_, name)| name);
    names.take(SUGGESTIONS).collect()
}

/// How far apart two names are, or `None` if they are unrelated.
fn distance(name: &str, candidate: &str) -> Option<usize> {
    let edits = |one: &str, two: &str| {
        let fold = |text: &str| -> String {
            let lower = text.chars().flat_map(char::to_lowercase);
            lower.take(COMPARED).collect()
        };
        let (one, two) = (fold(one), fold(two));
        let edits = strsim::osa_distance(&one, &two);
        (edits <= one.chars().count().div_ceil(3)).then_some(edits)
    };
    let by_last_part = || Some(edits(last_part(name), last_part(candidate))? + 1);
    edits(name, candidate).or_else(by_last_part)
}

fn last_part(name: &str) -> &str {
    name.rsplit_once("::").map_or(name, |(_, last)| last)
}
