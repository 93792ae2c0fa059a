//! Mappings from an IdP's groups to roles.

use campuscore_shared::{
    ListQuery, Page, Problem,
    access::Can,
    mappings::{self as wire, MAX_GROUP_CHARS, Match},
};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Entity, Reach, Result, State, Viewer,
    change::may_map,
    ids::{IdpGroupId, MappingId, ProviderId, RoleId},
    listing::{self, Search},
    providers::Provider,
    roles::Role,
    state::{Labelled, labelled},
    text,
    viewer::{etag, rights},
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mapping {
    pub id: MappingId,
    pub provider: ProviderId,
    pub group: IdpGroupId,
    #[serde(rename = "match")]
    pub matching: Match,
    pub role: RoleId,
    pub reach: Reach,
}

impl Labelled for Mapping {}

/// The text of a mapped group. It is kept apart from its mappings, and never changes, so that events can hold a
/// mapping whole without holding the text.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct IdpGroup {
    pub id: IdpGroupId,
    pub text: String,
}

labelled!(IdpGroup, text, text);

impl Mapping {
    pub fn group_text<'a>(&self, state: &'a State) -> &'a str {
        state.idp_groups.name(self.group).unwrap_or_default()
    }
}

pub fn create(draft: &mut Draft, rule: &wire::MappingRule) -> Result<MappingId> {
    let id = draft.state().mappings.next_id();
    save(draft, "mapping_created", id, rule)
}

pub fn update(draft: &mut Draft, id: &str, rule: &wire::MappingRule) -> Result<MappingId> {
    let id = draft.open(draft.viewer().find::<Mapping>(id)?)?.id;
    save(draft, "mapping_updated", id, rule)
}

pub fn delete(draft: &mut Draft, id: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<Mapping>(id)?)?.id;
    draft.delete::<Mapping>("mapping_deleted", id)
}

fn save(draft: &mut Draft, action: &'static str, id: MappingId, rule: &wire::MappingRule) -> Result<MappingId> {
    let viewer = draft.viewer();
    let state = viewer.state;
    let text = text::required("group", text::exact("group", &rule.group, MAX_GROUP_CHARS)?)?;
    let role = viewer.resolve::<Role>("role", &rule.role)?;
    let mapping = Mapping {
        id,
        provider: viewer.resolve::<Provider>("provider", &rule.provider)?,
        group: state.idp_groups.by_key(&text).map_or(state.idp_groups.next_id(), |group| group.id()),
        matching: rule.matching,
        role,
        reach: Reach::resolve(&viewer, "reach", &rule.reach)?.for_role(state, role),
    };
    may_map(&viewer, &mapping)?;
    let identity = |mapping: &Mapping| (mapping.provider, mapping.group, mapping.matching, mapping.role);
    if state.mappings.iter().any(|other| other.id != id && identity(other) == identity(&mapping)) {
        return Err(Problem::conflict("already_exists", "This group is already mapped to this role.").in_field("group"));
    }
    draft.put(IdpGroup { id: mapping.group, text })?;
    draft.save(action, mapping)?;
    Ok(id)
}

pub fn view(viewer: &Viewer, mapping: &Mapping) -> wire::Mapping {
    let state = viewer.state;
    let provider = state.providers.get(mapping.provider).map(|provider| provider.named()).unwrap_or_default();
    let role = state.roles.get(mapping.role).map(|role| role.named()).unwrap_or_default();
    wire::Mapping {
        id: mapping.id.0,
        provider: provider.key,
        provider_name: provider.name,
        group: mapping.group_text(state).to_owned(),
        matching: mapping.matching,
        role: role.key,
        role_name: role.name,
        reach: mapping.reach.to_wire(state),
        reach_name: mapping.reach.in_words(state),
        rights: rights(etag(mapping), [Can::Edit, Can::Delete].map(|can| (can, may_map(viewer, mapping)))),
    }
}

pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Mapping>> {
    let state = viewer.state;
    let search = Search::new(query.q.as_deref());
    let rows = state.mappings.iter().map(|row| (row, row.group_text(state), state.roles.name(row.role).unwrap_or("")));
    let found = rows.filter(|(_, group, role)| search.matches(&[group, role])).collect();
    let page = listing::sorted_page(found, query, &[("group", &|row| row.1), ("role", &|row| row.2)])?;
    Ok(page.map(|(mapping, ..)| view(viewer, mapping)))
}
