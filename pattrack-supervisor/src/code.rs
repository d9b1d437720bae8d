//! Whose code is where in a test binary.
//!
//! Only the symbol table is read, which takes milliseconds where debug information takes far longer.
//! It does not show inlined functions, so an optimised binary gives less away.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use object::{Object, ObjectSymbol};
use pattrack_hooks::protocol::{KnownFunction, Purpose};

use crate::executors;

/// The functions of `std::io::stdio` that the printing macros call.
const PRINTS: [&str; 2] = ["_print", "_eprint"];
/// The crates that tell the time by the processor's counter.
const COUNTER_CLOCKS: [&str; 3] = ["6quanta", "8minstant", "7fastant"];

/// The symbol of each function that the hooks must recognise has one of these.
const MAY_BE_KNOWN: [&str; 4] = ["5rdtsc", "4park", "_contended", "_slow"];

/// The functions of one binary. They are read when first asked for.
pub(crate) struct Code {
    binary: PathBuf,
    /// The names of the workspace's crates.
    crates: Vec<String>,
    /// In the order of their addresses.
    functions: OnceLock<Vec<(Range<u64>, Owner)>>,
}

/// Those whose functions are worth telling from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    Workspace,
    /// The executor whose symbols have this.
    Executor(&'static str),
    CounterClock,
    /// One that the hooks must recognise.
    Known(Purpose),
    /// What `println!` and `eprintln!` call.
    Print,
}

impl Code {
    pub(crate) fn new(binary: &Path, crates: Vec<String>) -> Self {
        Self {
            binary: binary.to_owned(),
            crates,
            functions: OnceLock::new(),
        }
    }

    /// The names of the workspace's crates.
    pub(crate) fn crates(&self) -> &[String] {
        &self.crates
    }

    /// Whose function a call returns to, if it returns to this `address`.
    pub(crate) fn owner(&self, address: u64) -> Option<Owner> {
        let functions = self.functions();
        let next = functions.partition_point(|(code, _)| code.end < address);
        let (code, owner) = functions.get(next)?;
        (code.start < address).then_some(*owner)
    }

    /// The innermost of the workspace's own calls in `stack`.
    pub(crate) fn own_call(&self, stack: &[u64]) -> Option<u64> {
        let mut frames = stack.iter().copied();
        frames.find(|&frame| self.owner(frame) == Some(Owner::Workspace))
    }

    /// The functions that the hooks must recognise.
    pub(crate) fn known_functions(&self) -> Vec<KnownFunction> {
        let known = |(code, owner): &(Range<u64>, Owner)| {
            let (code, has_room) = (
                code.clone(),
                code.end - code.start >= KnownFunction::JUMP_SIZE as u64,
            );
            match *owner {
                Owner::Known(purpose) if has_room || !purpose.is_counter() => {
                    Some(KnownFunction { code, purpose })
                }
                _ => None,
            }
        };
        self.functions().iter().filter_map(known).collect()
    }

    /// Whether it has a clock that reads the counter in a way that the hooks cannot replace.
    pub(crate) fn has_real_clock(&self) -> bool {
        let has_clock = self
            .functions()
            .iter()
            .any(|it| it.1 == Owner::CounterClock);
        has_clock
            && !self
                .known_functions()
                .iter()
                .any(|it| it.purpose.is_counter())
    }

    fn functions(&self) -> &[(Range<u64>, Owner)] {
        (self.functions).get_or_init(|| self.read().unwrap_or_default())
    }

    fn read(&self) -> Option<Vec<(Range<u64>, Owner)>> {
        // SAFETY: a linker replaces a binary, and does not write to one that may be running.
        let bytes = unsafe { memmap2::Mmap::map(&File::open(&self.binary).ok()?) }.ok()?;
        let file = object::File::parse(&*bytes).ok()?;
        let describe = |symbol: object::Symbol<'_, '_>| {
            let owner = self.owner_of(symbol.name().ok()?)?;
            Some((symbol.address()..symbol.address() + symbol.size(), owner))
        };
        let mut functions: Vec<_> = file.symbols().filter_map(describe).collect();
        functions.sort_by_key(|(code, _)| code.end);
        Some(functions)
    }

