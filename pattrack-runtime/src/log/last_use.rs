//! When each atomic is used for the last time.
//!
//! An atomic has no destructor to say that it is gone. So a trace with many of them is read ahead,
//! and the monitors can still forget each one.

use foldhash::HashMap;
use pattrack_core::sort;
use pattrack_core::trace::ObjectKind;

use super::reader::{LoggedKey, Reader};
use super::thread_log::Log;
use crate::event::{Effect, kind_of};

/// The stamp of each atomic's last event, with its serial, in the order of the stamps.
pub(super) fn of_atomics(logs: &[Log]) -> Vec<(u64, u64)> {
    let mut last: HashMap<u64, u64> = HashMap::default();
    let mut note = |serial: u64, stamp: u64| {
        if kind_of(serial) == ObjectKind::Atomic {
            let known = last.entry(serial).or_default();
            *known = stamp.max(*known);
        }
    };
    for log in logs {
        let mut reader = Reader::new(log);
        let mut objects = vec![0; log.sites.len()];
        while reader.advance() {
            let Some(site) = reader.site.checked_sub(1) else {
                continue;
            };
            let op = log.sites[site].op;
            if op.effect == Effect::Mark {
                for _ in 0..op.logged_keys() {
                    if let LoggedKey::Object { serial, .. } = reader.key() {
                        note(serial, reader.stamp);
                    }
                }
                continue;
            }
            if reader.object != 0 {
                objects[site] = reader.object;
            }
            note(objects[site], reader.stamp);
        }
    }
    let mut uses: Vec<_> = last
        .into_iter()
        .map(|(serial, stamp)| (stamp, serial))
        .collect();
    sort::by_key(&mut uses, Clone::clone);
    uses
}
