//! Reading the entries of debug information.

use addr2line::gimli::{self, AttributeValue, DwAt, DwTag, EndianSlice, LittleEndian, UnitOffset};

pub(super) type Reader<'a> = EndianSlice<'a, LittleEndian>;
pub(super) type Unit<'a> = gimli::UnitRef<'a, Reader<'a>>;

/// An entry refers to its abstract instance, and that to its declaration.
const MOST_REFERENCES: usize = 3;

/// The children of an entry that have `tag`.
pub(super) fn children(
    unit: Unit<'_>,
    offset: UnitOffset,
    tag: DwTag,
) -> gimli::Result<Vec<UnitOffset>> {
    let mut tree = unit.entries_tree(Some(offset))?;
    let (mut children, mut found) = (tree.root()?.children(), Vec::new());
    while let Some(child) = children.next()? {
        found.extend((child.entry().tag() == tag).then(|| child.entry().offset()));
    }
    Ok(found)
}

/// An attribute of an entry, or of those that it refers to.
pub(super) fn attribute<'a>(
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
