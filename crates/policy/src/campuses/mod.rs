//! Campuses, and the reach that they give to roles.

mod first;
mod membership;

use campuscore_shared::{self as shared, Action, AuditAction, ListQuery, Page, access::Can, campuses as wire};
use serde::{Deserialize, Serialize};

pub use self::{first::create_keeping_roles, membership::objects_of};
use crate::{
    Draft, Entity, Result, State, Viewer,
    authority::out_of_reach,
    folders::Folder,
    ids::{CampusId, RoleId, sorted},
    listing,
    mappings::Mapping,
    people::{RoleAssignment, User},
    roles::{INSTITUTION_ADMIN, REGISTRAR},
    state::labelled,
    text,
    viewer::{etag, rights},
};

/// A part of an institution. Campuses limit whom and what an admin or a registrar reaches.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Campus {
    /// What other objects refer to it by.
    pub id: CampusId,
    /// What requests call it by. It never changes, and is never `all`.
    pub slug: String,
    /// What the console shows.
    pub name: String,
}

labelled!(Campus, slug, name);

/// The campuses on which a role assignment holds, or on which a caller may take an action.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reach {
    /// Every campus, those added later too, and also whatever belongs to no campus.
    All,
    /// These campuses alone, sorted. An empty list reaches nothing.
    Campuses(Vec<CampusId>),
}

impl Reach {
    /// The reach that includes nothing.
    pub const NOWHERE: Self = Self::Campuses(Vec::new());

    /// The campuses that it lists, of which [`Reach::All`] has none.
    pub fn listed(&self) -> &[CampusId] {
        match self {
            Self::All => &[],
            Self::Campuses(campuses) => campuses,
        }
    }

    /// An object with no campus belongs to the whole institution, so only a reach of all campuses includes it.
    pub fn includes(&self, campus: Option<CampusId>) -> bool {
        *self == Self::All || campus.is_some_and(|campus| self.listed().contains(&campus))
    }

    /// Whether this includes all that `other` does. No list covers [`Reach::All`].
    pub fn covers(&self, other: &Self) -> bool {
        *self == Self::All || (*other != Self::All && other.listed().iter().all(|campus| self.includes(Some(*campus))))
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Campuses(one), Self::Campuses(other)) => Self::Campuses(sorted(one.iter().chain(other).copied())),
            _ => Self::All,
        }
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        match self {
            Self::All => other.clone(),
            Self::Campuses(own) => Self::Campuses(own.iter().copied().filter(|it| other.includes(Some(*it))).collect()),
        }
    }

    fn remove(&mut self, campus: CampusId) {
        if let Self::Campuses(campuses) = self {
            campuses.retain(|listed| *listed != campus);
        }
    }

    /// The reach to store with a role. In a tenant with no campuses an admin reaches everything, and storing that
    /// makes the cap count them and keeps them an admin when the first campus is added.
    pub(crate) fn for_role(self, state: &State, role: RoleId) -> Self {
        if role == INSTITUTION_ADMIN && state.campuses.is_empty() { Self::All } else { self }
    }

    pub(crate) fn resolve(viewer: &Viewer, field: &str, reach: &shared::Reach) -> Result<Self> {
        match reach {
            shared::Reach::All(_) => Ok(Self::All),
            shared::Reach::Campuses(slugs) => viewer.resolve_all::<Campus>(field, slugs).map(Self::Campuses),
        }
    }

    /// The same reach, with slugs in place of ids.
    pub fn to_wire(&self, state: &State) -> shared::Reach {
        match self {
            Self::All => shared::Reach::ALL,
            Self::Campuses(campuses) => shared::Reach::Campuses(state.keys::<Campus>(campuses)),
        }
    }

    /// "All campuses", "No campus", or the campuses' names.
    pub fn in_words(&self, state: &State) -> String {
        match self {
            Self::Campuses(campuses) if !campuses.is_empty() => {
                campuses.iter().filter_map(|id| state.campuses.name(*id)).collect::<Vec<_>>().join(", ")
            }
            Self::Campuses(_) if !state.campuses.is_empty() => "No campus".to_owned(),
            _ => "All campuses".to_owned(),
        }
    }
}

/// The caller's reach for an action, narrowed to the campus that a list is filtered by.
pub(crate) fn narrowed(viewer: &Viewer, action: Action, campus: Option<&str>) -> Result<Reach> {
    let scope = viewer.scope(action)?;
    let Some(slug) = campus.filter(|slug| !slug.is_empty()) else { return Ok(scope) };
    let campus = viewer.find::<Campus>(slug)?;
    if !scope.includes(Some(campus.id)) {
        return Err(out_of_reach(format!("The campus {} is outside your reach. Choose one of yours.", campus.name)));
    }
    Ok(Reach::Campuses(vec![campus.id]))
}

