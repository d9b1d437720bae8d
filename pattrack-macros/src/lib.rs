//! The procedural macros behind `pattrack`, which documents and re-exports them.
//!
//! They only read syntax. The code that records events is in the facade's `macro_rules!` macros,
//! so the facade's `test` feature alone decides whether there is any. This crate's own `test`
//! feature only adds macros, and may be on while the facade's is off.
//!
//! No macro looks inside a function's body or an expression, so a scan of tokens is enough, and
//! users do not wait for a Rust parser to compile.

#[cfg(feature = "test")]
mod asynchronous;
mod error;
mod event;
mod function;
#[cfg(feature = "test")]
mod literal;
mod options;
mod ownership;
#[cfg(feature = "test")]
mod pattern;
#[cfg(feature = "test")]
mod pattern_test;
mod tokens;
mod traced;

use proc_macro::TokenStream;

use crate::error::Error;

#[expect(missing_docs, reason = "rustdoc would append it to the facade's text")]
#[proc_macro_attribute]
pub fn traced(options: TokenStream, item: TokenStream) -> TokenStream {
    traced::expand(options, item)
}

#[cfg(feature = "test")]
#[expect(missing_docs, reason = "rustdoc would append it to the facade's text")]
#[proc_macro_attribute]
pub fn pattern_test(options: TokenStream, item: TokenStream) -> TokenStream {
    pattern_test::expand(options, item)
}

// A compile error in a test build, and nothing in any other.
#[expect(missing_docs, reason = "rustdoc would append it to the facade's text")]
#[proc_macro_attribute]
pub fn pattern_test_off(_options: TokenStream, _item: TokenStream) -> TokenStream {
    let error = Error::new(
        proc_macro::Span::call_site(),
        "`#[pattern_test]` needs pattrack's `test` feature. Add it in Cargo.toml, with the same \
         version or source as under [dependencies]:\n\n\
         [dev-dependencies]\n\
         pattrack = { version = \"0.1\", features = [\"test\"] }\n",
    )
    .into_tokens();
    tokens::quote!("#[cfg(test)] $error", error)
}

/// Turns the segments of an event's name into a string.
#[proc_macro]
pub fn event_name(segments: TokenStream) -> TokenStream {
    event::name(segments).unwrap_or_else(Error::into_tokens)
}

/// Turns `(key) owns_self` into a `bool` expression: whether the key is exclusive.
#[proc_macro]
pub fn is_exclusive(input: TokenStream) -> TokenStream {
    event::is_exclusive(input)
}

/// Gives back a string literal if it is a pattern.
#[cfg(feature = "test")]
#[proc_macro]
pub fn pattern_text(text: TokenStream) -> TokenStream {
    pattern::checked_text(text).unwrap_or_else(Error::into_tokens)
}

/// Turns the doc comments among some attributes into one string.
#[cfg(feature = "test")]
#[proc_macro]
pub fn pattern_doc(attributes: TokenStream) -> TokenStream {
    pattern::doc(attributes)
}
