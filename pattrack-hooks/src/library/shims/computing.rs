//! Basic blocks, as LLVM's `sancov` pass calls them. Their count is the measure of computing.

use super::link;
use crate::library::linux::update_blocks;
use crate::library::model::LONGEST_STRETCH;
use crate::library::run::Turn;

#[cfg_attr(pattrack_export, unsafe(export_name = "__sanitizer_cov_trace_pc"))]
extern "C" fn count_block() {
    if update_blocks(|count| count + 1) >= LONGEST_STRETCH {
        interrupt();
    }
}

#[cold]
#[inline(never)]
extern "C" fn interrupt() {
    if let Some(mut turn) = link::is_active().then(Turn::enter_new_place).flatten() {
        turn.interrupt_computing();
    }
    update_blocks(|_| 0);
}
