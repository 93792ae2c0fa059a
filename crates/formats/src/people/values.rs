//! What the values in a roster's cells mean.

use std::collections::BTreeMap;

use campuscore_shared::{Timestamp, time::WrittenTime, typed_text::yes_or_no};
use campuscore_tabular::{self as tabular, letters};

/// Someone who must reset a password, or has mistyped one, has not left.
const IN: &str = "active enabled current enrolled employed registered provisioned recovery passwordexpired lockedout";
const OUT: &str = "inactive disabled suspended deleted tobedeleted deactivated deprovisioned staged archived blocked \
    terminated expired withdrawn left former graduated retired separated deceased";

/// Milliseconds from 1601, where Active Directory's count of time begins, to 1970.
const WINDOWS_EPOCH: i64 = 11_644_473_600_000;

fn plain(text: &str) -> String {
    Some(String::from_iter(letters(text))).filter(|plain| !plain.is_empty()).unwrap_or_else(|| text.to_owned())
}

/// The same map, for looking a header or a value up in any case and spacing.
pub fn by_letters<V: Clone>(map: &BTreeMap<String, V>) -> BTreeMap<String, V> {
    map.iter().map(|(key, value)| (plain(key), value.clone())).collect()
}

pub fn overlay<V>(under: &mut BTreeMap<String, V>, over: BTreeMap<String, V>) {
    under.retain(|key, _| over.keys().all(|other| plain(other) != plain(key)));
    under.extend(over);
}

/// Values as someone has translated them.
pub struct Translations<V>(BTreeMap<String, V>);

impl<V: Clone> Translations<V> {
    /// Only case is set aside: `a-b` and `ab` may be two roles.
    pub fn new(map: &BTreeMap<String, V>) -> Self {
        Self(map.iter().map(|(key, value)| (key.trim().to_lowercase(), value.clone())).collect())
    }

    pub fn get(&self, cell: &str) -> Option<&V> {
        if self.0.is_empty() { None } else { self.0.get(&cell.to_lowercase()) }
    }
}

impl Translations<String> {
    /// The slugs in a cell. No slug holds a comma or a semicolon, so those part them too.
    pub fn slugs<'a>(&'a self, cell: &'a str) -> Vec<&'a str> {
        let translated = |value: &'a str| self.get(value).map_or(value, String::as_str);
        let parts = translated(cell).split(['|', ',', ';']).map(tabular::trim);
        let is_whole = self.get(cell).is_some();
        parts.map(|part| if is_whole { part } else { translated(part) }).filter(|slug| !slug.is_empty()).collect()
    }
}

impl Translations<bool> {
    /// Whether a filled cell says that the person is active. `yes_is_active` is false under a header such as `Disabled`.
    pub fn is_active(&self, cell: &str, yes_is_active: bool) -> Option<bool> {
        let is_among = |list: &str| list.split_whitespace().any(|word| word.chars().eq(letters(cell)));
        let by_word = || is_among(IN).then_some(true).or(is_among(OUT).then_some(false));
        self.get(cell).copied().or_else(|| yes_or_no(cell).map(|yes| yes == yes_is_active)).or_else(by_word)
    }
}

/// A date, or `None` for a cell that says that there is none. `is_foreign` allows Active Directory's ways of saying so.
pub fn time(cell: &str, is_foreign: bool) -> Result<Option<WrittenTime>, String> {
    match cell.parse::<i64>() {
        Ok(0 | i64::MAX) if is_foreign => Ok(None),
        Ok(ticks) if is_foreign && cell.len() == 18 => {
            Ok(Some(WrittenTime::Instant(Timestamp(ticks / 10_000 - WINDOWS_EPOCH))))
        }
        _ if is_foreign && cell.eq_ignore_ascii_case("never") => Ok(None),
        _ => tabular::written_time(cell),
    }
}
