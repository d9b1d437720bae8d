//! `cargo pattrack test`: a crate's ordinary tests, and all its dependencies, under the scheduler.

fn main() -> std::process::ExitCode {
    pattrack_supervisor::run()
}
