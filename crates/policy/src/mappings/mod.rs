//! Mappings from an IdP's groups to roles.

mod groups;
pub mod import;

use campuscore_shared::{
    AuditAction, ErrorCode, ListQuery, Page, Problem, Timestamp,
    access::Can,
    mappings::{self as wire, MAX_GROUP_CHARS, Match},
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use self::groups::{GroupHash, GroupKey, IdpGroup};
pub(crate) use self::groups::{fits_pattern, form};
use crate::{
    Draft, Entity, Reach, Result, State, Viewer,
    change::may_map,
    directory,
    ids::{IdpGroupId, MappingId, ProviderId, RoleId},
    listing::{self, Search},
    providers::Provider,
    roles::Role,
    state::Labelled,
    text,
    viewer::{etag, rights},
};

/// A rule of role sync: whoever has this group, at a login through this provider or in one of its sources, gets this role.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mapping {
    /// What requests call it by, since it has no slug.
    pub id: MappingId,
    /// Only this provider's logins meet it.
    pub provider: ProviderId,
    /// The group, by id, so that no event holds its text.
    pub group: IdpGroupId,
    /// Whether case counts, and whether the group is a pattern.
    #[serde(rename = "match")]
    pub matching: Match,
    /// The role that it gives.
    pub role: RoleId,
    /// The reach of that role. Several mappings to one role add their reaches up.
    pub reach: Reach,
    /// What people call the group, if it goes by an id. That is a group's name too, and so is kept apart in the same way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<IdpGroupId>,
}

/// When a login last matched a mapping, to the day.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct MappingUse {
    /// The mapping's own id.
    pub id: MappingId,
    /// The group that the mapping had then. Under another, it has yet to match.
    pub group: IdpGroupId,
    /// It is written at most once a day, so it may be that much behind.
    pub matched_at: Timestamp,
}

impl Labelled for Mapping {}
impl Labelled for MappingUse {}

impl Mapping {
    /// The group's name, which must not go into an event or a log line.
    pub fn group_text<'a>(&self, state: &'a State) -> &'a str {
        state.idp_groups.name(self.group).unwrap_or_default()
    }

    pub(crate) fn form<'a>(&self, state: &'a State) -> &'a str {
        state.idp_groups.get(self.group).map_or("", |group| group.form(self.matching))
    }

    /// Its label, or nothing. It must not go into an event or a log line.
    pub fn label_text<'a>(&self, state: &'a State) -> &'a str {
        self.label.and_then(|label| state.idp_groups.name(label)).unwrap_or_default()
    }

    pub(crate) fn matches(&self, state: &State, group: &str) -> bool {
        let (own, other) = (self.form(state), form(group, self.matching));
        if self.matching == Match::Glob { fits_pattern(own, &other) } else { own == other }
    }

    pub(crate) fn hash(&self, state: &State) -> GroupHash {
        state.group_key.hash(self.form(state), self.matching)
    }

    pub(crate) fn last_matched_at(&self, state: &State) -> Option<Timestamp> {
        state.mapping_uses.get(self.id).filter(|used| used.group == self.group).map(|used| used.matched_at)
    }

    /// No two mappings have the same.
    pub(crate) fn unique_parts(&self) -> (ProviderId, IdpGroupId, Match, RoleId) {
        (self.provider, self.group, self.matching, self.role)
    }
}

/// Adds a mapping. It gives its role at once to the group's members in a source, and to others at their next login.
pub fn create(draft: &mut Draft, rule: &wire::MappingRule) -> Result<MappingId> {
    create_labelled(draft, rule, None)
}

/// As [`create`], with a label for the group.
pub fn create_labelled(draft: &mut Draft, rule: &wire::MappingRule, label: Option<&str>) -> Result<MappingId> {
    let id = draft.state().mappings.next_id();
    save(draft, AuditAction::MappingCreated, id, rule, label)
}

/// Replaces a mapping. What it no longer gives goes at each holder's next login, or at once if the caller asks.
pub fn update(draft: &mut Draft, id: &str, rule: &wire::MappingRule, label: Option<&str>) -> Result<MappingId> {
    let id = draft.open(draft.viewer().find::<Mapping>(id)?)?.id;
    save(draft, AuditAction::MappingUpdated, id, rule, label)
}

/// Deletes a mapping. What it gave goes at each holder's next login, or at once if the caller asks.
pub fn delete(draft: &mut Draft, id: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<Mapping>(id)?)?.id;
    draft.delete::<Mapping>(AuditAction::MappingDeleted, id)
}

fn save(
    draft: &mut Draft,
    action: AuditAction,
    id: MappingId,
    rule: &wire::MappingRule,
    label: Option<&str>,
) -> Result<MappingId> {
    let (mapping, group) = draft_mapping(&draft.viewer(), id, rule)?;
    if draft.state().mappings.iter().any(|other| other.id != id && other.unique_parts() == mapping.unique_parts()) {
        return Err(Problem::of(
            ErrorCode::AlreadyExists,
            "This group is already mapped to this role. Edit that mapping instead.",
        )
        .in_field("group"));
    }
    may_map(&draft.viewer(), &mapping)?;
    store(draft, action, mapping, group, label).map(|_| id)
}

