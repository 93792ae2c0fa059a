//! The outcome of importing a file.

/// A larger file is refused before it is read.
pub const MAX_IMPORT_BYTES: usize = 100_000_000;
pub const MAX_IMPORT_ROWS: usize = 1_000_000;

#[apply(wire)]
#[derive(Default)]
pub struct ImportSummary {
    pub created: u64,
    pub updated: u64,
    pub unchanged: u64,
    /// Columns that were not used.
    pub unknown_columns: Vec<String>,
    /// How the file was read, where that is not plain: a sheet or rows that were left out, or a column's meaning.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// For a roster that is loaded as a source. If the brake holds it, nothing was changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<crate::directory::Run>,
}
