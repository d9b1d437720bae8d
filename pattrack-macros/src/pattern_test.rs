//! `#[pattern_test]`.

use proc_macro::{TokenStream, TokenTree};

use crate::error::{Error, Result};
use crate::function::{Attribute, Function};
use crate::literal::is_zero;
use crate::options::{self, Setting};
use crate::pattern::checked_text;
use crate::tokens::{boolean, flatten, quote, string, with_span};

pub(crate) fn expand(options: TokenStream, item: TokenStream) -> TokenStream {
    test(options, &flatten(item.clone())).unwrap_or_else(|error| {
        // The item stays, so that the imports it uses are not reported as well.
        let error = error.into_tokens();
        quote!("$error #[allow(dead_code)] $item", error, item)
    })
}

fn test(options: TokenStream, item: &[TokenTree]) -> Result<TokenStream> {
    let Some((function, [])) = Function::split(item) else {
        return Err(Error::over(&[], "`#[pattern_test]` goes on a function"));
    };
    check_signature(&function)?;

    let mut check = quote!("::pattrack::Check::new()");
    let mut should_violate = false;
    for setting in options::parse(options, &["forbid"])? {
        if setting.name() == "should_violate" {
            setting.flag()?;
            should_violate = true;
        } else {
            check = configure(check, &setting)?;
        }
    }

    let head = function.head();
    let keyword = [function.keyword.clone()];
    let name = [TokenTree::from(function.name.clone())];
    let name_text = string(&function.name.to_string());
    let output = function.output.to_vec();
    let body = [TokenTree::from(function.body.clone())];
    let should_violate = boolean(should_violate);
    let is_bare =
        |attribute: &Attribute| matches!(attribute.arguments_of("should_panic"), Some([]));
    let accepts_any_panic = boolean(function.attributes.iter().any(is_bare));
    // The body keeps the test's name, for backtraces. A failure is reported at the attribute.
    Ok(quote!(
        "#[::core::prelude::v1::test]
        $head {
            $keyword $name() $output $body
            ::pattrack::__private::run_test(
                $check,
                ::core::concat!(::core::module_path!(), \"::\", $name_text),
                $should_violate,
                $accepts_any_panic,
                $name,
            );
        }",
        head,
        keyword,
        name,
        output,
        body,
        check,
        name_text,
        should_violate,
        accepts_any_panic,
    ))
}

fn check_signature(function: &Function) -> Result<()> {
    for attribute in &function.attributes {
        if attribute.arguments_of("test").is_some() {
            let message = "`#[pattern_test]` replaces `#[test]`; remove this";
            return Err(Error::over(attribute.tokens, message));
        }
        if attribute.arguments_of("pattern_test").is_some() {
            let message = "a test has one `#[pattern_test]`; repeat `forbid` inside it";
            return Err(Error::over(attribute.tokens, message));
        }
    }
    if let Some(word) = function.qualifier(&["const", "async", "unsafe", "extern"]) {
        let message = format!("a pattern test cannot be `{word}`");
        return Err(Error::new(word.span(), message));
    }
    if !function.generics.is_empty() {
        let message = "a pattern test cannot be generic";
        return Err(Error::over(function.generics, message));
    }
    let parameters = flatten(function.parameters.stream());
    if !parameters.is_empty() {
        let message = "a pattern test takes no arguments";
        return Err(Error::over(&parameters, message));
    }
    Ok(())
}

/// Adds one option to `check`, an expression of type `Check`.
fn configure(check: TokenStream, setting: &Setting) -> Result<TokenStream> {
    let argument = match setting.name().as_str() {
        "forbid" => match setting.value("\"close -> write\"")? {
            [literal @ TokenTree::Literal(_)] => checked_text(literal.clone().into())?,
            named => named.iter().cloned().collect(),
        },
        "runs" => {
            let runs = setting.value("100")?;
            if is_zero(runs) {
                return Err(Error::over(runs, "a test needs at least one run"));
            }
            runs.iter().cloned().collect()
        }
        "seed" => setting.value("7")?.iter().cloned().collect(),
        "max_delay_ms" => {
            let millis = setting.value("10")?.to_vec();
            return Ok(quote!(
                "$check.max_delay(::core::time::Duration::from_millis($millis))",
                check,
                millis,
            ));
        }
        "grace_ms" => {
            let millis = setting.value("500")?.to_vec();
            return Ok(quote!(
                "$check.grace(::core::time::Duration::from_millis($millis))",
                check,
                millis,
            ));
        }
        "only_reproduced" | "allow_panics" => {
            setting.flag()?;
            TokenStream::new()
        }
        "loom" => {
            setting.flag()?;
            let call = quote!("::pattrack::__private::with_loom!($check)", check);
            return Ok(with_span(call, setting.span()));
        }
        _ => {
            return Err(setting.error(
                "is not an option of `#[pattern_test]`, which takes `forbid`, `runs`, `seed`, \
                 `should_violate`, `only_reproduced`, `allow_panics`, `grace_ms`, `max_delay_ms` and \
                 `loom`",
            ));
        }
    };
    let method = [TokenTree::from(proc_macro::Ident::new(
        &setting.name(),
        setting.span(),
    ))];
    Ok(quote!("$check.$method($argument)", check, method, argument))
}
