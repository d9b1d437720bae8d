//! Makes the code that has no hooks say when it runs: inline assembly, and calls of C.
//!
//! Each is led through a stub of x86-64 code, which sets a flag of the thread's and changes no
//! register that matters. The watcher reads that at the thread's next hook.

use std::collections::BTreeSet;
use std::ffi::c_int;
use std::mem::offset_of;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use crate::library::linux::c;
use crate::library::role::{HAS_HIDDEN_CODE, Process};
use crate::library::run::Unhooked;
use crate::protocol::Landmark;

const PAGE: usize = 4096;
/// No stub is longer.
const STUB: usize = 80;
/// The length of `jmp` with an offset of 32 bits.
const JUMP: usize = 5;
/// A stub that may go anywhere goes this far above its code, beyond any binary.
const FAR: u8 = 0x40;

/// Patches all that the supervisor has listed. The process must have one thread.
pub(super) fn apply(process: &Process) {
    let (mut stubs, mut is_whole) = (Stubs::default(), !process.landmarks.has_hidden_code);
    // A jump may borrow bytes of the next instruction, so that one is patched first.
    for (place, landmark) in process.landmarks.places.iter().rev() {
        let place = process.bias + place.start as usize..process.bias + place.end as usize;
        // SAFETY: the supervisor has found these in the binary, and no thread is running them.
        let patched = unsafe {
            match landmark {
                Landmark::AssemblyFence => stubs.divert(place, offset_of!(Unhooked, has_fenced)),
                Landmark::AssemblyAtomic => {
                    stubs.divert(place, offset_of!(Unhooked, has_synchronised))
                }
                Landmark::ForeignCall => stubs.interpose(place.start),
                _ => Some(()),
            }
        };
        is_whole &= patched.is_some();
    }
    HAS_HIDDEN_CODE.store(!is_whole, Relaxed);
}

/// An instruction with this `opcode`, on the thread's own `field` of [`Unhooked`].
fn on_field(opcode: &[u8], field: usize) -> Vec<u8> {
    let offset = Unhooked::offset().wrapping_add(field) as u32;
    [b"\x64", opcode, b"\x25", &offset.to_le_bytes()].concat()
}

/// `mov byte ptr fs:[field], 1`
fn set(field: usize) -> Vec<u8> {
    [on_field(b"\xc6\x04", field), vec![1]].concat()
}

/// `jmp [rip]`, and the address.
fn jump_to(address: usize) -> Vec<u8> {
    [b"\xff\x25\0\0\0\0", &address.to_le_bytes()[..]].concat()
}

/// Writes to memory that has this `access` before and after.
///
/// # Safety
///
/// The program is no worse for it.
unsafe fn overwrite(start: usize, bytes: &[u8], access: c_int) -> Option<()> {
    let (pages, length) = ((start / PAGE * PAGE) as *mut _, start % PAGE + bytes.len());
    // SAFETY: the caller's.
    unsafe {
        (c::mprotect(pages, length, access | c::PROT_WRITE) == 0).then_some(())?;
        (start as *mut u8).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        c::mprotect(pages, length, access);
    }
    Some(())
}

#[derive(Default)]
struct Stubs {
    /// The numbers of the pages that have been mapped for them.
    pages: BTreeSet<usize>,
    starts: BTreeSet<usize>,
}

impl Stubs {
    /// Has `instruction` set the flag at `field`.
    ///
    /// It may be shorter than a jump, and other code may jump to the next one. So the jump's offset
    /// ends with the bytes that follow, and the stub goes wherever that leads. That is *instruction
    /// punning*, from Chamith and others (PLDI 2017).
    ///
    /// # Safety
    ///
    /// It is one instruction of the binary's, which does not depend on its own address.
    unsafe fn divert(&mut self, instruction: Range<usize>, field: usize) -> Option<()> {
        let (start, length) = (instruction.start, instruction.len());
        // SAFETY: the caller's, and code never ends with such an instruction.
        let old = unsafe { std::slice::from_raw_parts(start as *const u8, length.max(JUMP)) };
        let stub = [set(field), old[..length].to_vec(), jump_to(instruction.end)].concat();
        let (mut offset, free) = ([0, 0, 0, FAR], length.min(JUMP - 1) - 1);
        if length < JUMP {
            offset[free..].copy_from_slice(&old[length..]);
        }
        let lowest = (start + JUMP).checked_add_signed(i32::from_le_bytes(offset) as isize)?;
        let target = self.add(&stub, lowest..lowest + (1 << (8 * free)))?;
        let offset = (target.wrapping_sub(start + JUMP) as u32).to_le_bytes();
        let jump = [&[0xe9], &offset[..]].concat();
        // SAFETY: the stub does what the instruction did.
        unsafe {
            overwrite(
                start,
                &jump[..length.min(JUMP)],
                c::PROT_READ | c::PROT_EXEC,
            )
        }
    }

