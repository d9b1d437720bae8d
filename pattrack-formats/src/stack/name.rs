//! Demangled names, cut down to what a user would write.

use super::origin::Origin;

/// The parts of a function's path that matter to a reader.
pub(super) struct Name<'a> {
    /// The path's crate and the module below it, where the path starts with them.
    root: Vec<&'a str>,
    /// What comes last before the function's own name.
    parent: Option<&'a str>,
    /// The type, or the trait if the type is only a parameter.
    pub(super) owner: Option<&'a str>,
    pub(super) method: &'a str,
    /// The type that the function is instantiated with, if the name has it.
    argument: Option<&'a str>,
    /// Whether it is a closure in that function, or the body of that `async fn`.
    is_closure: bool,
    /// Whether it is `Future::poll`, and not another method of that name.
    is_futures_poll: bool,
}

impl<'a> Name<'a> {
    pub(super) fn parse(path: &'a str) -> Self {
        let mut parts = split(path, "::");
        let is_closure = parts.iter().any(|part| part.starts_with('{'));
        parts.retain(|part| !part.starts_with('{'));
        let mut argument = None;
        if parts.len() > 1 && parts.last().is_some_and(|part| part.starts_with('<')) {
            argument = parts.pop().and_then(inside);
        }
        let last = parts.pop().unwrap_or_default();
        let owner = parts.last().and_then(|&part| match inside(part) {
            Some(inner) if part.starts_with('<') => Some(owner_of_impl(inner)),
            _ => part.starts_with(char::is_uppercase).then(|| bare(part)),
        });
        let parent = parts.last().copied();
        parts.truncate(2);
        Self {
            root: parts,
            parent,
            owner,
            method: bare(last),
            argument: argument.or(inside(last)).map(type_name),
            is_closure,
            is_futures_poll: bare(last) == "poll"
                && parent.is_some_and(|it| it.starts_with('<') && it.contains("Future")),
        }
    }

    /// `Sender::send`, `thread::spawn`, `worker::run` or `drop(Receiver)`.
    pub(super) fn short(&self, origin: Origin) -> String {
        let prefix = match origin {
            Origin::Workspace => None,
            Origin::Dependency => self.parent,
            Origin::Std => self.root.get(1).copied(),
        };
        match (self.method, self.argument, self.owner.or(prefix)) {
            ("drop_in_place", Some(argument), _) => format!("drop({argument})"),
            ("drop_in_place", None, _) => "drop".to_owned(),
            (method, _, Some(prefix)) => format!("{prefix}::{method}"),
            (method, _, None) => method.to_owned(),
        }
    }

    /// The same, for a function that the user's code calls. It has a crate's functions from the
    /// crate's root, as in `tokio::spawn`, and polls futures only by `.await`.
    pub(super) fn call(mut self, origin: Origin) -> String {
        self.parent = self.root.first().copied();
        match self.owner {
            Some(owner) if self.is_futures_poll => format!("{owner}.await"),
            _ if self.is_closure && origin != Origin::Std => {
                format!("{}.await", self.short(origin))
            }
            _ => self.short(origin),
        }
    }

    /// Whether a function with this name only passes a call on.
    pub(super) fn is_glue(&self, origin: Origin) -> bool {
        let is_std_glue = matches!(self.method, "poll" | "call" | "call_mut")
            || (self.method == "call_once" && self.owner != Some("Once"))
            || (self.method == "drop" && self.owner.is_none());
        (origin == Origin::Std && is_std_glue) || matches!(self.owner, Some("PollFn" | "MaybeDone"))
    }
}

/// Splits at each `separator` that is outside all brackets.
pub(super) fn split<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (index, c) in text.char_indices() {
        match c {
            '<' | '(' | '[' | '{' => depth += 1,
            '>' if text[..index].ends_with('-') => {}
            '>' | ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && index >= start && text[index..].starts_with(separator) => {
                parts.push(&text[start..index]);
                start = index + separator.len();
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

/// What is between the outer angle brackets.
pub(super) fn inside(part: &str) -> Option<&str> {
    part.split_once('<')?.1.strip_suffix('>')
}

/// What comes before them.
pub(super) fn bare(part: &str) -> &str {
    part.split('<').next().unwrap_or(part)
}

/// `Vec` for `&mut alloc::vec::Vec<T>`.
fn type_name(text: &str) -> &str {
    let text = text.trim_start_matches(['&', '*']);
    let text = text.trim_start_matches("mut ").trim_start_matches("dyn ");
    let parts = split(text, "::");
    match parts.into_iter().rfind(|part| !part.starts_with('<')) {
        Some(part) if part.starts_with('{') => "closure",
        Some(part) if part.starts_with('(') => "tuple",
        Some(part) if part.starts_with('[') => "slice",
        part => bare(part.unwrap_or(text)),
    }
}

/// The owner in `Type`, `Type as Trait`, `impl Type` or `impl Trait for Type`.
fn owner_of_impl(text: &str) -> &str {
    let (of, with) = match text.strip_prefix("impl ") {
        Some(text) => match split(text, " for ")[..] {
            [with, of] => (of, with),
            _ => (text, text),
        },
        None => match split(text, " as ")[..] {
            [of, with] => (of, with),
            _ => (text, text),
        },
    };
    let is_parameter = !of.contains("::") && type_name(of).starts_with(char::is_uppercase);
    type_name(if is_parameter { with } else { of })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_manglings_give_what_the_user_wrote() {
        let std = [
            ("std::sync::mpsc::Sender<T>::send", "Sender::send"),
            ("<std::sync::mpsc::Sender<u8>>::send", "Sender::send"),
            ("std::thread::functions::spawn", "thread::spawn"),
            (
                "std::thread::spawn::<a::b::{closure#0}, ()>",
                "thread::spawn",
            ),
            (
                "<alloc::sync::Arc<T,A> as core::clone::Clone>::clone",
                "Arc::clone",
            ),
            (
                "<I as core::iter::IntoIterator>::into_iter",
                "IntoIterator::into_iter",
            ),
            (
                "core::ptr::drop_in_place<a::Guard<fn() -> b::C>>",
                "drop(Guard)",
            ),
            (
                "core::ptr::drop_in_place::<a::b::{closure#1}>",
                "drop(closure)",
            ),
            (
                "core::slice::<impl core::ops::Index<I> for [T]>::index",
                "slice::index",
            ),
        ];
        let dependency = [
            ("tokio::task::spawn::spawn", "tokio::spawn"),
            ("mio::poll::Poll::poll", "Poll::poll"),
            (
                "tokio::sync::Mutex<T>::lock::{{closure}}",
                "Mutex::lock.await",
            ),
            (
                "<tokio::sync::Notified as core::future::Future>::poll",
                "Notified.await",
            ),
        ];
        for (origin, cases) in [(Origin::Std, &std[..]), (Origin::Dependency, &dependency)] {
            for (path, written) in cases {
                assert_eq!(Name::parse(path).call(origin), *written);
            }
        }
    }

    #[test]
    fn any_text_has_a_short_name() {
        for path in ["", "::", "<", ">::<", "a:::é", "{", "<>::<>", "<impl >::x"] {
            assert!(Name::parse(path).short(Origin::Std).len() <= path.len());
        }
    }
}
