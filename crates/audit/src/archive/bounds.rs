//! Ids size the tables and sets in memory, so those in a file are held in proportion to its length.

use campuscore_policy::Change;

/// No log can have more objects of a kind than it has lines. The spare ids are for a file that has lost some.
const MIN_LINE_BYTES: u64 = 16;
const SPARE_IDS: u64 = 1 << 20;
/// This leaves room for about ten thousand roles or campuses, however many people and folders there are.
const BITS_PER_BYTE: u64 = 32;
const SPARE_BITS: u64 = 1 << 23;

#[derive(Clone, Copy)]
pub struct Bounds {
    id: u64,
    bits: u64,
}

impl Bounds {
    pub fn of_file(bytes: u64) -> Self {
        Self { id: bytes / MIN_LINE_BYTES + SPARE_IDS, bits: bytes.saturating_mul(BITS_PER_BYTE) + SPARE_BITS }
    }

    pub fn admits_id(self, id: u32) -> bool {
        u64::from(id) <= self.id
    }

    /// Each role and campus has a set with a bit for every id up to its highest member's, so the two ids multiply.
    pub fn admits(self, change: &Change) -> bool {
        self.admits_id(change.highest_id())
            && u64::from(change.highest_set()) * u64::from(change.target().id) <= self.bits
    }
}
