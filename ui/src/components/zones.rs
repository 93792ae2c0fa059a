//! Time zones, by the webview's own tables.

use std::cell::RefCell;

use campuscore_shared::{
    ErrorCode,
    time::{HOUR, MINUTE, SECOND, TimeZone},
};
use js_sys::{Array, Date, Function, JSON, Reflect};
use wasm_bindgen::{JsCast, JsValue};

use crate::prelude::*;

/// This computer's.
pub struct OwnZone;

impl TimeZone for OwnZone {
    fn offset_at(&self, instant: Timestamp) -> i64 {
        -(Date::new(&(instant.0 as f64).into()).get_timezone_offset() * MINUTE as f64) as i64
    }
}

/// The one in which the server reads a date that has no time.
#[derive(Clone)]
pub struct InstitutionZone {
    pub name: String,
    /// Writes an instant with its offset at the end. `None` for UTC.
    format: Option<Function>,
}

thread_local! {
    /// Building a formatter costs far more than using one, and a table asks for dozens of days a frame.
    static LAST_USED: RefCell<Option<InstitutionZone>> = const { RefCell::new(None) };
}

impl InstitutionZone {
    /// Fails for a zone that this computer does not know, since a guess could make access last too long.
    pub fn of(workspace: Workspace) -> Result<Self, Problem> {
        let name = workspace.standing.try_with_untracked(|it| it.as_ref().map(|it| it.time_zone.clone())).flatten();
        let name = name.filter(|name| !name.is_empty()).unwrap_or_else(|| "UTC".to_owned());
        if let Some(zone) = LAST_USED.with_borrow(|last| last.clone().filter(|zone| zone.name == name)) {
            return Ok(zone);
        }
        let unknown = || {
            let detail = format!(
                "This computer does not know the time zone {name}. Give the time and its offset too: 2027-05-03 23:59 -05:00."
            );
            Problem::of(ErrorCode::InvalidDate, detail)
        };
        let format = (name != "UTC").then(|| offset_format(&name).ok_or_else(unknown)).transpose()?;
        let zone = Self { name, format };
        LAST_USED.set(Some(zone.clone()));
        Ok(zone)
    }
}

/// The names of the zones that this computer knows.
pub fn known_zones() -> Vec<String> {
    let list = || {
        member(&intl()?, "supportedValuesOf")?
            .dyn_into::<Function>()
            .ok()?
            .call1(&JsValue::NULL, &"timeZone".into())
            .ok()
    };
    list().map(|zones| Array::from(&zones).iter().filter_map(|zone| zone.as_string()).collect()).unwrap_or_default()
}

/// These go by reflection, which answers with an error where a direct call would throw.
fn member(of: &JsValue, name: &str) -> Option<JsValue> {
    Reflect::get(of, &name.into()).ok()
}

fn intl() -> Option<JsValue> {
    member(&js_sys::global(), "Intl")
}

fn offset_format(zone: &str) -> Option<Function> {
    let options =
        JSON::parse(&serde_json::json!({ "timeZone": zone, "timeZoneName": "longOffset" }).to_string()).ok()?;

    let class: Function = member(&intl()?, "DateTimeFormat")?.dyn_into().ok()?;
    member(&Reflect::construct(&class, &Array::of2(&"en-US".into(), &options)).ok()?, "format")?.dyn_into().ok()
}

impl TimeZone for InstitutionZone {
    fn offset_at(&self, instant: Timestamp) -> i64 {
        let written =
            self.format.as_ref().and_then(|format| format.call1(&JsValue::NULL, &(instant.0 as f64).into()).ok());
        offset_in(&written.and_then(|written| written.as_string()).unwrap_or_default())
    }
}

/// Reads the end of "5/3/2027, GMT-05:00".
fn offset_in(written: &str) -> i64 {
    let offset = written.rsplit_once("GMT").map_or("", |(_, offset)| offset);
    let parts = offset.trim_start_matches(['+', '-', '−']).split(':').map(|part| part.parse().unwrap_or(0_i64));
    let size: i64 = parts.zip([HOUR, MINUTE, SECOND]).map(|(count, unit)| count * unit).sum();
    if offset.starts_with('+') { size } else { -size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_is_read_with_its_sign_and_its_minutes() {
        let read =
            ["5/3/2027, GMT", "5/3/2027, GMT+05:45", "5/3/2027, GMT-03:30", "5/3/2027, GMT−05:00"].map(offset_in);
        assert_eq!(read.map(|offset| offset / MINUTE), [0, 345, -210, -300]);
    }
}
