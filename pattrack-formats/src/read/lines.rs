//! Splitting text into lines of bounded length.

use std::io::{ErrorKind, Read};

use super::fault::Fault;
use crate::MAX_LINE_BYTES;

/// Lines that end in LF, CRLF, CR or the end of the file.
pub(super) struct Lines<'a> {
    bytes: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// `buffer[start..end]` is read but not yet handed out.
    start: usize,
    end: usize,
    /// The last line ended in CR at the buffer's end, so an LF that comes next is part of that ending.
    after_cr: bool,
    number: u64,
}

impl<'a> Lines<'a> {
    pub(super) fn new(bytes: Box<dyn Read + 'a>) -> Self {
        Self {
            bytes,
            buffer: vec![0; 1 << 16],
            start: 0,
            end: 0,
            after_cr: false,
            number: 0,
        }
    }

    /// The number of the last line handed out, counting from 1.
    pub(super) fn number(&self) -> u64 {
        self.number
    }

    /// What is read but not handed out, from the start of a line. It may end anywhere, and is empty
    /// if it is not yet known where the next line starts.
    pub(super) fn ahead(&self) -> &[u8] {
        if self.after_cr {
            return &[];
        }
        &self.buffer[self.start..self.end]
    }

    /// Passes over `lines` whole lines of what is [`ahead`](Self::ahead), which take `bytes`.
    pub(super) fn pass(&mut self, lines: u64, bytes: usize) {
        self.number += lines;
        self.start += bytes;
    }

    /// The next line and its number.
    pub(super) fn next(&mut self) -> Result<Option<(&[u8], u64)>, Fault> {
        let mut searched = 0;
        let (length, ending) = loop {
            if self.after_cr && self.start < self.end {
                self.after_cr = false;
                self.start += usize::from(self.buffer[self.start] == b'\n');
            }
            let unread = &self.buffer[self.start..self.end];
            if let Some(at) = memchr::memchr2(b'\n', b'\r', &unread[searched..]) {
                let ending = &unread[searched + at..];
                self.after_cr = ending == b"\r";
                break (searched + at, 1 + usize::from(ending.starts_with(b"\r\n")));
            }
            searched = unread.len();
            let line = self.number + 1;
            if !self.refill().map_err(|fault| fault.at_line(line))? {
                if searched == 0 {
                    return Ok(None);
                }
                break (searched, 0);
            }
        };
        let line = &self.buffer[self.start..self.start + length];
        self.start += length + ending;
        self.number += 1;
        Ok(Some((line, self.number)))
    }

    /// Reads more of an unfinished line, and says whether there was any.
    fn refill(&mut self) -> Result<bool, Fault> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if self.end > MAX_LINE_BYTES {
            return Err(Fault::new(format!(
                "the line is longer than the limit of {} MiB",
                MAX_LINE_BYTES >> 20
            )));
        }
        if self.end == self.buffer.len() {
            self.buffer
                .resize((self.end * 2).min(MAX_LINE_BYTES + 1), 0);
        }
        loop {
            match self.bytes.read(&mut self.buffer[self.end..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => {
                    let count = read?;
                    self.end += count;
                    return Ok(count > 0);
                }
            }
        }
    }
}

/// `text` without the spaces around it, including the invisible ones. A byte-order mark counts, as
/// joining files leaves them at the start of any line.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// A line as trimmed text.
pub(super) fn as_text(line: &[u8]) -> Result<&str, Fault> {
    match std::str::from_utf8(line) {
        Ok(text) if text.contains('\0') => Err(Fault::new(
            "the line has a NUL byte: the file is damaged, or is not text",
        )),
        Ok(text) => Ok(trim(text)),
        Err(error) => Err(Fault::new(format!(
            "byte {} of the line is not UTF-8: save the file as UTF-8 or UTF-16",
            error.valid_up_to() + 1
        ))),
    }
}

/// A line as trimmed text, unless it is blank or a `#` comment.
pub(super) fn significant(line: &[u8]) -> Result<Option<&str>, Fault> {
    let text = as_text(line)?;
    Ok((!text.is_empty() && !text.starts_with('#')).then_some(text))
}