/// Adds a campus. The first one ends the rule that everything is within every registrar's reach.
pub fn create(draft: &mut Draft, new: &wire::NewCampus) -> Result<CampusId> {
    let id = draft.state().campuses.next_id();
    let campus = Campus { id, slug: text::slug(&new.slug)?, name: text::name(&new.name)? };
    if campus.slug == "all" {
        return Err(text::invalid("slug", "“all” stands for every campus. Choose another slug."));
    }
    if draft.state().campuses.is_empty() {
        warn_of_registrars_cut_off(draft);
    }
    draft.save(AuditAction::CampusCreated, campus)?;
    Ok(id)
}

/// Without campuses a registrar reaches everything, whatever their assignment lists. The first campus ends that.
fn warn_of_registrars_cut_off(draft: &mut Draft) {
    let (state, now) = (draft.state(), draft.now());
    let reaches_all = |assignment: &RoleAssignment| {
        assignment.role == REGISTRAR && assignment.reach == Reach::All && now < assignment.until()
    };
    let registrars = state.holders(REGISTRAR, now);
    let cut_off =
        registrars.iter().filter_map(|id| state.users.get(id)).filter(|it| !it.assignments.iter().any(reaches_all));
    let count = cut_off.count() as u64;
    if count > 0 {
        let who = shared::count_of(count, "registrar", "registrars");
        draft.add_preview_note(format!(
            "{who} will reach no campus, and so see nothing, until you give them a reach in People."
        ));
    }
}

/// Renames a campus.
pub fn update(draft: &mut Draft, slug: &str, patch: &wire::CampusPatch) -> Result<()> {
    let campus = draft.open(draft.viewer().find::<Campus>(slug)?)?;
    draft.save(AuditAction::CampusUpdated, Campus { name: text::name(&patch.name)?, ..campus }).map(drop)
}

/// Deletes a campus, and takes it off every person, role assignment, mapping and folder. No reach widens by this.
pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    let Campus { id, name, .. } = draft.open(draft.viewer().find::<Campus>(slug)?)?;
    draft.edit_all(
        AuditAction::PersonUpdated,
        |user: &User| user.all_campuses().contains(&id),
        |user| {
            user.campuses.retain(|campus| *campus != id);
            user.assignments.iter_mut().for_each(|assignment| assignment.reach.remove(id));
        },
    )?;
    draft.edit_all(
        AuditAction::MappingUpdated,
        |row: &Mapping| row.reach.listed().contains(&id),
        |row| row.reach.remove(id),
    )?;
    draft.edit_all(
        AuditAction::FolderUpdated,
        |folder: &Folder| folder.campus == Some(id),
        |folder| folder.campus = None,
    )?;
    draft.add_preview_note(format!(
        "No role applies on {name} any more. Its folders are left to admins of all campuses."
    ));
    draft.delete::<Campus>(AuditAction::CampusDeleted, id)
}

/// A campus, with what the caller may do to it.
pub fn view(viewer: &Viewer, campus: &Campus) -> wire::Campus {
    let checks = [Can::Edit, Can::Delete].map(|can| (can, viewer.require(Action::Configure)));
    wire::Campus { slug: campus.slug.clone(), name: campus.name.clone(), rights: rights(etag(campus), checks) }
}

/// One page of the campuses within the caller's reach.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Campus>> {
    let scope = viewer.scope(Action::ReadPeople)?;
    let reached = viewer.state.campuses.iter().filter(|campus| scope.includes(Some(campus.id())));
    Ok(listing::entities(reached, query, "slug")?.map(|campus| view(viewer, campus)))
}

#[cfg(test)]
mod tests {

    use super::*;
    use crate::{
        Actor,
        testing::{ADMIN, Tenant},
    };

    const NORTH: CampusId = CampusId(1);
    const SOUTH: CampusId = CampusId(2);

    #[test]
    fn an_empty_list_reaches_nothing() {
        assert!(!Reach::NOWHERE.includes(Some(NORTH)) && !Reach::NOWHERE.includes(None));
    }

    #[test]
    fn listing_every_campus_is_still_less_than_all_campuses() {
        let both = Reach::Campuses(vec![NORTH, SOUTH]);
        assert!(both.includes(Some(SOUTH)) && both.covers(&Reach::Campuses(vec![NORTH])));
        assert!(!both.includes(None) && !both.covers(&Reach::All));
        assert!(Reach::All.includes(None) && Reach::All.covers(&both));
    }

    #[test]
    fn deleting_someones_only_campus_leaves_them_reaching_nothing() {
        let mut tenant = Tenant::new();
        let registrar = Actor::User(tenant.holder("registrar", "north"));
        tenant.write(ADMIN, |draft| delete(draft, "north")).unwrap();
        assert_eq!(tenant.authority(registrar).reach(Action::ReadFolders), Some(Reach::NOWHERE));
    }

    #[test]
    fn the_last_campus_stays_while_it_limits_a_registrar() {
        let mut tenant = Tenant::new();
        tenant.holder("registrar", "north");
        assert_eq!(tenant.refusal(ADMIN, |draft| delete(draft, "south")), None);
        assert_eq!(tenant.refusal(ADMIN, |draft| delete(draft, "north")), Some(shared::ErrorCode::WouldWidenReach));
    }
}
