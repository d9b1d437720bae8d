//! Tests of the product as its users meet it.

#[path = "../gallery/mod.rs"]
mod gallery;

mod bugs;
mod edges;
mod macros;
mod parity;
mod project;
mod ui;

use pattrack as sys;
