//! The role catalogue.

use campuscore_shared::{Action, AuditAction, ErrorCode, ListQuery, Page, Problem, access::Can, roles as wire};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Result, Viewer,
    features::Feature,
    folders::Folder,
    ids::RoleId,
    listing,
    mappings::Mapping,
    people::User,
    permissions::Group,
    providers::Provider,
    state::labelled,
    text,
    viewer::{etag, rights},
};

/// Every tenant starts with these, so they have the ids 1 to 6.
const SYSTEM_ROLES: [(&str, &str); 6] = [
    ("student", "Student"),
    ("faculty", "Faculty"),
    ("staff", "Staff"),
    ("advisor", "Advisor"),
    ("registrar", "Registrar"),
    ("institution_admin", "Institution admin"),
];
pub(crate) const STUDENT: RoleId = RoleId(1);
/// The system role whose holders see people and folders, and review who reads them, within its reach.
pub const REGISTRAR: RoleId = RoleId(5);
/// The system role whose holders administer the tenant. With a list of campuses as their reach, they are campus admins.
pub const INSTITUTION_ADMIN: RoleId = RoleId(6);

const MAX_DESCRIPTION_CHARS: usize = 1000;

/// Something that people hold, and that folders, features and groups name in their stead.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Role {
    /// The six system roles have the ids 1 to 6 in every tenant.
    pub id: RoleId,
    /// What requests and hosts call it by. It never changes.
    pub slug: String,
    /// What the console shows.
    pub name: String,
    /// What it is for, for the admin who gives it.
    pub description: String,
    /// Every tenant starts with it, and cannot delete it.
    pub is_system: bool,
    /// A deactivated role keeps its assignments, and opens nothing.
    pub is_active: bool,
    /// Whether campus admins may give it even where it opens something beyond them.
    #[serde(default, skip_serializing_if = "CampusAdminsMayGive::is_inherited")]
    pub campus_giving: CampusAdminsMayGive,
}

/// Whether campus admins may give a role that opens what they do not administer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CampusAdminsMayGive {
    /// They may, as they could before this was a choice. Events from then lack the field, and so read as this.
    #[default]
    Inherited,
    /// They may, since an admin of all campuses said so.
    Allowed,
    /// They may not. A new role starts with this.
    Refused,
}

impl CampusAdminsMayGive {
    fn is_inherited(&self) -> bool {
        *self == Self::Inherited
    }

    /// Whether they may, for whichever reason.
    pub fn allows(self) -> bool {
        self != Self::Refused
    }
}

labelled!(Role, slug, name);

impl Role {
    pub(crate) fn undeletable(&self) -> Problem {
        let instead = if self.id == INSTITUTION_ADMIN { "" } else { " Deactivate it instead." };
        Problem::of(ErrorCode::SystemRole, format!("{} is a system role, which cannot be deleted.{instead}", self.name))
    }
}

pub(crate) fn seed(draft: &mut Draft) -> Result<()> {
    for ((slug, name), id) in SYSTEM_ROLES.into_iter().zip(1..) {
        let (slug, name, description) = (slug.to_owned(), name.to_owned(), String::new());
        draft.put(Role {
            id: RoleId(id),
            slug,
            name,
            description,
            is_system: true,
            is_active: true,
            campus_giving: CampusAdminsMayGive::Refused,
        })?;
    }
    Ok(())
}

/// Adds a role. That is for the vendor, unless it lets the tenant's admins do so.
pub fn create(draft: &mut Draft, new: &wire::NewRole) -> Result<RoleId> {
    let id = draft.state().roles.next_id();
    let role = Role {
        id,
        slug: text::slug(&new.slug)?,
        name: text::name(&new.name)?,
        description: text::line("description", &new.description, MAX_DESCRIPTION_CHARS)?,
        is_system: false,
        is_active: true,
        campus_giving: CampusAdminsMayGive::Refused,
    };
    draft.save(AuditAction::RoleCreated, role)?;
    Ok(id)
}

