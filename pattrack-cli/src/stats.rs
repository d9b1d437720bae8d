//! `pattrack stats`.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::ValueEnum;
use foldhash::HashMap;
use pattrack_core::trace::{Catalog, Event, Key, ThreadId, Trace};
use pattrack_formats::{label, printable, report};
use serde_json::{Map, Value, json};

use crate::error::Result;
use crate::input;
use crate::output::{self, count};

/// List a trace's threads, event names, objects and locations: what a pattern can name
#[derive(clap::Args)]
pub(crate) struct Args {
    #[arg(help = input::TRACE_HELP)]
    trace: PathBuf,

    /// List everything, not only the 20 most frequent of each kind
    #[arg(long)]
    all: bool,

    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Tables
    Text,
    /// One object that lists everything
    Json,
}

const MOST_ROWS: usize = 20;

/// The things of one kind, the most frequent first.
struct Table {
    title: &'static str,
    /// Its key in JSON.
    field: &'static str,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    events: u64,
    detail: Detail,
}

enum Detail {
    None,
    Example(String),
    Names(BTreeSet<String>),
    Shared(bool),
}

#[derive(Default)]
struct Tally {
    threads: Vec<u64>,
    /// Each site's count, and its first event's label.
    sites: Vec<(u64, String)>,
    objects: HashMap<Key, Uses>,
}

struct Uses {
    events: u64,
    first_thread: ThreadId,
    shared: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut trace = input::open(&args.trace)?;
    let mut tally = Tally::default();
    trace.play(&mut |catalog: &Catalog, event: Event<'_>| {
        tally.add(catalog, event);
        ControlFlow::Continue(())
    })?;
    let tables = tally.tables(trace.catalog());
    let events = trace.count_events()?;
    let (name, format) = (trace.name().to_owned(), trace.format().to_string());
    let patterns: Vec<_> = trace
        .header()
        .patterns
        .iter()
        .map(|one| one.text.clone())
        .collect();
    drop(trace);

    output::print(|out| match args.format {
        Format::Text => {
            writeln!(
                out,
                "{}: {format} trace of {}",
                printable(&name),
                count(events, "event")
            )?;
            for pattern in &patterns {
                writeln!(out, "saved pattern: {}", printable(pattern))?;
            }
            let most = if args.all { usize::MAX } else { MOST_ROWS };
            tables.iter().try_for_each(|table| table.print(most, out))
        }
        Format::Json => {
            let mut object: Map<_, _> = tables.iter().map(Table::json).collect();
            object.insert("format".to_owned(), format.to_lowercase().into());
            object.insert("events".to_owned(), events.into());
            object.insert("patterns".to_owned(), patterns.into());
            report::write_json(object, out)
        }
    })
}

impl Tally {
    fn add(&mut self, catalog: &Catalog, event: Event<'_>) {
        self.threads.resize(catalog.threads.len(), 0);
        self.sites.resize(catalog.sites.len(), (0, String::new()));
        self.threads[event.thread.0 as usize] += 1;
        let (events, example) = &mut self.sites[event.site.0 as usize];
        if *events == 0 {
            *example = label::event(catalog.site(event.site), event.keys);
        }
        *events += 1;
        for key in event.keys.iter().filter(|key| label::is_shown(key)) {
            let uses = self.objects.entry(key.clone()).or_insert(Uses {
                events: 0,
                first_thread: event.thread,
                shared: false,
            });
            uses.events += 1;
            uses.shared |= uses.first_thread != event.thread;
        }
    }

    fn tables(self, catalog: &Catalog) -> [Table; 4] {
        let row = |name, events, detail| Row {
            name,
            events,
            detail,
        };
        let mut names: BTreeMap<String, (u64, String)> = BTreeMap::new();
        let mut locations: BTreeMap<&str, (u64, BTreeSet<String>)> = BTreeMap::new();
        for (site, (events, example)) in catalog.sites.iter().zip(self.sites) {
            if events > 0 {
                names.entry(label::name(site)).or_insert((0, example)).0 += events;
                let location = locations.entry(&site.location).or_default();
                location.0 += events;
                location.1.insert(label::name(site));
            }
        }
        let counts = self.threads.into_iter().chain(std::iter::repeat(0));
        let threads = catalog.threads.iter().zip(counts);
        let threads = threads.map(|(name, events)| row(name.clone(), events, Detail::None));
        let names = names
            .into_iter()
            .map(|(name, (events, one))| row(name, events, Detail::Example(one)));
        let objects = self.objects.into_iter();
        let objects = objects
            .map(|(key, uses)| row(key.to_string(), uses.events, Detail::Shared(uses.shared)));
        let locations = locations.into_iter();
        let locations =
            locations.map(|(at, (events, names))| row(at.to_owned(), events, Detail::Names(names)));
        [
            Table::new("thread", "threads", threads.collect()),
            Table::new("event name", "names", names.collect()),
            Table::new("object", "objects", objects.collect()),
            Table::new("location", "locations", locations.collect()),
        ]
    }
}

impl Table {
    fn new(title: &'static str, field: &'static str, mut rows: Vec<Row>) -> Self {
        rows.sort_by(|a, b| b.events.cmp(&a.events).then_with(|| a.name.cmp(&b.name)));
        Self { title, field, rows }
    }

    fn print(&self, most: usize, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "\n{}", count(self.rows.len() as u64, self.title))?;
        let shown = &self.rows[..most.min(self.rows.len())];
        let digits = shown.first().map_or(0, |row| row.events.to_string().len());
        let widths = shown.iter().map(|row| printable(&row.name).chars().count());
        let width = widths.max().unwrap_or(0).min(60);
        for Row {
            name,
            events,
            detail,
        } in shown
        {
            let detail = match detail {
                Detail::Example(example) if example != name => format!("such as {example}"),
                Detail::Names(names) => Vec::from_iter(names.iter().map(String::as_str)).join(", "),
                Detail::Shared(true) => "shared between threads".to_owned(),
                _ => String::new(),
            };
            let line = format!(
                "  {events:>digits$}  {:width$}  {}",
                printable(name),
                printable(&detail)
            );
            writeln!(out, "{}", line.trim_end())?;
        }
        match self.rows.len() - shown.len() {
            0 => Ok(()),
            more => writeln!(out, "  and {more} more, which --all lists"),
        }
    }

    fn json(&self) -> (String, Value) {
        let rows = self.rows.iter().map(|row| {
            let mut object = json!({ "name": row.name, "events": row.events });
            match &row.detail {
                Detail::None => {}
                Detail::Example(example) => object["example"] = json!(example),
                Detail::Names(names) => object["names"] = json!(names),
                Detail::Shared(shared) => object["shared"] = json!(shared),
            }
            object
        });
        (self.field.to_owned(), rows.collect())
    }
}
