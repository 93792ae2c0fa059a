//! Identity providers, and how their claims are read.

use std::collections::BTreeMap;

use campuscore_shared::{
    Action, AuditAction, ErrorCode, ListQuery, Page, Problem,
    access::Can,
    count_of,
    mappings::MAX_GROUP_CHARS,
    providers::{self as wire, ClaimNames, OnEmpty, Separator},
};
use serde::{Deserialize, Serialize};

use crate::{
    Draft, Entity, Result, State, Viewer, directory,
    ids::{IdpGroupId, ProviderId, RoleId, sorted},
    listing,
    logins::{Issuer, LoginIssue, MappedRoles, issuers, lapse, links},
    mappings::{IdpGroup, Mapping},
    roles::Role,
    spelling,
    state::labelled,
    text,
    viewer::{etag, rights},
};

const MAX_CLAIM_NAME_CHARS: usize = 256;
const MAX_LAPSE_DAYS: u32 = 3650;
const MAX_LISTED: usize = 100;
/// Issuers at which anyone, or anyone at many institutions, has an account, and the claim that says whose it is.
const SHARED_ISSUERS: [(&str, Option<&str>); 12] = [
    ("accounts.google.com", Some("hd")),
    ("cilogon.org", Some("idp")),
    ("test.cilogon.org", Some("idp")),
    ("auth.globus.org", Some("identity_provider")),
    ("login.microsoftonline.com/common", Some("tid")),
    ("login.microsoftonline.com/organizations", Some("tid")),
    ("login.microsoftonline.com/consumers", None),
    // The tenant of all personal Microsoft accounts.
    ("login.microsoftonline.com/9188040d-6c67-4c5b-b112-36a304b66dad", None),
    ("appleid.apple.com", None),
    ("gitlab.com", None),
    ("orcid.org", None),
    ("www.linkedin.com", None),
];

/// An identity provider (IdP): a system that vouches for logins, and the terms on which this tenant believes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Provider {
    /// What mappings and links refer to it by.
    pub id: ProviderId,
    /// What a host names when it reports a login.
    pub slug: String,
    /// What the console shows.
    pub name: String,
    /// The names of the claims that hold the subject, the email, the groups and the rest.
    pub claims: ClaimNames,
    /// What parts groups that come as one string.
    pub separator: Separator,
    /// The role of someone who has groups, none of which is mapped.
    pub default_role: Option<RoleId>,
    /// Whether a login with no groups keeps the person's roles from the IdP, or revokes them.
    pub on_empty: OnEmpty,
    /// The domains that a login's email must be at, or none for any. Sorted, and in their canonical spelling. Events
    /// from before this field and those below lack them, and read as no limit.
    #[serde(default)]
    pub allowed_domains: Vec<String>,
    /// Claims of which a login must have one of the values. The values may be groups, so they are kept apart
    /// as a mapping's are.
    #[serde(default)]
    pub required_claims: BTreeMap<String, Vec<IdpGroupId>>,
    /// Whether the first login of someone unknown adds them. Otherwise it is refused.
    #[serde(default = "creates_by_default")]
    pub create_people: bool,
    /// Whether an email counts as verified even if the claims say that it is not.
    #[serde(default)]
    pub trust_emails: bool,
    /// The `acr` values by which a console sign-in shows that the IdP asked for a second factor.
    #[serde(default)]
    pub mfa_acr: Vec<String>,
    /// Roles that its logins gave are revoked once none has confirmed them for this long. 0 is never.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub lapse_after_days: u32,
}

const fn is_zero(number: &u32) -> bool {
    *number == 0
}

const fn creates_by_default() -> bool {
    true
}

labelled!(Provider, slug, name);

impl Provider {
    /// A subdomain is a domain of its own, since alumni and guests often have theirs.
    pub(crate) fn allows(&self, email: &str) -> bool {
        let domain = || spelling::domain(email.rsplit('@').next().unwrap_or_default());
        self.allowed_domains.is_empty() || self.allowed_domains.contains(&domain())
    }

    /// Says so, if strangers can log in through it.
    pub(crate) fn shared_issuer_warning(&self, state: &State) -> Option<String> {
        let url = issuers::bare(&issuers::current(state, self.id)?.url).to_ascii_lowercase();
        let is_it =
            |shared: &str| url.strip_prefix(shared).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
        let (host, claim) = SHARED_ISSUERS.into_iter().find(|(shared, _)| is_it(shared))?;
        let advice =
            claim.map_or_else(|| "Limit its domains".to_owned(), |claim| format!("Require the claim “{claim}”"));
        let who = match (self.required_claims.is_empty(), self.allowed_domains.is_empty(), claim) {
            (true, true, _) => format!("anyone who has an account at {host}"),
            (true, false, Some(_)) => format!("a private account at {host} that was registered with a campus address"),
            _ => return None,
        };
        Some(format!("{} accepts {who}, an issuer that is not yours alone. {advice}.", self.name))
    }
}

