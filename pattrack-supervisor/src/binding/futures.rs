//! Where the code that the compiler makes of an `async fn` keeps its future.

use addr2line::gimli::{self, AttributeValue, DwAt, Operation, Register, UnitOffset};
use pattrack_hooks::protocol::FutureSlot;

use super::entries::{Reader, Unit, attribute, children};

const FRAME_POINTER: Register = match () {
    _ if cfg!(target_arch = "x86_64") => gimli::X86_64::RBP,
    _ if cfg!(target_arch = "aarch64") => gimli::AArch64::X29,
    _ => gimli::RiscV::X8,
};

/// One of the two functions that a call of an `async fn` runs in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Poll,
    Drop,
}

impl Part {
    /// That of the function with this name in the debug information.
    pub(super) fn named(name: &str) -> Option<Self> {
        let dropped = name.strip_prefix("drop_in_place<");
        match dropped.and_then(|dropped| dropped.split(['<', '>']).next()) {
            Some(path) => (path.ends_with("::{async_fn_env#0}")
                && !path.starts_with(['(', '[', '&', '*']))
            .then_some(Self::Drop),
            None => name.starts_with("{async_fn#").then_some(Self::Poll),
        }
    }

    /// What names the `async fn`, in this part's `demangled` name.
    pub(super) fn function(self, demangled: &str) -> &str {
        let dropped = demangled
            .split_once('<')
            .and_then(|it| it.1.strip_suffix('>'));
        dropped.filter(|_| self == Self::Drop).unwrap_or(demangled)
    }
}

/// `None` if the pointer is not in one place throughout `function`, as it is without optimisation.
pub(super) fn slot(unit: Unit<'_>, function: UnitOffset, part: Part) -> Option<FutureSlot> {
    let parameter = children(unit, function, gimli::DW_TAG_formal_parameter)
        .ok()?
        .first()
        .copied();
    // A drop may list only the arguments that the future holds, each at an offset from the pointer.
    let holder = parameter.or_else(|| {
        children(unit, function, gimli::DW_TAG_variable)
            .ok()?
            .first()
            .copied()
    })?;
    let location = operations(unit, holder, gimli::DW_AT_location)?;
    let start = match (parameter, &location[..]) {
        (Some(_), [start]) | (None, [start, Operation::Deref { .. }, ..]) => start,
        _ => return None,
    };
    let (register, offset) = match (
        start,
        &operations(unit, function, gimli::DW_AT_frame_base)?[..],
    ) {
        (&Operation::FrameOffset { offset }, &[Operation::Register { register }])
        | (
            &Operation::RegisterOffset {
                register, offset, ..
            },
            _,
        ) => (register, offset),
        _ => return None,
    };
    let is_from_stack_pointer = cfg!(target_arch = "x86_64") && register == gimli::X86_64::RSP;
    let state = match part {
        Part::Poll => Some(state(unit, parameter?)?),
        Part::Drop => None,
    };
    (is_from_stack_pointer || register == FRAME_POINTER).then_some(FutureSlot {
        is_from_stack_pointer,
        offset,
        state,
    })
}

/// The same for a drop, by the start of its `code`. If the `async fn` has no parameters, the debug
/// information has no trace of the pointer. But on x86-64, the first thing after the frame has been
/// made is `mov [rbp + offset], rdi`, and without optimisation that slot has no other use.
pub(super) fn slot_in_code(code: &[u8]) -> Option<FutureSlot> {
    let frame = code
        .strip_prefix(&[0x55, 0x48, 0x89, 0xe5])
        .filter(|_| cfg!(target_arch = "x86_64"))?;
    let ([0x48, 0x83, 0xec, _, first @ ..] | [0x48, 0x81, 0xec, _, _, _, _, first @ ..]) = frame
    else {
        return None;
    };
    let offset = match first {
        [0x48, 0x89, 0x7d, offset, ..] => (*offset as i8).into(),
        [0x48, 0x89, 0xbd, offset @ ..] => i32::from_le_bytes(*offset.first_chunk()?).into(),
        _ => return None,
    };
    Some(FutureSlot {
        is_from_stack_pointer: false,
        offset,
        state: None,
    })
}

/// The offset of the state in the future that this `Pin<&mut _>` points to.
fn state(unit: Unit<'_>, parameter: UnitOffset) -> Option<u64> {
    let follow = |entry, name| match attribute(unit, entry, name).ok()?? {
        AttributeValue::UnitRef(target) => Some(target),
        _ => None,
    };
    let first = |entry, tag| children(unit, entry, tag).ok()?.first().copied();
    let pointer = first(follow(parameter, gimli::DW_AT_type)?, gimli::DW_TAG_member)?;
    let future = follow(follow(pointer, gimli::DW_AT_type)?, gimli::DW_AT_type)?;
    let state = follow(
        first(future, gimli::DW_TAG_variant_part)?,
        gimli::DW_AT_discr,
    )?;
    attribute(unit, state, gimli::DW_AT_data_member_location)
        .ok()??
        .udata_value()
}

fn operations<'a>(
    unit: Unit<'a>,
    entry: UnitOffset,
    name: DwAt,
) -> Option<Vec<Operation<Reader<'a>>>> {
    let expression = attribute(unit, entry, name).ok()??.exprloc_value()?;
    let mut operations = expression.operations(unit.encoding());
    std::iter::from_fn(|| operations.next().transpose())
        .map(Result::ok)
        .collect()
}
