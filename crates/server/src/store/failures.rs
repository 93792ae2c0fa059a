//! A database's errors, in words for the caller. The cause goes to the log.

use campuscore_shared::{ErrorCode, Problem};

/// SQLite's `FULL` and `IOERR_WRITE`, and PostgreSQL's `disk_full`.
const NO_ROOM: [&str; 3] = ["13", "778", "53100"];

/// PostgreSQL's `read_only_sql_transaction`.
const READ_ONLY: &str = "25006";

/// A standby may lack a revocation, and a database that takes no writes cannot be given one.
pub fn not_primary() -> Problem {
    tracing::error!("the database is a standby, or read-only. Point the database URL at the primary, or promote it");
    let detail =
        "The server's database is a standby, or read-only, so nothing is decided. Try again, or tell its operator.";
    Problem::of(ErrorCode::DatabaseUnavailable, detail).retry_after(1)
}

pub fn unavailable(error: sqlx::Error) -> Problem {
    tracing::error!(%error, "database error");
    let code = error.as_database_error().and_then(|error| error.code());
    if code.as_deref() == Some(READ_ONLY) {
        return not_primary();
    }
    if code.is_some_and(|code| NO_ROOM.contains(&&*code)) {
        let detail = "The server cannot save this, because its disk is full or failing. Tell its operator.";
        return Problem::of(ErrorCode::DiskFull, detail);
    }
    let detail = "The server cannot use its database. Try again, or tell its operator.";
    Problem::of(ErrorCode::DatabaseUnavailable, detail).retry_after(1)
}
