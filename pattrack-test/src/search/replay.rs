//! Runs the one schedule that a replay token stands for.

use std::time::Duration;

use super::Search;
use crate::runner::Judged;
use crate::save;
use crate::token::{Contents, Token};

/// A replay has no free run to measure itself by. It may take this many grace periods,
const TIME_IN_GRACES: u32 = 120;
/// and in any case this long.
const LEAST_TIME: Duration = Duration::from_secs(60);

impl Search<'_> {
    pub(super) fn replay(&mut self, token: Token) -> Result<(), String> {
        let contents = match token.contents {
            Contents::File(number) => {
                Token::decode(save::load_long_token(number)?.trim())?.contents
            }
            contents => contents,
        };
        #[cfg(feature = "loom")]
        if let Contents::Route(numbers) = &contents {
            return crate::exhaustive::replay(self, numbers);
        }
        let Contents::Plan(plan) = contents else {
            return Err("the replay token has no schedule that this build can follow".to_owned());
        };
        self.outcome.runs = 1;
        let settings = &mut self.runner.settings;
        settings.time_limit = Some(
            settings
                .grace
                .saturating_mul(TIME_IN_GRACES)
                .max(LEAST_TIME),
        );
        let mut run = self.runner.run(Some(plan))?;
        let course = &run.recording.course;
        let fits = course.detour.is_none() && !course.reached.contains(&false);
        self.conclude_replay(&mut run, fits)
    }

    /// `fits` says whether the run went where its token leads.
    pub(crate) fn conclude_replay(&mut self, run: &mut Judged, fits: bool) -> Result<(), String> {
        if self.fails(run)? {
            return Ok(());
        }
        if !fits {
            return Err(
                "the replay token no longer fits the code: the run did not go where the \
                 token leads. Run the test without it."
                    .to_owned(),
            );
        }
        self.warn("the replayed schedule passed, and no other was tried.");
        Ok(())
    }
}
