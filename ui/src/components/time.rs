//! Times in the user's own zone, days in the institution's, and countdowns by the server's clock.
//!
//! All are written one way, as the server's sentences write them: "3 May 2027, 17:00".

use campuscore_shared::time::{HOUR, MINUTE, SECOND, TimeZone};

use super::zones::{InstitutionZone, OwnZone};
use crate::prelude::*;

/// The local time, with the exact one on hover.
pub fn local_time(time: Timestamp) -> AnyView {
    stamped(time, minute_of(time))
}

/// The day in the institution's zone, which is the one that was typed for an expiry or a due date.
pub fn local_day(time: Timestamp) -> AnyView {
    stamped(time, day_of(time))
}

/// An expiry as it was typed: a day if it lasts through one at the institution, and otherwise a time.
pub fn local_expiry(time: Timestamp) -> AnyView {
    if day_of(time) == day_of(time + 1) { local_time(time) } else { local_day(time) }
}

pub fn minute_of(time: Timestamp) -> String {
    OwnZone.reading_at(time).minute()
}

pub fn day_of(time: Timestamp) -> String {
    let zone = use_context::<Workspace>().and_then(|workspace| InstitutionZone::of(workspace).ok());
    zone.map_or_else(|| OwnZone.day_of(time), |zone| zone.day_of(time))
}

fn stamped(time: Timestamp, words: String) -> AnyView {
    let exact = time.to_string();
    view! { <time datetime=exact.clone() title=exact>{words}</time> }.into_any()
}

pub fn countdown(until: Timestamp) -> AnyView {
    let now = Workspace::get().now;
    let left = Memo::new(move |_| clock_face(until.0 - now.get().0));
    view! { <span class="countdown" role="timer" title=until.to_string()>{left}</span> }.into_any()
}

fn clock_face(millis: i64) -> String {
    let left = millis.max(0);
    format!("{}:{:02}:{:02}", left / HOUR, left % HOUR / MINUTE, left % MINUTE / SECOND)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_countdown_stops_at_zero() {
        assert_eq!(clock_face(23 * HOUR + 5 * MINUTE + 9999), "23:05:09");
        assert_eq!(clock_face(-SECOND), "0:00:00");
    }
}
