//! Reading the stack of an async task.

use super::calls::Stack;
use super::frame::Frame;
use super::origin::Origin;

impl Stack {
    /// The user's frames inside the innermost task or `block_on`, from the outside in, each line once.
    pub(crate) fn async_frames(&self) -> Vec<&Frame> {
        let blocks = |frame: &Frame| {
            frame.origin == Origin::Dependency && frame.type_and_method().1.starts_with("block_on")
        };
        let last = self.0.iter().rposition(|it| it.origin == Origin::Workspace);
        let outer = &self.0[..last.unwrap_or(0)];
        let start = outer
            .iter()
            .rposition(|it| blocks(it))
            .map_or(0, |it| it + 1);
        let own = self.0[start..]
            .iter()
            .filter(|it| it.origin == Origin::Workspace);
        let mut frames: Vec<&Frame> = own.map(|frame| &**frame).collect();
        frames.dedup_by_key(|frame| &frame.location);
        frames
    }

    /// The user's lines that have led to the innermost one, from the inside out.
    pub(crate) fn async_callers(&self) -> Vec<&Frame> {
        self.async_frames().into_iter().rev().skip(1).collect()
    }

    /// Where a task was spawned, if this is the stack of that: the user's line or else, in a
    /// dependency, the one that has called the executor.
    pub fn spawned_at(&self) -> Option<&str> {
        let mut known = self.0.iter().rev().filter(|it| it.origin != Origin::Std);
        let own = known.clone().find(|it| it.origin == Origin::Workspace);
        let executor = known.clone().next()?;
        let caller = known.find(|it| it.dependency() != executor.dependency());
        Some(&own.or(caller).unwrap_or(executor).location)
    }
}
