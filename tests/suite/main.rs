//! Tests of the product as its users meet it.

#[path = "../gallery/mod.rs"]
mod gallery;

mod bugs;

use pattrack as sys;
