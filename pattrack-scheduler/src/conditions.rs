//! What a run is like, apart from its choices.

/// All that a replay needs besides the schedule. The scheduler only carries it for the front end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conditions {
    /// Which places to switch the run has.
    pub places: Places,
    /// Whether plain memory is watched, and atomics are as weak as their orderings allow.
    pub memory: bool,
    /// Whether a test's runtime of one thread is replaced by one with workers.
    pub multi_thread: bool,
    /// Which orders of async tasks are tried.
    pub task_orders: TaskOrders,
    /// Varies the run's clock and its random bytes.
    pub variation: u64,
    /// Whether libtest captures the test's output, and panics print the backtraces that are asked for.
    pub prints_as_in_cargo: bool,
    /// Whether threads take only brief turns, by default and in place of the search's strategies. A test
    /// whose threads write as they wait may end in no other way.
    pub brief_turns: bool,
}

/// Which operations are places to switch. A switch counts them, so a token needs those of its run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Places {
    /// All that there are.
    #[default]
    All,
    /// Those of the runs that gave tokens of formats 1 and 2.
    Format2,
}

/// Which orders of async tasks are tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TaskOrders {
    /// All that the executor allows.
    #[default]
    All,
    /// Those in which the test's body resumes only when the other tasks are idle, and no timeout
    /// expires early.
    Usual,
    /// Only the executor's own.
    Off,
}

impl Conditions {
    /// The conditions of every plan in a token of format 1 or 2.
    pub fn of_format_2() -> Self {
        Self {
            places: Places::Format2,
            ..Self::default()
        }
    }

    /// Each condition as a number, which is 0 by default. Tokens have its place in this list, so
    /// add new ones at the end.
    pub(crate) fn to_numbers(self) -> [u64; 7] {
        [
            self.places as u64,
            self.memory.into(),
            self.multi_thread.into(),
            self.task_orders as u64,
            self.variation,
            self.prints_as_in_cargo.into(),
            self.brief_turns.into(),
        ]
    }

    /// Sets the condition at this place in the list, if there is one and it can have that value.
    pub(crate) fn set(&mut self, place: u64, value: u64) -> Option<()> {
        fn one_of<T: Copy>(values: &[T], index: u64) -> Option<T> {
            values.get(usize::try_from(index).ok()?).copied()
        }
        let orders = [TaskOrders::All, TaskOrders::Usual, TaskOrders::Off];
        match place {
            0 => self.places = one_of(&[Places::All, Places::Format2], value)?,
            1 => self.memory = one_of(&[false, true], value)?,
            2 => self.multi_thread = one_of(&[false, true], value)?,
            3 => self.task_orders = one_of(&orders, value)?,
            4 => self.variation = value,
            5 => self.prints_as_in_cargo = one_of(&[false, true], value)?,
            6 => self.brief_turns = one_of(&[false, true], value)?,
            _ => return None,
        }
        Some(())
    }
}
