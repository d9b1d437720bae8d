//! The hashes in replay tokens and file names.

/// FNV-1a, which unlike std's hashers is the same in every release.
pub fn hash(bytes: &[u8]) -> u32 {
    let step = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    bytes.iter().fold(0x811c_9dc5, step)
}

/// The same, folded in half.
pub fn short_hash(bytes: &[u8]) -> u16 {
    let hash = hash(bytes);
    (hash ^ (hash >> 16)) as u16
}
