//! Decides one pattern by tables, by a search, or by whichever of them stays within its limits.

use super::arrival::{Arrival, Past};
use super::error::Limit;
use super::limits::{Allowance, Limits};
use super::matcher::Matcher;
use super::search::{self, Record};
use super::step_chains::StepChains;
use super::table::Tables;
use super::verdict::Occurrence;
use crate::clock::Epoch;
use crate::pattern::Pattern;
use crate::trace::{Catalog, Event, EventId, ObjectId, SiteId, ThreadId};

/// One pattern's part in one pass.
pub(super) struct Tracker<'p> {
    pub(super) pattern: &'p Pattern,
    pub(super) limits: &'p Limits,
    matcher: Matcher<'p>,
    chains: StepChains,
    /// The set of steps that some event has fitted.
    occurred: u64,
    tables: Option<Tables<'p>>,
    record: Option<Record>,
    /// The most bytes in the record once there are no tables.
    record_size: usize,
    found: Option<Occurrence>,
    /// The limits that stopped the tables or the record, in order.
    failures: Vec<Limit>,
}

impl<'p> Tracker<'p> {
    /// A tracker that only notes which steps occur.
    pub(super) fn idle(pattern: &'p Pattern, limits: &'p Limits) -> Self {
        Self {
            pattern,
            limits,
            matcher: Matcher::new(pattern),
            chains: StepChains::default(),
            occurred: 0,
            tables: None,
            record: None,
            record_size: 0,
            found: None,
            failures: Vec::new(),
        }
    }

    pub(super) fn with_tables(
        pattern: &'p Pattern,
        allowance: Allowance,
        limits: &'p Limits,
    ) -> Self {
        Self {
            tables: Some(Tables::new(pattern, allowance)),
            ..Self::idle(pattern, limits)
        }
    }

    pub(super) fn recording(self, record_size: usize) -> Self {
        Self {
            record: Some(Record::new(self.matcher.fields().len())),
            record_size,
            ..self
        }
    }

    /// Starts tables and a record together, and keeps whichever stays cheap for longer. A table
    /// that explodes nearly always does so early, and then the search needs no second play.
    pub(super) fn adaptive(pattern: &'p Pattern, limits: &'p Limits, trackers: usize) -> Self {
        Self::with_tables(pattern, limits.first_table, limits)
            .recording(limits.second_record / trackers)
    }

    pub(super) fn occurred(&self) -> u64 {
        self.occurred
    }

    /// Whether every step of some sequence has occurred.
    pub(super) fn may_match(&self) -> bool {
        let mut sequences = self.pattern.sequences().iter();
        sequences.any(|sequence| sequence.steps & !self.occurred == 0)
    }

    /// Whether later events may still change the outcome.
    #[inline]
    pub(super) fn is_busy(&self) -> bool {
        self.tables.is_some() || self.record.is_some()
    }

    pub(super) fn watches(&mut self, catalog: &Catalog, site: SiteId) -> bool {
        self.matcher.watches(catalog, site)
    }

    pub(super) fn retire(&mut self, object: ObjectId) {
        self.matcher.retire(object);
    }

    pub(super) fn end_thread(&mut self, thread: ThreadId) {
        self.matcher.end_thread(thread);
        self.chains.end_thread(thread);
    }

    /// Takes an event, and says whether it may have become part of a partial match.
    pub(super) fn event(
        &mut self,
        catalog: &Catalog,
        event: &Event<'_>,
        id: EventId,
        epoch: Epoch,
        past: Past<'_>,
    ) -> bool {
        let busy = self.is_busy();
        let steps = self.matcher.fit(catalog, event, busy);
        self.occurred |= steps;
        if steps == 0 || !busy {
            return false;
        }
        let arrival = Arrival {
            id,
            epoch,
            chain: match past {
                Past::Clock(clock) => self.chains.push(event.thread, epoch, clock),
                Past::Everything | Past::AfterSets(_) => epoch.chain,
            },
            past,
            steps,
            fields: self.matcher.fields(),
            values: self.matcher.values(),
        };
        if let Some(tables) = &mut self.tables {
            match tables.offer(&arrival, self.limits.table_size) {
                Ok(None) => {}
                Ok(found) => (self.found, self.tables, self.record) = (found, None, None),
                Err(limit) => {
                    self.failures.push(limit);
                    self.tables = None;
                }
            }
        }
        if let Some(record) = &mut self.record {
            record.push(&arrival);
            match &mut self.tables {
                Some(tables) if record.size() > self.limits.first_record => {
                    tables.allow(self.limits.second_table);
                    self.record = None;
                }
                None if record.size() > self.record_size => {
                    self.failures.push(Limit::RecordSize(self.record_size));
                    self.record = None;
                }
                _ => {}
            }
        }
        true
    }

    /// Calls `visit` with the epoch of every event that a table may still ask about.
    pub(super) fn guards(&self, visit: &mut dyn FnMut(Epoch)) {
        if let Some(tables) = &self.tables {
            tables.guards(self.matcher.values(), visit);
        }
    }

    /// The outcome after a pass, or the last limit that was reached.
    pub(super) fn finish(self) -> Result<Option<Occurrence>, Limit> {
        self.conclude(&mut Vec::new())
    }

    /// Like [`Self::finish`], and adds every limit that was reached to `failures`.
    pub(super) fn conclude(
        mut self,
        failures: &mut Vec<Limit>,
    ) -> Result<Option<Occurrence>, Limit> {
        if let (None, Some(record)) = (&self.tables, &self.record) {
            match search::find(self.pattern, record, self.limits.search) {
                Ok(found) => return Ok(found),
                Err(limit) => self.failures.push(limit),
            }
        }
        failures.extend(&self.failures);
        match self.failures.last() {
            Some(&limit) if self.found.is_none() => Err(limit),
            _ => Ok(self.found),
        }
    }
}
