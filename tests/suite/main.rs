//! Tests of the product as its users meet it.

#[path = "../gallery/mod.rs"]
mod gallery;

mod bugs;
mod collections;
mod edges;
mod macros;
mod parity;
mod project;
mod protocols;
mod ui;

use pattrack as sys;
