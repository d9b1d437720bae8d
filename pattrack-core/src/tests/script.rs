//! A trace in memory.

use crate::trace::{
    Access, Catalog, Event, Key, ObjectId, ObjectKind, Phase, ResourceId, Role, Sink, Site, SiteId,
    ThreadId, Trace, TraceError,
};

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub(super) thread: usize,
    pub(super) site: Site,
    pub(super) keys: Vec<Key>,
    pub(super) accesses: Vec<Access>,
    /// The numbers of the objects, and of their resources, that are retired after this event.
    pub(super) retires: Vec<u32>,
}

impl Line {
    /// An event without keys or accesses. `name` may end in `.enter` or `.exit`.
    pub(super) fn new(thread: usize, name: &str, location: &str) -> Self {
        let (name, phase) = match name.split_once('.') {
            Some((name, "enter")) => (name, Phase::Enter),
            Some((name, _)) => (name, Phase::Exit),
            None => (name, Phase::Plain),
        };
        Self {
            thread,
            site: Site {
                name: name.to_owned(),
                phase,
                location: location.to_owned(),
                role: Role::Mark,
            },
            keys: Vec::new(),
            accesses: Vec::new(),
            retires: Vec::new(),
        }
    }

    /// Reads `1:name(key,…)`, where `1` is the thread. A key of digits is an object. `r`, `w` and
    /// `fork` access the resource or thread with their key's number.
    fn parse(word: &str) -> Self {
        let (thread, event) = word.split_once(':').unwrap();
        let mut parts = event.split(['(', ',', ')']).filter(|part| !part.is_empty());
        let mut line = Self::new(
            thread.parse().unwrap(),
            parts.next().unwrap(),
            "src/lib.rs:1",
        );
        for key in parts {
            let Ok(number) = key.parse() else {
                line.keys.push(Key::Text(key.into()));
                continue;
            };
            line.keys.push(Key::Object(object(number)));
            match line.site.name.as_str() {
                "r" => line.accesses.push(Access::Read(ResourceId(number))),
                "w" => line.accesses.push(Access::Write(ResourceId(number))),
                "fork" => line.accesses.push(Access::Thread(ThreadId(number))),
                "drop" => line.retires.push(number),
                _ => {}
            }
        }
        line
    }
}

pub(super) fn object(number: u32) -> ObjectId {
    ObjectId {
        kind: ObjectKind::Id,
        number: number.into(),
    }
}

pub(super) struct Script {
    pub(super) lines: Vec<Line>,
    sites: Vec<SiteId>,
    catalog: Catalog,
    pub(super) plays: usize,
    /// Whether a play that gets to the end fails there.
    pub(super) is_cut_off: bool,
}

impl Script {
    /// The threads are named `T0`, `T1` and so on.
    pub(super) fn new(lines: Vec<Line>) -> Self {
        let accessed = lines.iter().flat_map(|line| &line.accesses);
        let accessed = accessed.filter_map(|access| match access {
            Access::Thread(thread) => Some(thread.0 as usize),
            _ => None,
        });
        let last = lines.iter().map(|line| line.thread).chain(accessed).max();
        let mut catalog = Catalog {
            threads: (0..=last.unwrap_or(0))
                .map(|thread| format!("T{thread}"))
                .collect(),
            sites: Vec::new(),
        };
        let site_of = |line: &Line| {
            let known = catalog.sites.iter().position(|site| *site == line.site);
            SiteId(known.unwrap_or_else(|| {
                catalog.sites.push(line.site.clone());
                catalog.sites.len() - 1
            }) as u32)
        };
        Self {
            sites: lines.iter().map(site_of).collect(),
            lines,
            catalog,
            plays: 0,
            is_cut_off: false,
        }
    }

    /// Reads events that are separated by spaces.
    pub(super) fn parse(text: &str) -> Self {
        Self::new(text.split_whitespace().map(Line::parse).collect())
    }
}

impl Trace for Script {
    fn play(&mut self, sink: &mut dyn Sink) -> Result<(), TraceError> {
        self.plays += 1;
        for (line, &site) in self.lines.iter().zip(&self.sites) {
            let event = Event {
                thread: ThreadId(line.thread as u32),
                site,
                keys: &line.keys,
                accesses: &line.accesses,
            };
            if sink.event(&self.catalog, event).is_break() {
                return Ok(());
            }
            for &number in &line.retires {
                sink.retire(object(number), &[ResourceId(number)]);
            }
        }
        if self.is_cut_off {
            return Err(TraceError::new("the trace is cut off"));
        }
        Ok(())
    }

    fn catalog(&self) -> &Catalog {
        &self.catalog
    }
}
