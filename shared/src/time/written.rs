//! Dates and times as people spell them, in a file, a command or a field.

use std::str::FromStr;

use chrono::{FixedOffset, Month, NaiveDate, NaiveTime, Weekday};

use super::{DAY, TimeZone, Timestamp};

const UNREADABLE: &str = "is not a date that can be read. Write it like 2027-05-03 or 2027-05-03T17:00:00Z.";

/// What someone wrote. Unless it says its offset, it takes a zone to tell which instant is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WrittenTime {
    Instant(Timestamp),
    /// A reading of the clock, as if it were in UTC.
    Clock(Timestamp),
    /// Its midnight, as if it were in UTC.
    Date(Timestamp),
}

impl WrittenTime {
    /// A date begins with its day.
    pub fn as_start(self, zone: &impl TimeZone) -> Timestamp {
        match self {
            Self::Instant(time) => time,
            Self::Clock(reading) | Self::Date(reading) => zone.instant_of(reading),
        }
    }

    /// A date lasts through its day, so this is the day's last instant.
    pub fn as_expiry(self, zone: &impl TimeZone) -> Timestamp {
        match self {
            Self::Date(midnight) => Timestamp::writable(zone.unbounded_instant_of(midnight + DAY) - 1),
            _ => self.as_start(zone),
        }
    }

    /// The first instant that a period leaves out. A date lasts through its day.
    pub fn as_end_of_period(self, zone: &impl TimeZone) -> Timestamp {
        match self {
            Self::Date(midnight) => zone.instant_of(midnight + DAY),
            _ => self.as_start(zone),
        }
    }
}

/// The error goes on from the text in quotation marks: "is ambiguous: …".
impl FromStr for WrittenTime {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(time) = text.parse() {
            return Ok(Self::Instant(time));
        }
        let (day, clock) = match text.find(':') {
            Some(colon) => text.split_at(text[..colon].trim_end_matches(|char: char| char.is_ascii_digit()).len()),
            None => (text, "0:00"),
        };
        let date = date(day.trim_end_matches('T'))?;
        let (clock, offset) = clock_and_offset(clock).ok_or(UNREADABLE)?;
        let reading = Timestamp(date.and_time(clock).and_utc().timestamp_millis());
        let time = reading - offset.map_or(0, |offset| i64::from(offset.local_minus_utc()) * super::SECOND);
        match offset {
            _ if time != Timestamp::writable(time) => Err(UNREADABLE.to_owned()),
            Some(_) => Ok(Self::Instant(time)),
            None if text.contains(':') => Ok(Self::Clock(time)),
            None => Ok(Self::Date(time)),
        }
    }
}

fn date(text: &str) -> Result<NaiveDate, String> {
    let words: Vec<&str> = text
        .split(|char: char| !char.is_alphanumeric())
        .filter(|word| !word.is_empty() && word.parse::<Weekday>().is_err())
        .collect();
    let number = |word: &str| word.trim_end_matches(['s', 't', 'n', 'r', 'd', 'h']).parse::<u32>().ok();
    let named = |word: &str| {
        let word = if word.eq_ignore_ascii_case("sept") { "sep" } else { word };
        word.parse::<Month>().ok().map(|month| month.number_from_month())
    };
    let day = |year: &str, month: &str, day: &str| {
        let year = year.parse().ok().filter(|_| year.len() == 4)?;
        NaiveDate::from_ymd_opt(year, named(month).or_else(|| number(month))?, number(day)?)
    };
    let found = match words[..] {
        [all] if all.len() == 8 && all.is_ascii() => day(&all[..4], &all[4..6], &all[6..]),
        [year, month, of_month] if year.len() == 4 && number(year) > Some(31) => day(year, month, of_month),
        [_, _, year] if year.len() == 2 => return Err("has a year of two digits. Write all four: 2027-05-03.".into()),
        [first, second, year] => match (day(year, second, first), day(year, first, second)) {
            // Nobody who writes dates with dots puts the month first.
            (Some(day_first), Some(month_first)) if day_first != month_first && !text.contains('.') => {
                return Err(format!("is ambiguous: day or month first? Write {day_first} or {month_first}."));
            }
            (day_first, month_first) => day_first.or(month_first),
        },
        _ => None,
    };
    found.ok_or_else(|| UNREADABLE.to_owned())
}

fn clock_and_offset(text: &str) -> Option<(NaiveTime, Option<FixedOffset>)> {
    let text: String = text.to_uppercase().split_whitespace().collect();
    let (clock, offset) = match text.find(['+', '-']).map(|sign| text.split_at(sign)) {
        Some((clock, hours)) if hours.len() == 3 => (clock, Some(format!("{hours}:00"))),
        Some((clock, offset)) if offset.len() <= 6 => (clock, Some(offset.to_owned())),
        _ => (text.as_str(), None),
    };
    let bare = clock.trim_end_matches("UTC").trim_end_matches("GMT").trim_end_matches('Z');
    let offset = match offset.or_else(|| (bare != clock).then(|| "+00:00".to_owned())) {
        Some(offset) => Some(offset.parse().ok()?),
        None => None,
    };
    let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%p", "%I:%M%p"];
    Some((formats.iter().find_map(|format| NaiveTime::parse_from_str(bare, format).ok())?, offset))
}
