//! From bytes, which may be any at all, back to a token.

use pattrack_runtime::runner::{Hold, Leg, Patience, Plan, Spot, ThreadPath};

use super::{Contents, NOWHERE, Token, kind};

pub(super) struct Reader<'a>(pub(super) &'a [u8]);

impl Reader<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*bytes)
    }

    pub(super) fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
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

    pub(super) fn token(&mut self) -> Option<Token> {
        let test = self.fixed()?;
        let contents = match self.number::<u8>()? {
            kind::FILE => Contents::File(self.number()?),
            kind::LEGS => Contents::Plan(self.legs()?),
            kind::HOLDS => Contents::Plan(self.holds()?),
            kind::ROUTE => Contents::Route(self.list(Self::number)?),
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
