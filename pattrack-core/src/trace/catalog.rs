//! The threads and sites that events refer to by index.

/// A thread's index in the [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(pub u32);

/// A site's index in the [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(pub u32);

/// What happens at one place in a program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    /// The name that steps match, without `.enter` or `.exit`: `close`, `Mutex::lock`, `acq`.
    pub name: String,
    /// Whether the site's events open or close a call.
    pub phase: Phase,
    /// `file:line` for a Rust test, and the third field of a text trace.
    pub location: String,
    /// How reports read the site's events.
    pub role: Role,
}

/// An event's part in a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Phase {
    /// No part.
    Plain,
    /// Opens a call on its thread.
    Enter,
    /// Closes the innermost open call of its name on its thread.
    Exit,
    /// Takes that call off its thread, as when a future has to wait. The first key stands for the
    /// call from then on. No step matches it.
    Suspend,
    /// Puts the call that the first key stands for on the event's thread. No step matches it.
    Resume,
}

impl Phase {
    /// Every phase, in the order of its discriminant.
    pub const ALL: &[Self] = &[
        Self::Plain,
        Self::Enter,
        Self::Exit,
        Self::Suspend,
        Self::Resume,
    ];
}

/// What an event means to a reader of a report. Verdicts depend on accesses alone.
///
/// The lock or thread in question is the event's first key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Something that the program chose to record, which orders nothing by itself.
    Mark,
    /// Takes a lock.
    Acquire(LockMode),
    /// Changes the mode of a lock that the thread holds.
    Convert(LockMode),
    /// Gives up the thread's latest hold on a lock.
    Release,
    /// Starts a thread.
    Fork,
    /// Waits for a thread's end.
    Join,
    /// Any other access or synchronisation.
    Sync,
}

/// How a lock is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LockMode {
    /// Together with other readers.
    Shared,
    /// Together with other readers, and with the sole right to upgrade.
    Upgradable,
    /// Alone.
    Exclusive,
}

/// The threads and sites of a trace. It only grows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Catalog {
    /// Each thread's name, which reports show and `"name":` matches. Names may repeat.
    pub threads: Vec<String>,
    /// Each site.
    pub sites: Vec<Site>,
}

impl Catalog {
    /// The name of `thread`.
    #[inline]
    pub fn thread(&self, thread: ThreadId) -> &str {
        &self.threads[thread.0 as usize]
    }

    /// The description of `site`.
    #[inline]
    pub fn site(&self, site: SiteId) -> &Site {
        &self.sites[site.0 as usize]
    }
}
