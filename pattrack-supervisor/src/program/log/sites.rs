//! Gives each event its site. One stack has a site for each thing that its operation did.

use std::ops::Range;

use foldhash::HashMap;
use pattrack_core::trace::{Phase, Role, Site};
use pattrack_hooks::protocol::Op;
use pattrack_scheduler::SiteKey;
use pattrack_search::{SiteInfo, SiteKind};

use super::annotations::Annotations;
use super::counts;
use super::locks::Lock;
use crate::program::run::Stored;

/// A stack of the log, with its place among the frames of all.
pub(super) struct Stack {
    pub(super) key: SiteKey,
    pub(super) frames: Range<usize>,
}

/// Lists that are indexed by a site's id.
#[derive(Default)]
pub(super) struct Sites {
    pub(super) catalog: Vec<Site>,
    pub(super) infos: Vec<SiteInfo>,
    pub(super) frames: Vec<Range<usize>>,
    /// Its operation, and the previous site with the same stack.
    siblings: Vec<(Op, Option<u32>)>,
    /// The sites of annotated events, by their stacks and their kinds.
    annotated: HashMap<(usize, u32), u32>,
}

fn kind_of(event: &Stored, lock: Option<Lock>, is_count: bool) -> SiteKind {
    match (event.op, lock) {
        (Op::Spawn | Op::TaskSpawn, _) => SiteKind::Spawn,
        (Op::Start | Op::TaskStart, _) => SiteKind::Start,
        (Op::Exit | Op::TaskExit, _) => SiteKind::Exit,
        (Op::Join | Op::TaskJoin, _) => SiteKind::Join,
        (Op::Lock | Op::LockShared, _) => SiteKind::Acquire,
        (Op::Unlock, _) => SiteKind::Release,
        (Op::FailedLock, _) => SiteKind::Probe,
        (Op::FutexTimeout | Op::IoTimeout | Op::FailedJoin, _) => SiteKind::Timeout,
        (Op::FetchAdd | Op::FetchSub, _) if is_count => SiteKind::Count,
        (_, Some(lock)) => lock.step(event),
        (_, None) => SiteKind::Access,
    }
}

fn is_read(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Load | FailedCompareExchange
            | FutexWait
            | FutexTimeout
            | Start
            | Join
            | TaskStart
            | TaskJoin
            | TaskWake
            | IoPoll
            | IoTimeout
            | FileRead
            | EnvRead
            | FailedJoin
            | FailedLock
    )
}

impl Sites {
    /// Replaces the stack of each event by its site, and says whether it writes.
    pub(super) fn assign(
        events: &mut [Stored],
        stacks: &[Stack],
        locks: &[Option<Lock>],
        annotations: &Annotations,
    ) -> Self {
        let (mut sites, mut latest) = (Self::default(), vec![None; stacks.len()]);
        let counts = counts::find(events, locks.len());
        let mut values = vec![None; locks.len()];
        for event in events {
            if let Some((number, kind)) = annotations.kind(event) {
                let (stack, next) = (event.site as usize, sites.infos.len() as u32);
                event.site = *sites.annotated.entry((stack, number)).or_insert(next);
                event.writes = kind.writes;
                if event.site == next {
                    sites.add(&stacks[stack], event.op, kind.step, None);
                    sites.catalog[next as usize] = kind.site.clone();
                }
                continue;
            }
            let (stack, kind) = (
                event.site as usize,
                kind_of(
                    event,
                    locks[event.object as usize],
                    counts[event.object as usize],
                ),
            );
            // A load that finds a value which no event wrote stands in for the write in std.
            let known = &mut values[event.object as usize];
            let is_news = event.operand.atomic().is_some_and(|it| {
                let is_failed = event.op == Op::FailedCompareExchange;
                let before = known.replace(if is_failed { it.old } else { it.new });
                event.op == Op::Load && before.is_some_and(|before| before != it.old)
            });
            event.writes = !is_read(event.op) || kind == SiteKind::Acquire || is_news;
            event.site = sites
                .find(latest[stack], event.op, kind)
                .unwrap_or_else(|| {
                    sites.add(&stacks[stack], event.op, kind, latest[stack]);
                    *latest[stack].insert(sites.infos.len() as u32 - 1)
                });
            sites.infos[event.site as usize].is_executors |= event.is_executors();
        }
        sites
    }

    fn find(&self, mut next: Option<u32>, op: Op, kind: SiteKind) -> Option<u32> {
        loop {
            let site = next? as usize;
            if self.siblings[site].0 == op && self.infos[site].kind == kind {
                return next;
            }
            next = self.siblings[site].1;
        }
    }

    fn add(&mut self, stack: &Stack, op: Op, kind: SiteKind, previous: Option<u32>) {
        self.catalog.push(Site {
            name: op.name().into(),
            phase: Phase::Plain,
            location: String::new(),
            role: match op {
                Op::Spawn | Op::TaskSpawn => Role::Fork,
                Op::Join | Op::TaskJoin => Role::Join,
                _ => Role::Sync,
            },
        });
        let key = op.site(stack.key);
        self.infos.push(SiteInfo {
            key,
            kind,
            is_executors: false,
        });
        self.frames.push(stack.frames.clone());
        self.siblings.push((op, previous));
    }
}
