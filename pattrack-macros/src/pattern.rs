//! The text and the doc comment of a pattern.

use pattrack_core::pattern::Pattern;
use proc_macro::TokenStream;

use crate::error::{Error, Result};
use crate::function::Attribute;
use crate::literal::string_value;
use crate::tokens::{flatten, quote, string};

/// Gives `literal` back if it is a string that parses as a pattern.
pub(crate) fn checked_text(literal: TokenStream) -> Result<TokenStream> {
    let tokens = flatten(literal.clone());
    let text = string_value(&tokens)
        .ok_or_else(|| Error::over(&tokens, "a pattern is a string, as in \"close -> write\""))?;
    match Pattern::parse(&text) {
        Ok(_) => Ok(literal),
        Err(error) => Err(Error::over(&tokens, error.to_string())),
    }
}

/// The lines of the doc comments among `attributes`, without the space after each `///`.
pub(crate) fn doc(attributes: TokenStream) -> TokenStream {
    let tokens = flatten(attributes);
    let mut pieces = TokenStream::new();
    for attribute in Attribute::split(&tokens).0 {
        let Some([_equals, value @ ..]) = attribute.arguments_of("doc") else {
            continue;
        };
        let line = match string_value(value) {
            Some(line) => string(line.strip_prefix(' ').unwrap_or(&line)),
            // `#[doc(hidden)]` and the like.
            None if value.is_empty() => continue,
            // A macro call, such as `include_str!(…)`.
            None => value.iter().cloned().collect(),
        };
        if !pieces.is_empty() {
            pieces.extend(quote!("'\\n',"));
        }
        pieces.extend(quote!("$line,", line));
    }
    quote!("::core::concat!($pieces)", pieces)
}
