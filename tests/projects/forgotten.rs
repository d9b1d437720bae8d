//! A test in a crate that has not turned `test` on.

#![deny(warnings)]

#[pattrack::pattern_test(forbid = "ping")]
fn pings() {
    pattrack::event!(ping);
}