fn listed(field: &str, texts: &[String], read: impl Fn(&str) -> Result<String>) -> Result<Vec<String>> {
    if texts.len() > MAX_LISTED {
        return Err(text::invalid(field, format!("List at most {MAX_LISTED} values.")));
    }
    let one = |it: &String| read(&text::required(field, text::exact(field, it, MAX_GROUP_CHARS)?)?);
    texts.iter().map(one).collect::<Result<Vec<_>>>().map(sorted)
}

fn domains(texts: &[String]) -> Result<Vec<String>> {
    listed("allowed_domains", texts, |given| {
        let domain = spelling::domain(given.trim_start_matches('@'));
        let is_label = |label: &str| !label.is_empty() && label.chars().all(|c| c.is_alphanumeric() || c == '-');
        let detail = format!("“{given}” is not a domain. Write it like example.edu, and list each subdomain.");
        if domain.split('.').all(is_label) { Ok(domain) } else { Err(text::invalid("allowed_domains", detail)) }
    })
}

fn acr_values(texts: &[String]) -> Result<Vec<String>> {
    listed("mfa_acr", texts, |given| match given.contains(char::is_whitespace) {
        true => Err(text::invalid("mfa_acr", "An acr value has no spaces. List each on its own.")),
        false => Ok(given.to_owned()),
    })
}

fn required_claims(
    draft: &mut Draft,
    given: &BTreeMap<String, Vec<String>>,
) -> Result<BTreeMap<String, Vec<IdpGroupId>>> {
    const FIELD: &str = "required_claims";
    let mut required = BTreeMap::new();
    if given.len() > MAX_LISTED || given.values().any(Vec::is_empty) {
        return Err(text::invalid(
            FIELD,
            format!("Give each claim at least one value, and name at most {MAX_LISTED} claims."),
        ));
    }
    for (name, values) in given {
        let mut ids = Vec::new();
        for value in listed(FIELD, values, |value| Ok(value.to_owned()))? {
            let value = IdpGroup::known_or_next(draft.state(), value);
            ids.push(value.id);
            draft.put(value)?;
        }
        required.insert(text::required(FIELD, text::exact(FIELD, name, MAX_CLAIM_NAME_CHARS)?)?, sorted(ids));
    }
    Ok(required)
}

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
        institution_id: optional("claims.institution_id", &names.institution_id)?,
    })
}

/// As [`put`], but refuses a slug that is taken.
pub fn create(draft: &mut Draft, slug: &str, settings: &wire::ProviderSettings) -> Result<()> {
    if draft.viewer().find::<Provider>(slug).is_ok() {
        return Err(Problem::of(
            ErrorCode::AlreadyExists,
            "An identity provider already has this slug. Choose another.",
        )
        .in_field("slug"));
    }
    put(draft, slug, settings)
}

/// Adds a provider, or replaces its settings. Limits on who logs in that the request leaves out stay as they are.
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
        allowed_domains: match &settings.allowed_domains {
            Some(given) => domains(given)?,
            None => old.as_ref().map(|old| old.allowed_domains.clone()).unwrap_or_default(),
        },
        required_claims: match &settings.required_claims {
            Some(given) => required_claims(draft, given)?,
            None => old.as_ref().map(|old| old.required_claims.clone()).unwrap_or_default(),
        },
        create_people: settings
            .create_people
            .or(old.as_ref().map(|old| old.create_people))
            .unwrap_or(creates_by_default()),
        trust_emails: settings.trust_emails.or(old.as_ref().map(|old| old.trust_emails)).unwrap_or_default(),
        mfa_acr: match &settings.mfa_acr {
            Some(given) => acr_values(given)?,
            None => old.as_ref().map(|old| old.mfa_acr.clone()).unwrap_or_default(),
        },
        lapse_after_days: text::at_most("lapse_after_days", settings.lapse_after_days, MAX_LAPSE_DAYS)?
            .or(old.as_ref().map(|old| old.lapse_after_days))
            .unwrap_or_default(),
    };
    warn_of_changed_settings(draft, old.as_ref(), &provider);
    draft.put(provider.clone())?;
    issuers::follow(draft, provider.id, settings.issuer.as_deref())?;
    let action = if old.is_some() { AuditAction::ProviderUpdated } else { AuditAction::ProviderCreated };
    finish_step_with_issuer(draft, action, &provider);
    // At once, so that the preview shows who loses by it.
    if old.is_some_and(|old| old.lapse_after_days != provider.lapse_after_days) {
        draft.as_server(|draft| lapse::revoke_at(draft, Some(provider.id)))?;
    }
    Ok(())
}

/// Makes this the provider's issuer, as a step of its own.
pub fn set_issuer(draft: &mut Draft, provider: &Provider, url: &str) -> Result<()> {
    issuers::follow(draft, provider.id, Some(url))
        .map(|()| finish_step_with_issuer(draft, AuditAction::ProviderBound, provider))
}

fn finish_step_with_issuer(draft: &mut Draft, action: AuditAction, provider: &Provider) {
    let url = issuers::current(draft.state(), provider.id).map(|issuer| issuer.url.clone());
    let same_people = draft.same_people();
    if let Some(step) = draft.finish_step(action, provider.reference()) {
        step.note("issuer", url).note("same_people", same_people);
    }
    provider.shared_issuer_warning(draft.state()).into_iter().for_each(|warning| draft.add_preview_note(warning));
}

