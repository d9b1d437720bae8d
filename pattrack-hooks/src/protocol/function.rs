//! The functions whose calls are recorded, as the supervisor lists them in a file.

use std::ops::Range;

use pattrack_scheduler::wire::{Reader, Writer};

/// One piece of a function's code, and the [messages](super::Record::Message) for its calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Its addresses in the ELF file.
    pub code: Range<u64>,
    /// What describes an entry.
    pub entry: Vec<u8>,
    /// What describes an exit.
    pub exit: Vec<u8>,
}

impl Function {
    /// The environment variable that has the file's path.
    pub const VARIABLE: &str = "PATTRACK_FUNCTIONS";

    /// Appends it to the contents of a file.
    pub fn write(&self, out: &mut Vec<u8>) {
        let [entry, exit] = [&self.entry, &self.exit].map(|it| it.len() as u64);
        for number in [self.code.start, self.code.end, entry, exit] {
            Writer::new(out).number(number);
        }
        out.extend(self.entry.iter().chain(&self.exit));
    }

    /// Those in a file, in the order of their code. `None` if it is damaged.
    pub fn read_all(mut bytes: &[u8]) -> Option<Vec<Self>> {
        let mut functions = Vec::new();
        while !bytes.is_empty() {
            let mut reader = Reader::new(bytes);
            let (code, entry, exit) = (
                reader.number()?..reader.number()?,
                reader.number()?,
                reader.number()?,
            );
            let (entry, rest) = reader.rest().split_at_checked(entry)?;
            let (exit, rest) = rest.split_at_checked(exit)?;
            bytes = rest;
            functions.push(Self {
                code,
                entry: entry.to_vec(),
                exit: exit.to_vec(),
            });
        }
        functions.sort_by_key(|function| function.code.start);
        Some(functions)
    }
}
