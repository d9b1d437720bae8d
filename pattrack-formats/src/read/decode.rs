//! Undoing compression and text encodings, which a file's first bytes reveal.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::fault::Fault;
use super::rapidbin;

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;

pub(super) enum Content<'a> {
    /// Meant to be UTF-8, whatever the file's encoding was.
    Text(Bytes<'a>),
    Binary(Bytes<'a>),
}

const GZIP: &[u8] = b"\x1f\x8b";

/// What people may hand over by mistake, by its first bytes.
const UNREADABLE: &[(&[u8], &str)] = &[
    (GZIP, "gzipped twice: unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first"),
    (b"\xfd7zXZ\0", "compressed with xz: unpack it first"),
    (b"BZh91AY&SY", "compressed with bzip2: unpack it first"),
    (b"PK\x03\x04", "a zip archive: unpack it first"),
    (b"\xff\xfe\0\0", "in UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32: save it as UTF-8"),
];

pub(super) fn content<'a>(file: impl Read + 'a) -> Result<Content<'a>, Fault> {
    let (mut start, mut bytes) = peek(Box::new(file))?;
    if start.starts_with(GZIP) {
        (start, bytes) = peek(Box::new(Gunzip(MultiGzDecoder::new(bytes))))?;
    }
    if let Some((_, what)) = UNREADABLE.iter().find(|(mark, _)| start.starts_with(mark)) {
        return Err(Fault::new(format!("the file is {what}")));
    }
    Ok(match utf16_order(&start) {
        Some(unit) => Content::Text(Box::new(Utf16 {
            bytes: BufReader::new(bytes),
            unit,
            decoded: Cursor::default(),
        })),
        None if rapidbin::could_start_with(&start) => Content::Binary(bytes),
        None => Content::Text(bytes),
    })
}

/// The first bytes, and a reader that still has them.
fn peek(mut bytes: Bytes<'_>) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut start = Vec::new();
    let length = rapidbin::HEADER_BYTES as u64;
    bytes.by_ref().take(length).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// Makes a UTF-16 code unit of two bytes.
type ByteOrder = fn([u8; 2]) -> u16;

/// Without a byte-order mark, UTF-16 shows as a start of ASCII text in every other byte.
fn utf16_order(start: &[u8]) -> Option<ByteOrder> {
    let orders: [ByteOrder; 2] = [u16::from_le_bytes, u16::from_be_bytes];
    orders.into_iter().find(|unit| {
        let units = || start.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
        let is_text = |unit| matches!(unit, 0x09 | 0x0a | 0x0d | 0x20..0x7f);
        units().next() == Some(0xfeff) || (start.len() >= 2 && units().all(is_text))
    })
}

/// Names gzip in its errors, which otherwise say only "unexpected end of file".
struct Gunzip<'a>(MultiGzDecoder<Bytes<'a>>);

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => error,
            ErrorKind::UnexpectedEof => io::Error::other("the gzip stream is cut off"),
            _ => io::Error::other(format!("the gzip stream is damaged: {error}")),
        })
    }
}

/// Turns UTF-16 into UTF-8, a line at a time so that an error is met on its own line.
struct Utf16<'a> {
    bytes: BufReader<Bytes<'a>>,
    unit: ByteOrder,
    decoded: Cursor<Vec<u8>>,
}

impl Utf16<'_> {
    fn next_unit(&mut self) -> io::Result<Option<u16>> {
        if self.bytes.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut pair = [0; 2];
        match self.bytes.read_exact(&mut pair) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(io::Error::other(
                "the file is cut off in the middle of a UTF-16 character",
            )),
            read => read.map(|()| Some((self.unit)(pair))),
        }
    }

    fn decode_more(&mut self) -> io::Result<()> {
        let mut units = Vec::new();
        while let Some(unit) = self.next_unit()? {
            units.push(unit);
            let needs_partner = (0xd800..0xdc00).contains(&unit) && units.len() <= 4096;
            if matches!(unit, 0x0a | 0x0d) || (units.len() >= 4096 && !needs_partner) {
                break;
            }
        }
        let text = String::from_utf16(&units)
            .map_err(|_| io::Error::other("the line is not valid UTF-16"))?;
        self.decoded = Cursor::new(text.into_bytes());
        Ok(())
    }
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            self.decode_more()?;
        }
        self.decoded.read(buffer)
    }
}
