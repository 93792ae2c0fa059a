//! Asking a database which tables it has, and copying their rows in and out for backups.

use serde::{Deserialize, Serialize};

use super::{Cells, Column, Session, Value, insert_all, sql};
use crate::Result;

pub struct ColumnType {
    pub name: String,
    pub is_text: bool,
}

/// A table's columns, or none if there is no such table.
pub async fn columns(session: &mut Session, table: &str) -> Result<Vec<ColumnType>> {
    let text = match session.is_postgres() {
        true => {
            "SELECT CAST(column_name AS TEXT), CAST(data_type AS TEXT) FROM information_schema.columns \
             WHERE table_schema = current_schema() AND table_name = ? ORDER BY ordinal_position"
        }
        false => "SELECT name, type FROM pragma_table_info(?) ORDER BY cid",
    };
    let query = sql!(text, table.to_owned());
    session
        .all(query, |cells| {
            Ok(ColumnType { name: cells.take()?, is_text: cells.take::<String>()?.eq_ignore_ascii_case("text") })
        })
        .await
}

/// The names of all tables, but for the one that holds the database's version. SQLite lists the oldest first.
pub async fn tables(session: &mut Session) -> Result<Vec<String>> {
    let text = match session.is_postgres() {
        true => {
            "SELECT CAST(table_name AS TEXT) FROM information_schema.tables \
             WHERE table_schema = current_schema() AND table_type = 'BASE TABLE' ORDER BY table_name"
        }
        false => {
            "SELECT name FROM sqlite_schema WHERE type = 'table' AND substr(name, 1, 7) <> 'sqlite_' ORDER BY rowid"
        }
    };
    let mut names: Vec<String> = session.all(sql!(text), Cells::take).await?;
    names.retain(|name| name != "schema_versions");
    Ok(names)
}

/// As [`tables`], each after those that its rows refer to. For SQLite only.
pub(super) async fn tables_in_order_of_need(session: &mut Session) -> Result<Vec<String>> {
    let mut waiting = Vec::new();
    for table in tables(session).await? {
        let query = sql!("SELECT \"table\" FROM pragma_foreign_key_list(?) WHERE \"table\" <> ?", table, table);
        waiting.push((table, session.all(query, Cells::take::<String>).await?));
    }
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |(_, needs): &(String, Vec<String>)| needs.iter().all(|table| ordered.contains(table));
        // Tables that refer to each other must have deferred constraints, so any of them can go first.
        let next = waiting.iter().position(is_ready).unwrap_or(0);
        ordered.push(waiting.remove(next).0);
    }
    Ok(ordered)
}

/// A value that is not NULL, as a backup writes it.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Cell {
    Int(i64),
    Text(String),
}

/// A table, with names that are the database's own and so are safe to write into SQL.
pub struct Table {
    name: String,
    columns: Vec<ColumnType>,
}

/// A row whose cells are known to fit its table.
pub struct FittingRow(Vec<Value>);

impl Table {
    /// `name` must come from [`super::schema::tables`].
    pub async fn open(session: &mut Session, name: &str) -> Result<Self> {
        Ok(Self { name: name.to_owned(), columns: columns(session, name).await? })
    }

    pub fn column_names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    pub async fn each_row(
        &self,
        session: &mut Session,
        mut take: impl FnMut(Vec<Option<Cell>>) -> Result<()> + Send,
    ) -> Result<()> {
        let query = sql!(format!("SELECT {} FROM {}", self.column_names().join(", "), self.name));
        let mut read = |cells: &mut Cells| {
            let cell = |column: &ColumnType| match column.is_text {
                true => cells.take::<Option<String>>().map(|text| text.map(Cell::Text)),
                false => cells.take::<Option<i64>>().map(|number| number.map(Cell::Int)),
            };
            take(self.columns.iter().map(cell).collect::<Result<_>>()?)
        };
        session.each(query, &mut read).await
    }

    /// `None` if the number of cells, or the type of one, is wrong.
    pub fn fit(&self, cells: Vec<Option<Cell>>) -> Option<FittingRow> {
        let value = |(cell, column): (_, &ColumnType)| match (cell, column.is_text) {
            (Some(Cell::Text(text)), true) => Some(Value::Text(Some(text))),
            (Some(Cell::Int(number)), false) => Some(number.value()),
            (None, is_text) => Some(if is_text { String::NULL } else { i64::NULL }),
            _ => None,
        };
        (cells.len() == self.columns.len()).then_some(())?;
        cells.into_iter().zip(&self.columns).map(value).collect::<Option<_>>().map(FittingRow)
    }

    pub async fn insert(&self, session: &mut Session, rows: Vec<FittingRow>) -> Result<()> {
        let rows = rows.into_iter().map(|row| row.0).collect();
        session.execute_all(&insert_all(&self.name, &self.column_names().join(", "), "", rows)).await
    }
}
