//! `#[pattern_test]` beside a runtime's test attribute.
//!
//! That attribute turns an `async fn` into an ordinary test which starts the runtime. Ours always
//! works on the result, so it needs to know no runtime.

use std::sync::Once;

use proc_macro::{TokenStream, TokenTree};

use crate::error::{Error, Result};
use crate::function::Function;
use crate::tokens::{flatten, is_punct, is_word, quote};

/// The option by which the attribute tells itself that the function was `async`.
pub(crate) const DEFERRED: &str = "__async";

/// Says, once for a crate, that its async pattern tests are being built to run unchecked. Each says so
/// as it runs too, but nextest hides that. A warning of the compiler's would fail under `-D warnings`.
pub(crate) fn note_if_unchecked() {
    static NOTE: Once = Once::new();
    NOTE.call_once(|| {
        let words = std::env::args_os().map(|it| it.to_string_lossy().into_owned());
        if is_plain_build(&Vec::from_iter(words)) {
            let name = std::env::var("CARGO_CRATE_NAME").unwrap_or_default();
            eprintln!(
                "note: the async pattern tests of `{name}` run unchecked in this build. Check them \
                 with `cargo pattrack test`."
            );
        }
    });
}

/// Whether the compiler's command line makes a binary, and not for `cargo pattrack test`.
fn is_plain_build(words: &[String]) -> bool {
    let is_linked = |word: &String| word.starts_with("--emit=") && word.contains("link");
    let has_hooks = |word: &String| word.contains(",--wrap=pthread_create");
    words.iter().any(is_linked) && !words.iter().any(has_hooks)
}

/// Moves the attribute behind the runtime's. `word` is the function's `async`.
pub(crate) fn defer(
    options: TokenStream,
    function: &Function,
    word: &TokenTree,
) -> Result<TokenStream> {
    let mut attributes = function.attributes.iter();
    let is_again = (flatten(options.clone()).first()).is_some_and(|it| is_word(it, DEFERRED));
    if is_again || !attributes.any(|attribute| attribute.arguments_of("test").is_some()) {
        let message =
            "an async pattern test also needs its runtime's attribute, such as `#[tokio::test]`";
        return Err(Error::new(word.span(), message));
    }
    let attributes = function.attributes.iter().flat_map(|it| it.tokens.to_vec());
    let attributes: Vec<TokenTree> = attributes.collect();
    let head: Vec<TokenTree> = function.head().into_iter().skip(attributes.len()).collect();
    let (output, body) = (
        function.output.to_vec(),
        [TokenTree::from(function.body.clone())],
    );
    Ok(quote!(
        "$attributes #[::pattrack::pattern_test(__async, $options)] $head $output $body",
        attributes,
        options,
        head,
        output,
        body,
    ))
}

/// Whether a runtime's attribute has been there first. Most leave the full path of `#[test]` behind
/// ours. The rest put it in front, out of sight, and are known by a `block_on` that no one wrote.
pub(crate) fn is_expanded(function: &Function) -> bool {
    let has_path = |tokens: &[TokenTree]| match tokens {
        [_, TokenTree::Group(inside)] => flatten(inside.stream())
            .first()
            .is_some_and(|it| is_punct(it, ':')),
        _ => false,
    };
    let mut attributes = function.attributes.iter();
    attributes.any(|it| it.arguments_of("test").is_some() && has_path(it.tokens))
        || has_generated_block_on(function.body.stream())
}

fn has_generated_block_on(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match &token {
        TokenTree::Group(group) => has_generated_block_on(group.stream()),
        _ => {
            is_word(&token, "block_on")
                && token
                    .span()
                    .source_text()
                    .is_some_and(|text| text != "block_on")
        }
    })
}

#[cfg(test)]
mod tests {
    use super::is_plain_build;

    #[test]
    fn only_a_binary_without_hooks_gets_the_note() {
        let gets = |line: &str| is_plain_build(&Vec::from_iter(line.split(' ').map(String::from)));
        assert!(gets("rustc --emit=dep-info,link --test"));
        assert!(!gets("rustc --emit=dep-info,metadata --test"));
        assert!(!gets(
            "rustc --emit=dep-info,link -Clink-arg=-Wl,--wrap=pthread_create"
        ));
    }
}
