//! Loading a tenant's state from its tables, and storing what a plan changed.

use std::{borrow::Cow, collections::BTreeMap, sync::Arc};

use campuscore_audit::Event;
use campuscore_policy::{
    Delta, Plan, Ref, State,
    campuses::Campus,
    directory::{DirectorySource, Entry, ImportProfile, LdapConnection, SourceGroup, SourceStatus},
    features::Feature,
    folders::Folder,
    ids::sorted,
    logins::{Issuer, Link, LoginIssue},
    mappings::{IdpGroup, Mapping, MappingUse},
    people::{Person, User, last_login::LastLogin},
    permissions::{Group, PrivateName, ResourceType},
    providers::Provider,
    reviews::{Review, ReviewDecision, ReviewNote},
    roles::Role,
    service_keys::ServiceKey,
    support::SupportToken,
    tenants::Settings,
};
use campuscore_shared::AuditAction;

use super::{Cells, Column, Session, Sql, TenantId, Value, insert_all, placeholders, sql, tables::Stored, values};
use crate::{Result, internal};

macro_rules! stored_types {
    ($($type:ident)*) => {
        async fn load_all(session: &mut Session, tenant: TenantId, state: &mut State) -> Result<()> {
            $(load_table::<$type>(session, tenant, state).await?;)*
            Ok(())
        }

        async fn reload_all(session: &mut Session, tenant: TenantId, stale: &[Ref], state: &mut State) -> Result<()> {
            $(reload::<$type>(session, tenant, stale, state).await?;)*
            Ok(())
        }

        /// The match has no wildcard, so a new kind that has no table does not compile.
        fn save_all(tenant: TenantId, plan: &Plan, out: &mut Vec<Batch>) {
            let _ = |kind| match kind { $(campuscore_policy::state::Kind::$type => ()),* };
            let touched: Vec<Ref> = plan.changes().map(|change| change.target()).collect();
            $(save_table::<$type>(tenant, plan, &touched, out);)*
        }
    };
}

stored_types!(Settings Campus Role User Person Provider IdpGroup Mapping Feature Folder ServiceKey SupportToken Issuer Link LoginIssue LastLogin MappingUse Review ReviewDecision ReviewNote ResourceType Group
    DirectorySource LdapConnection SourceStatus SourceGroup Entry ImportProfile PrivateName);

const IDS_PER_STATEMENT: usize = 500;
const ROWS_PER_BATCH: usize = 200;
const IDS_PER_LOAD: u32 = 4000;

pub async fn load(session: &mut Session, tenant: TenantId) -> Result<State> {
    let mut state = State::default();
    Box::pin(load_all(session, tenant, &mut state)).await?;
    let mut retire = |cells: &mut Cells| {
        state.retire(cells.take()?, &cells.take::<String>()?);
        Ok(())
    };
    session.each(sql!("SELECT target, name FROM retired WHERE tenant_id = ?", tenant), &mut retire).await?;
    // No table has the campus that a deleted folder had, but the event that deleted it does.
    let deletions = "SELECT line FROM retired JOIN events ON events.tenant_id = retired.tenant_id AND events.target = retired.target \
        WHERE retired.tenant_id = ? AND retired.target LIKE 'folder:%' AND action IN (?, ?) ORDER BY seq";
    let mut note = |cells: &mut Cells| {
        let event = Event::from_line(&cells.take::<String>()?).map_err(internal)?;
        event.changes.iter().for_each(|change| state.note_deletion(change));
        Ok(())
    };
    let [deleted, reverted] = [AuditAction::FolderDeleted, AuditAction::FolderReverted].map(|it| it.to_string());
    session.each(sql!(deletions, tenant, deleted, reverted), &mut note).await?;
    Ok(state)
}

/// Reads again the objects that changed after this revision and that no event holds, such as people's names.
pub async fn catch_up_private(session: &mut Session, tenant: TenantId, revision: u64, state: &mut State) -> Result<()> {
    let query = sql!("SELECT target FROM private_changes WHERE tenant_id = ? AND revision > ?", tenant, revision);
    let stale: Vec<Ref> = session.all(query, |cells| cells.take()).await?;
    Box::pin(reload_all(session, tenant, &stale, state)).await
}

