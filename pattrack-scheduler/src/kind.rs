//! The kinds of choice that a run is made of.
//!
//! A choice is among a few options, of which the first is the default. A run is the default
//! schedule but for a list of [`Switch`](crate::Switch)es, each of which takes another option at one
//! choice. The policies, the search, shrinking and tokens go by the table below, and by nothing else
//! of a kind.

use std::ops::{Index, IndexMut};

/// What a kind's options are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Options {
    /// A switch names one by its path, which keeps its meaning when other switches are dropped.
    Actors,
    /// A switch names one by its place among them.
    Numbers,
}

/// How a sampled run chooses among a kind's options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Odds {
    /// It is part of passing the turn, which the run's [`Method`](crate::Method) decides.
    Method,
    /// Every option is as likely as the default.
    Even,
    /// The default is what nearly always happens, and a bug needs few departures from it.
    Rare,
    /// The same, and an actor that departs from it makes way for the others.
    MakesWay,
    /// The same, but it is on offer in most runs and few bugs need it, so half of them keep to the default.
    Seldom,
    /// It is on offer only where a departure shows something that no order of the actors could. A run
    /// that gets there is rare, so each run is ready to depart.
    Eager,
    /// The actors have random ranks, and the best goes first.
    Ranked,
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident: $options:ident, $odds:ident;)*) => {
        /// What a choice is about. Tokens have its place in this list, so add new ones at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            $($(#[$doc])* $kind,)*
        }

        impl Kind {
            /// Every kind, in order.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub(crate) fn options(self) -> Options {
                match self {
                    $(Self::$kind => Options::$options,)*
                }
            }

            /// How a sampled run makes such a choice.
            pub fn odds(self) -> Odds {
                match self {
                    $(Self::$kind => Odds::$odds,)*
                }
            }
        }
    };
}

kinds! {
    /// Which actor gets the turn.
    Turn: Actors, Method;
    /// Whose sleep or timeout ends, although another actor could run.
    Timer: Actors, Method;
    /// Who wakes up for no reason.
    SpuriousWakeup: Actors, Method;
    /// Which waiter a notification goes to. The first has waited longest.
    Waiter: Numbers, Even;
    /// Which of an executor's ready tasks is polled next.
    Task: Actors, Ranked;
    /// Whether a task yields at an await that could have gone on.
    Yield: Numbers, MakesWay;
    /// Whether the future that an executor blocks on resumes before its tasks are idle.
    EarlyResume: Actors, Rare;
    /// Which task's timeout expires, although another task could be polled.
    Timeout: Actors, Rare;
    /// The branch at which a `select!` starts.
    Branch: Numbers, Even;
    /// Which older store a load returns. The later options are the older ones.
    StaleLoad: Numbers, Eager;
    /// How many stores that are still in other threads' buffers a store or an update comes before.
    BufferedStore: Numbers, Eager;
    /// Whether a `compare_exchange_weak` fails for no reason.
    SpuriousFailure: Numbers, Seldom;
    /// Whether freed blocks may be allocated again at once. By default they are held back.
    ReuseMemory: Numbers, Seldom;
}

impl Kind {
    /// Whether runs had such choices when tokens were of format 2.
    pub fn is_in_format_2(self) -> bool {
        self as usize <= Self::Waiter as usize
    }

    /// Whether it only says who goes next, which a reader expects of any schedule.
    pub fn is_order(self) -> bool {
        matches!(self, Self::Turn | Self::Task)
    }
}

/// A value for each [`Kind`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PerKind<T>([T; Kind::ALL.len()]);

impl<T: Copy + Default + PartialEq> PerKind<T> {
    /// The kinds whose value is not the default, with that value.
    pub fn iter(&self) -> impl Iterator<Item = (Kind, T)> {
        let all = Kind::ALL.iter().map(|&kind| (kind, self[kind]));
        all.filter(|(_, value)| *value != T::default())
    }
}

impl<T> Index<Kind> for PerKind<T> {
    type Output = T;

    fn index(&self, kind: Kind) -> &T {
        &self.0[kind as usize]
    }
}

impl<T> IndexMut<Kind> for PerKind<T> {
    fn index_mut(&mut self, kind: Kind) -> &mut T {
        &mut self.0[kind as usize]
    }
}
