//! `#[traced]` on an `impl`.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

use super::call::{self, Owner};
use super::options::{Options, Place};
use crate::error::{Error, Result};
use crate::event::check_qualifier;
use crate::function::{Attribute, Function};
use crate::ownership::{is_shared, strip_reference};
use crate::tokens::{
    as_group, find_outside_generics, flatten, is_punct, is_word, quote, regroup, split_path, unraw,
};

/// The outline of an `impl`.
pub(super) struct Implementation<'a> {
    /// Everything before the braces.
    head: &'a [TokenTree],
    self_type: &'a [TokenTree],
    members: &'a Group,
}

impl<'a> Implementation<'a> {
    pub(super) fn parse(item: &'a [TokenTree]) -> Option<Self> {
        let (members, head) = item.split_last()?;
        let rest = match Attribute::split(head).1 {
            [first, rest @ ..] if is_word(first, "impl") => rest,
            [first, second, rest @ ..] if is_word(first, "unsafe") && is_word(second, "impl") => {
                rest
            }
            _ => return None,
        };
        let start = find_outside_generics(rest, |_| true)?;
        let end = find_outside_generics(rest, |at| is_word(&rest[at], "where"));
        let types = &rest[start..end.unwrap_or(rest.len())];
        let ends_trait = |at: usize| {
            let binds_lifetimes = types.get(at + 2).is_some_and(|next| is_punct(next, '\''));
            is_word(&types[at], "for") && !(binds_lifetimes && is_punct(&types[at + 1], '<'))
        };
        Some(Self {
            head,
            self_type: &types[find_outside_generics(types, ends_trait).map_or(0, |at| at + 1)..],
            members: as_group(members, Delimiter::Brace)?,
        })
    }

    /// The `impl` with its functions traced. Whatever has an error stays as it is, apart from its
    /// `#[traced]`, so that no further errors follow from the first.
    pub(super) fn trace(&self, arguments: TokenStream) -> TokenStream {
        let mut errors = TokenStream::new();
        let owner = self.owner(arguments);
        let owner = owner.map_err(|error| errors.extend(error.into_tokens()));

        let tokens = flatten(self.members.stream());
        let mut rest = tokens.as_slice();
        let mut members = TokenStream::new();
        while let Some((first, after_first)) = rest.split_first() {
            let Some((mut function, after_function)) = Function::split(rest) else {
                members.extend([first.clone()]);
                rest = after_first;
                continue;
            };
            rest = after_function;
            let traced = take_options(&mut function).and_then(|options| match &owner {
                Ok(owner) => trace_member(&function, options, owner),
                Err(()) => Ok(untraced(&function)),
            });
            members.extend(traced.unwrap_or_else(|error| {
                errors.extend(error.into_tokens());
                untraced(&function)
            }));
        }

        let (head, members) = (self.head.to_vec(), regroup(self.members, members));
        quote!("$errors $head $members", errors, head, members)
    }

    fn owner(&self, arguments: TokenStream) -> Result<Owner> {
        const REMEDY: &str = "name this type's events with `#[traced(name = Other)]`";
        let options = Options::parse(arguments, Place::Impl)?;
        let name = options.name.as_ref().or_else(|| type_name(self.self_type));
        let name = name.ok_or_else(|| {
            Error::over(self.self_type, format!("this type has no name; {REMEDY}"))
        })?;
        check_qualifier(name, REMEDY)?;
        Ok(Owner {
            name: unraw(name),
            id: options.id,
            shared: is_shared(self.self_type),
        })
    }
}

/// `Pool`, for `Pool`, `&'a db::Pool<T>` and `dyn Pool`.
fn type_name(ty: &[TokenTree]) -> Option<&proc_macro::Ident> {
    match (strip_reference(ty), ty) {
        (Some((_, target)), _) => type_name(target),
        (None, [first, rest @ ..]) if is_word(first, "dyn") => type_name(rest),
        (None, _) => split_path(ty).map(|(name, _)| name),
    }
}

/// Removes a member's own `#[traced]`, and reads it.
fn take_options(function: &mut Function) -> Result<Option<Options>> {
    let is_ours = |attribute: &Attribute| attribute.arguments_of("traced").is_some();
    let Some(at) = function.attributes.iter().position(is_ours) else {
        return Ok(None);
    };
    let attribute = function.attributes.remove(at);
    let arguments = match attribute.arguments_of("traced").unwrap_or_default() {
        [] => TokenStream::new(),
        [TokenTree::Group(arguments)] => arguments.stream(),
        other => return Err(Error::over(other, "expected options in parentheses")),
    };
    Options::parse(arguments, Place::Member).map(Some)
}

fn trace_member(
    function: &Function,
    options: Option<Options>,
    owner: &Owner,
) -> Result<TokenStream> {
    // Skipping is no silent pass: a pattern that names the function fails as an unknown event.
    let skip = match &options {
        Some(options) => options.skip,
        None => call::obstacle(function).is_some(),
    };
    if skip {
        return Ok(untraced(function));
    }
    call::trace(function, &options.unwrap_or_default(), Some(owner))
}

fn untraced(function: &Function) -> TokenStream {
    let mut tokens = function.head();
    tokens.extend(function.output.to_vec());
    tokens.extend([TokenTree::from(function.body.clone())]);
    tokens
}
