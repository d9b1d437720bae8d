//! What the spelling of a type says about exclusive access.

use proc_macro::{Span, TokenTree};

use crate::function::{Attribute, Function};
use crate::tokens::{flatten, is_punct, is_word, split_path};

/// A method's `self` parameter.
pub(crate) struct Receiver {
    /// Of the word `self`.
    pub(crate) span: Span,
    /// Whether nothing else can use `Self` during the call.
    pub(crate) exclusive: bool,
}

impl Receiver {
    pub(crate) fn of(function: &Function) -> Option<Self> {
        let parameters = flatten(function.parameters.stream());
        let (_, parameter) = Attribute::split(&parameters);
        let (shared, parameter) = strip_reference(parameter).unwrap_or((false, parameter));
        let [word, rest @ ..] = strip_mut(parameter).unwrap_or(parameter) else {
            return None;
        };
        if !is_word(word, "self") {
            return None;
        }
        let exclusive = match rest {
            [colon, ty @ ..] if is_punct(colon, ':') => !is_shared(ty),
            _ => !shared,
        };
        Some(Self {
            span: word.span(),
            exclusive,
        })
    }
}

/// Whether the type that `ty` starts with reaches its target through `&`, `Arc` or `Rc`.
pub(crate) fn is_shared(ty: &[TokenTree]) -> bool {
    if let Some((shared, target)) = strip_reference(ty) {
        return shared || is_shared(target);
    }
    match split_path(ty) {
        Some((name, [open, target @ ..])) if is_punct(open, '<') => {
            match name.to_string().as_str() {
                "Arc" | "Rc" => true,
                "Box" | "Pin" => is_shared(target),
                _ => false,
            }
        }
        _ => false,
    }
}

/// If `tokens` start with `&`, `&'a` or `&mut`: whether that is shared, and what follows.
pub(crate) fn strip_reference(tokens: &[TokenTree]) -> Option<(bool, &[TokenTree])> {
    let target = match tokens {
        [and, tick, _, rest @ ..] if is_punct(and, '&') && is_punct(tick, '\'') => rest,
        [and, rest @ ..] if is_punct(and, '&') => rest,
        _ => return None,
    };
    Some(strip_mut(target).map_or((true, target), |target| (false, target)))
}

fn strip_mut(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (first, rest) = tokens.split_first()?;
    is_word(first, "mut").then_some(rest)
}
