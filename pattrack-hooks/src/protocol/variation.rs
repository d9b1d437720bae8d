//! What differs from one run to the next, so that a name which a test makes unique is so.
//!
//! A variation of 0 changes nothing. Tokens from before there were variations have it.

use std::time::Duration;

use pattrack_scheduler::Random;

use super::shared::Settings;

/// A run begins within so many seconds of its epoch, which keeps it far from the day's end.
const SECONDS: u64 = 6 * 60 * 60;
/// And within so many nanoseconds of a whole second, or a short test would often straddle one.
const NANOS: u64 = 10_000_000;

impl Settings {
    /// The seed of the random bytes of a run with this `variation`.
    pub fn seed_for(&self, variation: u64) -> u64 {
        match variation {
            0 => self.seed,
            _ => Random::new(self.seed ^ Random::new(variation).number()).number(),
        }
    }

    /// The time since 1970 at which that run begins. Neighbouring variations differ in every unit.
    pub fn date_for(&self, variation: u64) -> Duration {
        let offset = |step: u64, range| match variation {
            0 => 0,
            _ => (self.seed % range + variation % range * step) % range,
        };
        Duration::new(
            self.epoch + offset(1, SECONDS),
            offset(1_001_001, NANOS) as u32,
        )
    }
}
