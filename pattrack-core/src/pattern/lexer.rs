//! Splits a pattern's text into tokens.

use std::ops::Range;

use super::error::Fault;
use crate::text::is_hidden;

const SYMBOLS: [&str; 11] = ["->", "::", "!=", "|", "&", "(", ")", ",", ":", ".", "@"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Identifier,
    Integer,
    /// A string, with its escapes resolved.
    Text(String),
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    /// The token as written.
    pub(super) text: &'a str,
    pub(super) span: Range<usize>,
}

/// The tokens of `text`. The last is [`Kind::End`], directly after the one before it.
pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::new();
    let mut end = 0;
    loop {
        let rest = text[end..].trim_start();
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push(Token {
                kind: Kind::End,
                text: "",
                span: end..end,
            });
            return Ok(tokens);
        };
        let unsigned = rest.strip_prefix('-').unwrap_or(rest);
        let (kind, length) = if first == '"' {
            string(rest, start)?
        } else if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            let digits = word(unsigned);
            let length = rest.len() - unsigned.len() + digits.len();
            if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
                let message = "an integer has only decimal digits; put other text in quotes";
                return Err(Fault::new(message, start..start + length));
            }
            (Kind::Integer, length)
        } else if first == '_' || first.is_alphabetic() {
            (Kind::Identifier, word(rest).len())
        } else if let Some(symbol) = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            (Kind::Symbol, symbol.len())
        } else {
            return Err(stray(first, start));
        };
        end = start + length;
        tokens.push(Token {
            kind,
            text: &rest[..length],
            span: start..end,
        });
    }
}

/// The identifier characters at the start of `text`.
fn word(text: &str) -> &str {
    // Combining marks belong to identifiers but are not all alphanumeric, so the blocks of the
    // alphabets count whole.
    let continues = |c: char| {
        let in_alphabet = matches!(c, '\u{300}'..='\u{1fff}' | '\u{3099}'..='\u{309a}');
        c == '_' || c.is_alphanumeric() || (in_alphabet && !c.is_whitespace() && !is_hidden(c))
    };
    &text[..text.find(|c| !continues(c)).unwrap_or(text.len())]
}

/// Reads the string that opens `rest`, which is at byte `start` of the pattern.
fn string(rest: &str, start: usize) -> Result<(Kind, usize), Fault> {
    let mut value = String::new();
    let mut at = 1;
    while let Some(c) = rest[at..].chars().next() {
        let (c, length) = match c {
            '"' => return Ok((Kind::Text(value), at + 1)),
            '\n' => break,
            '\\' => escape(&rest[at + 1..]).ok_or_else(|| {
                let message = r#"unknown escape; the escapes are \\, \", \n, \r, \t and \u{…}"#;
                Fault::new(message, start + at..start + at + 1)
            })?,
            _ => (c, c.len_utf8()),
        };
        value.push(c);
        at += length;
    }
    Err(Fault::new(
        "this string has no closing `\"`",
        start..start + at,
    ))
}

/// The character that a backslash before `text` stands for, and the escape's whole length.
fn escape(text: &str) -> Option<(char, usize)> {
    let c = match text.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        c @ ('\\' | '"') => c,
        _ => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            let c = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            return Some((c, digits.len() + r"\u{}".len()));
        }
    };
    Some((c, 2))
}

fn stray(c: char, start: usize) -> Fault {
    let hint = match c {
        '-' | '>' | '→' | ';' => "; steps are joined by `->`",
        '=' | '!' | '≠' => "; steps are joined by `->`, and `where` takes `x != y`",
        '\'' | '“' | '”' | '‘' | '’' => "; a string is written in straight double quotes",
        '*' | '?' => "; `_` stands for any key, and any events may come between steps",
        '/' | '\\' => "; a location is written `@\"src/pool.rs:40\"`",
        _ => "",
    };
    let shown = if is_hidden(c) {
        c.escape_default().to_string()
    } else {
        c.to_string()
    };
    Fault::new(
        format!("unexpected `{shown}`{hint}"),
        start..start + c.len_utf8(),
    )
}
