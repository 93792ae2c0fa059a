//! Storing what a process has held back, and dropping what has expired.

use futures_util::future::BoxFuture;

use crate::{deployment::Deployment, store};

/// Writes the counts of repeated refusals and the last uses of service keys, and frees what memory no longer needs.
pub async fn flush_memory(deployment: &Deployment) -> anyhow::Result<()> {
    let now = deployment.options.clock.now();
    deployment.usage.sweep(now);
    deployment.sync().await?;
    deployment.flush_denials(|_| false).await;
    let stored = deployment.store_key_uses().await;
    deployment.callers.forget_expired(now);
    Ok(stored?)
}

/// Deletes the credentials, throttles and stored replies whose time has passed. An expired credential is refused
/// whether or not it is still stored.
pub async fn delete_expired(deployment: &Deployment) -> anyhow::Result<()> {
    if !deployment.is_time_settled() {
        return Ok(());
    }
    let now = deployment.options.clock.now();
    let mut statements = store::delete_expired(now);
    statements.push(store::replies::delete_expired(now));
    Ok(deployment.db.write(statements).await?)
}

impl Deployment {
    /// Writes what is still held back, and releases the folder.
    pub fn close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            self.flush_denials(|_| true).await;
            self.store_key_uses().await.unwrap_or_default();
            self.store_last_time().await.unwrap_or_default();
            self.release().await;
        })
    }
}