    fn owner_of(&self, symbol: &str) -> Option<Owner> {
        let has_any = |parts: &[&str]| parts.iter().any(|part| symbol.contains(part));
        let path = || addr2line::demangle_auto(symbol.into(), None);
        if self.crates.iter().any(|name| symbol.contains(name)) && self.is_own(&path()) {
            Some(Owner::Workspace)
        } else if symbol.contains("2io5stdio")
            && PRINTS.contains(&path().trim_start_matches("std::io::stdio::"))
        {
            Some(Owner::Print)
        } else if has_any(&MAY_BE_KNOWN) {
            purpose_of(&path()).map(Owner::Known)
        } else if let Some(executor) = executors::symbols().find(|it| symbol.contains(it)) {
            Some(Owner::Executor(executor))
        } else {
            has_any(&COUNTER_CLOCKS).then_some(Owner::CounterClock)
        }
    }

    fn is_own(&self, path: &str) -> bool {
        let is_own = |path: &str| {
            let name = path.trim_start_matches(['<', '&']).split("::").next();
            self.crates.iter().any(|it| Some(it.as_str()) == name)
        };
        // In `<Type as Trait>::method`, either may be the workspace's.
        let mut parts = path.splitn(if path.starts_with('<') { 2 } else { 1 }, " as ");
        parts.any(is_own)
    }
}

/// What the function at `path` is to the hooks. Those of locks are cold, and so are never inlined.
fn purpose_of(path: &str) -> Option<Purpose> {
    let (owner, name) = path.rsplit_once("::")?;
    let owner = owner.trim_matches(['<', '>']);
    let is_std = owner.starts_with("std::sys::");
    let is_raw_lock = (owner.starts_with("parking_lot::") || owner.starts_with("dashmap::"))
        && (owner.ends_with("::RawMutex") || owner.ends_with("::RawRwLock"));
    Some(match (owner, name) {
        ("core::core_arch::x86::rdtsc", "_rdtsc") => Purpose::Counter,
        ("core::core_arch::x86::rdtsc", "__rdtscp") => Purpose::CounterAndProcessor,
        ("std::thread" | "std::thread::functions", "park") => Purpose::Park,
        (_, "lock_contended") if is_std => Purpose::MutexWait,
        (_, "read_contended" | "write_contended") if is_std => Purpose::RwLockWait,
        (_, "unlock_slow" | "unlock_exclusive_slow") if is_raw_lock => Purpose::HandOver,
        _ if is_raw_lock && (name.starts_with("lock_") || name == "upgrade_slow") => {
            Purpose::OtherLockWait
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_is_the_workspaces_if_its_path_its_type_or_its_trait_is() {
        let code = Code::new("".as_ref(), vec!["app".into()]);
        let is_own = |symbol| code.owner_of(symbol) == Some(Owner::Workspace);
        assert!(is_own("_ZN3app4pool3get17h0123456789abcdefE"));
        assert!(is_own("_RNvNtCs1234_3app4pool3get"));
        assert!(is_own(
            "_ZN45_$LT$app..Pool$u20$as$u20$core..ops..Drop$GT$4dropE"
        ));
        assert!(is_own("_ZN31_$LT$T$u20$as$u20$app..Task$GT$3runE"));
        assert!(!is_own("_ZN4core3ptr30drop_in_place$LT$app..Pool$GT$E"));
        assert!(!is_own("_ZN5apple4pool3getE"));
    }

    #[test]
    fn the_slow_paths_of_locks_are_known_however_their_symbols_are_mangled() {
        use Purpose::{HandOver, MutexWait, OtherLockWait};
        for (path, purpose) in [
            (
                "std::sys::sync::mutex::futex::Mutex::lock_contended",
                Some(MutexWait),
            ),
            (
                "<std::sys::sync::mutex::futex::Mutex>::lock_contended",
                Some(MutexWait),
            ),
            (
                "parking_lot::raw_mutex::RawMutex::lock_slow",
                Some(OtherLockWait),
            ),
            (
                "parking_lot::raw_mutex::RawMutex::unlock_slow",
                Some(HandOver),
            ),
            (
                "dashmap::lock::RawRwLock::lock_shared_slow",
                Some(OtherLockWait),
            ),
            ("parking_lot_core::word_lock::WordLock::lock_slow", None),
            ("app::Semaphore::lock_contended", None),
            ("tokio::runtime::park::Inner::park", None),
        ] {
            assert_eq!(purpose_of(path), purpose, "{path}");
        }
    }

    #[test]
    fn a_binary_that_cannot_be_read_has_no_functions() {
        assert_eq!(Code::new("".as_ref(), Vec::new()).owner(4096), None);
    }
}