/// The statements by which [`catch_up_private`] learns of a plan.
pub fn note_private(tenant: TenantId, revision: u64, plan: &Plan) -> Vec<Sql> {
    let targets = sorted(plan.changes().filter(|change| change.is_private()).map(|change| change.target().to_string()));
    let rows = targets.into_iter().map(|target| values![tenant, target, revision]).collect();
    let on_conflict = "ON CONFLICT (tenant_id, target) DO UPDATE SET revision = excluded.revision";
    insert_all("private_changes", "tenant_id, target, revision", on_conflict, rows)
}

fn ids_of<T: Stored>(targets: &[Ref]) -> Vec<u32> {
    sorted(targets.iter().filter(|target| target.kind == T::KIND).map(|target| target.id))
}

async fn reload<T: Stored>(session: &mut Session, tenant: TenantId, stale: &[Ref], state: &mut State) -> Result<()> {
    for ids in ids_of::<T>(stale).chunks(IDS_PER_STATEMENT) {
        let mut rows = read_table::<T>(session, tenant, Ids::Among(ids)).await?;
        for id in ids {
            let delta =
                Delta { before: T::table(state).get((*id).into()).cloned(), after: rows.remove(id).map(Arc::new) };
            if delta.before != delta.after {
                state.apply(&T::change(delta));
            }
        }
    }
    Ok(())
}

#[derive(Clone, Copy)]
enum Ids<'a> {
    Among(&'a [u32]),
    Between(u32, u32),
}

/// A statement on those of a tenant's rows whose `column` is one of `ids`.
fn on_rows(start: &str, tenant: TenantId, column: &str, ids: Ids, end: &str) -> Sql {
    let (test, values): (_, Vec<Value>) = match ids {
        Ids::Among(ids) => (format!("IN ({})", placeholders(ids.len())), ids.iter().map(Column::value).collect()),
        Ids::Between(first, last) => ("BETWEEN ? AND ?".to_owned(), values![first, last]),
    };
    Sql::new(format!("{start} WHERE tenant_id = ? AND {column} {test} {end}"), [values![tenant], values].concat())
}

async fn load_table<T: Stored>(session: &mut Session, tenant: TenantId, state: &mut State) -> Result<()> {
    let query = sql!(format!("SELECT MAX(id) FROM {} WHERE tenant_id = ?", T::TABLE), tenant);
    let Some(highest) = session.all(query, Cells::take::<Option<u32>>).await?.pop().flatten() else { return Ok(()) };
    for first in (0..=highest).step_by(IDS_PER_LOAD as usize) {
        let rows = read_table::<T>(session, tenant, Ids::Between(first, first + IDS_PER_LOAD - 1)).await?;
        rows.into_values().for_each(|row| state.load(row));
    }
    Ok(())
}

async fn read_table<T: Stored>(session: &mut Session, tenant: TenantId, ids: Ids<'_>) -> Result<BTreeMap<u32, T>> {
    let width = |columns: &str| columns.split(',').count();
    let query = on_rows(&format!("SELECT {} FROM {}", T::COLUMNS, T::TABLE), tenant, "id", ids, "");
    let mut rows: BTreeMap<u32, T> = BTreeMap::new();
    let mut keep = |cells: &mut Cells| T::read(cells).map(|row| drop(rows.insert(row.id().into(), row)));
    session.each_in_bulk(query, width(T::COLUMNS), &mut keep).await?;
    for (number, part) in T::PARTS.iter().enumerate() {
        let columns = format!("{}, {}", part.owner, part.columns);
        let select = format!("SELECT {columns} FROM {}", part.table);
        let query = on_rows(&select, tenant, part.owner, ids, &format!("ORDER BY {columns}"));
        let mut add =
            |cells: &mut Cells| rows.get_mut(&cells.take()?).map_or(Ok(()), |row| row.read_part(number, cells));
        session.each_in_bulk(query, width(&columns), &mut add).await?;
    }
    Ok(rows)
}

/// Some of a write's statements.
pub enum Batch {
    Made(Vec<Sql>),
    /// Those that hold whole rows are made in their turn, since all at once they take more memory than the plan does.
    Deferred(Box<dyn Fn() -> Vec<Sql> + Send + Sync>),
}

