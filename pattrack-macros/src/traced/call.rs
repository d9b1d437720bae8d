//! Makes one function record its calls.

use proc_macro::{Span, TokenStream, TokenTree};

use super::options::Options;
use crate::error::{Error, Result};
use crate::function::Function;
use crate::ownership::Receiver;
use crate::tokens::{
    boolean, flatten, is_punct, is_word, quote, regroup, string, unraw, with_span,
};

/// What a traced `impl` gives to its functions.
pub(super) struct Owner {
    pub(super) name: String,
    pub(super) id: Option<TokenStream>,
    /// Whether `Self` is itself a shared pointer, as in `impl Write for &File`.
    pub(super) shared: bool,
}

/// Why `function` cannot be traced, if it cannot.
pub(super) fn obstacle(function: &Function) -> Option<Error> {
    let word = function.qualifier(&["const"])?;
    let message = "a `const fn` cannot be traced: it may run at compile time";
    Some(Error::new(word.span(), message))
}

pub(super) fn trace(
    function: &Function,
    options: &Options,
    owner: Option<&Owner>,
) -> Result<TokenStream> {
    if let Some(error) = obstacle(function) {
        return Err(error);
    }
    for attribute in &function.attributes {
        if attribute.arguments_of("traced").is_some() {
            let message = "a function has one `#[traced]`; put all options in it";
            return Err(Error::over(attribute.tokens, message));
        }
    }

    let arguments = arguments(function, options, owner)?;
    let (attributes, statements) = split_inner_attributes(function.body.stream());
    // The extra item keeps `unused_braces` off a body of one expression.
    let body = regroup(
        function.body,
        quote!("const _: () = (); $statements", statements),
    );
    // The events' location is that of the macro's call.
    let located = |call| with_span(call, function.name.span());
    let block = if function.qualifier(&["async"]).is_some() {
        located(quote!(
            "::pattrack::__private::async_call!($arguments, $body)",
            arguments,
            body
        ))
    } else {
        let enter = located(quote!(
            "::pattrack::__private::call!($arguments)",
            arguments
        ));
        // The block that holds the guard has this crate's edition. So even in an older one, the
        // temporaries of the body's last expression, such as a lock's guard, go before the exit.
        quote!("{ let __pattrack_call = $enter; $body }", enter, body)
    };
    let body = regroup(
        function.body,
        quote!("$attributes $block", attributes, block),
    );
    let head = function.head();
    let output = function.output.to_vec();
    Ok(quote!("$head $output $body", head, output, body))
}

/// What the macro that records a call takes: the name and the keys.
fn arguments(function: &Function, options: &Options, owner: Option<&Owner>) -> Result<TokenStream> {
    let name = match owner {
        Some(owner) => string(&format!("{}::{}", owner.name, unraw(function.name))),
        None => string(&unraw(function.name)),
    };
    let (id, owns_self) = match (Receiver::of(function), &options.id) {
        (Some(receiver), id) => {
            let id = id.as_ref().or(owner.and_then(|owner| owner.id.as_ref()));
            let id = id.map(|id| bind_self(id.clone(), receiver.span));
            let shared = owner.is_some_and(|owner| owner.shared);
            (id.unwrap_or_default(), receiver.exclusive && !shared)
        }
        (None, Some(id)) => {
            let message = "`id` needs a `self` parameter; use `keys(…)`";
            return Err(Error::over(&flatten(id.clone()), message));
        }
        (None, None) => (TokenStream::new(), false),
    };
    let (owns_self, keys) = (boolean(owns_self), &options.keys);
    Ok(quote!(
        "$name, $owns_self, [$id], [$keys]",
        name,
        owns_self,
        id,
        keys
    ))
}

/// Makes each `self` name the receiver, even if another `macro_rules!` macro wrote the method.
fn bind_self(tokens: TokenStream, receiver: Span) -> TokenStream {
    let bind = |token: TokenTree| match &token {
        TokenTree::Group(group) => regroup(group, bind_self(group.stream(), receiver)),
        _ if is_word(&token, "self") => {
            let span = token.span().resolved_at(receiver);
            with_span(token.into(), span)
        }
        _ => token.into(),
    };
    tokens.into_iter().map(bind).collect()
}

/// The `#![…]` that a block starts with, and the rest of it.
fn split_inner_attributes(block: TokenStream) -> (Vec<TokenTree>, Vec<TokenTree>) {
    let mut attributes = Vec::from_iter(block);
    let count = attributes
        .chunks_exact(3)
        .take_while(|chunk| is_punct(&chunk[0], '#') && is_punct(&chunk[1], '!'))
        .count();
    let rest = attributes.split_off(3 * count);
    (attributes, rest)
}
