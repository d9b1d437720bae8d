//! RapidBin traces: an 18-byte header, then eight bytes an event, all big-endian.

use std::io::{BufRead, BufReader, ErrorKind, Read};

use pattrack_core::trace::{Catalog, Event, Key, Sink};

use super::fault::Fault;
use super::operation::Operation;
use super::played::Played;
use super::symbols::{Symbols, thread_number};

pub(super) const HEADER_BYTES: usize = 18;

/// The operations, by their code.
const NAMES: [&str; 10] = [
    "acq", "rel", "r", "w", "fork", "join", "begin", "end", "req", "branch",
];

/// Some bits of an event.
#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    bits: u32,
}

const THREAD: Field = Field { shift: 0, bits: 10 };
const OPERATION: Field = Field { shift: 10, bits: 4 };
const OPERAND: Field = Field {
    shift: 14,
    bits: 34,
};
const LOCATION: Field = Field {
    shift: 48,
    bits: 15,
};

impl Field {
    fn get(self, word: u64) -> u64 {
        word >> self.shift & ((1 << self.bits) - 1)
    }

    fn put(self, value: u64) -> Option<u64> {
        (value >> self.bits == 0).then_some(value << self.shift)
    }
}

/// The format has no magic number. But text never starts as a likely thread count does, and any
/// likely event count starts with three zeros.
pub(super) fn could_start_with(start: &[u8]) -> bool {
    start.get(10..13) == Some(&[0; 3]) || matches!(start.first(), Some(0..=4 | 0x7f..=0x84 | 0xff))
}

pub(super) fn play(
    bytes: impl Read,
    symbols: &mut Symbols,
    sink: &mut dyn Sink,
) -> Result<Played, Fault> {
    let mut bytes = BufReader::with_capacity(1 << 16, bytes);
    let Some([_, _, _, _, _, _, _, _, _, _, count @ ..]) = take::<HEADER_BYTES>(&mut bytes)? else {
        return Err(Fault::new(
            "the file is not text, and is cut off inside the 18-byte header of a RapidBin trace",
        ));
    };
    let events = u64::from_be_bytes(count) & u64::MAX >> 1;
    let mut decoder = Decoder::default();
    for position in 1..=events {
        let Some(word) = take(&mut bytes)? else {
            return Err(Fault::new(format!(
                "the file is cut off at event {position}, or is not a trace: read as RapidBin, \
                 its header promises {events} events"
            )));
        };
        let (catalog, event) = decoder
            .event(u64::from_be_bytes(word), symbols)
            .map_err(|fault| Fault::new(format!("RapidBin event {position}: {}", fault.cause)))?;
        if sink.event(catalog, event).is_break() {
            return Ok(Played::Part);
        }
    }
    if !bytes.fill_buf()?.is_empty() {
        return Err(Fault::new(format!(
            "the file goes on after the {events} events that its RapidBin header promises"
        )));
    }
    Ok(Played::Whole(events))
}

/// The next `N` bytes, unless the file ends first.
fn take<const N: usize>(bytes: &mut impl Read) -> Result<Option<[u8; N]>, Fault> {
    let mut taken = [0; N];
    match bytes.read_exact(&mut taken) {
        Ok(()) => Ok(Some(taken)),
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// Spells an event's numbers as a text trace would, so that both formats mean the same.
#[derive(Default)]
pub(super) struct Decoder {
    thread: String,
    operand: String,
    location: String,
}

impl Decoder {
    pub(super) fn event<'a>(
        &mut self,
        word: u64,
        symbols: &'a mut Symbols,
    ) -> Result<(&'a Catalog, Event<'a>), Fault> {
        let code = OPERATION.get(word);
        let name = NAMES.get(code as usize).ok_or_else(|| {
            Fault::new(format!(
                "there is no operation {code}; the codes are 0 to 9"
            ))
        })?;
        for (text, prefix, field) in [
            (&mut self.thread, "T", THREAD),
            (&mut self.operand, "", OPERAND),
            (&mut self.location, "", LOCATION),
        ] {
            text.clear();
            text.push_str(prefix);
            text.push_str(itoa::Buffer::new().format(field.get(word)));
        }
        let operand = Operation::named(name.as_bytes()).map(|_| self.operand.as_str());
        symbols.event(&self.thread, name, operand, &self.location)
    }
}

/// Makes events' words, and the header that bounds them.
#[derive(Default)]
pub(super) struct Encoder {
    threads: u64,
    locks: u64,
    variables: u64,
    events: u64,
}

impl Encoder {
    /// The word that [`Decoder`] would read as `event`, if there is one.
    pub(super) fn word(&mut self, catalog: &Catalog, event: Event<'_>) -> Option<u64> {
        let site = catalog.site(event.site);
        let code = NAMES.iter().position(|name| *name == site.name)?;
        let thread: u64 = thread_number(catalog.thread(event.thread))?.parse().ok()?;
        let operation = Operation::named(site.name.as_bytes());
        let operand: u64 = match event.keys {
            [] => 0,
            [Key::Text(operand)] => operand.parse().ok()?,
            _ => return None,
        };
        let word = THREAD.put(thread)?
            | OPERATION.put(code as u64)?
            | OPERAND.put(operand)?
            | LOCATION.put(site.location.parse().ok()?)?;
        self.events += 1;
        self.threads = self.threads.max(thread + 1);
        let bound = match operation {
            None => return Some(word),
            Some(Operation::Read | Operation::Write) => &mut self.variables,
            Some(Operation::Fork | Operation::Join) => &mut self.threads,
            Some(_) => &mut self.locks,
        };
        *bound = (operand + 1).max(*bound);
        Some(word)
    }

    /// The header for the events so far.
    pub(super) fn header(&self) -> Vec<u8> {
        let bound = |count| i32::try_from(count).unwrap_or(i32::MAX).to_be_bytes();
        let threads = i16::try_from(self.threads).unwrap_or(i16::MAX);
        [
            &threads.to_be_bytes()[..],
            &bound(self.locks),
            &bound(self.variables),
            &self.events.to_be_bytes(),
        ]
        .concat()
    }
}