impl Batch {
    pub fn statements(&self) -> Cow<'_, [Sql]> {
        match self {
            Self::Made(statements) => statements.into(),
            Self::Deferred(make) => make().into(),
        }
    }
}

/// The statements that take the tables from before the plan to after it.
pub fn save(tenant: TenantId, plan: &Plan) -> Vec<Batch> {
    let mut statements = Vec::new();
    save_all(tenant, plan, &mut statements);
    // An undo can bring an object back, so a plan may delete it twice. PostgreSQL takes each row once in a statement.
    let deleted = plan.changes().filter(|change| !change.is_private());
    let deleted: BTreeMap<_, _> =
        deleted.filter_map(|it| it.deletes().map(|name| (it.target().to_string(), name))).collect();
    let retired = deleted.into_iter().map(|(target, name)| values![tenant, target, name.to_owned()]);
    let on_conflict = "ON CONFLICT (tenant_id, target) DO UPDATE SET name = excluded.name";
    statements.push(Batch::Made(insert_all("retired", "tenant_id, target, name", on_conflict, retired.collect())));
    statements
}

fn save_table<T: Stored>(tenant: TenantId, plan: &Plan, touched: &[Ref], batches: &mut Vec<Batch>) {
    let (ids, out) = (ids_of::<T>(touched), &mut Vec::new());
    if ids.is_empty() {
        return;
    }
    let (before, after) = (T::table(&plan.before), T::table(&plan.after));
    let rows: Vec<_> = ids.iter().map(|id| (*id, before.get((*id).into()), after.get((*id).into()))).collect();

    // Deleting first frees keys that the same plan uses again.
    let gone: Vec<u32> = rows.iter().filter(|(_, _, new)| new.is_none()).map(|(id, ..)| *id).collect();
    delete(tenant, T::TABLE, "id", &gone, out);
    let vacating: Vec<_> = rows.iter().filter_map(|(id, old, new)| Some((*id, (*old)?.vacate((*new)?)?))).collect();
    for rows in vacating.chunks(IDS_PER_STATEMENT) {
        let ids: Vec<u32> = rows.iter().map(|(id, _)| *id).collect();
        out.push(on_rows(&format!("UPDATE {} SET {}", T::TABLE, rows[0].1), tenant, "id", Ids::Among(&ids), ""));
    }
    let updates: Vec<_> = T::COLUMNS.split(", ").skip(1).map(|name| format!("{name} = excluded.{name}")).collect();
    let on_conflict = format!("ON CONFLICT (tenant_id, id) DO UPDATE SET {}", updates.join(", "));
    batches.push(Batch::Made(std::mem::take(out)));
    for rows in rows.chunks(ROWS_PER_BATCH) {
        let (kept, on_conflict): (Vec<Arc<T>>, _) =
            (rows.iter().filter_map(|(_, _, new)| new.cloned()).collect(), on_conflict.clone());
        batches.push(Batch::Deferred(Box::new(move || {
            let kept = kept.iter().map(|row| values![tenant].into_iter().chain(row.row()).collect());
            insert_all(T::TABLE, &format!("tenant_id, {}", T::COLUMNS), &on_conflict, kept.collect())
        })));
    }

    for (number, part) in T::PARTS.iter().enumerate() {
        let (mut stale, mut fresh) = (Vec::new(), Vec::new());
        for (id, old, new) in &rows {
            let [old, new] = [old, new].map(|side| side.map(|row| row.part_rows(number)).unwrap_or_default());
            if old != new {
                stale.extend((!old.is_empty()).then_some(*id));
                fresh.extend(new.into_iter().map(|row| [values![tenant, *id], row].concat()));
            }
        }
        delete(tenant, part.table, part.owner, &stale, out);
        out.extend(insert_all(part.table, &format!("tenant_id, {}, {}", part.owner, part.columns), "", fresh));
    }
    batches.push(Batch::Made(std::mem::take(out)));
}

fn delete(tenant: TenantId, table: &str, column: &str, ids: &[u32], out: &mut Vec<Sql>) {
    let start = format!("DELETE FROM {table}");
    out.extend(ids.chunks(IDS_PER_STATEMENT).map(|ids| on_rows(&start, tenant, column, Ids::Among(ids), "")));
}
