//! Where the branches of a future's `select!`s and timeouts wait, so that a report can say what was
//! dropped half done.

use crate::library::model::threads::Stack;

#[derive(Default)]
pub(crate) struct Races {
    /// Each pending branch that owns its future: its `select!`, its number, and where it waits.
    branches: Vec<(u64, u32, Stack)>,
    /// The actor's count of operations when a branch last began or ended.
    mark: u64,
    /// The timeout whose timer is about to be polled, with where its future waits if it owns that.
    pub(crate) timeout: Option<Option<Stack>>,
    /// The same, for the timer that was polled last.
    pub(crate) polled_timeout: Option<Option<Stack>>,
}

impl Races {
    /// Whether the actor has made an operation since the last call, now that it has made so many.
    pub(crate) fn has_moved(&mut self, operations: u64) -> bool {
        std::mem::replace(&mut self.mark, operations) != operations
    }

    /// Notes where a branch waits or, with no `stack`, that it has finished.
    pub(crate) fn set(&mut self, race: u64, branch: u32, stack: Option<Stack>) {
        self.branches.retain(|it| (it.0, it.1) != (race, branch));
        self.branches
            .extend(stack.map(|stack| (race, branch, stack)));
    }

    /// Forgets a `select!`, and gives where its branches waited.
    pub(crate) fn end(&mut self, race: u64) -> Vec<Stack> {
        let own = self.branches.iter().filter(|it| it.0 == race);
        let stacks = own.map(|it| it.2).collect();
        self.branches.retain(|it| it.0 != race);
        stacks
    }
}
