//! Identity providers, and the logins that they vouch for.

use std::collections::BTreeMap;

use crate::{Named, Rights, mappings::Match};

/// Pasted text past this is refused at once.
pub const MAX_PASTED_BYTES: usize = 1_000_000;

#[apply(wire)]
pub struct Provider {
    pub slug: String,
    pub name: String,
    pub claims: ClaimNames,
    pub separator: Separator,
    pub default_role: Option<Named>,
    pub on_empty: OnEmpty,
    /// Empty until single sign-on is set up, or a login names one.
    #[serde(default)]
    pub issuer: String,
    #[serde(default)]
    pub allowed_domains: Vec<String>,
    #[serde(default)]
    pub required_claims: BTreeMap<String, Vec<String>>,
    #[serde(default = "yes")]
    pub create_people: bool,
    #[serde(default)]
    pub trust_emails: bool,
    #[serde(default)]
    pub mfa_acr: Vec<String>,
    #[serde(default)]
    pub lapse_after_days: u32,
    /// How many links are bound to the issuer.
    #[serde(default)]
    pub links: u64,
    /// What deserves a look, in sentences.
    #[serde(default)]
    pub warnings: Vec<String>,
    #[serde(flatten)]
    pub rights: Rights,
}

const fn yes() -> bool {
    true
}

/// The whole of a provider's settings. A field left out takes its default, but those from `issuer` on stay as they
/// are: a program that does not know of a limit must not lift it.
#[apply(body)]
#[derive(Default)]
pub struct ProviderSettings {
    pub name: String,
    #[serde(default)]
    pub claims: ClaimNames,
    #[serde(default)]
    pub separator: Separator,
    /// For people who have groups, none of them mapped.
    pub default_role: Option<String>,
    #[serde(default)]
    pub on_empty: OnEmpty,
    /// Links are bound to it, and a login whose `iss` is another is refused. See `same_people`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub issuer: Option<String>,
    /// A login needs an email at one of these. Empty allows any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub allowed_domains: Option<Vec<String>>,
    /// A login needs each of these claims, with one of its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub required_claims: Option<BTreeMap<String, Vec<String>>>,
    /// Whether a first login adds someone who is not known. It does unless this says otherwise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub create_people: Option<bool>,
    /// Take its emails as verified, whatever it says of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trust_emails: Option<bool>,
    /// A console sign-in asks for one of these `acr` values, which then stands in for an authenticator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mfa_acr: Option<Vec<String>>,
    /// Roles that its logins gave are revoked once no login has confirmed them for this long. 0 is never.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lapse_after_days: Option<u32>,
}

/// Where each fact is in a login's claims. A name with dots is tried as it stands, and then as a path.
#[apply(body)]
#[serde(default)]
pub struct ClaimNames {
    pub email: String,
    /// With the provider, this identifies a person.
    pub external_id: String,
    pub name: String,
    pub given_name: String,
    pub family_name: String,
    /// Blank turns role sync off.
    pub groups: String,
    pub department: String,
    /// The student or staff number. Blank reads none.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub institution_id: String,
}

impl Default for ClaimNames {
    fn default() -> Self {
        let [email, external_id, name, given_name, family_name, groups, department] =
            ["email", "sub", "name", "given_name", "family_name", "groups", "department"].map(str::to_owned);
        Self { email, external_id, name, given_name, family_name, groups, department, institution_id: String::new() }
    }
}

/// What parts groups that come as one string. The items of a list are never split.
#[apply(word)]
#[derive(Default)]
pub enum Separator {
    /// A string with `=` in it is one DN, and stays whole.
    #[default]
    Comma,
    Semicolon,
    Space,
}

/// What an empty or missing groups claim does to roles from the IdP.
#[apply(word)]
#[derive(Default)]
pub enum OnEmpty {
    #[default]
    Keep,
    Revoke,
}

#[apply(word)]
pub enum GroupsStatus {
    Present,
    Empty,
    /// The IdP left the groups out because there are too many.
    Overage,
}

#[apply(wire)]
pub struct Groups {
    pub status: GroupsStatus,
    pub groups: Vec<String>,
}

/// A login that the host application has verified.
#[apply(body)]
pub struct Login {
    pub provider: String,
    #[cfg_attr(feature = "schema", schema(value_type = Object))]
    pub claims: serde_json::Map<String, serde_json::Value>,
}

/// What role sync did.
#[apply(word)]
pub enum SyncOutcome {
    Mapped,
    /// There were groups, none of them mapped: the default role, or no role from the IdP.
    Unmapped,
    /// The provider has no groups claim.
    Off,
    KeptOnEmpty,
    RevokedOnEmpty,
    KeptOnOverage,
    /// The groups could not be read, or the change could not be stored. Roles stay as they were.
    Failed,
}

#[apply(wire)]
pub struct LoginOutcome {
    pub user: u32,
    /// All roles that the person now holds, from the IdP and by hand.
    pub roles: Vec<String>,
    pub sync: SyncOutcome,
    /// The address that names them here. It is not the login's while that one is someone else's.
    #[serde(default)]
    pub email: String,
    /// `link:PROVIDER:SUBJECT`, which names them whatever becomes of their address.
    #[serde(default)]
    pub link: String,
    /// Whether this login changed their roles from the IdP.
    #[serde(default)]
    pub roles_changed: bool,
}

#[apply(body)]
pub struct Link {
    pub provider: String,
    pub subject: String,
}

/// Claims as JSON, a JWT, or a SAML assertion as XML or base64. It is neither stored nor logged.
#[apply(body)]
pub struct Pasted {
    pub text: crate::Secret,
}

/// What a login with some claims would give. No signature is checked.
#[apply(wire)]
pub struct Trial {
    /// "JSON", "JWT" or "SAML assertion".
    pub format: String,
    pub subject: Option<String>,
    pub email: Option<String>,
    pub name: Option<String>,
    pub sync: SyncOutcome,
    /// The outcome as a sentence, then anything else that deserves a look.
    pub notes: Vec<String>,
    pub groups: Vec<TrialGroup>,
    /// The roles that the IdP would give.
    pub roles: Vec<TrialRole>,
    /// What those roles open.
    pub features: Vec<Named>,
    /// The first 200 of the folders that they open, within the caller's reach.
    pub folders: Vec<Named>,
    pub folder_count: u64,
}

#[apply(wire)]
pub struct TrialGroup {
    pub group: String,
    pub matched: Vec<TrialMapping>,
    pub near_misses: Vec<TrialMapping>,
}

#[apply(wire)]
pub struct TrialMapping {
    pub id: u32,
    pub group: String,
    #[serde(rename = "match")]
    pub matching: Match,
    pub role: Named,
    /// For a near miss: why it failed, and what would mend it.
    pub why: Option<String>,
}

#[apply(wire)]
pub struct TrialRole {
    pub role: Named,
    pub reach_name: String,
    pub is_default: bool,
}
