//! The operating system's keychain: the only place where a token outlives a process.

use std::{thread, time::Duration};

use campuscore_shared::{ErrorCode, Problem, Secret};
use keyring::{Entry, Error};
use tokio::{sync::oneshot, time::timeout};

use crate::SavedConnection;

const SERVICE: &str = "campuscore-console";
/// Long enough to type a password into the keychain's own prompt.
const UNLOCK_TIMEOUT: Duration = Duration::from_secs(30);

pub async fn load(connection: &SavedConnection) -> Result<Option<Secret>, Problem> {
    with_entry(account(connection), |entry| unless_absent(entry.get_password().map(Secret::new))).await
}

pub async fn store(connection: &SavedConnection, token: Secret) -> Result<(), Problem> {
    with_entry(account(connection), move |entry| entry.set_password(token.expose())).await
}

pub async fn remove(connection: &SavedConnection) -> Result<(), Problem> {
    with_entry(account(connection), |entry| unless_absent(entry.delete_credential()).map(drop)).await
}

/// Whether a token could be stored now. Only a write shows that the keychain is unlocked.
pub async fn check(connection: &SavedConnection) -> Result<(), Problem> {
    with_entry(format!("{} check", connection.id), |entry| {
        entry.set_password("check")?;
        entry.delete_credential()
    })
    .await
}

/// With the URL in the entry's name, editing the connections file cannot send a token to another server.
fn account(connection: &SavedConnection) -> String {
    format!("{} {}", connection.id, connection.url)
}

fn unless_absent<T>(outcome: keyring::Result<T>) -> keyring::Result<Option<T>> {
    match outcome {
        Err(Error::NoEntry) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// A prompt that nobody answers blocks for ever. The runtime would wait for its own threads at exit, but not for this.
async fn with_entry<T: Send + 'static>(
    account: String,
    work: impl FnOnce(&Entry) -> keyring::Result<T> + Send + 'static,
) -> Result<T, Problem> {
    let (sender, receiver) = oneshot::channel();
    thread::spawn(move || drop(sender.send(Entry::new(SERVICE, &account).and_then(|entry| work(&entry)))));
    let detail = match timeout(UNLOCK_TIMEOUT, receiver).await {
        Ok(Ok(Ok(value))) => return Ok(value),
        Ok(Ok(Err(Error::NoDefaultStore))) => {
            "This computer has no keychain running. Start one, or sign in without it."
        }
        Ok(Ok(Err(error))) => {
            tracing::warn!(%error, "the keychain refused");
            "The keychain is locked, or refused access. Unlock it, and try again."
        }
        _ => "The keychain did not answer; it may be locked. Unlock it, and try again.",
    };
    Err(Problem::of(ErrorCode::KeychainUnavailable, detail))
}
