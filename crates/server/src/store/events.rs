//! The table of audit events. Rows are added, and never changed.

use std::ops::Range;

use campuscore_audit::{
    Event, Tags,
    index::{Index, Summary},
};
use campuscore_policy::Ref;

use super::{Cells, Column, Db, Session, Sql, TenantId, insert_all, placeholders, sql, values};
use crate::{Result, internal};

pub fn append(tenant: TenantId, events: impl Iterator<Item = Event>) -> Result<Vec<Sql>> {
    let row = |event: Event| {
        let line = event.to_line().map_err(internal)?;
        Ok(values![
            tenant,
            event.seq,
            event.at,
            event.action,
            event.actor,
            event.target,
            event.grant,
            event.tags.to_text(),
            line
        ])
    };
    let rows = events.map(row).collect::<Result<_>>()?;
    Ok(insert_all("events", "tenant_id, seq, at, action, actor, target, grant_id, tags, line", "", rows))
}

fn read(cells: &mut Cells) -> Result<Event> {
    Event::from_line(&cells.take::<String>()?).map_err(internal)
}

/// These events. Give them newest first, as they come back.
pub async fn by_seq(db: &Db, tenant: TenantId, seqs: &[u64]) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    for seqs in seqs.chunks(1000) {
        let text = "SELECT line FROM events WHERE tenant_id = ? AND seq IN";
        let values = values![tenant].into_iter().chain(seqs.iter().map(Column::value)).collect();
        events.extend(
            db.all(Sql::new(format!("{text} ({}) ORDER BY seq DESC", placeholders(seqs.len())), values), read).await?,
        );
    }
    Ok(events)
}

/// The last events on one object, newest first.
pub async fn latest_on(db: &Db, tenant: TenantId, target: Ref, limit: u32) -> Result<Vec<Event>> {
    let text = "SELECT line FROM events WHERE tenant_id = ? AND target = ? ORDER BY seq DESC LIMIT ?";
    db.all(sql!(text, tenant, target, limit), read).await
}

/// The events on these objects from after `seq`, oldest first.
pub async fn on_any_after(db: &Db, tenant: TenantId, targets: &[Ref], seq: u64) -> Result<Vec<Event>> {
    let mut events = Vec::new();
    for targets in targets.chunks(1000) {
        // With an ORDER BY, SQLite would walk the whole log in place of the index on targets.
        let text = "SELECT line FROM events WHERE tenant_id = ? AND seq > ? AND target IN";
        let values = values![tenant, seq].into_iter().chain(targets.iter().map(Column::value)).collect();
        events.extend(db.all(Sql::new(format!("{text} ({})", placeholders(targets.len())), values), read).await?);
    }
    events.sort_by_key(|event| event.seq);
    Ok(events)
}

/// All events of the write that began at `batch`, in order.
pub async fn of_batch(db: &Db, tenant: TenantId, batch: u64) -> Result<Vec<Event>> {
    let mut events: Vec<Event> = Vec::new();
    loop {
        let (from, limit) = (batch + events.len() as u64, events.len() as u64 + 4);
        let text = "SELECT line FROM events WHERE tenant_id = ? AND seq >= ? ORDER BY seq LIMIT ?";
        events.extend(
            db.all(sql!(text, tenant, from, limit), read).await?.into_iter().filter(|event| event.batch == batch),
        );
        if batch + (events.len() as u64) < from + limit {
            return Ok(events);
        }
    }
}

pub async fn all(db: &Db, tenant: TenantId) -> Result<Vec<Event>> {
    db.all(sql!("SELECT line FROM events WHERE tenant_id = ? ORDER BY seq", tenant), read).await
}

fn gap(tenant: TenantId, after: u64) -> campuscore_shared::Problem {
    internal(format!("the audit log of tenant {tenant} has a gap after event {after}"))
}

/// Hands over the lines of these events, which are counted from 0, in order.
pub async fn each_line(
    session: &mut Session,
    tenant: TenantId,
    range: Range<u64>,
    mut take: impl FnMut(String) -> Result<()> + Send,
) -> Result<()> {
    let text = "SELECT line FROM events WHERE tenant_id = ? AND seq > ? AND seq <= ? ORDER BY seq";
    let mut count = 0;
    let mut read = |cells: &mut Cells| {
        count += 1;
        take(cells.take()?)
    };
    session.each(sql!(text, tenant, range.start, range.end), &mut read).await?;
    if range.start + count == range.end { Ok(()) } else { Err(gap(tenant, range.start)) }
}

pub async fn lines(db: &Db, tenant: TenantId, range: Range<u64>) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    let keep = |line| {
        lines.push(line);
        Ok(())
    };
    each_line(&mut db.reader().await?, tenant, range, keep).await?;
    Ok(lines)
}

/// Adds the events that the index lacks.
pub async fn catch_up(db: &Db, tenant: TenantId, index: &mut Index) -> Result<()> {
    const AT_ONCE: u64 = 10_000;
    let text = "SELECT seq, at, action, actor, COALESCE(target, ''), tags, COALESCE(grant_id, 0) FROM events \
        WHERE tenant_id = ? AND seq > ? ORDER BY seq LIMIT ?";
    loop {
        let before = index.count();
        let mut add = |cells: &mut Cells| {
            if cells.take::<u64>()? != index.count() + 1 {
                return Err(gap(tenant, index.count()));
            }
            let at = cells.take()?;
            let [action, actor, target, tags]: [String; 4] =
                [cells.take()?, cells.take()?, cells.take()?, cells.take()?];
            let (grant, tags) = (cells.take()?, Tags::from_text(&tags));
            index.push(&Summary { at, action: &action, actor: &actor, target: &target, grant, tags });
            Ok(())
        };
        db.reader().await?.each_in_bulk(sql!(text, tenant, before, AT_ONCE), 7, &mut add).await?;
        if index.count() < before + AT_ONCE {
            return Ok(());
        }
    }
}

/// How many events all logs hold, the platform's included.
pub async fn total(db: &Db) -> Result<u64> {
    Ok(db.one(sql!("SELECT COUNT(*) FROM events"), Cells::take).await?.unwrap_or_default())
}
