//! Time zones. The rules for reading a clock are here once, whoever knows the offsets.

use super::{DAY, Timestamp};

pub trait TimeZone {
    /// How many milliseconds its clocks are ahead of UTC at this instant.
    fn offset_at(&self, instant: Timestamp) -> i64;

    /// What its clocks read at this instant, as if that were in UTC.
    fn reading_at(&self, instant: Timestamp) -> Timestamp {
        instant + self.offset_at(instant)
    }

    /// When its clocks first read this. A reading that they skip is taken as if they had not yet been put forward.
    fn instant_of(&self, reading: Timestamp) -> Timestamp {
        Timestamp::writable(self.unbounded_instant_of(reading))
    }

    /// As [`TimeZone::instant_of`], even past the years that can be written.
    fn unbounded_instant_of(&self, reading: Timestamp) -> Timestamp {
        let [earlier, later] = [-DAY, DAY].map(|apart| reading - self.offset_at(reading + apart));
        if self.reading_at(earlier) != reading && self.reading_at(later) == reading { later } else { earlier }
    }

    /// The day on which this instant falls there, for sentences: "3 May 2027".
    fn day_of(&self, instant: Timestamp) -> String {
        self.reading_at(instant).day()
    }
}

pub struct Utc;

impl TimeZone for Utc {
    fn offset_at(&self, _: Timestamp) -> i64 {
        0
    }
}

/// A zone of the IANA database, a copy of which is built in so that every machine agrees.
#[cfg(feature = "zones")]
#[derive(Clone, Debug)]
pub struct NamedZone(jiff::tz::TimeZone);

#[cfg(feature = "zones")]
impl NamedZone {
    pub const UTC: Self = Self(jiff::tz::TimeZone::UTC);

    /// Case does not count. The empty name is UTC.
    pub fn find(name: &str) -> Option<Self> {
        match name {
            "" => Some(Self::UTC),
            _ => jiff::tz::TimeZone::get(name).ok().filter(|zone| !zone.is_unknown()).map(Self),
        }
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }
}

#[cfg(feature = "zones")]
impl TimeZone for NamedZone {
    fn offset_at(&self, instant: Timestamp) -> i64 {
        let edge = if instant.0 < 0 { jiff::Timestamp::MIN } else { jiff::Timestamp::MAX };
        let instant = jiff::Timestamp::from_second(instant.0.div_euclid(super::SECOND)).unwrap_or(edge);
        i64::from(self.0.to_offset(instant).seconds()) * super::SECOND
    }
}

#[cfg(test)]
#[cfg(feature = "zones")]
mod tests {
    use super::*;
    use crate::time::WrittenTime;

    fn start_and_expiry(zone: &str, text: &str) -> [String; 2] {
        let (zone, written) = (NamedZone::find(zone).unwrap(), text.parse::<WrittenTime>().unwrap());
        [written.as_start(&zone), written.as_expiry(&zone)].map(|time| time.to_string())
    }

    #[test]
    fn a_date_is_its_whole_day_in_the_zone_however_long_that_is() {
        for (zone, date, first, last) in [
            ("", "2027-05-03", "2027-05-03T00:00:00Z", "2027-05-03T23:59:59.999Z"),
            ("america/new_york", "14 March 2027", "2027-03-14T05:00:00Z", "2027-03-15T03:59:59.999Z"),
            ("America/New_York", "2027-11-07", "2027-11-07T04:00:00Z", "2027-11-08T04:59:59.999Z"),
            ("Pacific/Kiritimati", "2027-05-03", "2027-05-02T10:00:00Z", "2027-05-03T09:59:59.999Z"),
            // Its midnight was skipped, and then one came twice.
            ("America/Havana", "2024-03-10", "2024-03-10T05:00:00Z", "2024-03-11T03:59:59.999Z"),
            ("America/Havana", "2024-11-03", "2024-11-03T04:00:00Z", "2024-11-04T04:59:59.999Z"),
            ("America/Chicago", "9999-12-31", "9999-12-31T06:00:00Z", "9999-12-31T23:59:59.999Z"),
        ] {
            assert_eq!(start_and_expiry(zone, date), [first, last], "{zone} {date}");
        }
    }

    #[test]
    fn a_time_is_in_the_zone_unless_it_says_its_own() {
        for (text, instant) in [
            ("2027-05-03 17:00", "2027-05-03T08:00:00Z"),
            ("3 May 2027, 17:00 UTC", "2027-05-03T17:00:00Z"),
            ("2027-05-03 17:00 +02", "2027-05-03T15:00:00Z"),
            ("2027-05-03T17:00:00Z", "2027-05-03T17:00:00Z"),
        ] {
            assert_eq!(start_and_expiry("Asia/Tokyo", text), [instant; 2], "{text}");
        }
    }

    #[test]
    fn a_name_that_is_no_zone_is_not_found() {
        for name in ["Mars/Olympus", "Etc/Unknown", "../../etc/passwd", "+02:00"] {
            assert!(NamedZone::find(name).is_none(), "{name}");
        }
    }
}
