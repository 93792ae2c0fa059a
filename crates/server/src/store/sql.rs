//! Statements and their values. Values are always bound, never written into the text.

use campuscore_policy::{
    Actor, Ref,
    directory::{Record, ScimRecord},
    ids::*,
    people::Source,
    permissions::Permission,
    roles::CampusAdminsMayGive,
};
use campuscore_shared::{
    Problem, Timestamp,
    account::SignInMethod,
    directory::{LdapSettings, SourceKind},
    folders::PathKind,
    from_word,
    mappings::Match,
    permissions::Effect,
    providers::{OnEmpty, Separator, SyncOutcome},
    reviews::ItemStatus,
    rosters::Reading,
    service_keys::KeyScope,
    support::SupportKind,
    word_of,
};
use serde::Deserialize;
use sqlx::{Row as _, postgres::PgRow, sqlite::SqliteRow};

use crate::{Result, internal};

/// A bound value. A NULL keeps its type, which PostgreSQL needs.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Int(Option<i64>),
    Text(Option<String>),
}

/// A statement with `?` for each value.
#[derive(Clone, Debug)]
pub struct Sql {
    pub(super) text: String,
    pub(super) values: Vec<Value>,
    /// If the statement touches no row, the transaction fails with this.
    pub(super) if_no_row: Option<Problem>,
}

impl Sql {
    pub(super) fn new(text: impl Into<String>, values: Vec<Value>) -> Self {
        Self { text: text.into(), values, if_no_row: None }
    }

    /// Makes the transaction fail with this problem if the statement touches no row.
    pub fn or_else(self, problem: Problem) -> Self {
        Self { if_no_row: Some(problem), ..self }
    }
}

/// `?, ?, ?`
pub fn placeholders(count: usize) -> String {
    vec!["?"; count].join(", ")
}

macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$($crate::store::Column::value(&$value)),*] };
}

macro_rules! sql {
    ($text:expr $(, $value:expr)* $(,)?) => { $crate::store::Sql::new($text, $crate::store::values![$($value),*]) };
}

pub(super) use sql;
pub(super) use values;

/// A type that is stored in one column.
pub trait Column: Sized {
    const NULL: Value;
    fn value(&self) -> Value;
    /// `None` for NULL.
    fn read(row: &Row, place: usize) -> Result<Option<Self>>;
}

macro_rules! columns {
    ($variant:ident($raw:ty): $($type:ty => $write:expr, $read:expr;)*) => {$(
        impl Column for $type {
            const NULL: Value = Value::$variant(None);

            fn value(&self) -> Value {
                let write: fn(&Self) -> $raw = $write;
                Value::$variant(Some(write(self)))
            }

            fn read(row: &Row, place: usize) -> Result<Option<Self>> {
                let read: fn($raw) -> Option<Self> = $read;
                let raw: Option<$raw> = match row {
                    Row::Sqlite(row) => row.try_get(place).map_err(internal),
                    Row::Postgres(row) => row.try_get(place).map_err(internal),
                    Row::Packed(row) => Option::deserialize(&row[place]).map_err(internal),
                }?;
                let unreadable = || internal(concat!("a stored value is not a valid ", stringify!($type)));
                raw.map(|raw| read(raw).ok_or_else(unreadable)).transpose()
            }
        }
    )*};
}

macro_rules! id_columns {
    ($($id:ident)*) => { columns! { Int(i64): $($id => |id| id.0.into(), |raw| raw.try_into().ok().map($id);)* } };
}

/// For documents of which nothing is searched.
macro_rules! json_columns {
    ($($type:ty),*) => {
        columns! { Text(String):
            $($type => |it| serde_json::to_string(it).unwrap_or_default(), |raw| serde_json::from_str(&raw).ok();)*
        }
    };
}

json_columns!(LdapSettings, Reading, Record, Box<ScimRecord>, Vec<SourceGroupId>, Vec<RoleId>);
id_columns!(EntryId ImportProfileId PrivateNameId SourceGroupId SourceId);
id_columns!(ReviewId GroupId IssuerId LinkId LoginIssueId ResourceTypeId ReviewDecisionId);
id_columns!(CampusId FeatureId FolderId IdpGroupId MappingId ProviderId RoleId ServiceKeyId SettingsId SupportTokenId UserId);

columns! { Int(i64):
    i64 => |number| *number, Some;
    u32 => |number| (*number).into(), |raw| raw.try_into().ok();
    u64 => |number| *number as i64, |raw| raw.try_into().ok();
    bool => |flag| (*flag).into(), |raw| Some(raw == 1);
    Timestamp => |time| time.0, |raw| Some(Timestamp(raw));
}

columns! { Text(String):
    String => String::clone, Some;
    Actor => Actor::to_string, |raw| raw.parse().ok();
    Ref => Ref::to_string, |raw| raw.parse().ok();
    Source => word_of, |raw| from_word(&raw);
    Separator => word_of, |raw| from_word(&raw);
    CampusAdminsMayGive => word_of, |raw| from_word(&raw);
    SyncOutcome => word_of, |raw| from_word(&raw);
    OnEmpty => word_of, |raw| from_word(&raw);
    SignInMethod => word_of, |raw| from_word(&raw);
    PathKind => word_of, |raw| from_word(&raw);
    ItemStatus => word_of, |raw| from_word(&raw);
    SupportKind => word_of, |raw| from_word(&raw);
    Effect => word_of, |raw| from_word(&raw);
    Permission => Permission::to_string, |raw| raw.parse().ok();
    Vec<String> => |words| words.join(","), |raw| Some(raw.split_terminator(',').map(str::to_owned).collect());
    Vec<KeyScope> => |all| all.iter().map(word_of).collect::<Vec<_>>().join(","), |raw| raw.split(',').map(from_word).collect();
    Match => word_of, |raw| from_word(&raw);
    SourceKind => word_of, |raw| from_word(&raw);
}

impl<T: Column> Column for Option<T> {
    const NULL: Value = T::NULL;

    fn value(&self) -> Value {
        self.as_ref().map_or(T::NULL, T::value)
    }

    fn read(row: &Row, place: usize) -> Result<Option<Self>> {
        T::read(row, place).map(Some)
    }
}

pub enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
    /// One of many that SQLite sent as JSON.
    Packed(Vec<serde_json::Value>),
}

/// A result row, read from left to right.
pub struct Cells {
    row: Row,
    place: usize,
}

impl Cells {
    pub(super) fn new(row: Row) -> Self {
        Self { row, place: 0 }
    }

    pub fn take<T: Column>(&mut self) -> Result<T> {
        self.place += 1;
        T::read(&self.row, self.place - 1)?.ok_or_else(|| internal("a stored value is missing"))
    }
}
