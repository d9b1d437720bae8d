//! The model on small programs, in every order and with every choice. No test starts a thread.

mod orderings;
mod races;
