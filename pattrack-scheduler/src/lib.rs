//! The scheduler of pattrack. Use it through the `pattrack` crate or `cargo pattrack`: this crate's
//! own surface changes with every release.
//!
//! An *actor* is a thread or an async task, and in a steered run one at a time has the *turn*. A front
//! end tells the [`Scheduler`] what each is about to do, and asks it who goes next, or which option
//! to take at a choice of any other [`Kind`]. The scheduler starts no thread, takes no lock and reads
//! no clock, so its answers depend only on the [`Plan`] and on what it was told.
//!
//! ```
//! use pattrack_scheduler::{Next, Operation, Plan, Scheduler, SiteKey, ActorPath, Time};
//!
//! let mut scheduler = Scheduler::new(&Plan::default(), Time::Virtual);
//! let body = scheduler.add_thread(ActorPath::default());
//! assert_eq!(scheduler.choose(&|_| true).thread(), Some(body));
//!
//! let stops = scheduler.before(body, Operation::new(SiteKey(7), None));
//! assert!(!stops.before && !stops.after);
//! let child = scheduler.add_thread(ActorPath::default().child(0));
//!
//! scheduler.finish(body);
//! assert_eq!(scheduler.choose(&|_| true).thread(), Some(child));
//! scheduler.finish(child);
//! assert_eq!(scheduler.choose(&|_| true), Next::Stuck);
//! ```

mod clock;
mod conditions;
mod kind;
mod link;
mod operation;
mod plan;
mod policy;
mod position;
mod random;
mod schedule;
mod scheduler;
mod site;
mod state;
pub mod wire;

pub use clock::{Time, Timer};
pub use conditions::{Conditions, Places, TaskOrders};
pub use kind::{Kind, Odds, PerKind};
pub use link::Link;
pub use operation::{ObjectKey, Operation, Stops, Wait, Wakeup};
pub use plan::{Method, Patience, Plan, Policy, Priorities, Sample, Segment, Weight};
pub use position::{Action, ActorIndex, ActorPath, Moment, Pick, Position, Switch};
pub use random::Random;
pub use schedule::{Decision, Delay, Divergence, Preemption, Schedule};
pub use scheduler::{Next, Scheduler};
pub use site::{SiteKey, SiteMap};

/// Where this crate's source is, for the build script that compiles it into the hooks.
#[doc(hidden)]
pub const MANIFEST_DIR: &str = match option_env!("CARGO_MANIFEST_DIR") {
    Some(folder) => folder,
    None => "",
};
