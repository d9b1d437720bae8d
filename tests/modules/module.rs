//! A crate's modules, and the paths that each of them mentions.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path, by its segments.
pub(crate) type Segments = Vec<String>;

#[derive(Default)]
pub(crate) struct Module {
    /// As they are written, with `{…}` expanded.
    pub(crate) paths: Vec<Segments>,
    /// The path behind each name that a `use` brings in.
    pub(crate) imports: BTreeMap<String, Segments>,
    /// Whether it has anything besides `mod` and `use`.
    pub(crate) has_items: bool,
}

/// By their paths, which start with `crate`. Those under `#[cfg(test)]` are left out.
#[derive(Default)]
pub(crate) struct Modules(pub(crate) BTreeMap<Segments, Module>);

impl Modules {
    pub(crate) fn read(root: &Path) -> Self {
        let (mut modules, folder) = (Self::default(), root.parent().unwrap());
        modules.add(vec!["crate".to_owned()], tokens_of(root), folder, folder);
        modules
    }

    pub(crate) fn parse(source: &str) -> Self {
        let (mut modules, folder) = (Self::default(), Path::new(""));
        let tokens = source.parse().unwrap();
        modules.add(vec!["crate".to_owned()], tokens, folder, folder);
        modules
    }

    /// `children` is the folder of the module's children, and `own` is where a `#[path]` starts.
    fn add(&mut self, name: Segments, tokens: TokenStream, children: &Path, own: &Path) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let (mut module, mut attributes) = (Module::default(), Vec::new());
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            let end = rest.iter().position(ends_item).unwrap_or(rest.len() - 1);
            match word(first).as_str() {
                "#" | "!" | "pub" | "()" | ";" => rest = after,
                "[]" => {
                    attributes.push(first.to_string().replace(' ', ""));
                    rest = after;
                }
                keyword => {
                    let attributes = std::mem::take(&mut attributes);
                    if attributes.iter().any(|one| one == "[cfg(test)]") {
                        rest = &rest[end + 1..];
                        continue;
                    }
                    match keyword {
                        "mod" => self.add_child(&name, after, &attributes, children, own),
                        "use" => {
                            for (alias, path) in expand(after, &[]).0 {
                                module.paths.push(path.clone());
                                module.imports.insert(alias, path);
                            }
                        }
                        _ => {
                            module.has_items |= keyword != "extern";
                            collect_paths(&rest[..=end], &mut module.paths);
                        }
                    }
                    rest = &rest[end + 1..];
                }
            }
        }
        self.0.insert(name, module);
    }

    /// `tokens` start after the keyword `mod`.
    fn add_child(
        &mut self,
        parent: &[String],
        tokens: &[TokenTree],
        attributes: &[String],
        children: &Path,
        own: &Path,
    ) {
        let name = word(&tokens[0]);
        let (path, folder) = (
            [parent, std::slice::from_ref(&name)].concat(),
            children.join(&name),
        );
        if let TokenTree::Group(body) = &tokens[1] {
            return self.add(path, body.stream(), &folder, &folder);
        }
        let mut given = attributes.iter().filter(|one| one.starts_with("[path="));
        if let Some(file) = given.next().and_then(|one| one.split('"').nth(1)) {
            let file = own.join(file);
            let folder = file.parent().unwrap();
            self.add(path, tokens_of(&file), folder, folder);
        } else if folder.join("mod.rs").exists() {
            self.add(path, tokens_of(&folder.join("mod.rs")), &folder, &folder);
        } else {
            let file = folder.with_extension("rs");
            self.add(path, tokens_of(&file), &folder, children);
        }
    }
}

fn tokens_of(file: &Path) -> TokenStream {
    let text = fs::read_to_string(file).unwrap_or_else(|e| panic!("{}: {e}", file.display()));
    text.parse().unwrap()
}

/// The token's text, or a group's brackets.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Group(group) => match group.delimiter() {
            Delimiter::Brace => "{}",
            Delimiter::Bracket => "[]",
            Delimiter::Parenthesis | Delimiter::None => "()",
        }
        .to_owned(),
        _ => token.to_string(),
    }
}

fn ends_item(token: &TokenTree) -> bool {
    matches!(word(token).as_str(), ";" | "{}")
}

fn starts_with(tokens: &[TokenTree], words: &[&str]) -> bool {
    tokens
        .iter()
        .map(word)
        .take(words.len())
        .eq(words.iter().copied())
}

/// The paths of the tree that `tokens` start with, each with the name that it imports, and the
/// tokens that follow it.
fn expand<'a>(
    tokens: &'a [TokenTree],
    prefix: &[String],
) -> (Vec<(String, Segments)>, &'a [TokenTree]) {
    match tokens {
        [TokenTree::Group(group), rest @ ..] => {
            let inner: Vec<TokenTree> = group.stream().into_iter().collect();
            let trees = inner.split(|token| word(token) == ",");
            (
                trees.flat_map(|tree| expand(tree, prefix).0).collect(),
                rest,
            )
        }
        [first, rest @ ..] => {
            let mut path = prefix.to_vec();
            if word(first) != "self" || prefix.is_empty() {
                path.push(word(first));
            }
            if starts_with(rest, &[":", ":"]) {
                return expand(&rest[2..], &path);
            }
            let alias = starts_with(rest, &["as"]).then(|| word(&rest[1]));
            (vec![(alias.or(path.last().cloned()).unwrap(), path)], rest)
        }
        [] => (Vec::new(), tokens),
    }
}

fn collect_paths(mut tokens: &[TokenTree], paths: &mut Vec<Segments>) {
    while let [first, rest @ ..] = tokens {
        tokens = rest;
        match first {
            // A macro's `$crate::…` is used where the macro is, and `pub(in …)` uses nothing.
            TokenTree::Punct(_) if word(first) == "$" && starts_with(rest, &["crate"]) => {
                tokens = expand(rest, &[]).1;
            }
            TokenTree::Ident(name) if name == "pub" && starts_with(rest, &["()"]) => {
                tokens = &rest[1..];
            }
            TokenTree::Ident(name) if starts_with(rest, &[":", ":"]) => {
                let (found, after) = expand(&rest[2..], &[name.to_string()]);
                paths.extend(found.into_iter().map(|(_, path)| path));
                tokens = after;
            }
            TokenTree::Group(group) => collect_paths(&Vec::from_iter(group.stream()), paths),
            _ => {}
        }
    }
}
