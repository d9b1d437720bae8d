//! The workspace's functions in a test binary, by its debug information.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use addr2line::gimli::{
    self, AttributeValue, DwAt, DwarfSections, EndianSlice, LittleEndian, UnitOffset,
};
use object::{Object, ObjectSection};
use pattrack_formats::FunctionPath;

use crate::explain::Folders;
use crate::patterns::PatternError;

type Reader<'a> = EndianSlice<'a, LittleEndian>;
type Unit<'a> = gimli::UnitRef<'a, Reader<'a>>;
type Fault = Box<dyn std::error::Error + Send + Sync>;

/// An entry refers to its abstract instance, and that to its declaration.
const MOST_REFERENCES: usize = 3;

/// A function, with all of its instances if it is generic.
pub(super) struct Function {
    pub(super) path: FunctionPath,
    pub(super) file: String,
    pub(super) line: u32,
    /// It has none if the linker has dropped it.
    pub(super) code: Vec<Range<u64>>,
    /// Whether some call of it has been inlined, and so has no hooks.
    pub(super) is_inlined: bool,
    pub(super) is_async: bool,
}

struct Collector<'a> {
    folders: &'a Folders,
    /// The name of each source file, if it is the workspace's.
    files: HashMap<PathBuf, Option<String>>,
    functions: BTreeMap<FunctionPath, Function>,
}

pub(super) fn read(binary: &Path, folders: &Folders) -> Result<Vec<Function>, PatternError> {
    let mut collector = Collector {
        folders,
        files: HashMap::new(),
        functions: BTreeMap::new(),
    };
    collector
        .add_binary(binary)
        .map_err(|source| PatternError::DebugInfo {
            binary: binary.to_owned(),
            source,
        })?;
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
                    self.add_entry(unit.unit_ref(&dwarf), &folder, entry.offset())?;
                }
            }
        }
        Ok(())
    }

    fn add_entry(
        &mut self,
        unit: Unit<'_>,
        folder: &Path,
        offset: UnitOffset,
    ) -> gimli::Result<()> {
        let Some(file) = self.file(unit, folder, offset)? else {
            return Ok(());
        };
        let text = |name| {
            let value = attribute(unit, offset, name)?.map(|it| unit.attr_string(it));
            gimli::Result::Ok(value.transpose()?.map(|it| it.to_string_lossy()))
        };
        let name = text(gimli::DW_AT_name)?.unwrap_or_default();
        let symbol = text(gimli::DW_AT_linkage_name)?.unwrap_or(name.clone());
        let demangled = addr2line::demangle_auto(symbol, None);
        // What is in a closure's braces belongs to no path, but for the body of an `async fn`.
        let is_async = name.starts_with("{async_fn#");
        if name.starts_with('{') && !is_async {
            return Ok(());
        }

        let line = attribute(unit, offset, gimli::DW_AT_decl_line)?.and_then(|it| it.udata_value());
        let path = FunctionPath::of(&demangled);
        let function = self.functions.entry(path.clone()).or_insert(Function {
            path,
            file,
            line: line.unwrap_or(0) as u32,
            code: Vec::new(),
            is_inlined: false,
            is_async: false,
        });
        let entry = unit.entry(offset)?;
        function.is_async |= is_async;
        function.is_inlined |= entry.attr_value(gimli::DW_AT_inline)?.is_some();
        let mut ranges = unit.die_ranges(&entry)?;
        while let Some(range) = ranges.next()? {
            // The linker leaves the entries of what it drops, with a small number for an address.
            function
                .code
                .extend((range.begin > 1).then_some(range.begin..range.end));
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

/// An attribute of an entry, or of those that it refers to.
fn attribute<'a>(
    unit: Unit<'a>,
    mut offset: UnitOffset,
    name: DwAt,
) -> gimli::Result<Option<AttributeValue<Reader<'a>>>> {
    for _ in 0..MOST_REFERENCES {
        let entry = unit.entry(offset)?;
        let origin = entry.attr_value(gimli::DW_AT_abstract_origin)?;
        match (
            entry.attr_value(name)?,
            origin.or(entry.attr_value(gimli::DW_AT_specification)?),
        ) {
            (None, Some(AttributeValue::UnitRef(next))) => offset = next,
            (value, _) => return Ok(value),
        }
    }
    Ok(None)
}
