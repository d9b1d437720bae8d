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
    /// If it polls or drops the future of an `async fn`, how to find that at its exit.
    pub future: Option<FutureSlot>,
}

/// Where a function keeps its pointer to a future. The event of its exit has that future as its
/// [operand](super::Operand::Future).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FutureSlot {
    /// Whether the offset is from the stack pointer of x86-64, and not from the frame pointer.
    pub is_from_stack_pointer: bool,
    /// How many bytes above that register it is.
    pub offset: i64,
    /// Where the future has its state. If it is being dropped, that is [`DROPPED`](Self::DROPPED).
    pub state: Option<u64>,
}

impl FutureSlot {
    /// The compiler's states from this one on are those of a future that waits at an `.await`.
    pub const SUSPENDED: u64 = 3;
    /// Stands for the state of a future that has been dropped.
    pub const DROPPED: u64 = u64::MAX;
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
        let future = self.future.map_or([0; 3], |it| {
            let base = 1 + u64::from(it.is_from_stack_pointer);
            [
                base,
                it.offset as u64,
                it.state.map_or(0, |state| state + 1),
            ]
        });
        for number in future {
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
            let [base, offset, state]: [u64; 3] =
                [reader.number()?, reader.number()?, reader.number()?];
            let future = (base != 0).then_some(FutureSlot {
                is_from_stack_pointer: base == 2,
                offset: offset as i64,
                state: state.checked_sub(1),
            });
            let (entry, rest) = reader.rest().split_at_checked(entry)?;
            let (exit, rest) = rest.split_at_checked(exit)?;
            bytes = rest;
            functions.push(Self {
                code,
                entry: entry.to_vec(),
                exit: exit.to_vec(),
                future,
            });
        }
        functions.sort_by_key(|function| function.code.start);
        Some(functions)
    }
}
