//! Taking the audit log away: the signed export, its key and checkpoints, and an unsigned extract.

use std::{ops::Range, sync::Arc};

use axum::response::Response;
use campuscore_audit::{
    Event, Narrator, checkpoint,
    export::{FORMAT_VERSION, Header, Writer},
    extract,
    index::Narrowing,
    merkle,
};
use campuscore_policy::{Entity, State, Viewer};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem,
    api::*,
    archive::{LogKey, Period, SignedHead},
};
use tokio::runtime::Handle as Runtime;

use crate::{
    Deployment, Result,
    http::{CSV, Handle, Reply, RequestContext, Respond, stream},
    internal,
    store::{TenantId, events},
};

/// A slow download holds no database connection between two pages of this many events.
const PAGE: u64 = 2000;

impl Handle for GetLogKey {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(LogKey { key: cx.deployment.signer(&cx.tenant, &cx.snapshot.state.tenant().slug).public.to_string() })
    }
}

impl Handle for GetCheckpoint {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (deployment, size) = (&cx.deployment, cx.snapshot.last_seq);
        let signer = deployment.signer(&cx.tenant, &cx.snapshot.state.tenant().slug);
        let proof = deployment.roots(&cx.tenant, merkle::consistency_path(self.query.since.unwrap_or(0), size)).await?;
        Ok(SignedHead {
            key: signer.public.to_string(),
            checkpoint: signer.checkpoint(size, &deployment.root(&cx.tenant, 0..size).await?),
            proof: proof.iter().map(checkpoint::encode).collect(),
        })
    }
}

async fn record_export(cx: &RequestContext, format: &str, period: &Period) -> Result<()> {
    let mut write = cx.begin(&cx.tenant).await?;
    write
        .record(AuditAction::AuditExported, None)
        .note("format", format)
        .note("from", period.from)
        .note("to", period.to);
    cx.deployment.commit(vec![write.finish()?]).await
}

/// From a thread that may block, hands over these events' lines until `take` answers `None`.
fn each_line(
    deployment: &Deployment,
    tenant: TenantId,
    range: Range<u64>,
    mut take: impl FnMut(&str) -> Option<()>,
) -> Result<()> {
    for start in range.clone().step_by(PAGE as usize) {
        let page = events::lines(&deployment.db, tenant, start..range.end.min(start + PAGE));
        let lines = Runtime::current().block_on(page)?;
        lines.iter().try_for_each(|line| take(line)).ok_or_else(stopped)?;
    }
    Ok(())
}

fn stopped() -> Problem {
    Problem::of(ErrorCode::ExportStopped, "The export was stopped. Start it again.")
}

impl Respond for ExportAudit {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let Period { from, to } = self.query;
        if from.zip(to).is_some_and(|(from, to)| to <= from) {
            return Err(Problem::of(ErrorCode::InvalidPeriod, "The period must end after it starts.").in_field("to"));
        }
        // Refusals that are held back come first, so that the export's own event is its last.
        drop(super::audit::index(cx).await?);
        record_export(cx, "signed", &self.query).await?;
        let (deployment, tenant) = (Arc::clone(&cx.deployment), cx.tenant.clone());
        let (snapshot, platform) = (deployment.snapshot(&tenant).await?, cx.platform.clone());
        let (size, exported_at) = (snapshot.last_seq, snapshot.last_at);
        let range = {
            let index = super::audit::index(cx).await?;
            let place = |moment| (index.before(moment) as u64).min(size);
            from.map_or(0, place)..to.map_or(size, place)
        };
        let signer = deployment.signer(&tenant, &snapshot.state.tenant().slug);
        let header = Header {
            v: FORMAT_VERSION,
            deployment: platform.state.tenant().name.clone(),
            tenant: snapshot.state.tenant().named(),
            key: signer.public.to_string(),
            exported_at,
            period: Period { from, to: to.filter(|to| *to <= exported_at) },
            first_seq: range.start + 1,
            events: range.end - range.start,
        };
        let still_allowed = cx.still_allowed();
        Ok(stream("application/x-ndjson", move |send| {
            let mut opening = State::default();
            let replay = |line: &str| {
                let event = Event::from_line(line).map_err(internal).ok()?;
                event.changes.iter().for_each(|change| opening.apply(change));
                Some(())
            };
            each_line(&deployment, tenant.id, 0..range.start, replay)?;
            let send = |chunk| still_allowed().is_ok() && send(chunk);
            let mut writer =
                Writer::start(header, &snapshot.state, &platform.state, &opening, send).ok_or_else(stopped)?;
            each_line(&deployment, tenant.id, range.clone(), |line| writer.line(line.as_bytes()))?;
            let placement = Runtime::current().block_on(deployment.placement(&tenant, range, size))?;
            writer.seal(&signer, &placement).ok_or_else(stopped)
        }))
    }
}

impl Respond for ExtractAudit {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let campus = cx.added_query::<Self>()?;
        let found = super::audit::find(cx, &cx.authority, &self.query, Narrowing::of(&self.list, &campus)).await?;
        record_export(cx, "csv", &Period { from: self.query.from, to: self.query.to }).await?;
        let (deployment, tenant, authority) = (cx.deployment.clone(), cx.tenant.id, cx.authority.clone());
        let (snapshot, platform, now) = (deployment.snapshot(&cx.tenant).await?, cx.platform.clone(), cx.now);
        let still_allowed = cx.still_allowed();
        Ok(stream(CSV, move |send| {
            let viewer = Viewer::new(&snapshot.state, &authority, now).with_platform(&platform.state);
            let narrator = Narrator { viewer, names: self.query.names == Some(true) };
            send(extract::start());
            for places in found.chunks(PAGE as usize) {
                let mut chunk = Vec::new();
                let events =
                    Runtime::current().block_on(events::by_seq(&deployment.db, tenant, &super::audit::seqs(places)))?;
                events.iter().for_each(|event| extract::row(&mut chunk, &narrator.entry(event)));
                still_allowed().and_then(|()| send(chunk).then_some(()).ok_or_else(stopped))?;
            }
            Ok(())
        }))
    }
}