fn warn_of_changed_settings(draft: &mut Draft, old: Option<&Provider>, new: &Provider) {
    if new.trust_emails && old.is_none_or(|old| !old.trust_emails) {
        draft.add_preview_note(
            "Whoever can set their own email at this provider can then claim an account that is not yet linked.",
        );
    }
    let Some(old) = old else { return };
    if (&old.claims.groups, old.separator) != (&new.claims.groups, new.separator) {
        draft.add_preview_note("Logins will yield other groups, which cannot be previewed. Try one in the workbench.");
    }
    if (&old.allowed_domains, &old.required_claims) != (&new.allowed_domains, &new.required_claims) {
        draft.add_preview_note(
            "The limits hold from each person's next login. Whoever they refuse keeps the roles that they have.",
        );
    }
    if old.mfa_acr != new.mfa_acr && !new.mfa_acr.is_empty() {
        draft.add_preview_note(
            "A console sign-in without one of these acr values then needs an authenticator, or is refused.",
        );
    }
}

/// Deletes a provider with its mappings, sources and links, and revokes the roles that only those links gave.
pub fn delete(draft: &mut Draft, slug: &str) -> Result<()> {
    let id = draft.open(draft.viewer().find::<Provider>(slug)?)?.id;
    let sources: Vec<_> = draft.state().sources.iter().filter(|source| source.provider == Some(id)).cloned().collect();
    sources.iter().try_for_each(|source| directory::sources::delete(draft, &source.slug))?;
    let (state, rules) = (draft.state().clone(), MappedRoles::of(draft.state()));
    for user in sorted(state.links.iter().filter(|link| link.provider == id).map(|link| link.user)) {
        links::unlink_where(draft, &rules, user, |link| link.provider == id)?;
    }
    draft.delete_all(AuditAction::MappingDeleted, |mapping: &Mapping| mapping.provider == id)?;
    for issue in state.login_issues.iter().filter(|issue| issue.provider == id) {
        draft.remove::<LoginIssue>(issue.id)?;
    }
    for issuer in state.issuers.iter().filter(|issuer| issuer.provider == id) {
        draft.remove::<Issuer>(issuer.id)?;
    }
    draft.delete::<Provider>(AuditAction::ProviderDeleted, id)
}

/// Tells of the people whose only links here are to a former issuer.
fn left_behind(viewer: &Viewer, provider: &Provider) -> Option<String> {
    let state = viewer.state;
    let is_here = |link: &&std::sync::Arc<links::Link>| link.provider == provider.id;
    let dormant = state.links.iter().filter(is_here).filter(|link| !link.is_live(state) && state.is_active(link.user));
    let stranded = dormant.filter(|it| !state.links_of(it.user).filter(is_here).any(|link| link.is_live(state)));
    let count = viewer.seen_among(stranded.map(|link| link.user).collect()).count();
    let people = count_of(count, "person is", "people are");
    (count > 0).then(|| {
        format!(
            "{people} linked only at a former issuer of {}, and cannot log in by it. Import their new links.",
            provider.name
        )
    })
}

/// A provider, with its issuer, its count of links, and any warning about how it is set up.
pub fn view(viewer: &Viewer, provider: &Provider) -> wire::Provider {
    let checks = [Can::Edit, Can::Delete].map(|can| (can, viewer.require(Action::ManageCredentials)));
    let (state, issuer) = (viewer.state, issuers::current(viewer.state, provider.id));
    let values = |ids: &[IdpGroupId]| sorted(state.keys::<IdpGroup>(ids));
    let linked = state.links.iter().filter(|link| Some(link.issuer) == issuer.map(|it| it.id)).map(|link| link.user);
    wire::Provider {
        slug: provider.slug.clone(),
        name: provider.name.clone(),
        claims: provider.claims.clone(),
        separator: provider.separator,
        default_role: provider.default_role.and_then(|id| viewer.state.roles.get(id)).map(|role| role.named()),
        on_empty: provider.on_empty,
        issuer: issuer.map(|issuer| issuer.url.clone()).unwrap_or_default(),
        allowed_domains: provider.allowed_domains.clone(),
        required_claims: provider.required_claims.iter().map(|(name, ids)| (name.clone(), values(ids))).collect(),
        create_people: provider.create_people,
        trust_emails: provider.trust_emails,
        mfa_acr: provider.mfa_acr.clone(),
        lapse_after_days: provider.lapse_after_days,
        links: viewer.seen_among(linked.collect()).count(),
        warnings: provider.shared_issuer_warning(state).into_iter().chain(left_behind(viewer, provider)).collect(),
        rights: rights(etag(provider), checks),
    }
}

/// One page of the providers.
pub fn list(viewer: &Viewer, query: &ListQuery) -> Result<Page<wire::Provider>> {
    Ok(listing::entities(viewer.state.providers.iter(), query, "slug")?.map(|provider| view(viewer, provider)))
}
