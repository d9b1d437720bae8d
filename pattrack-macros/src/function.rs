//! The outline of a function, and of the attributes before an item.

use proc_macro::{Delimiter, Group, Ident, TokenStream, TokenTree};

use crate::tokens::{as_group, find_outside_generics, flatten, is_punct, is_word, split_path};

/// One `#[…]`.
pub(crate) struct Attribute<'a> {
    pub(crate) tokens: &'a [TokenTree],
    contents: Vec<TokenTree>,
}

impl<'a> Attribute<'a> {
    /// The attributes that `tokens` start with, and what follows them.
    pub(crate) fn split(mut tokens: &'a [TokenTree]) -> (Vec<Self>, &'a [TokenTree]) {
        let mut attributes = Vec::new();
        while let [pound, TokenTree::Group(brackets), rest @ ..] = tokens {
            if !is_punct(pound, '#') {
                break;
            }
            attributes.push(Self {
                tokens: &tokens[..2],
                contents: flatten(brackets.stream()),
            });
            tokens = rest;
        }
        (attributes, tokens)
    }

    /// What follows the attribute's path, if the path ends in `name`.
    pub(crate) fn arguments_of(&self, name: &str) -> Option<&[TokenTree]> {
        let (last, arguments) = split_path(&self.contents)?;
        (last.to_string() == name).then_some(arguments)
    }
}

/// A function, cut into consecutive parts.
pub(crate) struct Function<'a> {
    pub(crate) attributes: Vec<Attribute<'a>>,
    /// The visibility, and words such as `const` and `unsafe`.
    pub(crate) qualifiers: &'a [TokenTree],
    pub(crate) keyword: &'a TokenTree,
    pub(crate) name: &'a Ident,
    pub(crate) generics: &'a [TokenTree],
    pub(crate) parameters: &'a Group,
    /// The return type and the `where` clause.
    pub(crate) output: &'a [TokenTree],
    pub(crate) body: &'a Group,
}

impl<'a> Function<'a> {
    /// The function with a body that `tokens` start with, and what follows it.
    pub(crate) fn split(tokens: &'a [TokenTree]) -> Option<(Self, &'a [TokenTree])> {
        let (attributes, tokens) = Attribute::split(tokens);
        let (qualifiers, tokens) = tokens.split_at(count_qualifiers(tokens));
        let [keyword, TokenTree::Ident(name), tokens @ ..] = tokens else {
            return None;
        };
        if !is_word(keyword, "fn") {
            return None;
        }

        let (generics, tokens) = tokens.split_at(find_outside_generics(tokens, |_| true)?);
        let parameters = as_group(&tokens[0], Delimiter::Parenthesis)?;
        let tokens = &tokens[1..];
        let end = find_outside_generics(tokens, |at| ends_signature(&tokens[..=at]))?;
        let function = Self {
            attributes,
            qualifiers,
            keyword,
            name,
            generics,
            parameters,
            output: &tokens[..end],
            body: as_group(&tokens[end], Delimiter::Brace)?,
        };
        Some((function, &tokens[end + 1..]))
    }

    /// The first qualifier that is one of `words`.
    pub(crate) fn qualifier(&self, words: &[&str]) -> Option<&'a TokenTree> {
        let mut qualifiers = self.qualifiers.iter();
        qualifiers.find(|token| words.iter().any(|word| is_word(token, word)))
    }

    /// Everything before the return type.
    pub(crate) fn head(&self) -> TokenStream {
        let mut head = TokenStream::new();
        for attribute in &self.attributes {
            head.extend(attribute.tokens.to_vec());
        }
        head.extend(self.qualifiers.to_vec());
        head.extend([self.keyword.clone(), self.name.clone().into()]);
        head.extend(self.generics.to_vec());
        head.extend([TokenTree::from(self.parameters.clone())]);
        head
    }
}

fn count_qualifiers(tokens: &[TokenTree]) -> usize {
    const WORDS: [&str; 6] = ["pub", "default", "const", "async", "unsafe", "extern"];
    let qualifies = |at: usize| match &tokens[at] {
        TokenTree::Ident(word) => WORDS.contains(&word.to_string().as_str()),
        TokenTree::Group(_) => at > 0 && is_word(&tokens[at - 1], "pub"),
        TokenTree::Literal(_) => at > 0 && is_word(&tokens[at - 1], "extern"),
        TokenTree::Punct(_) => false,
    };
    (0..tokens.len()).take_while(|&at| qualifies(at)).count()
}

/// Whether the last token is a function's body, or the `;` in its place.
fn ends_signature(tokens: &[TokenTree]) -> bool {
    match tokens {
        [.., last] if is_punct(last, ';') => true,
        [.., TokenTree::Ident(_), bang, _type_macro_input] if is_punct(bang, '!') => false,
        [.., last] => as_group(last, Delimiter::Brace).is_some(),
        [] => false,
    }
}
