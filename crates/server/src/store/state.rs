//! Loading a tenant's state from its tables, and storing what a plan changed.

use std::collections::BTreeMap;

use campuscore_policy::{
    Plan, Ref, State,
    campuses::Campus,
    features::Feature,
    folders::Folder,
    ids::sorted,
    logins::Identity,
    mappings::{IdpGroup, Mapping, MappingUse},
    people::{Person, User},
    permissions::{Group, ResourceType},
    providers::Provider,
    reviews::{Campaign, Ruling, RulingNote},
    roles::Role,
    service_keys::ServiceKey,
    support::SupportToken,
    tenants::Settings,
};

use super::{Column, Db, Sql, Value, insert_all, placeholders, sql, tables::Stored, values};
use crate::{Result, deployment::TenantId};

macro_rules! stored_types {
    ($($type:ident)*) => {
        async fn load_all(db: &Db, tenant: TenantId, state: &mut State) -> Result<()> {
            $(load_table::<$type>(db, tenant, state).await?;)*
            Ok(())
        }

        /// The match has no wildcard, so a new kind that has no table does not compile.
        fn save_all(tenant: TenantId, plan: &Plan, out: &mut Vec<Sql>) {
            let _ = |kind| match kind { $(campuscore_policy::state::Kind::$type => ()),* };
            let touched: Vec<Ref> = plan.changes().map(|change| change.target()).collect();
            $(save_table::<$type>(tenant, plan, &touched, out);)*
        }
    };
}

stored_types!(Settings Campus Role User Person Provider IdpGroup Mapping Feature Folder ServiceKey SupportToken Identity MappingUse Campaign Ruling RulingNote ResourceType Group);

pub async fn load(db: &Db, tenant: TenantId) -> Result<State> {
    let mut state = State::default();
    load_all(db, tenant, &mut state).await?;
    db.each(sql!("SELECT target, name FROM retired WHERE tenant_id = ?", tenant), |cells| {
        state.retire(cells.take()?, &cells.take::<String>()?);
        Ok(())
    })
    .await?;
    Ok(state)
}

async fn load_table<T: Stored>(db: &Db, tenant: TenantId, state: &mut State) -> Result<()> {
    let query = sql!(format!("SELECT {} FROM {} WHERE tenant_id = ?", T::COLUMNS, T::TABLE), tenant);
    let mut rows: BTreeMap<u32, T> = BTreeMap::new();
    db.each(query, |cells| T::read(cells).map(|row| drop(rows.insert(row.id().into(), row)))).await?;
    for (number, part) in T::PARTS.iter().enumerate() {
        let columns = format!("{}, {}", part.owner, part.columns);
        let query =
            sql!(format!("SELECT {columns} FROM {} WHERE tenant_id = ? ORDER BY {columns}", part.table), tenant);
        db.each(query, |cells| rows.get_mut(&cells.take()?).map_or(Ok(()), |row| row.read_part(number, cells))).await?;
    }
    rows.into_values().for_each(|row| state.load(row));
    Ok(())
}

/// The statements that take the tables from before the plan to after it.
pub fn save(tenant: TenantId, plan: &Plan) -> Vec<Sql> {
    let mut statements = Vec::new();
    save_all(tenant, plan, &mut statements);
    let retired = plan
        .changes()
        .filter(|change| !change.is_private())
        .filter_map(|change| Some(values![tenant, change.target(), change.deletes()?.to_owned()]));
    let on_conflict = "ON CONFLICT (tenant_id, target) DO UPDATE SET name = excluded.name";
    statements.extend(insert_all("retired", "tenant_id, target, name", on_conflict, retired.collect()));
    statements
}

fn save_table<T: Stored>(tenant: TenantId, plan: &Plan, touched: &[Ref], out: &mut Vec<Sql>) {
    let ids = sorted(touched.iter().filter(|target| target.kind == T::KIND).map(|target| target.id));
    let (before, after) = (T::table(&plan.before), T::table(&plan.after));
    let rows: Vec<_> = ids.iter().map(|id| (*id, before.get((*id).into()), after.get((*id).into()))).collect();

    // Deleting first frees keys that the same plan uses again.
    let gone: Vec<u32> = rows.iter().filter(|(_, _, new)| new.is_none()).map(|(id, ..)| *id).collect();
    delete(tenant, T::TABLE, "id", &gone, out);
    let kept = rows.iter().filter_map(|(_, _, new)| *new).map(|row| [values![tenant], row.row()].concat());
    let updates: Vec<_> = T::COLUMNS.split(", ").skip(1).map(|name| format!("{name} = excluded.{name}")).collect();
    let on_conflict = format!("ON CONFLICT (tenant_id, id) DO UPDATE SET {}", updates.join(", "));
    out.extend(insert_all(T::TABLE, &format!("tenant_id, {}", T::COLUMNS), &on_conflict, kept.collect()));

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
}

fn delete(tenant: TenantId, table: &str, column: &str, ids: &[u32], out: &mut Vec<Sql>) {
    const IDS_PER_STATEMENT: usize = 500;
    out.extend(ids.chunks(IDS_PER_STATEMENT).map(|ids| {
        let text = format!("DELETE FROM {table} WHERE tenant_id = ? AND {column} IN ({})", placeholders(ids.len()));
        Sql::new(text, std::iter::once(tenant.value()).chain(ids.iter().map(Column::value)).collect::<Vec<Value>>())
    }));
}
