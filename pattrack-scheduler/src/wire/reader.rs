//! From bytes, which may be any at all, back to values.

use std::sync::Arc;
use std::time::Duration;

use crate::conditions::Conditions;
use crate::kind::{Kind, Options, PerKind};
use crate::plan::{Method, Patience, Plan, Policy, Priorities, Sample, Segment, Weight};
use crate::position::{Action, ActorPath, Moment, Pick, Position, Switch};
use crate::schedule::{Decision, Delay, Divergence, Preemption};
use crate::site::{SiteKey, SiteMap};

/// Reads what a [`Writer`](super::Writer) wrote. Each method gives `None` for anything else.
pub struct Reader<'a> {
    bytes: &'a [u8],
    site: SiteKey,
    is_format_2: bool,
}

impl<'a> Reader<'a> {
    /// A reader at the start of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        let site = SiteKey::ANY;
        Self {
            bytes,
            site,
            is_format_2: false,
        }
    }

    /// The bytes that have yet to be read.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes
    }

    /// Reads bytes as they are.
    pub fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (bytes, rest) = self.bytes.split_first_chunk()?;
        self.bytes = rest;
        Some(*bytes)
    }

    /// Reads a number.
    #[inline]
    pub fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        self.wide()?.try_into().ok()
    }

    #[inline]
    fn wide(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let [byte] = self.bytes()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// Reads a list. It allocates only for items that are there, whatever the count claims.
    pub fn list<T>(&mut self, read: fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.wide()? {
            items.push(read(self)?);
        }
        Some(items)
    }

    /// Reads a thread's path.
    pub fn path(&mut self) -> Option<ActorPath> {
        Some(ActorPath(self.list(Self::number)?.into()))
    }

    /// Reads a plan's patience.
    pub fn patience(&mut self) -> Option<Patience> {
        Patience::from_bytes(self.bytes()?)
    }

    /// Reads a plan.
    pub fn plan(&mut self) -> Option<Plan> {
        let mut conditions = Conditions::default();
        for _ in 0..self.wide()? {
            conditions.set(self.wide()?, self.wide()?)?;
        }
        self.plan_under(conditions)
    }

    /// Reads a plan as a token of format 2 has it.
    pub fn plan_of_format_2(&mut self) -> Option<Plan> {
        self.is_format_2 = true;
        self.plan_under(Conditions::of_format_2())
    }

    fn plan_under(&mut self, conditions: Conditions) -> Option<Plan> {
        Some(Plan {
            conditions,
            max_delay: self.duration()?,
            fast_forward: self.flag()?,
            steered_steps: self.wide()?.wrapping_sub(1),
            max_steps: self.wide()?.wrapping_sub(1),
            policy: self.policy(true)?,
        })
    }

    /// A lead-in has none of its own, so that no input can nest them without end.
    fn policy(&mut self, may_have_lead_in: bool) -> Option<Policy> {
        Some(match self.wide()? {
            0 => Policy::Replay(self.list(Self::switch)?),
            1 if may_have_lead_in => Policy::Priorities(self.priorities()?),
            2 => Policy::Sample(self.sample()?),
            _ => return None,
        })
    }

    /// Reads a decision.
    pub fn decision(&mut self) -> Option<Decision> {
        self.site = SiteKey::ANY;
        Some(match self.wide()? {
            0 => {
                let steps = self.wide()?;
                Decision::Switch(self.switch()?, steps)
            }
            1 => Decision::Preemption(Preemption {
                events: self.wide()?,
                is_default: self.flag()?,
                at: self.position()?,
            }),
            2 => Decision::Delay(Delay {
                events: self.wide()?,
                is_sleep: self.flag()?,
                thread: self.path()?,
                length: self.duration()?,
            }),
            3 => Decision::Reached(self.number()?),
            4 => Decision::Divergence(Divergence {
                events: self.wide()?,
                is_outside: self.flag()?,
                thread: self.path()?,
            }),
            5 => Decision::HeldPastEnd,
            6 => Decision::FastForward,
            7 => Decision::RealTime,
            8 => Decision::LostTurn,
            9 => Decision::Offers(self.kind()?, self.number()?),
            _ => return None,
        })
    }

    fn flag(&mut self) -> Option<bool> {
        self.wide().filter(|&flag| flag <= 1).map(|flag| flag == 1)
    }

    fn duration(&mut self) -> Option<Duration> {
        Duration::from_millis(self.wide()?).checked_add(Duration::from_nanos(self.wide()?))
    }

    fn site(&mut self) -> Option<SiteKey> {
        self.site.0 ^= self.wide()?;
        Some(self.site)
    }

    fn position(&mut self) -> Option<Position> {
        Some(Position {
            thread: self.path()?,
            site: self.site()?,
            visit: self.wide()?,
            moment: match self.wide()? {
                0 => Moment::Before,
                1 => Moment::After,
                later => Moment::Later((later - 2).try_into().ok()?),
            },
        })
    }

    fn switch(&mut self) -> Option<Switch> {
        let (at, kind) = (self.position()?, self.kind()?);
        let pick = match kind.options() {
            Options::Actors => Pick::Actor(self.path()?),
            Options::Numbers => Pick::Number(self.number()?),
        };
        let action = Action { kind, pick };
        Some(Switch { at, action })
    }

    fn kind(&mut self) -> Option<Kind> {
        Kind::ALL.get(self.number::<usize>()?).copied()
    }

    fn priorities(&mut self) -> Option<Priorities> {
        Some(Priorities {
            shuffle: self.number()?,
            patience: self.patience()?,
            first: self.list(Self::path)?,
            holds: self.list(Self::position)?,
            order: self.list(Self::segment)?,
            lead_in: match self.flag()? {
                true => Some(Arc::new(self.policy(false)?)),
                false => None,
            },
        })
    }

    fn segment(&mut self) -> Option<Segment> {
        let (thread, site, rest) = (self.path()?, self.site()?, self.wide()?);
        Some(Segment {
            thread,
            site,
            visit: rest >> 1,
            times_out: rest & 1 == 1,
        })
    }

    fn sample(&mut self) -> Option<Sample> {
        Some(Sample {
            method: *[Method::Pos, Method::Pct].get(self.number::<usize>()?)?,
            seed: self.wide()?,
            on_conflict: self.number()?,
            overlaps: self.flag()?,
            wakes_spuriously: self.flag()?,
            new_site: self.weight()?,
            weights: {
                let mut weights = SiteMap::default();
                for _ in 0..self.wide()? {
                    let site = self.site().filter(|&site| site != SiteKey::ANY)?;
                    *weights.entry(site) = self.weight()?;
                }
                Arc::new(weights)
            },
            chances: self.chances()?,
        })
    }

    fn chances(&mut self) -> Option<PerKind<u16>> {
        let mut chances = PerKind::default();
        let count = if self.is_format_2 { 0 } else { self.wide()? };
        for _ in 0..count {
            let kind = self.kind()?;
            chances[kind] = self.number()?;
        }
        Some(chances)
    }

    fn weight(&mut self) -> Option<Weight> {
        Some(Weight {
            before: self.number()?,
            after: self.number()?,
            is_read: self.flag()?,
        })
    }
}
