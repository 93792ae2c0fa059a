//! What sources and providers need done by the clock: reading directories, ending grace periods, and lapsing roles.

use std::sync::Arc;

use campuscore_policy::{
    Actor,
    directory::{pulled, runs},
    ids::SourceId,
    logins::lapse,
};
use campuscore_shared::ErrorCode;

use super::Work;
use crate::{
    Deployment, Result, blocking,
    commit::{Author, Write},
    deployment::Tenant,
    store::outbox,
};

/// The subject of its entries is the id of a source.
pub const READ_DIRECTORY: &str = "read_directory";
const SERVER: Author = Author::ServerFor(Actor::System);

/// A tenant that fails holds up no other. A directory may be slow, so reading one is a job of its own.
pub async fn follow(deployment: &Deployment) -> anyhow::Result<()> {
    let mut outcome = Ok(());
    // Nobody is deactivated on the word of a clock that may yet be set back.
    for tenant in deployment.tenants().into_iter().filter(|_| deployment.is_time_settled()) {
        outcome = outcome.and(follow_in(deployment, &tenant).await);
    }
    outcome.map_err(|problem| anyhow::anyhow!(problem.code))
}

async fn follow_in(deployment: &Deployment, tenant: &Arc<Tenant>) -> Result<()> {
    let snapshot = deployment.snapshot(tenant).await?;
    let (state, now) = (&snapshot.state, deployment.time_of_write(&snapshot)?);
    for source in state.sources.iter() {
        if source.is_due(state, now) && !state.tenant().is_suspended {
            let due_at = deployment.options.clock.now();
            deployment.db.write(vec![outbox::add(READ_DIRECTORY, tenant.id, source.id.0.into(), due_at)]).await?;
        }
        if !runs::due(state, source.id, now).is_empty() {
            let end = |write: &mut Write| {
                write.state().sources.get(source.id).cloned().map_or(Ok(()), |source| runs::end_grace(write, &source))
            };
            deployment.apply_in_turn(tenant, SERVER, end).await?;
        }
    }
    if blocking(|| lapse::is_due(state, now)) {
        deployment.apply_in_turn(tenant, SERVER, |write| lapse::revoke(write)).await?;
    }
    Ok(())
}

/// A directory's own failure is shown to its admins, and is tried again on its schedule.
pub async fn read_directory(deployment: &Deployment, work: Work) -> anyhow::Result<()> {
    let (tenant, id) = (deployment.tenant_by_id(work.tenant)?, SourceId(work.subject.try_into()?));
    let snapshot = deployment.snapshot(&tenant).await?;
    let (state, now) = (&snapshot.state, deployment.time_of_write(&snapshot)?);
    let is_due = state.sources.get(id).is_some_and(|source| source.is_due(state, now));
    let Some(connection) = state.ldap_connections.get(id).filter(|_| is_due) else { return Ok(()) };
    let run = async {
        let listing = deployment.read_directory(&tenant, state, connection).await?;
        deployment.apply_in_turn(&tenant, SERVER, |write| pulled::apply(write, connection, &listing, false)).await
    };
    let Err(problem) = run.await else { return Ok(()) };
    deployment.note_failed_run(&tenant, id, &problem).await;
    anyhow::ensure!(problem.is(ErrorCode::DirectoryUnavailable) || problem.is(ErrorCode::Overtaken), problem.code);
    Ok(())
}
