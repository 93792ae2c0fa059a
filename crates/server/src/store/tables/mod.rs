//! How each stored type maps to rows.

mod directory;
mod identity;
mod permissions;
mod reviews;

use campuscore_policy::{
    Entity, Reach,
    campuses::Campus,
    directory::{DirectorySource, ImportProfile, LdapConnection, SourceGroup, SourceStatus},
    features::{Definition, Feature},
    folders::Folder,
    ids::{CampusId, RoleId},
    logins::{Issuer, LoginIssue},
    people::{RoleAssignment, Source, User},
    permissions::PrivateName,
    reviews::ReviewNote,
    roles::Role,
    service_keys::ServiceKey,
    support::{ActorAndTime, SupportToken},
    tenants::Settings,
};

use super::{Cells, Value, values};
use crate::Result;

/// A table of the parts of an object, such as a folder's roles.
pub struct Part {
    pub table: &'static str,
    /// The column that holds the object's id.
    pub owner: &'static str,
    /// The other columns, less `tenant_id`. Rows are read in their order.
    pub columns: &'static str,
}

pub trait Stored: Entity + Send + Sync + 'static {
    const TABLE: &'static str;
    /// Less `tenant_id`, and starting with `id`.
    const COLUMNS: &'static str;
    const PARTS: &'static [Part] = &[];

    fn row(&self) -> Vec<Value>;
    fn read(cells: &mut Cells) -> Result<Self>;

    /// Assignments that clear a row's unique columns, if this change alters them. Another row of the same write may
    /// take what it had, and neither database waits for the statement's end to compare.
    fn vacate(&self, _new: &Self) -> Option<&'static str> {
        None
    }

    fn part_rows(&self, _part: usize) -> Vec<Vec<Value>> {
        Vec::new()
    }

    fn read_part(&mut self, _part: usize, _cells: &mut Cells) -> Result<()> {
        Ok(())
    }
}

/// For a type whose fields are its columns.
macro_rules! flat {
    ($type:ident in $table:literal: $($field:ident),*) => {
        impl Stored for $type {
            const TABLE: &'static str = $table;
            const COLUMNS: &'static str = concat!("id" $(, ", ", stringify!($field))*);

            fn row(&self) -> Vec<Value> {
                values![self.id, $(self.$field),*]
            }

            fn read(cells: &mut Cells) -> Result<Self> {
                Ok(Self { id: cells.take()?, $($field: cells.take()?),* })
            }
        }
    };
}

flat!(Settings in "settings": slug, name, is_suspended, max_admins, require_mfa, break_glass, domain, homepage, time_zone, admins_add_roles);
flat!(ReviewNote in "ruling_notes": text);
flat!(Campus in "campuses": slug, name);
flat!(Role in "roles": slug, name, description, is_system, is_active, campus_giving);
flat!(Issuer in "issuers": provider, url, claim, is_current);
flat!(LoginIssue in "login_issues": key, provider, subject, email, contests, code, cause, at);
flat!(ServiceKey in "service_keys": name, scopes, created_at, ends_at, is_revoked, source, apps);
flat!(PrivateName in "private_names": text);
flat!(DirectorySource in "sources": slug, name, kind, provider, brake_percent, brake_floor, grace_days,
    quiet_after_hours, created_at);
flat!(LdapConnection in "ldap_connections": settings, sealed_password);
flat!(SourceStatus in "source_statuses": record);
flat!(SourceGroup in "source_groups": source, key, name, alias, created_at, changed_at);
flat!(ImportProfile in "import_profiles": slug, reading);

fn each<T: super::Column>(items: &[T]) -> Vec<Vec<Value>> {
    items.iter().map(|item| vec![item.value()]).collect()
}

/// A reach is a flag in its object's row, and then a row for each campus.
fn reach(cells: &mut Cells) -> Result<Reach> {
    Ok(if cells.take()? { Reach::All } else { Reach::NOWHERE })
}

fn extend(reach: &mut Reach, campus: CampusId) {
    if let Reach::Campuses(campuses) = reach {
        campuses.push(campus);
    }
}

