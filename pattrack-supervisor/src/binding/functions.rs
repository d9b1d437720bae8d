//! The workspace's functions in a test binary, by its debug information.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use addr2line::gimli::{
    self, AttributeValue, DwarfSections, EndianSlice, LittleEndian, UnitOffset,
};
use object::{Object, ObjectSection, ObjectSegment};
use pattrack_formats::FunctionPath;
use pattrack_hooks::protocol::FutureSlot;

use super::entries::{Unit, attribute};
use super::futures::{self, Part};
use crate::explain::Folders;
use crate::patterns::PatternError;

type Fault = Box<dyn std::error::Error + Send + Sync>;

/// Code that polls or drops a future, and where it keeps that, unless it has been optimised.
type AsyncCode = (Range<u64>, Option<FutureSlot>);

/// A function, with all of its instances if it is generic.
pub(super) struct Function {
    pub(super) path: FunctionPath,
    pub(super) file: String,
    pub(super) line: u32,
    /// It has none if the linker has dropped it.
    pub(super) code: Vec<Range<u64>>,
    /// Whether some call of it has been inlined, and so has no hooks.
    pub(super) is_inlined: bool,
    /// Only an `async fn` has any.
    pub(super) async_code: Vec<AsyncCode>,
}

struct Collector<'a> {
    folders: &'a Folders,
    /// The name of each source file, if it is the workspace's.
    files: HashMap<PathBuf, Option<String>>,
    functions: BTreeMap<FunctionPath, Function>,
    /// The code of each `async fn`, by its path.
    async_code: BTreeMap<FunctionPath, Vec<AsyncCode>>,
}

pub(super) fn read(binary: &Path, folders: &Folders) -> Result<Vec<Function>, PatternError> {
    let mut collector = Collector {
        folders,
        files: HashMap::new(),
        functions: BTreeMap::new(),
        async_code: BTreeMap::new(),
    };
    collector
        .add_binary(binary)
        .map_err(|source| PatternError::DebugInfo {
            binary: binary.to_owned(),
            source,
        })?;
    for (path, code) in collector.async_code {
        (collector.functions.entry(path)).and_modify(|function| function.async_code = code);
    }
    Ok(collector.functions.into_values().collect())
}

impl Collector<'_> {
    fn add_binary(&mut self, binary: &Path) -> Result<(), Fault> {
        let bytes = fs::read(binary)?;
        let file = object::File::parse(&*bytes)?;
        let sections = DwarfSections::load(|id| match file.section_by_name(id.name()) {
            Some(section) => section.uncompressed_data(),
            None => Ok(Cow::default()),
        })?;
        let dwarf = sections.borrow(|section| EndianSlice::new(section, LittleEndian));
        let mut headers = dwarf.units();
        while let Some(header) = headers.next()? {
            let unit = dwarf.unit(header)?;
            // A dependency cannot instantiate a function of the workspace's.
            let folder = unit
                .comp_dir
                .map(|it| PathBuf::from(&*it.to_string_lossy()));
            let Some(folder) = folder.filter(|folder| self.folders.is_compiled_in(folder)) else {
                continue;
            };
            let mut entries = unit.entries();
            while let Some((_, entry)) = entries.next_dfs()? {
                if entry.tag() == gimli::DW_TAG_subprogram {
                    self.add_entry(&file, unit.unit_ref(&dwarf), &folder, entry.offset())?;
                }
            }
        }
        Ok(())
    }

    fn add_entry(
        &mut self,
        binary: &object::File<'_>,
        unit: Unit<'_>,
        folder: &Path,
        offset: UnitOffset,
    ) -> gimli::Result<()> {
        let text = |name| {
            let value = attribute(unit, offset, name)?.map(|it| unit.attr_string(it));
            gimli::Result::Ok(value.transpose()?.map(|it| it.to_string_lossy()))
        };
        let name = text(gimli::DW_AT_name)?.unwrap_or_default();
        let (part, file) = (Part::named(&name), self.file(unit, folder, offset)?);
        // A closure has no path, and the code that drops a future is declared in std.
        if part.is_none() && (file.is_none() || name.starts_with('{')) {
            return Ok(());
        }
        let symbol = text(gimli::DW_AT_linkage_name)?.unwrap_or(name);
        let demangled = addr2line::demangle_auto(symbol, None);
        let path = FunctionPath::of(part.map_or(&demangled, |part| part.function(&demangled)));

        let entry = unit.entry(offset)?;
        let (mut ranges, mut code) = (unit.die_ranges(&entry)?, Vec::new());
        while let Some(range) = ranges.next()? {
            // The linker leaves the entries of what it drops, with a small number for an address.
            code.extend((range.begin > 1).then_some(range.begin..range.end));
        }
        let is_inlined = entry.attr_value(gimli::DW_AT_inline)?.is_some();
        if let Some(part) = part {
            let slot = futures::slot(unit, offset, part).or_else(|| {
                let Range { start, end } = code.first().filter(|_| part == Part::Drop)?;
                futures::slot_in_code(
                    binary
                        .segments()
                        .find_map(|it| it.data_range(*start, end - start).ok()?)?,
                )
            });
            let known = self.async_code.entry(path.clone()).or_default();
            known.extend(code.drain(..).map(|code| (code, slot)));
            known.extend(is_inlined.then_some((0..0, None)));
        }
        if let Some(file) = file {
            let line =
                attribute(unit, offset, gimli::DW_AT_decl_line)?.and_then(|it| it.udata_value());
            let function = self.functions.entry(path.clone()).or_insert(Function {
                path,
                file,
                line: line.unwrap_or(0) as u32,
                code: Vec::new(),
                is_inlined: false,
                async_code: Vec::new(),
            });
            function.is_inlined |= is_inlined;
            function.code.append(&mut code);
        }
        Ok(())
    }

    /// The name of the file that declares an entry, if that is the workspace's.
    fn file(
        &mut self,
        unit: Unit<'_>,
        folder: &Path,
        offset: UnitOffset,
    ) -> gimli::Result<Option<String>> {
        let (Some(AttributeValue::FileIndex(index)), Some(program)) = (
            attribute(unit, offset, gimli::DW_AT_decl_file)?,
            &unit.line_program,
        ) else {
            return Ok(None);
        };
        let Some(file) = program.header().file(index) else {
            return Ok(None);
        };
        let mut path = folder.to_owned();
        for part in file
            .directory(program.header())
            .into_iter()
            .chain([file.path_name()])
        {
            path.push(&*unit.attr_string(part)?.to_string_lossy());
        }
        let name =
            (self.files.entry(path)).or_insert_with_key(|path| self.folders.workspace_file(path));
        Ok(name.clone())
    }
}
