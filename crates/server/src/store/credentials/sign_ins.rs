//! Sign-ins, by the hash of their token.

use campuscore_policy::ids::{IssuerId, UserId};
use campuscore_shared::{Timestamp, account::SignInMethod};

use crate::{
    Result,
    store::{Cells, Db, Sql, TenantId, sql},
};

pub struct SignIn {
    pub hash: String,
    pub tenant: TenantId,
    pub user: UserId,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    pub method: SignInMethod,
    pub address: Option<String>,
    pub has_second_factor: bool,
}

const COLUMNS: &str = "hash, tenant_id, user_id, created_at, expires_at, method, address, has_second_factor";

fn read(row: &mut Cells) -> Result<SignIn> {
    Ok(SignIn {
        hash: row.take()?,
        tenant: row.take()?,
        user: row.take()?,
        created_at: row.take()?,
        expires_at: row.take()?,
        method: row.take()?,
        address: row.take()?,
        has_second_factor: row.take()?,
    })
}

pub fn insert(new: &SignIn) -> Sql {
    let text = format!("INSERT INTO sign_ins ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)");
    sql!(
        text,
        new.hash,
        new.tenant,
        new.user,
        new.created_at,
        new.expires_at,
        new.method,
        new.address,
        new.has_second_factor
    )
}

/// It may have expired.
pub async fn find(db: &Db, hash: &str) -> Result<Option<SignIn>> {
    db.one(sql!(format!("SELECT {COLUMNS} FROM sign_ins WHERE hash = ?"), hash.to_owned()), read).await
}

/// A person's sign-ins that have not expired, newest first.
pub async fn of(db: &Db, tenant: TenantId, user: UserId, now: Timestamp) -> Result<Vec<SignIn>> {
    let rows = "WHERE tenant_id = ? AND user_id = ? AND expires_at > ? ORDER BY created_at DESC, hash";
    db.all(sql!(format!("SELECT {COLUMNS} FROM sign_ins {rows}"), tenant, user, now), read).await
}

/// Changes nothing, and touches no row if the sign-in has ended. It cannot then end before the transaction does.
pub fn lock_if_current(hash: &str, now: Timestamp) -> Sql {
    sql!("UPDATE sign_ins SET expires_at = expires_at WHERE hash = ? AND expires_at > ?", hash.to_owned(), now)
}

pub fn note_second_factor(hash: &str) -> Sql {
    sql!("UPDATE sign_ins SET has_second_factor = 1 WHERE hash = ?", hash.to_owned())
}

/// Statements that end sign-ins. A write takes them only through `Write::end_sign_ins`, which also empties the caches.
pub struct Ending(pub Vec<Sql>);

pub fn end(hash: &str) -> Ending {
    Ending(vec![sql!("DELETE FROM sign_ins WHERE hash = ?", hash.to_owned())])
}

/// Also ends a single sign-on that only awaits the person's code.
pub fn end_all_of(tenant: TenantId, user: UserId) -> Ending {
    Ending(vec![
        sql!("DELETE FROM sign_ins WHERE tenant_id = ? AND user_id = ?", tenant, user),
        sql!("DELETE FROM sso_flows WHERE tenant_id = ? AND user_id = ?", tenant, user),
    ])
}

pub fn end_others_of(tenant: TenantId, user: UserId, kept_hash: &str) -> Ending {
    let text = "DELETE FROM sign_ins WHERE tenant_id = ? AND user_id = ? AND hash <> ?";
    Ending(vec![sql!(text, tenant, user, kept_hash.to_owned())])
}

/// Ends all that did not come through an identity provider, but for one person's.
pub fn end_all_by_password(tenant: TenantId, except: UserId) -> Ending {
    Ending(vec![sql!("DELETE FROM sign_ins WHERE tenant_id = ? AND user_id <> ? AND method <> 'sso'", tenant, except)])
}

pub fn end_single_sign_ons_of(tenant: TenantId, user: UserId) -> Ending {
    end_single_sign_ons(tenant, "?", user.0)
}

pub fn end_single_sign_ons_at(tenant: TenantId, issuer: IssuerId) -> Ending {
    end_single_sign_ons(
        tenant,
        &format!("SELECT user_id FROM links WHERE tenant_id = {tenant} AND issuer_id = ?"),
        issuer.0,
    )
}

/// `people` is SQL for their ids, with one parameter.
fn end_single_sign_ons(tenant: TenantId, people: &str, parameter: u32) -> Ending {
    let rows = format!("WHERE tenant_id = ? AND user_id IN ({people})");
    Ending(vec![
        sql!(format!("DELETE FROM sign_ins {rows} AND method = 'sso'"), tenant, parameter),
        sql!(format!("DELETE FROM sso_flows {rows}"), tenant, parameter),
    ])
}
