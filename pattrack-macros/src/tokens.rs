//! Reading and writing tokens.

use proc_macro::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};

/// The tokens of a template, with each `$name` replaced by the variable of that name.
macro_rules! quote {
    ($template:literal $(, $part:ident)* $(,)?) => {
        $crate::tokens::fill(
            $template.parse().expect("a template has balanced delimiters"),
            &[$((stringify!($part), proc_macro::TokenStream::from_iter($part.clone()))),*],
        )
    };
}
pub(crate) use quote;

/// The work of [`quote!`].
pub(crate) fn fill(template: TokenStream, parts: &[(&str, TokenStream)]) -> TokenStream {
    let mut filled = TokenStream::new();
    let mut template = template.into_iter();
    while let Some(token) = template.next() {
        if is_punct(&token, '$') {
            let hole = template.next().expect("a name follows `$`").to_string();
            let part = parts.iter().find(|(name, _)| *name == hole);
            filled.extend(part.expect("each hole has a part").1.clone());
        } else if let TokenTree::Group(group) = &token {
            filled.extend(regroup(group, fill(group.stream(), parts)));
        } else {
            filled.extend([token]);
        }
    }
    filled
}

/// A string literal.
pub(crate) fn string(text: &str) -> TokenStream {
    TokenTree::from(Literal::string(text)).into()
}

/// `true` or `false`.
pub(crate) fn boolean(value: bool) -> TokenStream {
    if value {
        quote!("true")
    } else {
        quote!("false")
    }
}

/// `contents` within the delimiters of `group`.
pub(crate) fn regroup(group: &Group, contents: TokenStream) -> TokenStream {
    let mut new = Group::new(group.delimiter(), contents);
    new.set_span(group.span());
    TokenTree::from(new).into()
}

/// Moves the outermost tokens to `span`. What their groups contain stays where it is.
pub(crate) fn with_span(tokens: TokenStream, span: Span) -> TokenStream {
    let moved = tokens.into_iter().map(|mut token| {
        token.set_span(span);
        token
    });
    moved.collect()
}

/// The tokens without the invisible groups that `macro_rules!` puts around its fragments.
pub(crate) fn flatten(stream: TokenStream) -> Vec<TokenTree> {
    let mut tokens = Vec::new();
    for token in stream {
        match as_group(&token, Delimiter::None) {
            Some(group) => tokens.extend(flatten(group.stream())),
            None => tokens.push(token),
        }
    }
    tokens
}

pub(crate) fn as_group(token: &TokenTree, delimiter: Delimiter) -> Option<&Group> {
    match token {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

pub(crate) fn is_punct(token: &TokenTree, symbol: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == symbol)
}

pub(crate) fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident.to_string() == word)
}

/// An identifier without its `r#`.
pub(crate) fn unraw(ident: &Ident) -> String {
    ident.to_string().trim_start_matches("r#").to_owned()
}

/// The last segment of the path that `tokens` start with, and what follows the path.
pub(crate) fn split_path(tokens: &[TokenTree]) -> Option<(&Ident, &[TokenTree])> {
    match tokens {
        [colon, rest @ ..] if is_punct(colon, ':') => split_path(rest),
        [TokenTree::Ident(segment), rest @ ..] => match rest {
            [colon, _, TokenTree::Ident(_), ..] if is_punct(colon, ':') => split_path(rest),
            _ => Some((segment, rest)),
        },
        _ => None,
    }
}

/// The position of the first token outside `<…>` that is `wanted`, in a signature or a type.
pub(crate) fn find_outside_generics(
    tokens: &[TokenTree],
    wanted: impl Fn(usize) -> bool,
) -> Option<usize> {
    let mut depth = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        let ends_arrow = at > 0 && is_punct(&tokens[at - 1], '-');
        if is_punct(token, '<') {
            depth += 1;
        } else if is_punct(token, '>') && !ends_arrow {
            depth = depth.saturating_sub(1);
        } else if depth == 0 && wanted(at) {
            return Some(at);
        }
    }
    None
}
