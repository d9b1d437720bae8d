//! Telling whether a test with one thread would have more with another flavor of tokio's runtime.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use object::{Object, ObjectSymbol};
use pattrack_core::trace::SiteId;
use pattrack_search::Recording;

use crate::program::Run;
use crate::suite::Test;

/// The modules of the single-threaded runtime, now and before tokio 1.21, as symbols spell them.
const MODULES: [&str; 2] = ["14current_thread", "15basic_scheduler"];

pub(super) fn is_on_current_thread(test: &Test, recording: &Recording<Run>) -> bool {
    let find = || current_thread_code(&test.binary.path).unwrap_or_default();
    let code = test.current_thread_code.get_or_init(find);
    let sites = (0..recording.summary.sites.len() as u32).map(SiteId);
    let mut frames = sites.flat_map(|site| recording.trace.stack(site));
    frames.any(|frame| {
        let next = code.partition_point(|function| function.end < *frame);
        code.get(next)
            .is_some_and(|function| function.start < *frame)
    })
}

/// The addresses of that runtime's functions, in order. Only the symbol table is read, since a
/// suite may have thousands of such tests, and this is only for a hint.
fn current_thread_code(binary: &Path) -> Option<Vec<Range<u64>>> {
    let cache = object::ReadCache::new(File::open(binary).ok()?);
    let file = object::File::parse(&cache).ok()?;
    let is_wanted =
        |name: &str| name.contains("5tokio") && MODULES.iter().any(|it| name.contains(it));
    let symbols = file
        .symbols()
        .filter(|symbol| symbol.name().is_ok_and(is_wanted));
    let mut code: Vec<_> = symbols
        .map(|it| it.address()..it.address() + it.size())
        .collect();
    code.sort_by_key(|function| function.end);
    Some(code)
}
