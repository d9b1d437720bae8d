//! Finding the user's call in a stack, and the lines below it that matter.

use std::sync::Arc;

use super::frame::Frame;
use super::name::Name;
use super::origin::Origin;

/// A call stack, from the outermost frame in. It is empty where none was recorded.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stack(pub Arc<[Arc<Frame>]>);

impl Stack {
    /// What the user called, as they wrote it, and the frame that called it.
    ///
    /// On a thread that is running none of the user's code, such as an idle worker, it is the
    /// dependency's innermost function. There is none if every frame is in the standard library.
    pub fn call(&self) -> Option<(String, &Frame)> {
        let Some(own) = self.innermost(Origin::Workspace) else {
            let frame = &*self.0[self.opened(1).pop().or(self.head())?];
            return Some((frame.name(), frame));
        };
        let name = match self.callee(own) {
            Some(callee) => Name::parse(&callee.function).call(callee.origin),
            // A function that ends in a jump to libc, as `notify_one` does, leaves no frame.
            None => (self.0[own].last_call_in_source()).unwrap_or_else(|| self.0[own].name()),
        };
        Some((name, &self.0[own]))
    }

    /// The innermost line that is not the standard library's, and what it calls. For an atomic
    /// operation that is the line which has its ordering, and not one that only passes that on.
    pub(crate) fn operation(&self) -> Option<(String, &Frame)> {
        let innermost = self.0.iter().rposition(|it| it.origin != Origin::Std)?;
        let is_passed_on = |frame: &Frame| {
            let source = frame.source.as_deref().unwrap_or_default();
            ["order)", "ordering)", "failure)"]
                .iter()
                .any(|it| source.contains(it))
        };
        let chooser = self.0[..=innermost]
            .iter()
            .rposition(|it| it.origin != Origin::Std && !is_passed_on(it));
        let index = chooser.unwrap_or(innermost);
        let callee = self.callee(index).unwrap_or(&self.0[index]);
        Some((callee.name(), &self.0[index]))
    }

    /// Whether it has any of the user's code.
    pub fn is_in_workspace(&self) -> bool {
        self.innermost(Origin::Workspace).is_some()
    }

    /// Whether it is inside one of these methods of this type.
    pub fn is_inside(&self, owner: &str, methods: &[&str]) -> bool {
        let below = self.innermost(Origin::Workspace).map_or(0, |head| head + 1);
        self.0[below..].iter().any(|frame| {
            let (its_owner, method) = frame.type_and_method();
            its_owner == Some(owner) && methods.contains(&method)
        })
    }

    /// The frames that a crash's report lists, from the innermost out: the first few that are not
    /// in the standard library, and the user's own.
    pub(crate) fn summary(&self) -> Vec<&Frame> {
        const INNERMOST: usize = 4;
        const MOST: usize = 7;
        let known = self.0.iter().rev().filter(|it| it.origin != Origin::Std);
        let wanted = known
            .enumerate()
            .filter(|(index, frame)| *index < INNERMOST || frame.origin == Origin::Workspace);
        let mut frames: Vec<&Frame> = wanted.map(|(_, frame)| &**frame).take(MOST).collect();
        frames.dedup_by_key(|frame| (frame.name(), frame.location.clone()));
        // libtest calls a test through a closure, which has the test's own name.
        if matches!(frames[..], [.., test, closure] if closure.function.starts_with(&test.function))
        {
            frames.pop();
        }
        match frames.is_empty() {
            true => self
                .0
                .iter()
                .rev()
                .take(INNERMOST)
                .map(|it| &**it)
                .collect(),
            false => frames,
        }
    }

    fn innermost(&self, origin: Origin) -> Option<usize> {
        self.0.iter().rposition(|frame| frame.origin == origin)
    }

    /// The frame below which a call's own begin.
    pub(crate) fn head(&self) -> Option<usize> {
        let outermost = || (self.0.iter()).position(|it| it.origin == Origin::Dependency);
        self.innermost(Origin::Workspace).or_else(outermost)
    }

    /// What the frame at `index` calls, not counting what only passes a call on. A closure that a
    /// dependency's macro has put into that frame's function does no more.
    fn callee(&self, index: usize) -> Option<&Frame> {
        let below = &self.0[index + 1..];
        let closures = format!("{}::{{", self.0[index].function);
        let is_glue = |frame: &Frame| {
            Name::parse(&frame.function).is_glue(frame.origin)
                || frame.function.starts_with(&closures)
        };
        let callee = below.iter().find(|frame| !is_glue(frame)).or(below.first());
        callee.map(|frame| &**frame)
    }

    /// The method of the user's that made the call, if a method did.
    pub(crate) fn caller(&self) -> Option<String> {
        let frame = &self.0[self.innermost(Origin::Workspace)?];
        frame.type_and_method().0.map(|_| frame.name())
    }

    /// The stack up to the user's call of a dependency which, in turn, has called the user's code.
    pub(crate) fn before_callback(&self) -> Option<Self> {
        let inner = self.innermost(Origin::Workspace)?;
        let end = self.0[..inner]
            .iter()
            .rposition(|it| it.origin == Origin::Dependency)?;
        Some(Self(self.0[..=end].into())).filter(Self::is_in_workspace)
    }

    /// The frames that show where a call has got to, from the outside in: the last one in each of
    /// `depth` dependencies. Those are the first that the user's call goes through or, outside the
    /// user's code, the last.
    pub(crate) fn opened(&self, depth: usize) -> Vec<usize> {
        let below = self.head().map_or(0, |head| head + 1)..self.0.len();
        let all = below.filter(|&index| self.0[index].origin == Origin::Dependency);
        let mut frames: Vec<usize> = Vec::new();
        for index in all.clone().filter(|&index| !self.only_forwards(index)) {
            let dependency = self.0[index].dependency();
            if frames
                .last()
                .is_some_and(|&last| self.0[last].dependency() == dependency)
            {
                frames.pop();
            }
            frames.push(index);
        }
        if frames.is_empty() {
            frames.extend(all.clone().next_back());
        }
        if !self.is_in_workspace() {
            frames.drain(..frames.len().saturating_sub(depth));
        }
        frames.truncate(depth);
        frames
    }

    /// Whether the frame is a mere accessor, or passes its call on to a function of the same name
    /// or to a raw lock.
    fn only_forwards(&self, index: usize) -> bool {
        let frame = &self.0[index];
        let callee = self.callee(index).map(|callee| callee.type_and_method().1);
        frame.is_one_liner
            || callee == Some(frame.type_and_method().1)
            || frame.location.starts_with("lock_api")
    }

    /// The outermost dependency's function that both stacks are in, but on different lines: its
    /// frame in this stack, and in `other`.
    pub(crate) fn parting(&self, other: &Self) -> Option<(usize, usize)> {
        let (ours, theirs) = (self.head()?, other.head()?);
        (ours..self.0.len()).find_map(|index| {
            let frame = &self.0[index];
            if frame.origin != Origin::Dependency || other.0[theirs..].contains(frame) {
                return None;
            }
            let is_twin = |&twin: &usize| other.0[twin].function == frame.function;
            Some((index, (theirs..other.0.len()).find(is_twin)?))
        })
    }
}
