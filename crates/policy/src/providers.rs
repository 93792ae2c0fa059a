//! Identity providers, and how their claims are read.

use campuscore_shared::{
    Action, ListQuery, Page, Problem,
    access::Can,
    providers::{self as wire, ClaimNames, OnEmpty, Separator},
};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Entity, Result, Viewer,
    ids::{ProviderId, RoleId},
    listing, logins,
    mappings::Mapping,
    people::User,
    roles::Role,
    state::labelled,
    text,
    viewer::{etag, rights},
};

const MAX_CLAIM_NAME_CHARS: usize = 256;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Provider {
    pub id: ProviderId,
    pub slug: String,
    pub name: String,
    pub claims: ClaimNames,
    pub separator: Separator,
    pub default_role: Option<RoleId>,
    pub on_empty: OnEmpty,
}

labelled!(Provider, slug, name);

fn claim_names(names: &ClaimNames) -> Result<ClaimNames> {
    let optional = |field, name: &str| text::exact(field, name, MAX_CLAIM_NAME_CHARS);
    let required = |field, name: &str| text::required(field, optional(field, name)?);
    Ok(ClaimNames {
        email: required("claims.email", &names.email)?,
        external_id: required("claims.external_id", &names.external_id)?,
        name: optional("claims.name", &names.name)?,
        given_name: optional("claims.given_name", &names.given_name)?,
        family_name: optional("claims.family_name", &names.family_name)?,
        groups: optional("claims.groups", &names.groups)?,
        department: optional("claims.department", &names.department)?,
    })
}

pub fn create(draft: &mut Draft, slug: &str, settings: &wire::ProviderSettings) -> Result<()> {
    if draft.viewer().find::<Provider>(slug).is_ok() {
        return Err(Problem::conflict("already_exists", "An identity provider already has this slug. Choose another.")
            .in_field("slug"));
    }
    put(draft, slug, settings)
}

pub fn put(draft: &mut Draft, slug: &str, settings: &wire::ProviderSettings) -> Result<()> {
    let old = draft.viewer().find::<Provider>(slug).ok().map(|provider| draft.open(provider)).transpose()?;
    let default_role =
        settings.default_role.as_deref().map(|role| draft.viewer().resolve::<Role>("default_role", role));
    let provider = Provider {
        id: old.as_ref().map_or(draft.state().providers.next_id(), |old| old.id),
        slug: text::slug(slug)?,
        name: text::name(&settings.name)?,
        claims: claim_names(&settings.claims)?,
        separator: settings.separator,
        default_role: default_role.transpose()?,
        on_empty: settings.on_empty,
    };
    let Some(old) = old else { return draft.save("provider_created", provider).map(drop) };
    if old.claims.external_id != provider.claims.external_id {
        draft.remark("People are linked by the old external id. They cannot log in until they are unlinked.");
    }
    if (&old.claims.groups, old.separator) != (&provider.claims.groups, provider.separator) {
        draft.remark("Logins will yield other groups, which cannot be previewed. Try one in the workbench.");
    }
    draft.save("provider_updated", provider).map(drop)
}

pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<Provider>(slug)?)?.id;
    let state = draft.state().clone();
    for user in state.identities.iter().filter(|it| it.provider == id).filter_map(|it| state.users.get(it.id)) {
        logins::unlink(draft, User::clone(user))?;
    }
    draft.delete_all("mapping_deleted", |mapping: &Mapping| mapping.provider == id)?;
    draft.delete::<Provider>("provider_deleted", id)
}

pub fn view(viewer: &Viewer, provider: &Provider) -> wire::Provider {
    let checks = [Can::Edit, Can::Delete].map(|can| (can, viewer.require(Action::ManageCredentials)));
    wire::Provider {
        slug: provider.slug.clone(),
        name: provider.name.clone(),
        claims: provider.claims.clone(),
        separator: provider.separator,
        default_role: provider.default_role.and_then(|id| viewer.state.roles.get(id)).map(|role| role.named()),
        on_empty: provider.on_empty,
        rights: rights(etag(provider), checks),
    }
}

pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Provider>> {
    Ok(listing::entities(viewer.state.providers.iter(), query, "slug")?.map(|provider| view(viewer, provider)))
}
