//! `#[pattern_test]`.

use proc_macro::{TokenStream, TokenTree};

use crate::asynchronous;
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
    if let Some(word) = function.qualifier(&["async"]) {
        return asynchronous::defer(options, &function, word);
    }
    let settings = options::parse(options, &["forbid"])?;
    let is_async = settings
        .iter()
        .any(|it| it.name() == asynchronous::DEFERRED)
        || asynchronous::is_expanded(&function);
    check_signature(&function, is_async)?;
    if is_async {
        asynchronous::note_if_unchecked();
    }

    let mut check = quote!("::pattrack::Check::new()");
    let mut should_violate = false;
    for setting in settings {
        if setting.name() == "should_violate" {
            setting.flag()?;
            should_violate = true;
        } else if is_async && setting.name() == "loom" {
            return Err(setting.error("cannot choose the schedules of an async test"));
        } else if setting.name() != asynchronous::DEFERRED {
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
    let should_panic = match function.attributes.iter().find_map(expected_panic) {
        Some(text) => quote!("::core::option::Option::Some($text)", text),
        None => quote!("::core::option::Option::None"),
    };
    // The runtime's attribute has made it a test already.
    let test = match is_async {
        true => TokenStream::new(),
        false => quote!("#[::core::prelude::v1::test]"),
    };
    let is_async = boolean(is_async);
    // The body keeps the test's name, for backtraces. A failure is reported at the attribute.
    Ok(quote!(
        "$test $head {
            $keyword $name() $output $body
            ::pattrack::__private::run_test(
                $check,
                ::pattrack::__private::Attributes {
                    path: ::core::concat!(::core::module_path!(), \"::\", $name_text),
                    should_violate: $should_violate,
                    should_panic: $should_panic,
                    is_async: $is_async,
                },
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
        should_panic,
        is_async,
        test,
    ))
}

/// The text that `attribute` expects, if it is a `#[should_panic]`.
fn expected_panic(attribute: &Attribute) -> Option<TokenStream> {
    let arguments = match attribute.arguments_of("should_panic")? {
        [TokenTree::Group(list)] => flatten(list.stream()),
        arguments => arguments.to_vec(),
    };
    let text = arguments
        .into_iter()
        .find(|it| matches!(it, TokenTree::Literal(_)));
    Some(text.map_or_else(|| string(""), TokenStream::from))
}

fn check_signature(function: &Function, is_async: bool) -> Result<()> {
    for attribute in &function.attributes {
        if !is_async && attribute.arguments_of("test").is_some() {
            let message = "`#[pattern_test]` replaces `#[test]`; remove this";
            return Err(Error::over(attribute.tokens, message));
        }
        if attribute.arguments_of("pattern_test").is_some() {
            let message = "a test has one `#[pattern_test]`; repeat `forbid` inside it";
            return Err(Error::over(attribute.tokens, message));
        }
    }
    if let Some(word) = function.qualifier(&["const", "unsafe", "extern"]) {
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
