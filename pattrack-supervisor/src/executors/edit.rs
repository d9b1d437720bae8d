//! Inserting calls into a source file, at places that are known by the code there.

use std::ops::Range;

/// One place in a crate.
#[derive(Hash)]
pub(super) struct Place {
    /// What it is for, as a message says it.
    pub(super) purpose: &'static str,
    /// The files below the package that have had it.
    pub(super) files: &'static [&'static str],
    /// The code that it has had, whatever its white space and comments, and what that becomes, in
    /// which `@` stands for the code itself. With no code, it is the end of the file.
    pub(super) forms: &'static [(&'static str, &'static str)],
    pub(super) count: Count,
}

/// How often a place must be found.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Count {
    Once,
    /// Only some versions need it.
    AtMostOnce,
    AtLeastOnce,
}

impl Place {
    /// `text` with the place edited, or `None` if it is not there as often as it must be.
    pub(super) fn apply(&self, text: &str) -> Option<String> {
        let mut found: Vec<(Range<usize>, &str)> = Vec::new();
        for (code, edit) in self.forms {
            found.extend(find(text, code).into_iter().map(|range| (range, *edit)));
        }
        match (self.count, found.len()) {
            (_, 1) | (Count::AtMostOnce, 0) | (Count::AtLeastOnce, 2..) => {}
            _ => return None,
        }
        found.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        let mut text = text.to_owned();
        for (range, edit) in found {
            let (before, after) = edit.split_once('@').unwrap_or(("\n", edit));
            text.insert_str(range.end, after);
            text.insert_str(range.start, before);
        }
        Some(text)
    }
}

/// Where `text` has `code`.
fn find(text: &str, code: &str) -> Vec<Range<usize>> {
    let wanted: String = code.split_whitespace().collect();
    if wanted.is_empty() {
        return Vec::from_iter(Some(text.len()..text.len()));
    }
    // The text without white space and comments, and where each of its bytes was.
    let (mut dense, mut offsets, mut start) = (String::new(), Vec::new(), 0);
    for line in text.split_inclusive('\n') {
        let code = line.split("//").next().unwrap_or(line);
        for (offset, c) in code.char_indices().filter(|(_, c)| !c.is_whitespace()) {
            dense.push(c);
            offsets.extend((0..c.len_utf8()).map(|byte| start + offset + byte));
        }
        start += line.len();
    }
    let matches = dense.match_indices(&wanted);
    let range = |(first, _): (usize, _)| offsets[first]..offsets[first + wanted.len() - 1] + 1;
    matches.map(range).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(forms: &'static [(&'static str, &'static str)], count: Count) -> Place {
        Place {
            purpose: "",
            files: &[],
            forms,
            count,
        }
    }

    #[test]
    fn code_is_found_across_lines_and_comments_and_no_line_moves() {
        let text = "/// fn f() { g(\nfn f() { // é\n    g(1);\n}\n";
        let edited = place(&[("fn f() { g(", "@ h(), ")], Count::Once).apply(text);
        assert_eq!(
            edited.unwrap(),
            "/// fn f() { g(\nfn f() { // é\n    g( h(), 1);\n}\n"
        );
        let edited = place(&[("", "mod m;")], Count::Once).apply("// end");
        assert_eq!(edited.unwrap(), "// end\nmod m;");
    }

    #[test]
    fn a_place_that_is_missing_or_ambiguous_is_refused() {
        let forms = &[("a()", "x(@)"), ("b()", "y(@)")];
        let apply = |count, text| place(forms, count).apply(text);
        assert_eq!(apply(Count::Once, "c()"), None);
        assert_eq!(apply(Count::Once, "a(); b()"), None);
        assert_eq!(apply(Count::AtMostOnce, "c()").unwrap(), "c()");
        assert_eq!(apply(Count::AtLeastOnce, "c()"), None);
        assert_eq!(
            apply(Count::AtLeastOnce, "a(); b()").unwrap(),
            "x(a()); y(b())"
        );
    }
}
