//! An unsigned log from another system, in CSV, JSON or JSON Lines.

use std::{
    io::{self, Read},
    ops::Range,
};

use campuscore_policy::{Result, listing::Search};
use campuscore_shared::{
    Timestamp,
    archive::Columns,
    audit::{AuditEntry, AuditFilter, FieldChange},
};
use serde::de::IgnoredAny;
use serde_json::Value;

use super::scan::{Faults, MAX_LINE_BYTES};
use crate::index::{Index, Labels, Narrowing, Summary};

/// These are held in memory, unlike an export.
const MAX_BYTES: u64 = 200_000_000;
const MAX_COLUMNS: usize = 1000;
/// How many rows may stand above the header, or above the first event.
const TITLE_ROWS: usize = 10;
/// A nested field's name repeats those of all the fields around it.
const MAX_NAME_BYTES: usize = 500;
/// Parts of column names, the likeliest first.
const TIME: &[&str] = &["timestamp", "datetime", "time", "date", "published", "created", "when", "ts", "at"];
const ACTOR: &[&str] = &["actor", "principal", "username", "user", "initiated", "email", "who", "subject"];
const ACTION: &[&str] =
    &["action", "eventname", "eventtype", "operation", "activity", "event", "what", "type", "message"];
const TARGET: &[&str] = &["target", "resource", "object", "folder", "entity"];

struct Record {
    line: u64,
    /// By the number of their column.
    cells: Vec<(u16, Box<str>)>,
}

#[derive(Default)]
pub struct Foreign {
    pub names: Vec<String>,
    records: Vec<Record>,
    unreadable: Vec<(u64, String)>,
    pub columns: Columns,
    pub index: Index,
    /// For each place in the index, its record.
    order: Vec<usize>,
}

pub struct AsWritten;

impl Labels for AsWritten {
    fn actor(&self, actor: &str) -> String {
        actor.to_owned()
    }

    fn target(&self, target: &str) -> String {
        target.to_owned()
    }
}

fn time(cell: &str) -> Result<Timestamp, String> {
    // Seconds to nanoseconds since 1970, told apart by their size. A date such as 20270503170000 fits none of them.
    const PLAUSIBLE_MILLIS: Range<f64> = 5e11..1e13;
    let millis = cell.parse::<f64>().ok().and_then(|count| {
        [count * 1e3, count, count / 1e3, count / 1e6].into_iter().find(|millis| PLAUSIBLE_MILLIS.contains(millis))
    });
    match millis {
        Some(millis) => Ok(Timestamp(millis.round() as i64)),
        None => campuscore_tabular::time(cell)?.ok_or_else(|| "It has no time.".to_owned()),
    }
}

fn holds_time(value: &Value) -> bool {
    match value {
        Value::Object(fields) => fields.values().any(holds_time),
        Value::String(text) => time(text).is_ok(),
        Value::Number(number) => time(&number.to_string()).is_ok(),
        _ => false,
    }
}

/// The events of a file that is one JSON value: a list, a list in an object ({"Records": […]}), or a single event.
fn events(whole: &Value) -> &[Value] {
    let is_list_of_events = |items: &&Vec<Value>| {
        items.first().is_some_and(|first| first.is_object() && (holds_time(first) || !holds_time(whole)))
    };
    let wrapped = || whole.as_object()?.values().filter_map(Value::as_array).find(is_list_of_events);
    whole.as_array().or_else(wrapped).map_or(std::slice::from_ref(whole), Vec::as_slice)
}

fn is_json(text: &str) -> bool {
    let is_event = |line: &str| line.starts_with("{\"") && serde_json::from_str::<IgnoredAny>(line).is_ok();
    text.trim_start().starts_with(['{', '[']) || text.lines().take(TITLE_ROWS + 1).any(is_event)
}

