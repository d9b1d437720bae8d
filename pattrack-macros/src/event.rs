//! The names and keys of events.

use proc_macro::{Delimiter, Ident, TokenStream, TokenTree};

use crate::error::{Error, Result};
use crate::ownership::strip_reference;
use crate::tokens::{as_group, boolean, flatten, is_punct, is_word, string, unraw};

/// What comes before the `::` in the names of the wrappers' own events.
const BUILT_IN: &[&str] = &[
    "Barrier",
    "Condvar",
    "HashMap",
    "HashSet",
    "Mutex",
    "Once",
    "RwLock",
    "SharedMap",
    "SharedSet",
    "SharedVec",
    "Vec",
    "VecDeque",
    "atomic",
    "mpsc",
    "protocols",
    "task",
    "thread",
];

/// Refuses a qualifier under which a user's event could be taken for a built-in one.
pub(crate) fn check_qualifier(qualifier: &Ident, remedy: &str) -> Result<()> {
    let name = unraw(qualifier);
    if !BUILT_IN.contains(&name.as_str()) {
        return Ok(());
    }
    let message = format!("events named `{name}::…` are pattrack's own; {remedy}");
    Err(Error::new(qualifier.span(), message))
}

/// Joins identifiers into a string literal.
pub(crate) fn name(segments: TokenStream) -> Result<TokenStream> {
    let segments = flatten(segments);
    let mut names = Vec::new();
    for segment in &segments {
        if let TokenTree::Ident(segment) = segment {
            if names.is_empty() && segments.len() > 1 {
                check_qualifier(segment, "choose another name")?;
            }
            names.push(unraw(segment));
        }
    }
    Ok(string(&names.join("::")))
}

/// Takes `(key) owns_self`. A key is exclusive if it is written `&mut …`, or if it is a part of
/// `self` and the expression `owns_self` holds.
pub(crate) fn is_exclusive(input: TokenStream) -> TokenStream {
    let mut input = input.into_iter();
    let key = Vec::from_iter(input.next());
    exclusive_if(&key, input.collect())
}

fn exclusive_if(key: &[TokenTree], owns_self: TokenStream) -> TokenStream {
    match (strip_reference(key), key) {
        (Some((false, _)), _) => boolean(true),
        (Some((true, target)), _) => exclusive_if(target, owns_self),
        (None, [star, target @ ..]) if is_punct(star, '*') => exclusive_if(target, owns_self),
        (None, [first, ..]) if is_word(first, "self") => owns_self,
        (None, _) => match key
            .first()
            .and_then(|t| as_group(t, Delimiter::Parenthesis))
        {
            Some(group) => exclusive_if(&flatten(group.stream()), owns_self),
            None => boolean(false),
        },
    }
}
