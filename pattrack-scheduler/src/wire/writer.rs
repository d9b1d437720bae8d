//! From values to bytes.

use std::time::Duration;

use crate::plan::{Method, Plan, Policy, Priorities, Sample, Weight};
use crate::position::{ActorPath, Moment, Pick, Position, Switch};
use crate::schedule::Decision;
use crate::site::SiteKey;

/// Appends values to a buffer.
pub struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    /// Each site is given by how it differs from the one before.
    site: SiteKey,
}

impl<'a> Writer<'a> {
    /// A writer that appends to `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        let site = SiteKey::ANY;
        Self { bytes, site }
    }

    /// Writes a number, in fewer bytes if it is small.
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    /// Writes how many `items` there are, and then each.
    pub fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u64);
        for item in items {
            write(self, item);
        }
    }

    /// Writes a thread's path.
    pub fn path(&mut self, path: &ActorPath) {
        self.list(&path.0, |out, &index| out.number(index.into()));
    }

    /// Writes a plan.
    pub fn plan(&mut self, plan: &Plan) {
        let conditions = (0..).zip(plan.conditions.to_numbers());
        self.table(conditions.map(<[u64; 2]>::from));
        self.duration(plan.max_delay);
        self.number(plan.fast_forward.into());
        self.number(plan.steered_steps.wrapping_add(1));
        self.number(plan.max_steps.wrapping_add(1));
        self.policy(&plan.policy);
    }

    fn policy(&mut self, policy: &Policy) {
        match policy {
            Policy::Replay(switches) => {
                self.number(0);
                self.list(switches, Self::switch);
            }
            Policy::Priorities(priorities) => {
                self.number(1);
                self.priorities(priorities);
            }
            Policy::Sample(sample) => {
                self.number(2);
                self.sample(sample);
            }
        }
    }

    /// Writes a decision, in a form that does not depend on what was written before.
    pub fn decision(&mut self, decision: &Decision) {
        self.site = SiteKey::ANY;
        match decision {
            Decision::Switch(switch, steps) => {
                self.numbers([0, *steps]);
                self.switch(switch);
            }
            Decision::Preemption(it) => {
                self.numbers([1, it.events, it.is_default.into()]);
                self.position(&it.at);
            }
            Decision::Delay(it) => {
                self.numbers([2, it.events, it.is_sleep.into()]);
                self.path(&it.thread);
                self.duration(it.length);
            }
            Decision::Reached(index) => self.numbers([3, *index as u64]),
            Decision::Divergence(it) => {
                self.numbers([4, it.events, it.is_outside.into()]);
                self.path(&it.thread);
            }
            Decision::HeldPastEnd => self.number(5),
            Decision::FastForward => self.number(6),
            Decision::RealTime => self.number(7),
            Decision::LostTurn => self.number(8),
            Decision::Offers(kind, count) => self.numbers([9, *kind as u64, (*count).into()]),
        }
    }

    fn numbers<const N: usize>(&mut self, numbers: [u64; N]) {
        for number in numbers {
            self.number(number);
        }
    }

    /// Whole milliseconds are the usual case, and the short one.
    fn duration(&mut self, time: Duration) {
        let millis = time.as_millis().try_into().unwrap_or(u64::MAX);
        self.numbers([millis, (time.subsec_nanos() % 1_000_000).into()]);
    }

    fn site(&mut self, site: SiteKey) {
        self.number(site.0 ^ self.site.0);
        self.site = site;
    }

    /// Writes a position.
    pub fn position(&mut self, position: &Position) {
        self.path(&position.thread);
        self.site(position.site);
        self.number(position.visit);
        self.number(match position.moment {
            Moment::Before => 0,
            Moment::After => 1,
            Moment::Later(count) => 2 + u64::from(count),
        });
    }

    fn switch(&mut self, switch: &Switch) {
        self.position(&switch.at);
        self.number(switch.action.kind as u64);
        match &switch.action.pick {
            Pick::Actor(actor) => self.path(actor),
            Pick::Number(number) => self.number(*number as u64),
        }
    }

    /// Writes the pairs whose values are not 0.
    fn table(&mut self, pairs: impl Iterator<Item = [u64; 2]>) {
        let pairs: Vec<_> = pairs.filter(|[_, value]| *value != 0).collect();
        self.list(&pairs, |out, &pair| out.numbers(pair));
    }

    fn priorities(&mut self, plan: &Priorities) {
        self.number(plan.shuffle.into());
        self.bytes.extend(plan.patience.to_bytes());
        self.list(&plan.first, Self::path);
        self.list(&plan.holds, Self::position);
        self.list(&plan.order, |out, segment| {
            out.path(&segment.thread);
            out.site(segment.site);
            out.number(segment.visit << 1 | u64::from(segment.times_out));
        });
        self.number(plan.lead_in.is_some().into());
        if let Some(policy) = &plan.lead_in {
            self.policy(policy);
        }
    }

    fn sample(&mut self, sample: &Sample) {
        let method = match sample.method {
            Method::Pos => 0,
            Method::Pct => 1,
        };
        self.numbers([
            method,
            sample.seed,
            sample.on_conflict.into(),
            sample.overlaps.into(),
            sample.wakes_spuriously.into(),
        ]);
        self.weight(sample.new_site);
        self.number(sample.weights.len() as u64);
        for (site, weight) in sample.weights.iter() {
            self.site(site);
            self.weight(weight);
        }
        let chances = sample.chances.iter();
        self.table(chances.map(|(kind, chance)| [kind as u64, chance.into()]));
    }

    fn weight(&mut self, it: Weight) {
        self.numbers([it.before, it.after, it.is_read.into()].map(u64::from));
    }
}
