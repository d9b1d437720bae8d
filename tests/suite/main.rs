//! Tests of the product as its users meet it.

#[path = "../gallery/mod.rs"]
mod gallery;

mod aborts;
mod adoption;
mod bugs;
mod collections;
mod edges;
mod exhaustive;
mod failures;
mod layout;
mod macros;
mod parity;
mod pools;
mod prediction;
mod project;
mod protocols;
mod released;
mod replay;
mod reports;
mod search;
mod silent_pass;
mod steering;
mod support;
mod thread_ends;
mod ui;

use pattrack as sys;
