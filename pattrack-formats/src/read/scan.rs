//! The quick way through a text trace, for the lines that make up nearly all of a large one.
//!
//! It cuts a line at its marks, eight bytes at a time, and checks nothing else. What it cuts out is
//! used only if the full parser has met those very names before, which shows that they are well
//! formed. Every other line goes to the full parser.

use super::batch::Batch;
use super::names::{Names, ShortName};
use super::operation::Operation;
use super::symbols::{AccessEvent, Symbols};

/// A field longer than this is left to the full parser.
const LONGEST_FIELD: usize = 256;

/// Adds the lines that start `text` to `batch`, up to one that needs the full parser. Gives their
/// number, and their bytes.
#[inline(never)]
pub(super) fn lines(text: &[u8], symbols: &Symbols, batch: &mut Batch) -> (u64, usize) {
    let mut rest = text;
    let count = batch.push_accesses(|| {
        let event;
        (event, rest) = line(rest, symbols)?;
        Some(event)
    });
    (count as u64, text.len() - rest.len())
}

/// The read, write, acquire or release at the start of `text`, and what follows its line ending.
#[inline(always)]
fn line<'a>(text: &'a [u8], symbols: &Symbols) -> Option<(AccessEvent, &'a [u8])> {
    let (thread, rest) = field::<b'|', _>(text, symbols.threads())?;
    let (operation, rest) = operation(rest)?;
    let (resource, rest) = field::<b')', _>(rest, symbols.operands(operation))?;
    let (site, rest) = field::<b'\n', _>(rest.strip_prefix(b")|")?, symbols.locations(operation))?;
    let ([b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..]) = rest else {
        return None;
    };
    let access = operation.access(resource);
    Some((
        AccessEvent {
            thread,
            site,
            access,
        },
        rest,
    ))
}

/// How an operation starts, from the `|` before it to its `(`.
struct Opening {
    operation: Operation,
    word: u64,
    /// The bits of `word` that it takes.
    mask: u64,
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
            word,
            mask: (1 << (8 * length)) - 1,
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
    let bytes: &[u8; 8] = text.first_chunk()?;
    let is_long = usize::from(bytes[2] != b'(');
    let opening = &OPENINGS[usize::from(bytes[1] == b'r')][is_long];
    // The next field need not wait for `opening` to be loaded.
    let rest = &text[3 + 2 * is_long..];
    (u64::from_le_bytes(*bytes) & opening.mask == opening.word).then_some((opening.operation, rest))
}

/// Splits `text` before the first `MARK`, and looks the first part up in `names`. An LF stands for
/// a CR too, and for any other byte below that.
#[inline(always)]
fn field<'a, const MARK: u8, V: Copy>(text: &'a [u8], names: &Names<V>) -> Option<(V, &'a [u8])> {
    let word = u64::from_le_bytes(*text.first_chunk()?);
    let marks = match MARK {
        b'\n' => first_below(word, b'\r' + 1),
        _ => first_below(word ^ (ONES * u64::from(MARK)), 1),
    };
    if marks == 0 {
        let (value, length) = long_field::<MARK, V>(text, names)?;
        return Some((value, &text[length as usize..]));
    }
    let length = marks.trailing_zeros() as usize / 8;
    Some((
        names.get_short(ShortName::starting(word, length))?,
        &text[length..],
    ))
}

/// What [`field`] finds if it is not in the first eight bytes, and its length.
#[cold]
#[inline(never)]
fn long_field<const MARK: u8, V: Copy>(text: &[u8], names: &Names<V>) -> Option<(V, u16)> {
    let text = &text[..text.len().min(LONGEST_FIELD)];
    let length = match MARK {
        b'\n' => memchr::memchr2(b'\n', b'\r', text)?,
        _ => memchr::memchr(MARK, text)?,
    };
    Some((names.get(&text[..length])?, length as u16))
}

const ONES: u64 = u64::from_le_bytes([1; 8]);

/// A word whose lowest set bit is in the first byte of `word` that is below `bound`.
#[inline(always)]
fn first_below(word: u64, bound: u8) -> u64 {
    word.wrapping_sub(ONES * u64::from(bound)) & !word & (ONES << 7)
}
