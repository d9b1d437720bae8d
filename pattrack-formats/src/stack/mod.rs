//! Call stacks, read in the user's terms.

mod awaits;
mod calls;
mod frame;
mod name;
mod origin;
mod path;

pub use calls::Stack;
pub use frame::Frame;
pub use origin::Origin;
pub use path::FunctionPath;
