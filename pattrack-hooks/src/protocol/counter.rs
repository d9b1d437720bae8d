//! Where a test binary reads the processor's time-stamp counter.

/// A function of the binary's that does nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CounterRead {
    /// Its address in the ELF file.
    pub address: u64,
    /// Whether it is `__rdtscp`. If not, it is `_rdtsc`.
    pub gives_processor: bool,
}

impl CounterRead {
    /// The environment variable that lists them.
    pub const VARIABLE: &str = "PATTRACK_COUNTER_READS";
    /// The hooks overwrite this many bytes of each.
    pub const LEAST_SIZE: usize = 12;

    /// The value of that variable.
    pub fn write_all(reads: &[Self]) -> String {
        let word = |it: &Self| (it.address << 1 | u64::from(it.gives_processor)).to_string();
        Vec::from_iter(reads.iter().map(word)).join(" ")
    }

    pub(crate) fn read_all(text: &str) -> impl Iterator<Item = Self> {
        let numbers = text.split(' ').filter_map(|word| word.parse::<u64>().ok());
        numbers.map(|number| Self {
            address: number >> 1,
            gives_processor: number & 1 == 1,
        })
    }
}