impl Stored for User {
    const TABLE: &'static str = "users";
    const COLUMNS: &'static str = "id, is_active, deactivated_by";
    const PARTS: &'static [Part] = &[
        Part { table: "user_campuses", owner: "user_id", columns: "campus_id" },
        Part {
            table: "user_roles",
            owner: "user_id",
            columns: "role_id, source, reaches_all, assigned_at, expires_at, starts_at",
        },
        Part { table: "user_role_campuses", owner: "user_id", columns: "role_id, source, campus_id" },
    ];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.is_active, self.deactivated_by]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        let blank = Self::blank(cells.take()?);
        Ok(Self { is_active: cells.take()?, deactivated_by: cells.take()?, ..blank })
    }

    fn part_rows(&self, part: usize) -> Vec<Vec<Value>> {
        let grants = self.assignments.iter();
        match part {
            0 => each(&self.campuses),
            1 => grants
                .map(|g| values![g.role, g.source, g.reach == Reach::All, g.assigned_at, g.expires_at, g.starts_at])
                .collect(),
            _ => grants.flat_map(|g| g.reach.listed().iter().map(|id| values![g.role, g.source, *id])).collect(),
        }
    }

    fn read_part(&mut self, part: usize, cells: &mut Cells) -> Result<()> {
        if part == 0 {
            self.campuses.push(cells.take()?);
            return Ok(());
        }
        let (role, source): (RoleId, Source) = (cells.take()?, cells.take()?);
        if part == 1 {
            self.assign(RoleAssignment {
                role,
                source,
                reach: reach(cells)?,
                assigned_at: cells.take()?,
                expires_at: cells.take()?,
                starts_at: cells.take()?,
            });
        } else if let Some(grant) =
            self.assignments.iter_mut().find(|grant| (grant.role, grant.source) == (role, source))
        {
            extend(&mut grant.reach, cells.take()?);
        }
        Ok(())
    }
}

impl Stored for Feature {
    const TABLE: &'static str = "features";
    const COLUMNS: &'static str =
        "id, slug, name, description, default_enabled, is_deprecated, is_available, is_enabled, rollout_percent";
    const PARTS: &'static [Part] = &[Part { table: "feature_roles", owner: "feature_id", columns: "role_id" }];

    fn row(&self) -> Vec<Value> {
        let Definition { slug, name, description, default_enabled, is_deprecated } = self.definition.clone();
        let Self { id, is_available, is_enabled, rollout_percent, .. } = *self;
        values![id, slug, name, description, default_enabled, is_deprecated, is_available, is_enabled, rollout_percent]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            definition: Definition {
                slug: cells.take()?,
                name: cells.take()?,
                description: cells.take()?,
                default_enabled: cells.take()?,
                is_deprecated: cells.take()?,
            },
            is_available: cells.take()?,
            is_enabled: cells.take()?,
            rollout_percent: cells.take()?,
            roles: Vec::new(),
        })
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        each(&self.roles)
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        cells.take().map(|role| self.roles.push(role))
    }
}

impl Stored for Folder {
    const TABLE: &'static str = "folders";
    const COLUMNS: &'static str = "id, key, name, campus_id, owner_id, is_public, roles_need_campus";
    const PARTS: &'static [Part] = &[
        Part { table: "folder_roles", owner: "folder_id", columns: "role_id" },
        Part { table: "folder_users", owner: "folder_id", columns: "user_id" },
    ];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.key, self.name, self.campus, self.owner, self.is_public, self.roles_need_campus]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            key: cells.take()?,
            name: cells.take()?,
            campus: cells.take()?,
            owner: cells.take()?,
            is_public: cells.take()?,
            roles_need_campus: cells.take()?,
            ..Self::default()
        })
    }

    fn part_rows(&self, part: usize) -> Vec<Vec<Value>> {
        if part == 0 { each(&self.roles) } else { each(&self.users) }
    }

    fn read_part(&mut self, part: usize, cells: &mut Cells) -> Result<()> {
        match part {
            0 => cells.take().map(|role| self.roles.push(role)),
            _ => cells.take().map(|user| self.users.push(user)),
        }
    }
}

impl Stored for SupportToken {
    const TABLE: &'static str = "support_tokens";
    const COLUMNS: &'static str = "id, kind, hours, read_only, reason, issued_by, issued_at";
    const PARTS: &'static [Part] = &[Part { table: "support_acts", owner: "token_id", columns: "act, actor, at" }];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.kind, self.hours, self.read_only, self.reason, self.issued_by, self.issued_at]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            kind: cells.take()?,
            hours: cells.take()?,
            read_only: cells.take()?,
            reason: cells.take()?,
            issued_by: cells.take()?,
            issued_at: cells.take()?,
            approval: None,
            activation: None,
            ending: None,
            acknowledgement: None,
        })
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        let acts = [self.approval, self.activation, self.ending, self.acknowledgement].into_iter().zip(0_u32..);
        acts.filter_map(|(act, number)| act.map(|act| values![number, act.by, act.at])).collect()
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        let slots = [&mut self.approval, &mut self.activation, &mut self.ending, &mut self.acknowledgement];
        if let Some(slot) = slots.into_iter().nth(cells.take::<u32>()? as usize) {
            *slot = Some(ActorAndTime { by: cells.take()?, at: cells.take()? });
        }
        Ok(())
    }
}
