//! What the user asks for: on the command line, in the environment and in the manifest.

mod cargo;
mod command_line;
mod duration;
mod libtest;
mod partition;
mod settings;
mod task_orders;
mod toggle;

pub(crate) use cargo::CargoOptions;
pub(crate) use command_line::{Format, Options};
pub(crate) use libtest::LibtestOptions;
pub(crate) use partition::Partition;
pub(crate) use settings::{
    DEFAULT_CPUS, ManifestTable, Overrides, Settings, SettingsError, parse_variable, variable,
};
