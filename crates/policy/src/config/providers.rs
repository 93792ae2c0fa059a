//! An identity provider as an entry of the configuration. Its client secret and its sources are no part of it.

use std::collections::BTreeMap;

use campuscore_shared::providers::{ClaimNames, OnEmpty, ProviderSettings, Separator};
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::{
    Viewer,
    providers::{self, Provider},
};

/// A provider, which is added if the tenant lacks it. The fields are those of [`ProviderSettings`], so a limit that the
/// entry leaves out stays as it is.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "`ProviderSettings` has them")]
pub struct ProviderEntry {
    pub slug: String,
    pub name: String,
    pub issuer: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub separator: Separator,
    pub default_role: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub on_empty: OnEmpty,
    pub allowed_domains: Option<Vec<String>>,
    pub create_people: Option<bool>,
    pub trust_emails: Option<bool>,
    pub mfa_acr: Option<Vec<String>>,
    pub lapse_after_days: Option<u32>,
    pub required_claims: Option<BTreeMap<String, Vec<String>>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub claims: ClaimNames,
}

fn unless_default<T: Default + PartialEq>(value: T) -> Option<T> {
    Some(value).filter(|value| !is_default(value))
}

impl ProviderEntry {
    pub(super) fn of(viewer: &Viewer, provider: &Provider) -> Self {
        let it = providers::view(viewer, provider);
        Self {
            slug: it.slug,
            name: it.name,
            issuer: unless_default(it.issuer),
            separator: it.separator,
            default_role: it.default_role.map(|role| role.key),
            on_empty: it.on_empty,
            allowed_domains: unless_default(it.allowed_domains),
            create_people: Some(it.create_people),
            trust_emails: Some(it.trust_emails),
            mfa_acr: unless_default(it.mfa_acr),
            lapse_after_days: unless_default(it.lapse_after_days),
            required_claims: unless_default(it.required_claims),
            claims: it.claims,
        }
    }

    pub(super) fn settings(&self) -> ProviderSettings {
        ProviderSettings {
            name: self.name.clone(),
            claims: self.claims.clone(),
            separator: self.separator,
            default_role: self.default_role.clone(),
            on_empty: self.on_empty,
            issuer: self.issuer.clone(),
            allowed_domains: self.allowed_domains.clone(),
            required_claims: self.required_claims.clone(),
            create_people: self.create_people,
            trust_emails: self.trust_emails,
            mfa_acr: self.mfa_acr.clone(),
            lapse_after_days: self.lapse_after_days,
        }
    }
}
