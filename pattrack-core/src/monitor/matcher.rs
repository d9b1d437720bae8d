//! Tells which steps of a pattern an event fits, and what their variables would stand for.

use foldhash::HashMap;

use super::calls::{Calls, NameId, Place};
use super::dense::grown;
use super::values::{self, ABSENT, Value, Values};
use crate::pattern::{Field, Pattern, Step, members};
use crate::trace::{Catalog, Event, Key, ObjectId, Phase, SiteId, ThreadId};

/// What a site's events mean to a pattern.
#[derive(Clone, Copy)]
struct SiteFit {
    /// The set of steps that the site fits.
    steps: u64,
    call: CallPart,
}

#[derive(Clone, Copy)]
enum CallPart {
    /// A plain event, or a call that the pattern cannot notice.
    None,
    Enter(NameId),
    Exit(NameId),
    Suspend(NameId),
    Resume(NameId),
}

/// Must see every event of the sites that it [`watches`](Self::watches), in recorded order.
pub(super) struct Matcher<'p> {
    steps: &'p [Step],
    /// For each step, the set of fields that some sequence compares.
    compared: &'p [u64],
    /// Whether any step has a thread variable that matters.
    has_threads: bool,
    /// Whether any step has `as` or `in`, or is a paired exit.
    has_calls: bool,
    /// Whether calls matter even if no step has their name.
    all_calls: bool,
    sites: Vec<Option<SiteFit>>,
    names: HashMap<String, NameId>,
    calls: Calls,
    /// The call that the latest event closed. It ends once that event has been dealt with.
    closed: Value,
    values: Values,
    fields: Vec<Value>,
}

impl<'p> Matcher<'p> {
    pub(super) fn new(pattern: &'p Pattern) -> Self {
        let (steps, compared) = (pattern.steps(), pattern.compared_fields());
        let any = compared.iter().fold(0, |any, fields| any | fields);
        let by_call = |step: &Step| step.needs_call() || step.needs_caller();
        let by_any_call =
            |step: &Step| step.needs_caller() || (step.needs_call() && step.name().is_none());
        Self {
            steps,
            compared,
            has_threads: any & (1 << Field::THREAD.0) != 0,
            has_calls: any & (1 << Field::CALL.0) != 0 || steps.iter().any(by_call),
            all_calls: steps.iter().any(by_any_call),
            sites: Vec::new(),
            names: HashMap::default(),
            calls: Calls::default(),
            closed: ABSENT,
            values: Values::new(),
            fields: vec![ABSENT; (u64::BITS - any.leading_zeros()) as usize],
        }
    }

    pub(super) fn watches(&mut self, catalog: &Catalog, site: SiteId) -> bool {
        let fit = self.site(catalog, site);
        fit.steps != 0 || !matches!(fit.call, CallPart::None)
    }

    /// The set of steps that `event` fits. Its fields are filled in for those that are `wanted`.
    pub(super) fn fit(&mut self, catalog: &Catalog, event: &Event<'_>, wanted: bool) -> u64 {
        if self.closed != ABSENT {
            self.values.end(std::mem::replace(&mut self.closed, ABSENT));
        }
        let site = self.site(catalog, event.site);
        let place = match site.call {
            CallPart::None if site.steps == 0 => return 0,
            CallPart::None => self.calls.plain(event.thread),
            CallPart::Enter(name) => self.calls.enter(event.thread, name, &mut self.values),
            CallPart::Exit(name) => {
                let place = self.calls.exit(event.thread, name, &mut self.values);
                self.closed = place.call;
                place
            }
            CallPart::Suspend(name) => {
                (self.calls).suspend(event.thread, name, event.keys.first(), &mut self.values);
                return 0;
            }
            CallPart::Resume(name) => {
                (self.calls).resume(event.thread, name, event.keys.first(), &mut self.values);
                return 0;
            }
        };

        let (mut fitted, mut compared) = (0, 0);
        for index in members(site.steps) {
            let step = &self.steps[index];
            let fits = step.accepts(event.keys)
                && (step.thread_name()).is_none_or(|name| name == catalog.thread(event.thread))
                && (place.call != ABSENT || !step.needs_call())
                && (place.caller != ABSENT || !step.needs_caller());
            if fits {
                fitted |= 1 << index;
                compared |= self.compared[index];
            }
        }
        if wanted {
            self.fill(compared, event, &place);
        }
        fitted
    }

    fn fill(&mut self, compared: u64, event: &Event<'_>, place: &Place) {
        let fields = self.fields.as_mut_slice();
        for field in members(compared) {
            fields[field] = match Field(field) {
                Field::THREAD => values::of_thread(event.thread),
                Field::CALL => place.call,
                Field::CALLER => place.caller,
                _ => self.values.of_key(&event.keys[field - Field::key(0).0]),
            };
        }
    }

    /// The latest event's values, by [`Field`]. Only those that its steps compare are meaningful.
    pub(super) fn fields(&self) -> &[Value] {
        self.fields.as_slice()
    }

    pub(super) fn values(&self) -> &Values {
        &self.values
    }

    pub(super) fn retire(&mut self, object: ObjectId) {
        self.values.end_key(&Key::Object(object));
    }

    /// Learns that no later event is on `thread`.
    pub(super) fn end_thread(&mut self, thread: ThreadId) {
        if self.has_threads {
            self.values.end_thread(thread);
        }
        self.calls.end_thread(thread, &mut self.values);
    }

    #[inline]
    fn site(&mut self, catalog: &Catalog, id: SiteId) -> SiteFit {
        match *grown(&mut self.sites, id.0 as usize) {
            Some(fit) => fit,
            None => self.meet(catalog, id),
        }
    }

    #[cold]
    fn meet(&mut self, catalog: &Catalog, id: SiteId) -> SiteFit {
        let site = catalog.site(id);
        let mut steps = 0;
        for (index, step) in self.steps.iter().enumerate() {
            steps |= u64::from(step.fits(site)) << index;
        }
        let named = |step: &Step| step.name() == Some(&site.name);
        let noticed = self.has_calls
            && site.phase != Phase::Plain
            && (self.all_calls || self.steps.iter().any(named));
        let call = if noticed {
            let next = NameId(self.names.len());
            let name = *self.names.entry(site.name.clone()).or_insert(next);
            match site.phase {
                Phase::Exit => CallPart::Exit(name),
                Phase::Suspend => CallPart::Suspend(name),
                Phase::Resume => CallPart::Resume(name),
                Phase::Enter | Phase::Plain => CallPart::Enter(name),
            }
        } else {
            CallPart::None
        };
        *self.sites[id.0 as usize].insert(SiteFit { steps, call })
    }
}
