//! The values of literals.

use proc_macro::TokenTree;

/// The text of `tokens`, if they are one string literal.
pub(crate) fn string_value(tokens: &[TokenTree]) -> Option<String> {
    let [TokenTree::Literal(literal)] = tokens else {
        return None;
    };
    let source = literal.to_string();
    match source.strip_prefix('r') {
        Some(raw) => unquote(raw.trim_matches('#')).map(str::to_owned),
        None => unescape(unquote(&source)?),
    }
}

/// Whether `tokens` are the integer zero, in any base and of any type.
pub(crate) fn is_zero(tokens: &[TokenTree]) -> bool {
    let [TokenTree::Literal(literal)] = tokens else {
        return false;
    };
    let source = literal.to_string();
    let rest = source.trim_start_matches(['0', '_', 'x', 'o', 'b']);
    source.starts_with('0') && (rest.is_empty() || rest.starts_with(['u', 'i']))
}

fn unquote(source: &str) -> Option<&str> {
    source.strip_prefix('"')?.strip_suffix('"')
}

fn unescape(mut source: &str) -> Option<String> {
    let code_point = |hex: &str| char::from_u32(u32::from_str_radix(hex, 16).ok()?);
    let mut text = String::new();
    while let Some((plain, escape)) = source.split_once('\\') {
        text.push_str(plain);
        let (kind, rest) = escape.split_at_checked(1)?;
        let (value, rest) = match kind {
            "n" => (Some('\n'), rest),
            "r" => (Some('\r'), rest),
            "t" => (Some('\t'), rest),
            "0" => (Some('\0'), rest),
            "\\" | "'" | "\"" => (kind.chars().next(), rest),
            "\n" => (None, rest.trim_start_matches([' ', '\t', '\n', '\r'])),
            "x" => {
                let (hex, rest) = rest.split_at_checked(2)?;
                (Some(code_point(hex)?), rest)
            }
            "u" => {
                let (hex, rest) = rest.strip_prefix('{')?.split_once('}')?;
                (Some(code_point(&hex.replace('_', ""))?), rest)
            }
            _ => return None,
        };
        text.extend(value);
        source = rest;
    }
    Some(text + source)
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn escapes_mean_what_they_mean_to_rustc() {
        assert_eq!(
            unescape(r#"a\n\r\t\0\\n\'\"\x41\u{1_F980}é"#).unwrap(),
            "a\n\r\t\0\\n\'\"\x41\u{1_F980}é"
        );
        assert_eq!(unescape("a -> \\\n \t\n b").unwrap(), "a -> b");
    }

    #[test]
    fn a_broken_escape_has_no_value() {
        for source in [r"\", r"\q", r"\é", r"\x4", r"\u{d800}", r"\u{41"] {
            assert_eq!(unescape(source), None, "{source}");
        }
    }
}
