//! Finding the header row, and with it the separator.

use std::borrow::Cow;

use campuscore_shared::{ErrorCode, problem::RowError};

use crate::{
    Columns, Fit,
    faults::{fault, quoted},
    records::{Records, trim},
};

/// How many filled rows may stand above the header.
const TITLE_ROWS: usize = 10;

pub struct Header<'a> {
    pub cells: Vec<Cow<'a, str>>,
    /// The wanted columns that the file has, and where.
    pub known: Vec<(&'static str, usize)>,
    pub unknown: Vec<String>,
    pub fit: Fit,
    /// The rows below the header.
    pub records: Records<'a>,
}

pub fn find<'a>(text: &'a str, columns: &dyn Columns) -> Result<Header<'a>, RowError> {
    let (separators, text) = separators(text);
    let required = columns.names().first().copied().unwrap_or_default();
    let mut best: Option<(Header<'a>, Option<u64>)> = None;
    let mut first_row = None;
    for separator in separators {
        let mut records = Records::new(text, separator);
        let mut cells = Vec::new();
        let mut above: Vec<(u64, usize)> = Vec::new();
        while above.len() <= TITLE_ROWS && records.read(&mut cells).unwrap_or(false) {
            // PowerShell starts its files with a line of this kind.
            if !cells[0].starts_with("#TYPE") {
                first_row.get_or_insert_with(|| (records.number, cells.join(&separator.to_string())));
            }
            let header = Header::new(cells.clone(), columns, records.clone());
            let filled = header.known.len() + header.unknown.len();
            let is_better =
                best.as_ref().is_none_or(|(best, _)| (header.fit, header.known.len()) > (best.fit, best.known.len()));
            if is_better && header.fit != Fit::None {
                let data_above = above.iter().find(|(_, cells)| *cells >= filled.clamp(2, 3)).map(|(row, _)| *row);
                best = Some((header, data_above));
            }
            above.push((records.number, filled));
        }
    }
    match (best, first_row) {
        (Some((header, None)), _) if columns.may_repeat() => Ok(header),
        (Some((header, None)), _) => header.without_repeats(),
        (None, Some((row, _))) if text.lines().take(TITLE_ROWS).any(|line| line.starts_with("dn:")) => {
            let message = "The file is LDIF, which is not a table. Connect the directory itself, or export it as CSV.";
            Err(fault(row, ErrorCode::NotText, message))
        }
        (Some((header, Some(row))), _) => {
            let message = format!(
                "This row looks like data, but stands above the header in row {}. Move the header to the top.",
                header.records.number
            );
            Err(fault(row, ErrorCode::DataAboveHeader, message))
        }
        (None, Some((row, text))) => {
            let message = format!(
                "No header row has the column “{required}”; the file starts with {}. The columns are: {}.",
                quoted(&text),
                columns.names().join(", ")
            );
            Err(RowError { column: Some(required.to_owned()), ..fault(row, ErrorCode::MissingColumn, message) })
        }
        (None, None) => Err(Records::new(text, ',').read(&mut Vec::new()).err().unwrap_or_else(|| {
            fault(
                1,
                ErrorCode::EmptyFile,
                format!("The file is empty. It needs a header row with the column “{required}”."),
            )
        })),
    }
}

/// The separators to try, and the text without Excel's `sep=` line, which a spreadsheet does not show as a row.
pub fn separators(text: &str) -> (Vec<char>, &str) {
    let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] if separator.is_ascii() => {
            (vec![char::from(*separator)], rest)
        }
        _ => (vec![',', ';', '\t'], text),
    }
}

impl<'a> Header<'a> {
    fn new(cells: Vec<Cow<'a, str>>, columns: &dyn Columns, records: Records<'a>) -> Self {
        let trimmed: Vec<&str> = cells.iter().map(|cell| trim(cell)).collect();
        let (fit, known) = columns.recognise(&trimmed);
        let is_unknown =
            |(place, cell): &(usize, &&str)| !cell.is_empty() && known.binary_search_by_key(place, |it| it.1).is_err();
        let unknown = trimmed.iter().enumerate().filter(is_unknown).map(|(_, cell)| (*cell).to_owned()).collect();
        Self { cells, known, unknown, fit, records }
    }

    fn without_repeats(self) -> Result<Self, RowError> {
        for (index, (column, _)) in self.known.iter().enumerate() {
            if self.known[..index].iter().any(|(other, _)| other == column) {
                let error = fault(
                    self.records.number,
                    ErrorCode::RepeatedColumn,
                    "The header has this column twice. Keep one.",
                );
                return Err(RowError { column: Some((*column).to_owned()), ..error });
            }
        }
        Ok(self)
    }
}
