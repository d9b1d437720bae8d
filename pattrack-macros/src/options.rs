//! The options of an attribute: `flag, name = value, list(…)`.

use proc_macro::{Delimiter, Ident, Span, TokenStream, TokenTree};

use crate::error::{Error, Result};
use crate::tokens::{as_group, find_outside_generics, flatten, is_punct};

/// One option.
pub(crate) struct Setting {
    name: Ident,
    rest: Vec<TokenTree>,
}

/// Splits an attribute's arguments into options, of which only those in `repeatable` may repeat.
pub(crate) fn parse(arguments: TokenStream, repeatable: &[&str]) -> Result<Vec<Setting>> {
    let tokens = flatten(arguments);
    let mut tokens = tokens.as_slice();
    let mut settings = Vec::<Setting>::new();
    while !tokens.is_empty() {
        let (own, rest) = tokens.split_at(first_length(tokens));
        let [TokenTree::Ident(name), after_name @ ..] = own else {
            return Err(Error::new(tokens[0].span(), "expected an option's name"));
        };
        let setting = Setting {
            name: name.clone(),
            rest: after_name.to_vec(),
        };
        let name = setting.name();
        if !repeatable.contains(&name.as_str()) && settings.iter().any(|s| s.name() == name) {
            return Err(setting.error("is given twice"));
        }
        settings.push(setting);
        tokens = rest.get(1..).unwrap_or_default();
    }
    Ok(settings)
}

/// The number of tokens before the comma that ends the first option.
fn first_length(tokens: &[TokenTree]) -> usize {
    let mut at = 0;
    while at < tokens.len() && !is_punct(&tokens[at], ',') {
        // In an expression, only `::<` opens generics, whose commas do not count.
        at += if at > 0 && is_punct(&tokens[at - 1], ':') && is_punct(&tokens[at], '<') {
            find_outside_generics(&tokens[at..], |_| true).unwrap_or(tokens.len() - at)
        } else {
            1
        };
    }
    at
}

impl Setting {
    pub(crate) fn name(&self) -> String {
        self.name.to_string()
    }

    pub(crate) fn span(&self) -> Span {
        self.name.span()
    }

    /// An error at the option's name, whose message is the name and then `complaint`.
    pub(crate) fn error(&self, complaint: &str) -> Error {
        Error::new(self.span(), format!("`{}` {complaint}", self.name))
    }

    /// Checks that the option is a bare name.
    pub(crate) fn flag(&self) -> Result<()> {
        if self.rest.is_empty() {
            return Ok(());
        }
        let message = format!("`{}` takes no value", self.name);
        Err(Error::over(&self.rest, message))
    }

    /// What follows the `=`.
    pub(crate) fn value(&self, example: &str) -> Result<&[TokenTree]> {
        let value = match self.rest.as_slice() {
            [equals, value @ ..] if is_punct(equals, '=') && !value.is_empty() => value,
            _ => {
                let name = &self.name;
                return Err(self.error(&format!("needs a value, as in `{name} = {example}`")));
            }
        };
        match value
            .windows(2)
            .find(|pair| lacks_comma(&pair[0], &pair[1]))
        {
            Some(pair) => Err(Error::new(pair[1].span(), "expected `,` before this")),
            None => Ok(value),
        }
    }

    /// What the parentheses contain.
    pub(crate) fn list(&self, example: &str) -> Result<TokenStream> {
        let group = match self.rest.as_slice() {
            [only] => as_group(only, Delimiter::Parenthesis),
            _ => None,
        };
        let name = &self.name;
        group
            .map(|group| group.stream())
            .ok_or_else(|| self.error(&format!("needs a list, as in `{name}({example})`")))
    }
}

/// Whether a value plainly ends at `left`, and another option starts at `right`.
fn lacks_comma(left: &TokenTree, right: &TokenTree) -> bool {
    let joins = |token: &TokenTree| match token {
        TokenTree::Ident(word) => {
            ["as", "mut", "if", "else", "match"].contains(&word.to_string().as_str())
        }
        TokenTree::Punct(_) => true,
        TokenTree::Group(_) | TokenTree::Literal(_) => false,
    };
    !joins(left) && !joins(right) && !matches!(right, TokenTree::Group(_))
}
