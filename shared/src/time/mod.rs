//! Instants, as milliseconds in memory and RFC 3339 on the wire.

mod written;
mod zones;

use std::{fmt, ops, str::FromStr};

use chrono::{DateTime, SecondsFormat};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[cfg(feature = "zones")]
pub use self::zones::NamedZone;
pub use self::{
    written::WrittenTime,
    zones::{TimeZone, Utc},
};

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// The instants that RFC 3339 can write in UTC: the years 0000 to 9999.
const WRITABLE: ops::RangeInclusive<i64> = -62_167_219_200_000..=253_402_300_799_999;

/// Milliseconds since the Unix epoch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema), schema(value_type = String, format = DateTime))]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// The first instant of a date written `2027-05-03`, in UTC.
    pub fn start_of_date(date: &str) -> Option<Self> {
        format!("{date}T00:00:00Z").parse().ok()
    }

    /// The last instant of its day, in UTC.
    pub fn end_of_day(self) -> Self {
        self + (DAY - 1 - self.0.rem_euclid(DAY))
    }

    /// The day in UTC, for sentences: "3 May 2027".
    pub fn day(self) -> String {
        DateTime::from_timestamp_millis(self.0).unwrap_or_default().format("%-d %b %Y").to_string()
    }

    /// The minute in UTC, for sentences: "3 May 2027, 17:00".
    pub fn minute(self) -> String {
        let of_day = self.0.rem_euclid(DAY);
        format!("{}, {:02}:{:02}", self.day(), of_day / HOUR, of_day % HOUR / MINUTE)
    }

    /// The nearest instant that RFC 3339 can write.
    fn writable(time: Self) -> Self {
        Self(time.0.clamp(*WRITABLE.start(), *WRITABLE.end()))
    }
}

impl ops::Add<i64> for Timestamp {
    type Output = Self;
    fn add(self, millis: i64) -> Self {
        Self(self.0.saturating_add(millis))
    }
}

impl ops::Sub<i64> for Timestamp {
    type Output = Self;
    fn sub(self, millis: i64) -> Self {
        Self(self.0.saturating_sub(millis))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp_millis(self.0).unwrap_or_default();
        out.write_str(&time.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl FromStr for Timestamp {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        DateTime::parse_from_rfc3339(text)
            .ok()
            .map(|time| time.timestamp_millis())
            .filter(|millis| WRITABLE.contains(millis))
            .map(Self)
            .ok_or_else(|| format!("“{text}” is not an RFC 3339 time such as 2027-05-03T17:00:00Z"))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Timestamp {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_offset_is_read_and_written_back_in_utc() {
        let time: Timestamp = "2027-05-03T19:00:00.250+02:00".parse().unwrap();
        assert_eq!(time.to_string(), "2027-05-03T17:00:00.250Z");
        assert_eq!(time.day(), "3 May 2027");
    }

    #[test]
    fn a_time_that_could_not_be_read_back_is_refused() {
        assert!("9999-12-31T23:59:59-01:00".parse::<Timestamp>().is_err());
    }
}
