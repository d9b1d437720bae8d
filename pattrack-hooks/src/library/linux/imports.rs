//! The tables through which shared libraries call the functions of others.

use std::ffi::{CStr, c_int, c_void};
use std::ops::Range;
use std::slice;

use super::{arch, c};

/// The tags of a dynamic section.
const DT_PLTRELSZ: usize = 2;
const DT_STRTAB: usize = 5;
const DT_SYMTAB: usize = 6;
const DT_RELA: usize = 7;
const DT_RELASZ: usize = 8;
const DT_JMPREL: usize = 23;

/// `Elf64_Rela`.
#[repr(C)]
struct Relocation {
    offset: usize,
    kind: u32,
    symbol: u32,
    addend: i64,
}

/// `Elf64_Sym`.
#[repr(C)]
struct Symbol {
    name: u32,
    kind_and_visibility: u16,
    /// 0 if another object defines it.
    section: u16,
    value_and_size: [u64; 2],
}

/// The program, or a shared library, while the loader is kept from unloading it.
pub(crate) struct Loaded<'a>(&'a c::LoadedObject);

/// Calls `visit` for each, the program first.
pub(crate) fn for_each_loaded(mut visit: impl FnMut(Loaded<'_>)) {
    type Visit<'a> = &'a mut dyn FnMut(Loaded<'_>);
    extern "C" fn call(object: &c::LoadedObject, _: usize, visit: *mut c_void) -> c_int {
        // SAFETY: it is the pointer that is given below.
        let visit = unsafe { &mut *visit.cast::<Visit<'_>>() };
        visit(Loaded(object));
        0
    }
    let mut visit: Visit<'_> = &mut visit;
    // SAFETY: `call` takes that pointer, which outlives the call.
    unsafe { c::dl_iterate_phdr(call, (&raw mut visit).cast()) };
}

/// A word that holds the address of an imported function.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    address: usize,
    is_read_only: bool,
}

impl Slot {
    /// Has calls go to `function`, and gives where they went before.
    ///
    /// # Safety
    ///
    /// Its library is still loaded, and `function` does what that expects.
    pub(crate) unsafe fn replace(self, function: usize) -> usize {
        let (word, size) = (self.address as *mut usize, page_size());
        let page = (self.address / size * size) as *mut c_void;
        // SAFETY: the caller's. The page is left as the loader had it.
        unsafe {
            let old = word.read_volatile();
            if old != function
                && (!self.is_read_only
                    || c::mprotect(page, size, c::PROT_READ | c::PROT_WRITE) == 0)
            {
                word.write_volatile(function);
                if self.is_read_only {
                    c::mprotect(page, size, c::PROT_READ);
                }
            }
            old
        }
    }
}

fn page_size() -> usize {
    c::sysconf(c::_SC_PAGESIZE) as usize
}

impl Loaded<'_> {
    /// How far above its addresses it is loaded.
    pub(crate) fn bias(&self) -> usize {
        self.0.bias
    }

    /// How many objects the process has loaded so far.
    pub(crate) fn loads(&self) -> u64 {
        self.0.loads
    }

    /// The name of its file, without the folder.
    pub(crate) fn name(&self) -> &[u8] {
        // SAFETY: the loader gives a C string.
        let path = unsafe { CStr::from_ptr(self.0.name) }.to_bytes();
        path.rsplit(|&byte| byte == b'/').next().unwrap_or_default()
    }

    /// Where its segments of one kind are in memory.
    pub(crate) fn segments(&self, kind: u32) -> impl Iterator<Item = Range<usize>> {
        // SAFETY: the loader says that there are so many.
        let all = unsafe { slice::from_raw_parts(self.0.segments, self.0.segment_count.into()) };
        let place = |it: &c::Segment| self.0.bias + it.address..self.0.bias + it.address + it.size;
        all.iter().filter(move |it| it.kind == kind).map(place)
    }

    pub(crate) fn contains(&self, address: usize) -> bool {
        self.segments(c::PT_LOAD)
            .any(|segment| segment.contains(&address))
    }

    fn dynamic(&self, tag: usize) -> Option<usize> {
        let section = self.segments(c::PT_DYNAMIC).next()?;
        // SAFETY: the section is loaded, and is pairs of a tag and a value.
        let entries = unsafe {
            slice::from_raw_parts(section.start as *const [usize; 2], section.len() / 16)
        };
        Some(
            entries
                .iter()
                .take_while(|it| it[0] != 0)
                .find(|it| it[0] == tag)?[1],
        )
    }

    /// The loader has added the bias, unless the section is read-only.
    fn table<T>(&self, tag: usize) -> Option<*const T> {
        let address = self.dynamic(tag)?;
        Some(if self.contains(address) {
            address
        } else {
            address + self.0.bias
        } as *const T)
    }

    /// Calls `visit` with the name and the slot of each function that it imports.
    pub(crate) fn for_each_import(&self, mut visit: impl FnMut(&CStr, Slot)) {
        let Some((names, symbols)) = self
            .table::<u8>(DT_STRTAB)
            .zip(self.table::<Symbol>(DT_SYMTAB))
        else {
            return;
        };
        // The loader protects only the whole pages of that segment.
        let whole = |it: Range<usize>| it.start..it.end / page_size() * page_size();
        let read_only = self.segments(c::PT_GNU_RELRO).next().map_or(0..0, whole);
        for (table, size) in [(DT_RELA, DT_RELASZ), (DT_JMPREL, DT_PLTRELSZ)] {
            let Some((table, size)) = self.table::<Relocation>(table).zip(self.dynamic(size))
            else {
                continue;
            };
            // SAFETY: the loader has used the same tables.
            let all = unsafe { slice::from_raw_parts(table, size / size_of::<Relocation>()) };
            for it in all
                .iter()
                .filter(|it| arch::IMPORTS.contains(&it.kind) && it.addend == 0)
            {
                // SAFETY: likewise.
                let (symbol, address) = (
                    unsafe { &*symbols.add(it.symbol as usize) },
                    self.0.bias + it.offset,
                );
                if symbol.section == 0 {
                    // SAFETY: likewise.
                    let name = unsafe { CStr::from_ptr(names.add(symbol.name as usize).cast()) };
                    let is_read_only = read_only.contains(&address);
                    visit(
                        name,
                        Slot {
                            address,
                            is_read_only,
                        },
                    );
                }
            }
        }
    }
}

/// The address of the first definition of `name` in the process.
pub(crate) fn look_up(name: &CStr) -> Option<usize> {
    // SAFETY: it is a C string, and a null library is all of them.
    let address = unsafe { c::dlsym(std::ptr::null_mut(), name.as_ptr()) } as usize;
    if address == 0 {
        // The program must not find this error.
        c::dlerror();
    }
    (address != 0).then_some(address)
}
