//! Events as a table for a spreadsheet. Nothing signs it, and each row says so.

use campuscore_shared::audit::AuditEntry;
use campuscore_tabular::{start_file, write_row};

pub fn start() -> Vec<u8> {
    start_file(&["seq", "time", "action", "actor", "target", "summary", "changes", "support_grant", "proof"])
}

pub fn row(out: &mut Vec<u8>, entry: &AuditEntry) {
    let changes: Vec<_> = entry.fields.iter().map(|it| format!("{}: {} → {}", it.field, it.before, it.after)).collect();
    let (seq, time, changes) = (entry.seq.to_string(), entry.at.to_string(), changes.join("; "));
    let (target, grant) =
        (entry.target_name.as_deref().unwrap_or(""), entry.grant.map(|id| id.to_string()).unwrap_or_default());
    write_row(
        out,
        [&seq, &time, &entry.action, &entry.actor_name, target, &entry.summary, &changes, &grant, "unsigned"],
    );
}
