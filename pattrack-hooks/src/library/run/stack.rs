//! Call stacks, which are the sites of this mode.

use pattrack_scheduler::{SiteKey, SiteMap};

use super::log::Log;
use crate::library::linux::arch;
use crate::library::model::Stack;
use crate::library::role::Process;
use crate::protocol::{Frames, KnownFunction, MAX_FRAMES, Purpose, Record};

/// Recursion can give each event a stack of its own. After this many, which is more than large tests
/// have without it,
const MOST_DEEP_STACKS: usize = 20_000;
/// a new one is cut down to this many frames, which still tell most of the user's calls apart.
const SHALLOW: usize = 10;

/// Return addresses in the test binary, as addresses of its file.
pub(crate) struct Walk {
    frames: [u32; MAX_FRAMES],
    len: usize,
}

impl Walk {
    pub(crate) const fn new() -> Self {
        Self {
            frames: [0; MAX_FRAMES],
            len: 0,
        }
    }

    pub(crate) fn frames(&self) -> &[u32] {
        &self.frames[..self.len]
    }

    /// Adds `address`, if it is in the test binary and there is room.
    #[inline]
    pub(crate) fn push(&mut self, process: &Process, address: usize) {
        let address = address.wrapping_sub(process.bias);
        if address < process.end && self.len < MAX_FRAMES {
            self.frames[self.len] = address as u32;
            self.len += 1;
        }
    }

    /// Adds the callers of the frame at `pointer`, on the thread whose `stack` has that range.
    ///
    /// Code without frame pointers leaves anything in that register, and a coroutine has a stack
    /// of its own. So this reads only upwards, and only within the range.
    #[inline]
    pub(crate) fn extend(&mut self, process: &Process, mut pointer: usize, stack: [usize; 2]) {
        let [mut bottom, top] = stack;
        while self.len < MAX_FRAMES {
            let record = pointer.wrapping_add_signed(arch::FRAME_RECORD);
            if record < bottom || record >= top || record % 8 != 0 {
                return;
            }
            // SAFETY: it is within the thread's stack, above the frames that are in use.
            let [caller, address] = unsafe { (record as *const [usize; 2]).read() };
            self.push(process, address);
            (pointer, bottom) = (caller, record + 16);
        }
    }
}

pub(super) struct Stacks {
    numbers: SiteMap<u32>,
    /// By the stacks' numbers.
    purposes: Vec<Option<Purpose>>,
    known: &'static [KnownFunction],
    walk: Walk,
}

/// It is odd, and so never [`SiteKey::ANY`].
#[inline]
pub(super) fn key_of(frames: &[u32]) -> SiteKey {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let pairs = frames.chunks_exact(2);
    let start = mix(
        frames.len() as u64,
        pairs.remainder().first().map_or(0, |&it| it.into()),
    );
    let hash = pairs.fold(start, |hash, it| {
        mix(hash, u64::from(it[0]) << 32 | u64::from(it[1]))
    });
    SiteKey(hash ^ hash >> 32 | 1)
}

impl Stacks {
    pub(super) fn new(known: &'static [KnownFunction]) -> Self {
        Self {
            numbers: SiteMap::default(),
            purposes: Vec::new(),
            known,
            walk: Walk::new(),
        }
    }

    /// The stack of the calling thread, which lies in the range `stack`.
    #[inline]
    pub(super) fn current(&mut self, process: &Process, stack: [usize; 2], log: &mut Log) -> Stack {
        self.walk.len = 0;
        self.walk.extend(process, arch::frame_pointer(), stack);
        self.intern(log)
    }

    /// The stack with no frames.
    pub(super) fn empty(&mut self, log: &mut Log) -> Stack {
        self.walk.len = 0;
        self.intern(log)
    }

    #[inline]
    fn intern(&mut self, log: &mut Log) -> Stack {
        let key = key_of(self.walk.frames());
        match self.numbers.get(key) {
            Some(number) => Stack {
                key,
                number,
                purpose: self.purposes[number as usize],
            },
            None => self.add(key, log),
        }
    }

    #[cold]
    fn add(&mut self, key: SiteKey, log: &mut Log) -> Stack {
        if self.numbers.len() >= MOST_DEEP_STACKS && self.walk.len > SHALLOW {
            self.walk.len = SHALLOW;
            return self.intern(log);
        }
        let number = self.numbers.len() as u32;
        *self.numbers.entry(key) = number;
        log.add(&Record::Stack(key, Frames::new(self.walk.frames())));
        let purpose = self.walk.frames().iter().find_map(|&frame| {
            let call = u64::from(frame).wrapping_sub(1);
            Some(
                self.known
                    .iter()
                    .find(|it| it.code.contains(&call))?
                    .purpose,
            )
        });
        self.purposes.push(purpose);
        Stack {
            key,
            number,
            purpose,
        }
    }
}
