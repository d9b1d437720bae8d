//! Inline assembly that may order threads, on x86-64.
//!
//! The compiler's own atomics and fences have all become calls of hooks. So any instruction of that
//! kind which is left in a Rust function was written by hand.

use iced_x86::{Code, Decoder, DecoderOptions, Instruction, Mnemonic, OpKind, Register};
use pattrack_hooks::protocol::{Landmark, Landmarks};

/// Whether `code` has the bytes of a `lock` prefix, an `xchg` or an `mfence`. Most functions have
/// none, and need not be decoded.
fn may_have_any(code: &[u8]) -> bool {
    code.windows(3).any(|bytes| match *bytes {
        // An offset often begins with that byte, and goes on with its sign.
        [0xf0, second, third] => !matches!((second, third), (0, 0) | (0xff, 0xff)),
        [0x86 | 0x87, operands, _] => operands < 0xc0,
        _ => *bytes == [0x0f, 0xae, 0xf0],
    })
}

fn landmark(instruction: &Instruction, is_about_atomics: bool) -> Option<Landmark> {
    let has_memory = || [instruction.op0_kind(), instruction.op1_kind()].contains(&OpKind::Memory);
    let is_on_stack = instruction.memory_base() == Register::RSP;
    let is_locked = instruction.has_lock_prefix();
    match instruction.mnemonic() {
        // These are the ways to write a fence: the others change a local that nobody reads.
        Mnemonic::Mfence => Some(Landmark::AssemblyFence),
        Mnemonic::Not
            if is_locked && matches!(instruction.code(), Code::Not_rm32 | Code::Not_rm64) =>
        {
            Some(Landmark::AssemblyFence)
        }
        Mnemonic::Or | Mnemonic::Add if is_locked && is_on_stack => Some(Landmark::AssemblyFence),
        _ if is_locked => Some(Landmark::AssemblyAtomic),
        Mnemonic::Xchg if has_memory() => Some(Landmark::AssemblyAtomic),
        // That is how portable-atomic loads and stores 128 bits.
        Mnemonic::Vmovdqa if is_about_atomics && has_memory() && !is_on_stack => {
            Some(Landmark::AssemblyAtomic).filter(|_| !instruction.is_ip_rel_memory_operand())
        }
        _ => None,
    }
}

/// Adds the instructions of a function whose `code` is at `start`, and whose name `is_about_atomics`
/// or is not.
pub(super) fn add(found: &mut Landmarks, code: &[u8], start: u64, is_about_atomics: bool) {
    if !is_about_atomics && !may_have_any(code) {
        return;
    }
    let instructions = Decoder::with_ip(64, code, start, DecoderOptions::NONE).into_iter();
    // Past data, or an instruction that is not known, nothing can be told.
    for instruction in instructions.take_while(|it| !it.is_invalid()) {
        match landmark(&instruction, is_about_atomics) {
            // The hooks run a copy of it, which would then mean another address.
            Some(_) if instruction.is_ip_rel_memory_operand() => found.has_hidden_code = true,
            Some(landmark) => found
                .places
                .push((instruction.ip()..instruction.next_ip(), landmark)),
            None => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(code: &[u8]) -> Landmarks {
        let mut found = Landmarks::default();
        add(&mut found, code, 100, false);
        found
    }

    #[test]
    fn fences_are_told_from_other_atomic_instructions() {
        // `lock not qword [rax]`, `mfence`, `xchg [rdi], eax`, `lock xadd [rdi], eax`, `ret`
        let code = b"\xf0\x48\xf7\x10\x0f\xae\xf0\x87\x07\xf0\x0f\xc1\x07\xc3";
        let (fence, atomic) = (Landmark::AssemblyFence, Landmark::AssemblyAtomic);
        let expected = [
            (100..104, fence),
            (104..107, fence),
            (107..109, atomic),
            (109..113, atomic),
        ];
        assert_eq!(found(code).places, expected);
    }

    #[test]
    fn the_same_bytes_inside_another_instruction_are_none() {
        // `mov eax, 0x10f748f0`, `ret`
        assert_eq!(found(b"\xb8\xf0\x48\xf7\x10\xc3"), Landmarks::default());
    }

    #[test]
    fn an_instruction_that_cannot_be_moved_is_hidden_code() {
        // `lock inc dword [rip]`, `ret`
        assert!(found(b"\xf0\xff\x05\0\0\0\0\xc3").has_hidden_code);
    }
}
