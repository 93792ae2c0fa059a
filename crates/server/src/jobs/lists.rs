//! Keeping large tenants' lists ready, so that whoever asks first after a start or an import does not wait.

use crate::{blocking, deployment::Deployment, store};

/// With fewer people and folders, or events, than these, the first request does the work in a few milliseconds.
const MANY_ROWS: usize = 10_000;
const MANY_EVENTS: u64 = 50_000;

/// Each answer is the same whether or not this has run.
pub async fn prepare(deployment: &Deployment) -> anyhow::Result<()> {
    for tenant in deployment.tenants() {
        let Some(snapshot) = tenant.last_known() else { continue };
        let state = &snapshot.state;
        if state.people.len() + state.folders.len() >= MANY_ROWS {
            blocking(|| state.prepare_lists(deployment.now_in(&snapshot)));
        }
        if snapshot.last_seq >= MANY_EVENTS {
            let mut index = snapshot.log.index.lock().await;
            if index.count() < snapshot.last_seq {
                store::events::catch_up(&deployment.db, tenant.id, &mut index).await?;
            }
        }
    }
    Ok(())
}
