//! The quick way through a text trace, for the lines that make up nearly all of a large one.
//!
//! It cuts a line at its marks, eight bytes at a time, and checks nothing else. What it cuts out is
//! used only if the full parser has met those very names before, which shows that they are well
//! formed. Every other line goes to the full parser.

use super::names::Name;
use super::operation::Operation;
use super::symbols::Spelling;

/// A field longer than this is left to the full parser.
const LONGEST_FIELD: usize = 256;

/// The read, write, acquire or release at the start of `text`, and its length with its line ending.
#[inline(always)]
pub(super) fn line(text: &[u8]) -> Option<(Spelling<'_>, usize)> {
    let (thread, rest) = field(text, b'|', b'|')?;
    let (operation, rest) = operation(rest)?;
    let (operand, rest) = field(rest, b')', b')')?;
    let (location, rest) = field(rest.strip_prefix(b")|")?, b'\n', b'\r')?;
    let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = rest else {
        return None;
    };
    let spelling = Spelling {
        thread,
        operation,
        operand,
        location,
    };
    Some((spelling, text.len() - rest.len()))
}

/// How an operation starts, from the `|` before it to its `(`.
struct Opening {
    operation: Operation,
    length: usize,
    word: u64,
}

impl Opening {
    const fn new(operation: Operation, text: &[u8]) -> Self {
        let (length, mut word, mut at) = (text.len(), 0, 0);
        while at < length {
            word |= (text[at] as u64) << (8 * at);
            at += 1;
        }
        Self {
            operation,
            length,
            word,
        }
    }
}

/// By whether the first letter is `r`, and then by whether the name is longer than that letter.
static OPENINGS: [[Opening; 2]; 2] = [
    [
        Opening::new(Operation::Write, b"|w("),
        Opening::new(Operation::Acquire, b"|acq("),
    ],
    [
        Opening::new(Operation::Read, b"|r("),
        Opening::new(Operation::Release, b"|rel("),
    ],
];

/// Splits `text` after its operation's `(`. Operations alternate at random, so telling them apart
/// must not take a branch.
#[inline(always)]
fn operation(text: &[u8]) -> Option<(Operation, &[u8])> {
    let bytes: [u8; 8] = *text.first_chunk()?;
    let opening = &OPENINGS[usize::from(bytes[1] == b'r')][usize::from(bytes[2] != b'(')];
    let start = u64::from_le_bytes(bytes) & ((1 << (8 * opening.length)) - 1);
    (start == opening.word).then(|| (opening.operation, &text[opening.length..]))
}

/// Splits `text` before the first `one` or `other`.
#[inline(always)]
fn field(text: &[u8], one: u8, other: u8) -> Option<(Name<'_>, &[u8])> {
    let word = u64::from_le_bytes(*text.first_chunk()?);
    let marks = first_mark(word, one) | first_mark(word, other);
    if marks == 0 {
        let length = memchr::memchr2(one, other, &text[..text.len().min(LONGEST_FIELD)])?;
        return Some((Name::Long(&text[..length]), &text[length..]));
    }
    let length = marks.trailing_zeros() as usize / 8;
    Some((Name::short(word, length), &text[length..]))
}

/// A word whose lowest set bit is in the first byte of `word` that equals `mark`.
#[inline(always)]
fn first_mark(word: u64, mark: u8) -> u64 {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let zeroed = word ^ (ONES * u64::from(mark));
    zeroed.wrapping_sub(ONES) & !zeroed & (ONES << 7)
}
