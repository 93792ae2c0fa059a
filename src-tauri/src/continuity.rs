//! Holding a server's audit log against the key and the checkpoint that this console remembers.

use std::collections::HashMap;

use campuscore_audit::checkpoint::{self, VerifierKey};
use campuscore_client::SignIns;
use campuscore_shared::{
    ErrorCode, Problem,
    api::GetCheckpoint,
    archive::{Continuity, SignedHead, Since},
    desktop::{AcceptLog, CheckLog, LogMark, LogVerdict},
};
use tauri::State;
use tokio::sync::Mutex;

use crate::Reply;

/// The last check of this run, by connection and tenant. Checks take turns, so an old head never replaces a newer.
#[derive(Default)]
pub struct Checks(Mutex<HashMap<(String, String), (SignedHead, LogVerdict)>>);

fn mark(head: &SignedHead) -> LogMark {
    LogMark {
        key: head.key.clone(),
        fingerprint: head.key.parse::<VerifierKey>().map(|key| key.fingerprint()).unwrap_or_default(),
        events: checkpoint::size_of(head).unwrap_or(0),
    }
}

#[tauri::command]
pub async fn check_log(input: CheckLog, checks: State<'_, Checks>, sign_ins: State<'_, SignIns>) -> Reply<CheckLog> {
    let (place, mut checks) = ((input.connection, input.tenant), checks.0.lock().await);
    if let Some((_, verdict)) = checks.get(&place).filter(|_| !input.afresh) {
        return Ok(verdict.clone());
    }
    let (connection, tenant) = &place;
    let remembered = sign_ins.connection(connection)?.logs.remove(tenant);
    let query = Since { since: remembered.as_ref().and_then(checkpoint::size_of) };
    let client = sign_ins.client(connection).await?.in_tenant(tenant);
    let head = sign_ins.observe(connection, &client, client.call(GetCheckpoint { query }).await).await?;
    let continuity = checkpoint::continuity(remembered.as_ref(), &head);
    if matches!(continuity, Continuity::FirstSeen | Continuity::Consistent) {
        sign_ins.remember_log(connection, tenant, head.clone())?;
    } else {
        tracing::warn!(?continuity, "an audit log does not continue the one remembered");
    }
    let verdict = LogVerdict { continuity, found: mark(&head), remembered: remembered.as_ref().map(mark) };
    checks.insert(place, (head, verdict.clone()));
    Ok(verdict)
}

#[tauri::command]
pub async fn accept_log(input: AcceptLog, checks: State<'_, Checks>, sign_ins: State<'_, SignIns>) -> Reply<AcceptLog> {
    let (place, mut checks) = ((input.connection, input.tenant), checks.0.lock().await);
    let unsigned = || {
        Problem::of(
            ErrorCode::NoCheckpoint,
            "The server gave no validly signed checkpoint to accept. Tell whoever runs it.",
        )
    };
    let (head, verdict) =
        checks.get_mut(&place).filter(|(head, _)| checkpoint::size_of(head).is_some()).ok_or_else(unsigned)?;
    sign_ins.remember_log(&place.0, &place.1, head.clone())?;
    verdict.continuity = Continuity::FirstSeen;
    Ok(())
}
