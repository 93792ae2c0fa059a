//! What lets a caller in. None of it is part of a tenant's state or of an event, and tokens are stored only as hashes.

pub mod authenticators;
pub mod invitations;
pub mod passwords;
pub mod service_keys;
pub mod sign_ins;
pub mod sso;
pub mod support;
pub mod throttles;

use campuscore_shared::{
    Timestamp,
    time::{DAY, HOUR, MINUTE},
};

use super::{Sql, sql};

pub fn delete_expired(now: Timestamp) -> Vec<Sql> {
    vec![
        sql!("DELETE FROM sign_ins WHERE expires_at <= ?", now),
        sql!("DELETE FROM invitations WHERE expires_at <= ?", now),
        sql!("DELETE FROM sso_flows WHERE expires_at <= ?", now),
        sql!("DELETE FROM support_notifications WHERE expires_at <= ?", now),
        sql!("DELETE FROM throttles WHERE ends_at <= ?", now),
    ]
}

/// For rows that a wrong clock dated in the future. Each span is the longest that such a row lasts.
pub fn delete_issued_after(limit: Timestamp) -> Vec<Sql> {
    vec![
        sql!("DELETE FROM sign_ins WHERE created_at > ?", limit),
        sql!("DELETE FROM invitations WHERE expires_at > ?", limit + 7 * DAY),
        sql!("DELETE FROM sso_flows WHERE expires_at > ?", limit + HOUR),
        sql!("DELETE FROM throttles WHERE ends_at > ?", limit + 15 * MINUTE),
    ]
}
