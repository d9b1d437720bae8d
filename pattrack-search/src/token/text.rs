//! A token, to and from its text.

use std::path::Path;

use pattrack_scheduler::wire::{Reader, Writer};
use pattrack_scheduler::{Conditions, Plan, Policy};

use super::error::TokenError;
use super::{base32, version_1};
use crate::hash::{hash, short_hash};

/// The number that starts each kind of contents in version 1.
mod kind {
    pub(super) const FILE: u64 = 0;
    pub(super) const ORDER: u64 = 1;
    pub(super) const HOLDS: u64 = 2;
    pub(super) const EXECUTION: u64 = 3;
}

/// A replay token.
///
/// ```
/// use pattrack_search::{Contents, Token, short_hash};
///
/// let contents = Contents::Plan(Default::default());
/// let token = Token { test: short_hash(b"my_crate::race"), contents };
/// assert_eq!(Token::decode(&token.encode()).unwrap(), token);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Token {
    /// The [`short_hash`] of the test's identity.
    pub test: u16,
    /// What to replay.
    pub contents: Contents,
}

/// What a token stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// A steered run.
    Plan(Plan),
    /// The token in the file with this number, which is too long to print.
    File(u32),
    /// An execution of the exhaustive mode, which alone knows what the numbers mean.
    Execution(Vec<u32>),
}

impl Token {
    /// The longest token that a report should print. See [`in_file`](Self::in_file).
    pub const SHORT: usize = 80;

    /// The token as text.
    pub fn encode(&self) -> String {
        let version = match self.contents {
            Contents::Plan(_) => 3,
            Contents::File(_) | Contents::Execution(_) => 1,
        };
        let [low, high] = self.test.to_le_bytes();
        let mut bytes = vec![version, low, high];
        let mut out = Writer::new(&mut bytes);
        match &self.contents {
            Contents::Plan(plan) => out.plan(plan),
            Contents::File(number) => {
                out.number(kind::FILE);
                out.number((*number).into());
            }
            Contents::Execution(numbers) => {
                out.number(kind::EXECUTION);
                out.list(numbers, |out, &number| out.number(number.into()));
            }
        }
        bytes.extend(short_hash(&bytes).to_le_bytes());
        base32::encode(&bytes)
    }

    /// The token that `text` is.
    ///
    /// # Errors
    ///
    /// If it is mistyped, cut short, or from a newer version.
    pub fn decode(text: &str) -> Result<Self, TokenError> {
        let shown = || text.chars().take(Self::SHORT).collect();
        let damaged = || TokenError::Damaged(shown());
        let bytes = base32::decode(text).ok_or_else(damaged)?;
        let (body, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        if u16::from_le_bytes(*checksum) != short_hash(body) {
            return Err(damaged());
        }
        let mut input = Reader::new(body);
        let version: Option<u64> = input.number();
        let test = input.bytes().map(u16::from_le_bytes);
        let contents = match version {
            Some(1) => contents_of_version_1(&mut input),
            Some(2) => input.plan_of_format_2().map(Contents::Plan),
            Some(3) => input.plan().map(Contents::Plan),
            _ => return Err(TokenError::Newer(shown())),
        };
        match (test, contents, input.rest()) {
            (Some(test), Some(contents), []) => Ok(Self { test, contents }),
            _ => Err(damaged()),
        }
    }

    /// A short token that stands for this one, and the name of the file that must then hold this
    /// one's text.
    pub fn in_file(&self) -> (Self, String) {
        let number = hash(self.encode().as_bytes());
        let (test, contents) = (self.test, Contents::File(number));
        (Self { test, contents }, file_name(number))
    }

    /// The token itself or, if it stands for a file, the one in that file of `folder`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has no token.
    pub fn resolve(self, folder: &Path) -> Result<Self, TokenError> {
        let Contents::File(number) = self.contents else {
            return Ok(self);
        };
        let path = folder.join(file_name(number));
        let text = std::fs::read_to_string(&path);
        Self::decode(
            text.map_err(|error| TokenError::Unreadable(path, error))?
                .trim(),
        )
    }
}

fn file_name(number: u32) -> String {
    format!("{number:08x}.replay")
}

fn contents_of_version_1(input: &mut Reader<'_>) -> Option<Contents> {
    let plan = |priorities| {
        Contents::Plan(Plan {
            conditions: Conditions::of_format_2(),
            ..Plan::new(Policy::Priorities(priorities))
        })
    };
    match input.number()? {
        kind::FILE => input.number().map(Contents::File),
        kind::ORDER => version_1::order(input).map(plan),
        kind::HOLDS => version_1::holds(input).map(plan),
        kind::EXECUTION => input.list(Reader::number).map(Contents::Execution),
        _ => None,
    }
}