/// The line of a table's header: the fullest row that holds no time and stands above the events.
fn header_line(text: &str) -> Option<u64> {
    let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let rows = || campuscore_tabular::lines(text).filter_map(|(line, row)| Some((line, row.ok()?)));
    let mut best: Option<(u64, Vec<String>)> = None;
    for (line, cells) in rows().take(TITLE_ROWS + 1) {
        let header = best.as_ref().map_or(&[][..], |(_, header)| header);
        match cells.iter().any(|cell| time(cell).is_ok()) {
            true if cells.len() == header.len() => break,
            false if filled(&cells) > filled(header).max(1) => best = Some((line, cells)),
            _ => {}
        }
    }
    best.or_else(|| rows().find(|(_, cells)| filled(cells) > 1)).map(|(line, _)| line)
}

impl Foreign {
    pub fn read(file: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
            return Err(io::Error::other("it is not an export, and an unsigned log may have at most 200 MB. Split it"));
        }
        let text = campuscore_tabular::decode(&bytes).map_err(|error| io::Error::other(error.message))?;
        let mut log = Self::default();
        match is_json(&text) {
            true => log.read_json(&text),
            false => log.read_csv(&text),
        }
        if log.records.is_empty() {
            let cause = log.unreadable.first().map(|(line, why)| format!(" (line {line}: {why})")).unwrap_or_default();
            return Err(io::Error::other(format!(
                "it is neither an export nor a log in CSV or JSON{cause}. A log needs at least one event"
            )));
        }
        Ok(log)
    }

    fn read_json(&mut self, text: &str) {
        if let Ok(whole) = serde_json::from_str(text) {
            return events(&whole).iter().zip(1..).for_each(|(item, number)| self.add_json(number, item));
        }
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()) {
            match (line.len() <= MAX_LINE_BYTES).then(|| serde_json::from_str(line)) {
                Some(Ok(item)) => self.add_json(number, &item),
                Some(Err(error)) => self.unreadable.push((number, format!("It is not JSON: {error}."))),
                None => self.unreadable.push((number, "It is longer than 16 MB.".to_owned())),
            }
        }
    }

    fn add_json(&mut self, line: u64, item: &Value) {
        fn flatten(name: String, value: &Value, cells: &mut Vec<(String, String)>) -> Result<(), String> {
            if name.len() > MAX_NAME_BYTES {
                return Err(format!("A field's name is longer than {MAX_NAME_BYTES} bytes."));
            }
            match value {
                Value::Object(fields) => {
                    let path = |field: &String| if name.is_empty() { field.clone() } else { format!("{name}.{field}") };
                    fields.iter().try_for_each(|(field, value)| flatten(path(field), value, cells))?;
                }
                Value::Null => {}
                Value::String(text) => cells.push((name, campuscore_tabular::trim(text).to_owned())),
                other => cells.push((name, other.to_string())),
            }
            Ok(())
        }
        if !item.is_object() {
            return self.unreadable.push((line, "It is not an object.".to_owned()));
        }
        let mut cells = Vec::new();
        match flatten(String::new(), item, &mut cells) {
            Ok(()) => self.add(line, cells.iter().map(|(name, value)| (name.as_str(), value.as_str()))),
            Err(why) => self.unreadable.push((line, why)),
        }
    }

    fn read_csv(&mut self, text: &str) {
        let (header_line, mut names) = (header_line(text), Vec::new());
        for (line, row) in campuscore_tabular::lines(text) {
            match row {
                Err(why) => self.unreadable.push((line, why)),
                Ok(cells) if Some(line) == header_line => names = cells,
                Ok(_) if names.is_empty() => self.unreadable.push((line, "It stands above the header.".to_owned())),
                Ok(cells) if cells.len() == names.len() => {
                    self.add(line, names.iter().map(String::as_str).zip(cells.iter().map(String::as_str)));
                }
                Ok(cells) => {
                    self.unreadable
                        .push((line, format!("It has {} cells, and the header {}.", cells.len(), names.len())));
                }
            }
        }
    }

    fn add<'a>(&mut self, line: u64, cells: impl Iterator<Item = (&'a str, &'a str)>) {
        let mut record = Record { line, cells: Vec::new() };
        for (name, value) in cells {
            let column = self.names.iter().position(|known| known == name).unwrap_or(self.names.len());
            if column == MAX_COLUMNS {
                return self.unreadable.push((line, format!("It would make more than {MAX_COLUMNS} columns.")));
            }
            if column == self.names.len() {
                self.names.push(name.to_owned());
            }
            record.cells.push((column as u16, value.into()));
        }
        self.records.push(record);
    }

    fn cell(&self, record: usize, name: &Option<String>) -> &str {
        let is_it = |cell: &&(u16, Box<str>)| Some(&self.names[usize::from(cell.0)]) == name.as_ref();
        self.records[record].cells.iter().find(is_it).map_or("", |cell| &cell.1)
    }

    pub fn guess(&self) -> Columns {
        let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let by_name = |hints: &[&str], fits: &dyn Fn(&String) -> bool| {
            let rank = |name: &String| {
                let name = plain(name);
                let exact = hints.iter().position(|hint| name == *hint);
                Some((
                    exact.is_none(),
                    exact.or_else(|| hints.iter().position(|hint| hint.len() > 2 && name.contains(hint)))?,
                ))
            };
            self.names
                .iter()
                .filter(|name| fits(name))
                .filter_map(|name| Some((rank(name)?, name)))
                .min()
                .map(|(_, name)| name.clone())
        };
        let holds_times = |name: &String| {
            (0..self.records.len().min(50)).any(|record| time(self.cell(record, &Some(name.clone()))).is_ok())
        };
        let time = by_name(TIME, &holds_times).or_else(|| self.names.iter().find(|name| holds_times(name)).cloned());
        let time = time.or_else(|| by_name(TIME, &|_| true));
        let other = |hints| by_name(hints, &|name| Some(name) != time.as_ref());
        Columns { actor: other(ACTOR), action: other(ACTION), target: other(TARGET), time }
    }

    /// Indexes the records by these columns. Answers with the lines that could not be read.
    pub fn use_columns(&mut self, columns: Columns) -> Faults {
        let (mut unreadable, mut timed) = (self.unreadable.clone(), Vec::new());
        for record in 0..self.records.len() {
            match time(self.cell(record, &columns.time)) {
                Ok(at) => timed.push((at, record)),
                Err(why) => unreadable.push((self.records[record].line, why)),
            }
        }
        timed.sort();
        let mut index = Index::default();
        for (at, record) in &timed {
            let [action, actor, target] =
                [&columns.action, &columns.actor, &columns.target].map(|name| self.cell(*record, name));
            index.push(&Summary { at: *at, action, actor, target, grant: 0, tags: Default::default() });
        }
        (self.index, self.order, self.columns) =
            (index, timed.into_iter().map(|(_, record)| record).collect(), columns);
        unreadable.sort();
        let mut faults = Faults::default();
        unreadable.into_iter().for_each(|(line, why)| faults.add(Some(line), why));
        faults
    }

    /// As [`Index::find`], with the search going over every column.
    pub fn find(&self, filter: &AuditFilter, narrowing: Narrowing) -> Result<Vec<u32>> {
        let (mut found, search) = (
            self.index.find(&AsWritten, filter, Narrowing { words: None, ..narrowing }, 1)?,
            Search::new(narrowing.words),
        );
        let cells = |place: &u32| {
            self.records[self.order[*place as usize]].cells.iter().map(|cell| &*cell.1).collect::<Vec<_>>()
        };
        found.retain(|place| search.is_empty() || search.matches(&cells(place)));
        Ok(found)
    }

    pub fn entry(&self, place: usize) -> AuditEntry {
        let record = self.order[place];
        let Columns { action, actor, target, .. } = &self.columns;
        let [action, actor, target] = [action, actor, target].map(|name| self.cell(record, name).to_owned());
        let field = |(column, value): &(u16, Box<str>)| FieldChange {
            field: self.names[usize::from(*column)].clone(),
            before: String::new(),
            after: value.to_string(),
        };
        AuditEntry {
            seq: place as u64 + 1,
            at: self.index.rows[place].at,
            summary: [actor.as_str(), &action, &target]
                .into_iter()
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
                .join(" · "),
            action,
            actor_name: actor.clone(),
            actor,
            target_name: Some(target.clone()).filter(|target| !target.is_empty()),
            target: Some(target).filter(|target| !target.is_empty()),
            fields: self.records[record].cells.iter().map(field).collect(),
            ..AuditEntry::default()
        }
    }
}
