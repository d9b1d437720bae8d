//! What a user of another tool has in place of prediction: a check of the order that the run had.

use std::cell::RefCell;

use pattrack_core::monitor::{Algorithm, check};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{
    Access, Catalog, Event, Key, Phase, ResourceId, Role, Sink, Site, SiteId, ThreadId, Trace,
    TraceError,
};

#[derive(Default)]
struct Log {
    catalog: Catalog,
    events: Vec<(ThreadId, SiteId, Vec<Key>)>,
}

thread_local! {
    /// Both tools run all of a test's threads on one OS thread.
    static LOG: RefCell<Log> = RefCell::default();
}

fn intern<T: PartialEq>(list: &mut Vec<T>, item: T) -> u32 {
    let index = list.iter().position(|known| *known == item);
    index.unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    }) as u32
}

pub fn record(thread: String, name: &str, keys: &[i128]) {
    let site = Site {
        name: name.to_owned(),
        phase: Phase::Plain,
        location: String::new(),
        role: Role::Mark,
    };
    LOG.with_borrow_mut(|log| {
        let thread = ThreadId(intern(&mut log.catalog.threads, thread));
        let site = SiteId(intern(&mut log.catalog.sites, site));
        log.events
            .push((thread, site, keys.iter().copied().map(Key::Int).collect()));
    });
}

impl Trace for Log {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        let _ = self
            .events
            .iter()
            .try_for_each(|&(thread, site, ref keys)| {
                // One resource for all, so that nothing is reordered.
                let accesses = &[Access::Write(ResourceId(0))];
                sink.event(
                    &self.catalog,
                    Event {
                        thread,
                        site,
                        keys,
                        accesses,
                    },
                )
            });
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}

/// Runs `body`, and panics if its events had the pattern.
pub fn watch(pattern: Option<&Pattern>, body: impl FnOnce()) {
    LOG.take();
    body();
    if let Some(pattern) = pattern {
        let patterns = std::slice::from_ref(pattern);
        let verdict = check(&mut LOG.take(), patterns, Algorithm::PatternTrack).unwrap();
        assert!(verdict.violations.is_empty(), "violation");
    }
}

/// Builds the gallery on `$tool`, and gives it a function `body` that makes one run.
macro_rules! gallery_on {
    ($tool:ident) => {
        #[allow(dead_code)]
        #[path = "../../tests/gallery/mod.rs"]
        mod gallery;

        mod sys {
            pub use $tool::{sync, thread};

            pub(super) use $crate::monitor::event;
        }

        fn body(index: usize, noise: gallery::Noise) -> impl Fn() + Send + Sync + 'static {
            let program = gallery::PROGRAMS[index];
            let pattern = match program.symptom {
                gallery::Symptom::Pattern(text) => Some(text.parse().unwrap()),
                _ => None,
            };
            let run = move || program.run(gallery::Twin::Buggy, noise);
            move || $crate::monitor::watch(pattern.as_ref(), run)
        }
    };
}
pub(crate) use gallery_on;

macro_rules! event {
    ($name:ident $(($key:expr))?) => {
        $crate::monitor::record(
            format!("{:?}", super::sys::thread::current().id()),
            stringify!($name),
            &[$($key as i128)?],
        )
    };
}
pub(crate) use event;
