//! The landmarks of one binary, and the file that the hooks read them from.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use object::{Architecture, Object, ObjectSection, ObjectSymbol, SymbolKind};
use pattrack_formats::save;
use pattrack_hooks::protocol::Landmarks;

use super::{assembly, foreign, names};

/// The file of a binary's landmarks, which lies beside it.
pub(crate) struct LandmarkFile(PathBuf);

impl LandmarkFile {
    /// That of `binary`, whether or not it has been written.
    pub(crate) fn of(binary: &Path) -> Self {
        Self(binary.with_extension("landmarks"))
    }

    /// Writes that of `binary`, whose std has hooks. Only a binary that `is_watched` needs them all.
    pub(crate) fn write(binary: &Path, is_watched: bool) -> io::Result<Self> {
        // SAFETY: a linker replaces a binary, and does not write to one that may be running.
        let bytes = unsafe { memmap2::Mmap::map(&File::open(binary)?) }?;
        let file = object::File::parse(&*bytes).map_err(io::Error::other)?;
        let bytes = find(&file, is_watched).to_bytes();
        let path = save::write(Self::of(binary).0, |file| file.write_all(&bytes));
        Ok(Self(path.map_err(io::Error::other)?))
    }

    /// The environment variable that tells the hooks of it.
    pub(crate) fn variable(&self) -> (OsString, OsString) {
        (Landmarks::VARIABLE.into(), self.0.clone().into())
    }
}

fn find(file: &object::File<'_>, is_watched: bool) -> Landmarks {
    let mut found = Landmarks {
        has_own_allocator: is_watched,
        ..Landmarks::default()
    };
    let is_x86 = file.architecture() == Architecture::X86_64;
    let text = file.section_by_name(".text");
    let mut c_functions = Vec::new();
    for symbol in file.symbols().filter(|it| it.is_definition()) {
        let (name, start) = (symbol.name().unwrap_or_default(), symbol.address());
        let range = start..start + symbol.size();
        if symbol.kind() == SymbolKind::Data {
            found
                .places
                .extend(names::of_static(name).map(|it| (range, it)));
        } else if symbol.kind() != SymbolKind::Text || !is_watched {
        } else if !names::is_rust(name) {
            found.has_own_allocator &= !names::is_default_allocator(name);
            c_functions.extend(foreign::may_synchronise(name).then_some(start));
        } else {
            found.has_own_allocator &= !names::is_default_allocator(name);
            let code = text
                .as_ref()
                .and_then(|it| it.data_range(start, symbol.size()).ok()?);
            let before = found.places.len();
            if let Some(code) = code.filter(|_| is_x86) {
                assembly::add(&mut found, code, start, name.contains("atomic"));
            }
            if found.places.len() == before {
                found
                    .places
                    .extend(names::of_function(name).map(|it| (range, it)));
            }
        }
    }
    if is_watched {
        foreign::add(&mut found, file, c_functions);
    }
    found.places.retain(|(range, _)| !range.is_empty());
    found.places.sort_by_key(|(range, _)| range.start);
    // Two symbols may name one function.
    found.places.dedup_by_key(|(range, _)| range.start);
    found
}
