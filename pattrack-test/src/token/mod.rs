//! Replay tokens: a plan as one word that any shell leaves alone.
//!
//! A token is bytes in base 32: the format's version, a hash of the test's identity, the contents,
//! and a checksum. Numbers are written seven bits at a time.

mod reader;
mod writer;

use pattrack_formats::printable;
use pattrack_runtime::runner::{Plan, Spot};

use crate::hash::short_hash;
use reader::Reader;
use writer::Writer;

const VERSION: u64 = 1;
const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

/// The number that starts each kind of contents.
mod kind {
    pub(super) const FILE: u8 = 0;
    pub(super) const LEGS: u8 = 1;
    pub(super) const HOLDS: u8 = 2;
    pub(super) const ROUTE: u8 = 3;
}

/// What the first spot in a token is measured from.
const NOWHERE: Spot = Spot {
    file: 0,
    line: 0,
    column: 0,
};

/// The longest token that a report prints. A longer one goes into a file.
pub(crate) const SHORT: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    /// A hash of the test's identity.
    pub(crate) test: u16,
    pub(crate) contents: Contents,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Plan(Plan),
    /// The number of the file that has the real token.
    File(u32),
    /// An execution of the exhaustive mode, which alone knows what the numbers mean.
    Route(Vec<u32>),
}

impl Token {
    pub(crate) fn encode(&self) -> String {
        let mut out = Writer(Vec::new());
        out.number(VERSION);
        out.token(self);
        out.fixed(short_hash(&out.0));
        to_digits(&out.0)
    }

    pub(crate) fn decode(text: &str) -> Result<Self, String> {
        let shown: String = text.chars().take(SHORT).collect();
        let refuse = |why| format!("the replay token `{}` {why}", printable(&shown));
        let damaged = || refuse("is not one that pattrack printed. Copy it again, whole.");
        let bytes = from_digits(text).ok_or_else(damaged)?;
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        if u16::from_le_bytes(*checksum) != short_hash(body) {
            return Err(damaged());
        }
        let mut input = Reader(body);
        if input.number() != Some(VERSION) {
            return Err(refuse("is from a newer version of pattrack."));
        }
        input
            .token()
            .filter(|_| input.0.is_empty())
            .ok_or_else(damaged)
    }
}

fn to_digits(bytes: &[u8]) -> String {
    let bit = |index: usize| bytes.get(index / 8).map_or(0, |b| (b >> (index % 8)) & 1);
    let digit = |start: usize| (0..5).map(|n| bit(start + n) << n).sum::<u8>();
    let starts = (0..bytes.len() * 8).step_by(5);
    starts
        .map(|s| char::from(DIGITS[usize::from(digit(s))]))
        .collect()
}

fn from_digits(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let (mut bits, mut count) = (0, 0);
    for digit in text.bytes() {
        bits |= DIGITS.iter().position(|&known| known == digit)? << count;
        count += 5;
        if count >= 8 {
            bytes.push(bits as u8);
            (bits, count) = (bits >> 8, count - 8);
        }
    }
    (bits == 0 && count < 5).then_some(bytes)
}

#[cfg(test)]
mod tests {
    use pattrack_runtime::runner::{Hold, Leg, Patience, ThreadPath};

    use super::*;

    fn samples() -> Vec<Token> {
        let path = |parts: &[u32]| ThreadPath(parts.into());
        let leg = |parts, visit: u64, times_out| Leg {
            thread: path(parts),
            spot: Spot {
                file: (visit % 2) as u16,
                line: 900 - (visit % 7) as u32 * 100,
                column: 5,
            },
            visit,
            times_out,
        };
        let legs = Plan {
            legs: vec![
                leg(&[], 2, false),
                leg(&[1, 300], 1 << 40, true),
                leg(&[], 9, false),
            ],
            ..Plan::default()
        };
        let spot = Spot {
            file: 65_535,
            line: 1234,
            column: 17,
        };
        let holds = Plan {
            first: vec![path(&[15]), path(&[])],
            shuffle: 40_000,
            holds: vec![Hold {
                thread: path(&[15]),
                spot,
                visit: 274,
            }],
            patience: Patience::covering(5000, 9),
            ..Plan::default()
        };
        let contents = [
            Contents::Plan(legs),
            Contents::Plan(holds),
            Contents::File(u32::MAX),
            Contents::Route(vec![0, 128, u32::MAX]),
        ];
        contents
            .map(|contents| Token {
                test: 513,
                contents,
            })
            .into()
    }

    #[test]
    fn a_token_decodes_to_what_was_encoded() {
        for token in samples() {
            assert_eq!(Token::decode(&token.encode()), Ok(token));
        }
    }

    #[test]
    fn a_token_that_was_printed_once_keeps_its_meaning() {
        let text = "1r33718j9h22g040080200m9kzv2208rj0";
        assert_eq!(Token::decode(text).unwrap().encode(), text);
    }

    #[test]
    fn a_mistyped_or_cut_token_is_refused() {
        for text in samples().iter().map(Token::encode) {
            for index in 0..text.len() {
                let other = if &text[index..=index] == "7" {
                    "8"
                } else {
                    "7"
                };
                let mistyped = format!("{}{other}{}", &text[..index], &text[index + 1..]);
                assert!(Token::decode(&mistyped).is_err(), "{mistyped}");
                assert!(Token::decode(&text[..index]).is_err(), "{index}");
            }
        }
    }
}
