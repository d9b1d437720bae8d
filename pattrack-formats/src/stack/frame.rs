//! One frame of a stack.

use super::name::Name;
use super::origin::Origin;

/// One function of a stack, inlined or not, and the line that it has got to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    /// The demangled name, such as `std::sync::mpsc::Sender<T>::send`.
    pub function: String,
    /// `file:line`. A dependency's file starts with its folder, as in `tokio-1.40.0/src/lib.rs`.
    pub location: String,
    /// Whose code it is.
    pub origin: Origin,
    /// The text of that line.
    pub source: Option<String>,
    /// Whether that line is all of its function, so that the caller's line says more.
    pub is_one_liner: bool,
}

impl Frame {
    /// The function as a user would write it: `Sender::send`.
    pub fn name(&self) -> String {
        Name::parse(&self.function).short(self.origin)
    }

    /// The type that the function belongs to, without its path or arguments, and its own name.
    pub fn type_and_method(&self) -> (Option<&str>, &str) {
        let name = Name::parse(&self.function);
        (name.owner, name.method)
    }

    /// The name of the last call that its line has.
    pub(super) fn last_call_in_source(&self) -> Option<String> {
        let (before, _) = self.source.as_ref()?.rsplit_once('(')?;
        let name = before
            .rsplit(|c: char| !c.is_alphanumeric() && !"_:".contains(c))
            .next();
        name.filter(|name| !name.is_empty()).map(str::to_owned)
    }

    /// The crate that the frame is in, if it is a dependency's.
    pub(crate) fn dependency(&self) -> Option<&str> {
        let folder = self.location.split('/').next();
        folder.filter(|_| self.origin == Origin::Dependency)
    }
}
