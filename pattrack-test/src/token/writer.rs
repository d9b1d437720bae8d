//! From a token to its bytes.

use pattrack_runtime::runner::{Plan, Spot, ThreadPath};

use super::{Contents, NOWHERE, Token, kind};

pub(super) struct Writer(pub(super) Vec<u8>);

impl Writer {
    pub(super) fn number(&mut self, number: impl Into<u64>) {
        let mut number = number.into();
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    pub(super) fn fixed(&mut self, number: u16) {
        self.0.extend(number.to_le_bytes());
    }

    pub(super) fn token(&mut self, token: &Token) {
        self.fixed(token.test);
        match &token.contents {
            Contents::File(number) => {
                self.number(kind::FILE);
                self.number(*number);
            }
            Contents::Route(numbers) => {
                self.number(kind::ROUTE);
                self.list(numbers, |out, &number| out.number(number));
            }
            Contents::Plan(plan) if !plan.legs.is_empty() => {
                self.number(kind::LEGS);
                self.legs(plan);
            }
            Contents::Plan(plan) => {
                self.number(kind::HOLDS);
                self.holds(plan);
            }
        }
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
