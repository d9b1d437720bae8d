//! `#[traced]`.

mod call;
mod implementation;
mod options;

use proc_macro::TokenStream;

use self::implementation::Implementation;
use self::options::{Options, Place};
use crate::error::Error;
use crate::function::Function;
use crate::tokens::{flatten, quote};

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let tokens = flatten(item.clone());
    if let Some(implementation) = Implementation::parse(&tokens) {
        return implementation.trace(arguments);
    }
    let traced = match Function::split(&tokens) {
        Some((function, [])) => trace_function(&function, arguments),
        _ => Err(Error::over(
            &[],
            "`#[traced]` goes on a function with a body, or on an `impl`",
        )),
    };
    // The item stays, so that its callers are not reported as well.
    traced.unwrap_or_else(|error| {
        let error = error.into_tokens();
        quote!("$error $item", error, item)
    })
}

fn trace_function(function: &Function, arguments: TokenStream) -> Result<TokenStream, Error> {
    let options = Options::parse(arguments, Place::Function)?;
    call::trace(function, &options, None)
}