    /// Has each call through `entry` note that it is made and, unless it is within another, where.
    ///
    /// # Safety
    ///
    /// It is an entry of the global offset table, for a function.
    unsafe fn interpose(&mut self, entry: usize) -> Option<()> {
        // SAFETY: the caller's.
        let function = unsafe { (entry as *const usize).read() };
        if function == 0 {
            return Some(());
        }
        let (call, return_address) = (
            offset_of!(Unhooked, call),
            offset_of!(Unhooked, return_address),
        );
        let note = [
            on_field(b"\x48\x89\x24", call),           // mov fs:[call], rsp
            b"\x4c\x8b\x1c\x24".to_vec(),              // mov r11, [rsp]
            on_field(b"\x4c\x89\x1c", return_address), // mov fs:[return_address], r11
        ];
        let note = note.concat();
        let skip_if_within = [
            b"\x4d\x8b\x1b".to_vec(),                  // mov r11, [r11]
            on_field(b"\x4c\x3b\x1c", return_address), // cmp r11, fs:[return_address]
            vec![0x74, note.len() as u8],              // je
        ];
        let skip_if_within = skip_if_within.concat();
        let stub = [
            on_field(b"\x4c\x8b\x1c", call),        // mov r11, fs:[call]
            b"\x4c\x39\xdc".to_vec(),               // cmp rsp, r11
            vec![0x73, skip_if_within.len() as u8], // jae
            skip_if_within,
            note,
            set(offset_of!(Unhooked, has_synchronised)),
            jump_to(function),
        ];
        let lowest = self
            .starts
            .last()
            .map_or(entry + (usize::from(FAR) << 24), |it| it + STUB);
        let target = self.add(&stub.concat(), lowest..lowest + (1 << 30))?;
        // SAFETY: the stub goes on to the function. The table stays writable, since data may share
        // its page.
        unsafe { overwrite(entry, &target.to_ne_bytes(), c::PROT_READ | c::PROT_WRITE) }
    }

    /// Puts `stub` at one of the addresses in `window`, and gives that.
    fn add(&mut self, stub: &[u8], window: Range<usize>) -> Option<usize> {
        let mut start = window.start;
        while window.contains(&start) {
            let near = start.saturating_sub(STUB - 1)..start + STUB;
            if let Some(other) = self.starts.range(near).next_back() {
                start = other + STUB;
            } else if self.map(start / PAGE) && self.map((start + STUB) / PAGE) {
                self.starts.insert(start);
                // SAFETY: those pages are ours, and nothing else lies there.
                unsafe { (start as *mut u8).copy_from_nonoverlapping(stub.as_ptr(), stub.len()) };
                return Some(start);
            } else {
                // Whatever is in the way may be large.
                start += PAGE.max(window.len() / 256);
            }
        }
        None
    }

    fn map(&mut self, page: usize) -> bool {
        let (start, access) = (
            (page * PAGE) as *mut _,
            c::PROT_READ | c::PROT_WRITE | c::PROT_EXEC,
        );
        let flags = c::MAP_PRIVATE | c::MAP_ANONYMOUS | c::MAP_FIXED_NOREPLACE;
        // SAFETY: it replaces no mapping.
        let map = || unsafe { c::mmap(start, PAGE, access, flags, -1, 0) } == start;
        self.pages.contains(&page) || (map() && self.pages.insert(page))
    }
}