/// Renames, describes, deactivates or reactivates a role, or sets whether campus admins may give it.
pub fn update(draft: &mut Draft, slug: &str, patch: &wire::RolePatch) -> Result<()> {
    let mut role = draft.open(draft.viewer().find::<Role>(slug)?)?;
    if let Some(name) = &patch.name {
        role.name = text::name(name)?;
    }
    if let Some(description) = &patch.description {
        role.description = text::line("description", description, MAX_DESCRIPTION_CHARS)?;
    }
    role.is_active = patch.is_active.unwrap_or(role.is_active);
    let is_new_choice = |may_give: &bool| *may_give != role.campus_giving.allows() || role.campus_giving.is_inherited();
    if let Some(may_give) = patch.campus_admins_may_give.filter(is_new_choice) {
        role.campus_giving = if may_give { CampusAdminsMayGive::Allowed } else { CampusAdminsMayGive::Refused };
        draft.add_preview_note(match may_give {
            true => format!("Campus admins may give {}, with all that it opens on any campus.", role.name),
            false => format!(
                "Campus admins may give {} only where it opens nothing beyond them. Its holders keep it.",
                role.name
            ),
        });
    }
    draft.save(AuditAction::RoleUpdated, role).map(drop)
}

/// Deletes a role that is not a system role, with its assignments and mappings, and takes it off whatever names it.
pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    let role = draft.open(draft.viewer().find::<Role>(slug)?)?;
    may_delete(&draft.viewer(), &role)?;
    let id = role.id;
    draft.edit_all(
        AuditAction::RoleRevoked,
        |user: &User| user.assigned_until(id).is_some(),
        |user| user.assignments.retain(|assignment| assignment.role != id),
    )?;
    draft.edit_all(
        AuditAction::FolderAccessUpdated,
        |folder: &Folder| folder.roles.contains(&id),
        |folder| folder.roles.retain(|role| *role != id),
    )?;
    draft.edit_all(
        AuditAction::FeatureStateUpdated,
        |feature: &Feature| feature.roles.contains(&id),
        |feature| {
            feature.roles.retain(|role| *role != id);
            feature.is_enabled &= !feature.roles.is_empty();
        },
    )?;
    draft.edit_all(
        AuditAction::ProviderUpdated,
        |row: &Provider| row.default_role == Some(id),
        |row| row.default_role = None,
    )?;
    draft.edit_all(
        AuditAction::GroupUpdated,
        |row: &Group| row.roles.contains(&id),
        |row| row.roles.retain(|role| *role != id),
    )?;
    draft.delete_all(AuditAction::MappingDeleted, |mapping: &Mapping| mapping.role == id)?;
    draft.delete::<Role>(AuditAction::RoleDeleted, id)
}

fn may_delete(viewer: &Viewer, role: &Role) -> Result<()> {
    viewer.require(Action::Configure)?;
    if role.is_system { Err(role.undeletable()) } else { Ok(()) }
}

/// A role, with how many people whom the caller may see hold it.
pub fn view(viewer: &Viewer, role: &Role) -> wire::Role {
    let holders = || viewer.seen_among(viewer.state.holders(role.id, viewer.now)).count();
    let checks = [(Can::Edit, viewer.require(Action::Configure)), (Can::Delete, may_delete(viewer, role))];
    wire::Role {
        id: role.id.0,
        slug: role.slug.clone(),
        name: role.name.clone(),
        description: role.description.clone(),
        is_system: role.is_system,
        is_active: role.is_active,
        campus_admins_may_give: role.campus_giving.allows(),
        holders: viewer.may(Action::ReadPeople).then(holders),
        rights: rights(etag(role), checks),
    }
}

/// One page of the roles, deactivated ones included.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Role>> {
    Ok(listing::entities(viewer.state.roles.iter(), query, "slug")?.map(|role| view(viewer, role)))
}