pub(crate) fn draft_mapping(viewer: &Viewer, id: MappingId, rule: &wire::MappingRule) -> Result<(Mapping, IdpGroup)> {
    let state = viewer.state;
    let text = text::required("group", text::exact("group", &rule.group, MAX_GROUP_CHARS)?)?;
    let group = IdpGroup::known_or_next(state, text);
    let role = viewer.resolve::<Role>("role", &rule.role)?;
    let mapping = Mapping {
        id,
        provider: viewer.resolve::<Provider>("provider", &rule.provider)?,
        group: group.id,
        matching: rule.matching,
        role,
        reach: Reach::resolve(viewer, "reach", &rule.reach)?.for_role(state, role),
        label: None,
    };
    Ok((mapping, group))
}

/// Stores a mapping. Without a label, it keeps the one that it has for as long as its group stays.
pub(crate) fn store(
    draft: &mut Draft,
    action: AuditAction,
    mut mapping: Mapping,
    group: IdpGroup,
    label: Option<&str>,
) -> Result<bool> {
    let old = draft.state().mappings.get(mapping.id).cloned();
    draft.put(group)?;
    mapping.label = match label.map(|label| text::line("label", label, MAX_GROUP_CHARS)).transpose()? {
        None => old.as_ref().filter(|old| old.group == mapping.group).and_then(|old| old.label),
        Some(label) if label.is_empty() => None,
        Some(label) => {
            let label = IdpGroup::known_or_next(draft.state(), label);
            draft.put(label.clone()).map(|()| Some(label.id))?
        }
    };
    let is_new_pattern = |old: &Mapping| old.unique_parts() != mapping.unique_parts();
    if mapping.matching == Match::Glob && old.as_deref().is_none_or(is_new_pattern) {
        draft.add_preview_note(
            "Whoever can name a group to fit the pattern can give its role. \
             For people who are in no directory, a new pattern cannot be previewed.",
        );
    }
    draft.save(action, mapping)
}

/// Views of several mappings at once, since counting their members takes one pass over everyone.
fn views(viewer: &Viewer, mappings: &[&Mapping]) -> Vec<wire::Mapping> {
    let state = viewer.state;
    let key = |mapping: &Mapping| (mapping.provider, mapping.hash(state));
    let mut members: FxHashMap<_, u64> = mappings.iter().map(|mapping| (key(mapping), 0)).collect();
    let seen = viewer.seen_among(state.active_users().clone());
    for link in state.links.iter().filter(|link| seen.contains(link.user) && link.is_live(state)) {
        for hash in &link.groups {
            members.entry((link.provider, *hash)).and_modify(|count| *count += 1);
        }
    }
    let view = |mapping: &&Mapping| {
        let provider = state.providers.get(mapping.provider).map(|provider| provider.named()).unwrap_or_default();
        let role = state.roles.get(mapping.role).map(|role| role.named()).unwrap_or_default();
        let listed = directory::members_of_mapping(state, mapping, &seen);
        wire::Mapping {
            id: mapping.id.0,
            provider: provider.key,
            provider_name: provider.name,
            group: mapping.group_text(state).to_owned(),
            matching: mapping.matching,
            label: mapping.label_text(state).to_owned(),
            role: role.key,
            role_name: role.name,
            reach: mapping.reach.to_wire(state),
            reach_name: mapping.reach.in_words(state),
            last_matched_at: mapping
                .last_matched_at(state)
                .max(listed.filter(|(count, _)| *count > 0).map(|(_, at)| at)),
            members: listed.map_or_else(|| members.get(&key(mapping)).copied().unwrap_or_default(), |(count, _)| count),
            rights: rights(etag(mapping), [Can::Edit, Can::Delete].map(|can| (can, may_map(viewer, mapping)))),
        }
    };
    mappings.iter().map(view).collect()
}

/// A mapping, with how many people whom the caller may see are in its group.
pub fn view(viewer: &Viewer, mapping: &Mapping) -> wire::Mapping {
    views(viewer, &[mapping]).remove(0)
}

/// One page of the mappings, searched and sorted by group or by role.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Mapping>> {
    let state = viewer.state;
    let search = Search::new(query.q.as_deref());
    let rows =
        state.mappings.iter().map(|row| (&**row, row.group_text(state), state.roles.name(row.role).unwrap_or("")));
    let found = rows.filter(|(row, group, role)| search.matches(&[group, role, row.label_text(state)])).collect();
    let page = listing::sorted_page_by(found, query, &[("group", &|row| row.1), ("role", &|row| row.2)], |row| {
        row.0.id.0.into()
    })?;
    let page = page.map(|row| row.0);
    Ok(Page { items: views(viewer, &page.items), total: page.total, next: page.next })
}
