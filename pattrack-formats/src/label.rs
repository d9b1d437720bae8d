//! How events are named for people.

use pattrack_core::trace::{Catalog, Key, ObjectKind, Phase, Site, ThreadId};

use crate::escape::clip;

/// The site's name as a pattern would spell it: `close`, `play.enter`.
pub fn name(site: &Site) -> String {
    let suffix = match site.phase {
        Phase::Plain => "",
        Phase::Enter => ".enter",
        Phase::Exit => ".exit",
        Phase::Suspend => ".suspend",
        Phase::Resume => ".resume",
    };
    format!("{}{suffix}", site.name)
}

/// Whether `key` means something to a reader, rather than being bookkeeping for patterns.
pub fn is_shown(key: &Key) -> bool {
    !matches!(key, Key::Object(object) if object.kind == ObjectKind::Check)
}

/// A key, at a length that a report can hold.
pub(crate) fn key(key: &Key) -> String {
    match key {
        Key::Text(text) if text.is_empty() => r#""""#.to_owned(),
        Key::Text(text) => clip(text, 100).into_owned(),
        _ => key.to_string(),
    }
}

/// An event with its keys: `close(Id#1)`.
pub fn event(site: &Site, keys: &[Key]) -> String {
    let name = name(site);
    let name = clip(&name, 200);
    let keys: Vec<_> = keys.iter().filter(|one| is_shown(one)).map(key).collect();
    if keys.is_empty() {
        return name.into_owned();
    }
    format!("{name}({})", clip(&keys.join(", "), 300))
}

/// The file and line of a location such as `src/pool.rs:40` or `src/pool.rs:40:9`.
pub(crate) fn file_and_line(location: &str) -> Option<(&str, usize)> {
    let split = |text| {
        let (before, number) = str::rsplit_once(text, ':')?;
        Some((before, number.parse().ok()?))
    };
    let last = split(location)?;
    Some(split(last.0).unwrap_or(last))
}

/// A location. A bare number is shown as a pattern would name it: `@17`.
pub(crate) fn location(location: &str) -> String {
    let is_number = location.parse::<u64>().is_ok();
    format!(
        "{}{}",
        if is_number { "@" } else { "" },
        clip(location, 300)
    )
}

/// A location without its folders, but for one where the file's name alone says little.
pub(crate) fn short_location(location: &str) -> &str {
    let mut slashes = location
        .rmatch_indices(['/', '\\'])
        .map(|slash| slash.0 + 1);
    let file = slashes.next().unwrap_or(0);
    match location[file..].starts_with("mod.rs") {
        true => &location[slashes.next().unwrap_or(0)..],
        false => &location[file..],
    }
}

/// A thread's name, with a count if other threads have the same one.
pub fn thread(catalog: &Catalog, thread: ThreadId) -> String {
    let index = thread.0 as usize;
    let Some(name) = catalog.threads.get(index) else {
        return format!("thread {index}");
    };
    let namesakes = |names: &[String]| names.iter().filter(|other| *other == name).count();
    match (clip(name, 100), namesakes(&catalog.threads)) {
        (name, 1) => name.into_owned(),
        (name, _) => format!("{name} ({})", namesakes(&catalog.threads[..=index])),
    }
}
