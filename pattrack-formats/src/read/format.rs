//! The formats of trace files, and telling them apart.

use std::fmt;
use std::io::Read;

use super::decode::{self, Content};
use super::fault::Fault;
use super::lines::Lines;
use super::native;
use crate::native::Header;

/// A format of trace files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// One `thread|operation|location` a line.
    Text,
    /// Eight bytes an event.
    RapidBin,
    /// What [`crate::native::write`] produces.
    Native,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::RapidBin => "RapidBin",
            Self::Native => "native",
        })
    }
}

pub(super) fn identify(file: &mut dyn Read) -> Result<(Format, Header), Fault> {
    let Content::Text(bytes) = decode::content(file)? else {
        return Ok((Format::RapidBin, Header::default()));
    };
    Ok(match native::header(Lines::new(bytes))? {
        Some(header) => (Format::Native, header),
        None => (Format::Text, Header::default()),
    })
}
