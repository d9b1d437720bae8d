//! Compile errors.

use proc_macro::{Span, TokenStream, TokenTree};

use crate::tokens::{quote, string, with_span};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A misuse of a macro, and the tokens to underline.
pub(crate) struct Error {
    first: Span,
    last: Span,
    message: String,
}

impl Error {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            first: span,
            last: span,
            message: message.into(),
        }
    }

    /// Underlines all of `tokens`, or the macro's call if there are none.
    pub(crate) fn over(tokens: &[TokenTree], message: impl Into<String>) -> Self {
        Self {
            first: tokens.first().map_or_else(Span::call_site, TokenTree::span),
            last: tokens.last().map_or_else(Span::call_site, TokenTree::span),
            message: message.into(),
        }
    }

    /// A `compile_error!` that is valid as an item and as an expression.
    pub(crate) fn into_tokens(self) -> TokenStream {
        // Stable Rust cannot join spans, but rustc underlines a call from its path to its end. The
        // path has no leading `::`, which would start at the crate root in edition 2015.
        let path = with_span(quote!("core::compile_error!"), self.first);
        let message = string(&self.message);
        let arguments = with_span(quote!("{ $message }", message), self.last);
        quote!("$path $arguments", path, arguments)
    }
}
