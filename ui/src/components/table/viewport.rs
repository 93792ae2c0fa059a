//! Which rows of a long list are on screen, and where to draw them.

use std::ops::Range;

/// As in the stylesheet.
pub const ROW_HEIGHT: f64 = 44.0;
/// Browsers cannot lay out much more than 33 million pixels. Past this, a pixel of scrolling moves further.
const MAX_EXTENT: f64 = 8_000_000.0;
const SPARE_ROWS: u64 = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Viewport {
    pub rows: Range<u64>,
    /// The height to scroll through.
    pub extent: f64,
    /// Where the first of `rows` stands within the extent.
    pub offset: f64,
}

impl Viewport {
    pub fn at(scrolled: f64, height: f64, total: u64) -> Self {
        let whole = total as f64 * ROW_HEIGHT;
        let extent = whole.min(MAX_EXTENT);
        let scrolled = scrolled.clamp(0.0, (extent - height).max(0.0));
        let top = if whole > extent { scrolled / (extent - height) * (whole - height) } else { scrolled };
        // A list that is not being scrolled needs only the row that the arrow key leads to.
        let spare = if scrolled > 0.0 { SPARE_ROWS } else { 1 };
        let first = ((top / ROW_HEIGHT) as u64).saturating_sub(SPARE_ROWS);
        let end = (((top + height) / ROW_HEIGHT) as u64 + 1 + spare).min(total);
        Self { rows: first..end, extent, offset: (scrolled - top + first as f64 * ROW_HEIGHT).round() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scrolling_to_the_end_shows_the_last_row_at_the_bottom() {
        for total in [1, 50, 100_000, 1_000_000] {
            let Viewport { rows, extent, offset } = Viewport::at(f64::MAX, 600.0, total);
            assert_eq!(rows.end, total);
            assert!(rows.end - rows.start < 30);
            assert_eq!(offset + (rows.end - rows.start) as f64 * ROW_HEIGHT, extent);
        }
    }
}
