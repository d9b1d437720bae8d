//! The words of `--task-orders`.

use clap::ValueEnum;
use pattrack_scheduler::TaskOrders;
use serde_derive::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(super) enum TaskOrdersWord {
    /// All that the executor allows
    All,
    /// The test's body resumes only when the other tasks are idle, and no timeout expires early
    Usual,
    /// Only the executor's own
    Off,
}

impl From<TaskOrdersWord> for TaskOrders {
    fn from(word: TaskOrdersWord) -> Self {
        match word {
            TaskOrdersWord::All => Self::All,
            TaskOrdersWord::Usual => Self::Usual,
            TaskOrdersWord::Off => Self::Off,
        }
    }
}
