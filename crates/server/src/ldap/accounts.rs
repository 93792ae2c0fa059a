//! The ways in which directories name an account for good, and say that it is disabled.

use campuscore_shared::{Timestamp, time::DAY};

use super::record::Record;

pub const ID_ATTRIBUTES: [&str; 3] = ["objectGUID", "entryUUID", "nsUniqueId"];
pub const STATUS_ATTRIBUTES: [&str; 7] = [
    "userAccountControl",
    "accountExpires",
    "msDS-UserAccountDisabled",
    "nsAccountLock",
    "loginDisabled",
    "pwdAccountLockedTime",
    "shadowExpire",
];
const ACCOUNT_DISABLED: i64 = 2;
/// Windows counts tenths of a microsecond from 1601.
const MILLIS_FROM_1601_TO_1970: i64 = 11_644_473_600_000;
/// How the time of an admin's lock begins. Any other time is a lockout after wrong passwords, which anyone could cause.
const LOCKED_FOR_GOOD: &str = "00000101";

pub fn stable_id(record: &Record) -> Option<String> {
    let is_usable = |id: &&str| id.len() <= 128 && id.bytes().all(|byte| byte.is_ascii_graphic());
    let binary = record.values("objectGUID").first().filter(|guid| guid.len() == 16).map(hex::encode);
    // 389 Directory Server gives entries an entryUUID only from some version on, and an upgrade must change no id.
    binary.or_else(|| {
        ["nsUniqueId", "entryUUID"].iter().find_map(|name| record.text(name).filter(is_usable)).map(str::to_lowercase)
    })
}

/// The error names an attribute that should say, and cannot be read.
pub fn is_active(record: &Record, now: Timestamp) -> Result<bool, &'static str> {
    let number = |name: &'static str| record.text(name).map(|text| text.parse::<i64>().map_err(|_| name)).transpose();
    let is_set = |name: &&str| record.text(name).is_some_and(|flag| !flag.eq_ignore_ascii_case("false"));
    let control = number("userAccountControl")?;
    // Every account of a Windows domain has both, and the first can be hidden from the reader.
    if control.is_none() && record.text("primaryGroupID").is_some() {
        return Err("userAccountControl");
    }
    let ends = [
        number("accountExpires")?.filter(|ticks| *ticks > 0).map(|ticks| ticks / 10_000 - MILLIS_FROM_1601_TO_1970),
        number("shadowExpire")?.filter(|days| *days >= 0).map(|days| days.saturating_mul(DAY)),
    ];
    let is_disabled = control.is_some_and(|flags| flags & ACCOUNT_DISABLED != 0)
        || ["msDS-UserAccountDisabled", "nsAccountLock", "loginDisabled"].iter().any(is_set)
        || record.text("pwdAccountLockedTime").is_some_and(|time| time.starts_with(LOCKED_FOR_GOOD));
    Ok(!is_disabled && ends.into_iter().flatten().all(|end| now.0 < end))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_directorys_way_of_disabling_an_account_is_read() {
        let cases: [(&str, &[u8], _); 15] = [
            ("userAccountControl", b"512", Ok(true)),
            ("userAccountControl", b"66050", Ok(false)),
            ("userAccountControl", b"many", Err("userAccountControl")),
            ("primaryGroupID", b"513", Err("userAccountControl")),
            ("accountExpires", b"0", Ok(true)),
            ("accountExpires", b"9223372036854775807", Ok(true)),
            ("accountExpires", b"132223104000000000", Ok(false)),
            ("nsaccountlock", b"TRUE", Ok(false)),
            ("nsAccountLock", b"false", Ok(true)),
            ("pwdAccountLockedTime", b"000001010000Z", Ok(false)),
            ("pwdAccountLockedTime", b"20260101120000Z", Ok(true)),
            ("shadowExpire", b"-1", Ok(true)),
            ("shadowExpire", b"1", Ok(false)),
            ("shadowExpire", b"0", Ok(false)),
            ("pwdAccountLockedTime", b"00000101000000Z", Ok(false)),
        ];
        for (name, value, expected) in cases {
            let record = Record::of("uid=a", &[(name, &[value])]);
            assert_eq!(is_active(&record, Timestamp(1_800_000_000_000)), expected, "{name} {value:?}");
        }
    }

    #[test]
    fn a_guid_is_read_as_bytes_even_if_they_happen_to_be_text() {
        let record = Record::of("cn=a", &[("objectGUID", &[b"0123456789abcdef"])]);
        assert_eq!(stable_id(&record).unwrap(), "30313233343536373839616263646566");
        assert_eq!(stable_id(&Record::of("cn=a", &[("cn", &[b"a"])])), None);
    }
}
