//! Replay tokens: a plan as one word that any shell leaves alone.
//!
//! A token is bytes in base 32: the format's version, a hash of the test's identity, the contents,
//! and a checksum. Numbers are written seven bits at a time.

use pattrack_formats::printable;
use pattrack_runtime::run::{Hold, Leg, Patience, Plan, Spot, ThreadPath};

const VERSION: u64 = 1;
const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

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

/// FNV-1a, which unlike std's hashers is the same in every release.
pub(crate) fn hash(bytes: &[u8]) -> u32 {
    let step = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    bytes.iter().fold(0x811c_9dc5, step)
}

pub(crate) fn short_hash(bytes: &[u8]) -> u16 {
    let hash = hash(bytes);
    (hash ^ (hash >> 16)) as u16
}

impl Token {
    pub(crate) fn encode(&self) -> String {
        let mut out = Writer(Vec::new());
        out.number(VERSION);
        out.fixed(self.test);
        match &self.contents {
            Contents::File(number) => {
                out.number(0u8);
                out.number(*number);
            }
            Contents::Route(numbers) => {
                out.number(3u8);
                out.list(numbers, |out, &number| out.number(number));
            }
            Contents::Plan(plan) if !plan.legs.is_empty() => {
                out.number(1u8);
                out.legs(plan);
            }
            Contents::Plan(plan) => {
                out.number(2u8);
                out.holds(plan);
            }
        }
        out.fixed(short_hash(&out.0));
        let bit = |index: usize| out.0.get(index / 8).map_or(0, |b| (b >> (index % 8)) & 1);
        let digit = |start: usize| (0..5).map(|n| bit(start + n) << n).sum::<u8>();
        let starts = (0..out.0.len() * 8).step_by(5);
        starts
            .map(|s| char::from(DIGITS[usize::from(digit(s))]))
            .collect()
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

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: impl Into<u64>) {
        let mut number = number.into();
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    fn fixed(&mut self, number: u16) {
        self.0.extend(number.to_le_bytes());
    }

    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn path(&mut self, path: &ThreadPath) {
        self.list(&path.0, |out, &index| out.number(index));
    }

    /// A spot is given by how it differs from the one before.
    fn spot(&mut self, spot: Spot, last: &mut Spot) {
        let step = i64::from(spot.line) - i64::from(last.line);
        let is_other_file = spot.file != last.file;
        self.number(step.unsigned_abs() * 4 + u64::from(step < 0) * 2 + u64::from(is_other_file));
        if is_other_file {
            self.fixed(spot.file);
        }
        self.number(spot.column);
        *last = spot;
    }

    /// Each leg names its thread by its place among those met so far.
    fn legs(&mut self, plan: &Plan) {
        let (mut met, mut last) = (Vec::new(), NOWHERE);
        self.0.extend(plan.patience.to_bytes());
        self.list(&plan.legs, |out, leg| {
            let place = met.iter().position(|path| *path == leg.thread);
            let place = place.unwrap_or(met.len());
            out.number(place as u64 * 2 + u64::from(leg.times_out));
            if place == met.len() {
                out.path(&leg.thread);
                met.push(leg.thread.clone());
            }
            out.spot(leg.spot, &mut last);
            out.number(leg.visit);
        });
    }

    fn holds(&mut self, plan: &Plan) {
        let mut last = NOWHERE;
        self.number(plan.shuffle);
        self.0.extend(plan.patience.to_bytes());
        self.list(&plan.first, Self::path);
        self.list(&plan.holds, |out, hold| {
            out.path(&hold.thread);
            out.spot(hold.spot, &mut last);
            out.number(hold.visit);
        });
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*bytes)
    }

    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.bytes()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return number.try_into().ok();
            }
        }
        None
    }

    fn fixed(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    /// Allocates only for items that are there, whatever the count claims.
    fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.number::<u64>()?).map(|_| read(self)).collect()
    }

    fn path(&mut self) -> Option<ThreadPath> {
        Some(ThreadPath(self.list(Self::number)?.into()))
    }

    fn token(&mut self) -> Option<Token> {
        let test = self.fixed()?;
        let contents = match self.number::<u8>()? {
            0 => Contents::File(self.number()?),
            1 => Contents::Plan(self.legs()?),
            2 => Contents::Plan(self.holds()?),
            3 => Contents::Route(self.list(Self::number)?),
            _ => return None,
        };
        Some(Token { test, contents })
    }

    fn spot(&mut self, last: &mut Spot) -> Option<Spot> {
        let head: i64 = self.number()?;
        let step = if head & 2 == 0 { head / 4 } else { -(head / 4) };
        *last = Spot {
            line: (i64::from(last.line) + step).try_into().ok()?,
            file: if head & 1 == 0 {
                last.file
            } else {
                self.fixed()?
            },
            column: self.number()?,
        };
        Some(*last)
    }

    fn legs(&mut self) -> Option<Plan> {
        let (mut met, mut last) = (Vec::new(), NOWHERE);
        let patience = Patience::from_bytes(self.bytes()?)?;
        let legs = self.list(|input| {
            let head: usize = input.number()?;
            if head / 2 == met.len() {
                met.push(input.path()?);
            }
            Some(Leg {
                thread: met.get(head / 2)?.clone(),
                spot: input.spot(&mut last)?,
                visit: input.number()?,
                times_out: head % 2 == 1,
            })
        })?;
        Some(Plan {
            legs,
            patience,
            ..Plan::default()
        })
    }

    fn holds(&mut self) -> Option<Plan> {
        let mut last = NOWHERE;
        Some(Plan {
            legs: Vec::new(),
            shuffle: self.number()?,
            patience: Patience::from_bytes(self.bytes()?)?,
            first: self.list(Self::path)?,
            holds: self.list(|input| {
                Some(Hold {
                    thread: input.path()?,
                    spot: input.spot(&mut last)?,
                    visit: input.number()?,
                })
            })?,
        })
    }
}

#[cfg(test)]
mod tests {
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
