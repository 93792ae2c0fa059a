//! Which of a file's columns are wanted, and so which row is its header.

/// How well a row serves as the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// It lacks the column that is required.
    None,
    /// It has that column under another name.
    ByMeaning,
    ByName,
}

/// Recognises columns by their headers.
pub trait Columns {
    /// What each of these cells names, with its place, from left to right. Several may have one name if [`Columns::may_repeat`] says so.
    fn recognise(&self, cells: &[&str]) -> (Fit, Vec<(&'static str, usize)>);

    /// The names to tell someone whose file has no header. The first is required.
    fn names(&self) -> &[&'static str];

    fn may_repeat(&self) -> bool {
        false
    }

    /// The sheet to read, if the caller has chosen one.
    fn sheet(&self) -> Option<&str> {
        None
    }
}

/// Columns that go by these names, in any case and spacing.
pub(crate) struct Named<'a>(pub &'a [&'static str]);

impl Columns for Named<'_> {
    fn recognise(&self, cells: &[&str]) -> (Fit, Vec<(&'static str, usize)>) {
        let named = |cell: &str| self.0.iter().copied().find(|column| letters(column).eq(letters(cell)));
        let known: Vec<_> = cells.iter().enumerate().filter_map(|(place, cell)| Some((named(cell)?, place))).collect();
        let has_required = known.iter().any(|(column, _)| Some(column) == self.0.first());
        (if has_required { Fit::ByName } else { Fit::None }, known)
    }

    fn names(&self) -> &[&'static str] {
        self.0
    }
}

/// What is left of a column's name when case, spacing and punctuation are set aside.
pub fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|char| char.is_alphanumeric()).flat_map(char::to_lowercase)
}
