//! The bytes of a record.
//!
//! A *repeat* is a record of one byte, the number of its site: the object is the one that the site
//! had last, and the stamp has risen by 1. Any other record is a zero byte and then 32-bit words.

/// The fields of a record's first word.
pub(super) mod head {
    /// The rise in the stamp. At this value, the whole stamp follows in two words.
    pub(crate) const DELTA: u32 = (1 << 14) - 1;
    /// The object follows in two words. Otherwise it is the one that the site had last.
    pub(crate) const NEW_OBJECT: u32 = 1 << 14;
    /// The rest is the site's number, from 1. Site 0 says that the object has been dropped.
    pub(crate) const SITE_SHIFT: u32 = 15;
    pub(crate) const MAX_SITES: usize = (1 << (32 - SITE_SHIFT)) - 1;
}

/// The fields of the word that starts each key of a mark.
pub(super) mod tag {
    pub(crate) const KIND: u32 = 7;
    /// Two words follow.
    pub(crate) const OBJECT: u32 = 0;
    /// The value is in this word.
    pub(crate) const SMALL_INT: u32 = 1;
    /// Four words follow.
    pub(crate) const INT: u32 = 2;
    /// The value is in this word.
    pub(crate) const BOOL: u32 = 3;
    /// The length follows in two words, and then the bytes.
    pub(crate) const TEXT: u32 = 4;
    /// Two words follow.
    pub(crate) const HASH: u32 = 5;
    pub(crate) const EXCLUSIVE: u32 = 8;
    pub(crate) const VALUE_SHIFT: u32 = 4;
}
