//! OpenDocument spreadsheets. They are read as a stream, since a few bytes can repeat a cell millions of times.

use std::{
    collections::HashSet,
    io::{BufReader, Cursor, Read},
};

use calamine::{CellErrorType, DataRef, Dimensions};
use campuscore_shared::problem::RowError;
use quick_xml::events::{BytesStart, Event};

use super::{Sheet, Visit, package, too_large, unreadable};

const CONTENT: &str = "content.xml";
/// The most XML that may stand in one row.
const MAX_ROW_BYTES: u64 = 4_000_000;
/// What a cell that is stored empty, and looks filled, takes of the room for text.
const GAP_COST: usize = 64;

pub fn is_one(bytes: &[u8]) -> bool {
    zip::ZipArchive::new(Cursor::new(bytes)).is_ok_and(|archive| archive.index_for_name(CONTENT).is_some())
}

#[derive(Default)]
struct Cell {
    column: u32,
    repeats: u32,
    /// How many rows and columns it is merged over.
    spans: (u32, u32),
    /// A number, a date or a flag, which the text only shows.
    value: Option<DataRef<'static>>,
    text: String,
    paragraphs: u32,
    is_formula: bool,
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.attributes().with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    Some(quick_xml::escape::unescape(&found.value).ok()?.into_owned())
}

fn count(tag: &BytesStart, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

impl Cell {
    fn of(tag: &BytesStart, column: u32) -> Self {
        let is_error = tag
            .attributes()
            .with_checks(false)
            .flatten()
            .any(|it| it.key.as_ref() == "calcext:value-type" && it.value == "error");
        let value = (is_error.then_some(DataRef::Error(CellErrorType::Value)))
            .or_else(|| attribute(tag, "date-value").map(DataRef::DateTimeIso))
            .or_else(|| {
                ["boolean-value", "value", "string-value"]
                    .iter()
                    .find_map(|name| attribute(tag, name))
                    .map(DataRef::String)
            });
        let (repeats, is_formula) = (count(tag, "number-columns-repeated"), attribute(tag, "formula").is_some());
        let spans = (count(tag, "number-rows-spanned"), count(tag, "number-columns-spanned"));
        Self { column, repeats, spans, value, is_formula, ..Self::default() }
    }

    fn is_blank(&self) -> bool {
        self.value.is_none() && self.text.is_empty() && !self.is_formula && self.spans == (1, 1)
    }

    fn add_to(&self, sheet: &mut Sheet, row: u32, room: &mut usize) -> Result<(), RowError> {
        let shown = if self.paragraphs > 0 { DataRef::SharedString(&self.text) } else { DataRef::Empty };
        for column in self.column..self.column.saturating_add(self.repeats) {
            *room = room
                .checked_sub(if self.is_formula || self.spans != (1, 1) { GAP_COST } else { 1 })
                .ok_or_else(too_large)?;
            sheet.add((row, column), self.value.as_ref().unwrap_or(&shown), self.is_formula, room)?;
            let end = (row.saturating_add(self.spans.0 - 1), column.saturating_add(self.spans.1 - 1));
            sheet.merged.extend((self.spans != (1, 1)).then_some(Dimensions { start: (row, column), end }));
        }
        Ok(())
    }
}

pub fn each_sheet(bytes: &[u8], visit: Visit) -> Result<(), RowError> {
    let mut room = package::survey(bytes)?.room_for_text();
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let content = BufReader::new(archive.by_name(CONTENT).map_err(unreadable)?);
    let mut xml = quick_xml::Reader::from_reader(content.take(MAX_ROW_BYTES));
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut style, mut hidden_styles, mut depth) = (Vec::new(), None, HashSet::new(), 0_u32);
    let (mut sheet, mut name, mut row, mut repeats) = (Sheet::new(), None, 0_u32, 1);
    let (mut cells, mut cell, mut column, mut open_notes) = (Vec::<Cell>::new(), None::<Cell>, 0_u32, 0_u32);
    loop {
        buffer.clear();
        let event = xml.read_event_into(&mut buffer).map_err(unreadable)?;
        let text = cell.as_mut().filter(|cell| open_notes == 0 && cell.paragraphs > 0).map(|cell| &mut cell.text);
        match (&event, text) {
            (Event::Start(tag), text) => {
                depth += 1;
                match (tag.local_name().as_ref(), text) {
                    _ if depth > 64 || hidden_styles.len() > 1000 => return Err(too_large()),
                    ("style", _) => style = attribute(tag, "name"),
                    ("table-properties", _) if attribute(tag, "display").is_some_and(|it| it == "false") => {
                        hidden_styles.extend(style.take());
                    }
                    ("annotation", _) => open_notes += 1,
                    ("table", _) => {
                        let is_hidden =
                            attribute(tag, "style-name").is_some_and(|style| hidden_styles.contains(&style));
                        (sheet, name, row) = (Sheet::new(), attribute(tag, "name").filter(|_| !is_hidden), 0);
                    }
                    ("table-row", _) => (repeats, column) = (count(tag, "number-rows-repeated"), 0),
                    ("table-cell" | "covered-table-cell", _) => cell = Some(Cell::of(tag, column)),
                    ("s" | "tab" | "line-break", Some(text)) => text.push(' '),
                    ("p", text) if open_notes == 0 => {
                        text.into_iter().for_each(|text| text.push('\n'));
                        cell.iter_mut().for_each(|cell| cell.paragraphs += 1);
                    }
                    _ => {}
                }
            }
            (Event::End(tag), _) => {
                depth = depth.saturating_sub(1);
                match tag.local_name().as_ref() {
                    "annotation" => open_notes = open_notes.saturating_sub(1),
                    "table-cell" | "covered-table-cell" => {
                        column = column.saturating_add(cell.as_ref().map_or(0, |cell| cell.repeats));
                        cells.extend(cell.take().filter(|cell| !cell.is_blank()));
                    }
                    "table-row" => {
                        let filled = if cells.is_empty() || name.is_none() { 0 } else { repeats };
                        for row in row..row.saturating_add(filled) {
                            cells.iter().try_for_each(|cell| cell.add_to(&mut sheet, row, &mut room))?;
                        }
                        row = row.saturating_add(repeats);
                        cells.clear();
                        xml.get_mut().set_limit(MAX_ROW_BYTES);
                    }
                    "table" => name.take().map_or(Ok(()), |name| visit(name, std::mem::take(&mut sheet).ended()))?,
                    _ => {}
                }
            }
            (Event::Text(words), Some(text)) => text.push_str(words),
            (Event::CData(words), Some(text)) => text.push_str(words),
            (Event::GeneralRef(entity), Some(text)) => {
                text.push_str(&quick_xml::escape::unescape(&format!("&{};", &**entity)).map_err(unreadable)?);
            }
            (Event::Eof, _) if depth == 0 => return Ok(()),
            (Event::Eof, _) => return Err(unreadable("it is cut off, or has a row that is too long")),
            _ => {}
        }
    }
}
