//! Identity providers, console sign-in through them, and whether passwords work beside them.

use std::collections::BTreeMap;

use campuscore_shared::{
    ErrorCode, ListQuery, Problem, Secret, api, from_word,
    identity::{SignInPolicy, SignInSettings},
    impact::WriteOptions,
    page::MAX_LIMIT,
    presets::{PRESETS, Preset},
    providers::{Provider, ProviderSettings},
    sso::{OidcClient, OidcSettings},
    thousands, word_of,
};
use clap::{Args, Subcommand, builder::PossibleValuesParser};

use crate::{
    Outcome,
    imports::Import,
    options::ListArguments,
    output::{self, Lines, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the identity providers
    List(ListArguments),
    /// Show a provider's settings and warnings
    Show { slug: String },
    /// Add a provider, or change it. What you do not mention stays as it is
    Set(Box<Settings>),
    /// Delete a provider, with its mappings, its links and the roles that they alone gave
    Remove { slug: String },
    /// Let people sign in to the console through a provider
    Sso(Sso),
    /// Link people to their subjects from a table: subject, and email or institution_id
    ImportLinks {
        slug: String,
        #[command(flatten)]
        import: Import,
    },
    /// Dismiss a refused or clashing login, by the id that `findings` prints
    Dismiss { id: u32 },
    /// Show whether people may sign in with a password, or change it
    Passwords {
        #[arg(long, conflicts_with = "off_but_for")]
        on: bool,
        /// Turn them off for all but this break-glass admin
        #[arg(long, value_name = "USER")]
        off_but_for: Option<String>,
    },
}

#[derive(Args)]
pub struct SamePeopleArgument {
    /// When the issuer or the external id claim changes: each subject is still the same person [default: no]
    #[arg(long)]
    same_people: bool,
}

impl From<SamePeopleArgument> for WriteOptions {
    fn from(identity_change: SamePeopleArgument) -> Self {
        Self { same_people: identity_change.same_people.then_some(true), ..Self::default() }
    }
}

#[derive(Args)]
pub struct Settings {
    slug: String,
    #[arg(long)]
    name: Option<String>,
    /// Start from this product's claim names, separator and treatment of an empty claim
    #[arg(long, value_parser = PossibleValuesParser::new(PRESETS.map(|preset| preset.slug)))]
    preset: Option<String>,
    /// Where a fact is: email, external_id, name, given_name, family_name, groups, department or institution_id
    #[arg(long, value_name = "FACT=CLAIM", value_parser = name_and_value)]
    claim: Vec<(String, String)>,
    /// What parts groups that come as one string
    #[arg(long, value_parser = ["comma", "semicolon", "space"])]
    separator: Option<String>,
    /// What an empty or missing groups claim does to roles
    #[arg(long, value_parser = ["keep", "revoke"])]
    on_empty: Option<String>,
    /// For people whose groups are all unmapped; empty for none
    #[arg(long, value_name = "SLUG")]
    default_role: Option<String>,
    #[arg(long, value_name = "URL")]
    issuer: Option<String>,
    /// Only emails at this domain; repeat it for several. It replaces the list
    #[arg(long, value_name = "DOMAIN")]
    allowed_domain: Vec<String>,
    /// Only logins with this claim; repeat it for several claims or values. It replaces the list
    #[arg(long, value_name = "CLAIM=VALUE", value_parser = name_and_value)]
    require: Vec<(String, String)>,
    /// An acr value that stands in for an authenticator; repeat it for several. It replaces the list
    #[arg(long, value_name = "VALUE")]
    mfa_acr: Vec<String>,
    /// Empty one of those lists
    #[arg(long, value_name = "LIST", value_parser = ["allowed-domain", "require", "mfa-acr"])]
    clear: Vec<String>,
    /// Whether a first login adds someone who is not known
    #[arg(long, value_name = "BOOL")]
    create_people: Option<bool>,
    /// Take its emails as verified, whatever it says of them
    #[arg(long, value_name = "BOOL")]
    trust_emails: Option<bool>,
    /// Revoke the roles that its logins gave once no login has confirmed them for this long; 0 is never
    #[arg(long, value_name = "DAYS")]
    lapse_after_days: Option<u32>,
    #[command(flatten)]
    identity_change: SamePeopleArgument,
}

#[derive(Args)]
pub struct Sso {
    slug: String,
    #[arg(long, value_name = "URL")]
    issuer: String,
    #[arg(long, value_name = "ID")]
    client_id: String,
    /// Parted by spaces [default: as they are]
    #[arg(long)]
    scopes: Option<String>,
    /// Read the client secret from standard input
    #[arg(long)]
    secret_stdin: bool,
    /// Save without reading the issuer's discovery document
    #[arg(long)]
    no_check: bool,
    #[command(flatten)]
    identity_change: SamePeopleArgument,
}

fn name_and_value(text: &str) -> Result<(String, String), String> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("it needs an =".to_owned())
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                let row = |it: &Provider| [it.slug.clone(), it.name.clone(), it.issuer.clone(), thousands(it.links)];
                let providers = api::ListProviders { list: ListQuery::default() };
                server.list(providers, listing, ["slug", "name", "issuer", "linked"], row).await
            }
            Self::Show { slug } => {
                let missing = || Problem::not_found(format!("There is no identity provider “{slug}”."));
                output::print(server.options, &find(server, &slug).await?.ok_or_else(missing)?, describe)
            }
            Self::Set(settings) => settings.run(server).await,
            Self::Sso(sso) => sso.run(server).await,
            Self::ImportLinks { slug, import } => import.run(server, |body| api::ImportLinks { slug, body }).await,
            Self::Remove { slug } => server.change_showing_impact(api::DeleteProvider { slug }).await,
            Self::Dismiss { id } => server.change_showing_impact(api::DismissLoginIssue { id: id.to_string() }).await,
            Self::Passwords { on: false, off_but_for: None } => server.show(api::GetSignInPolicy {}, passwords).await,
            Self::Passwords { on, off_but_for } => {
                let body = SignInSettings { passwords: on, break_glass_admin: off_but_for };
                server.change(api::PutSignInPolicy { body }, None, passwords).await
            }
        }
    }
}

async fn find(server: &Server<'_>, slug: &str) -> Outcome<Option<Provider>> {
    let found = server.call(api::ListProviders { list: ListQuery::search(slug, MAX_LIMIT) }).await?;
    Ok(found.items.into_iter().find(|provider| provider.slug.eq_ignore_ascii_case(slug.trim())))
}

impl Settings {
    async fn run(self, server: &Server<'_>) -> Outcome {
        let old = find(server, &self.slug).await?;
        let preset = self.preset.as_deref().and_then(Preset::find).map(Preset::settings);
        let mut body = match (old.clone(), preset) {
            (Some(old), Some(preset)) => ProviderSettings { name: old.name, ..preset },
            (Some(Provider { name, claims, separator, on_empty, .. }), None) => {
                ProviderSettings { name, claims, separator, on_empty, ..ProviderSettings::default() }
            }
            (None, preset) => preset.unwrap_or(ProviderSettings { name: self.slug.clone(), ..Default::default() }),
        };
        let mut claims = serde_json::json!(body.claims);
        self.claim.into_iter().for_each(|(fact, claim)| claims[fact] = claim.into());
        body.claims = serde_json::from_value(claims)
            .map_err(|error| Problem::of(ErrorCode::InvalidField, format!("--claim: {error}.")).with_status(0))?;
        let mut required: BTreeMap<_, Vec<_>> = BTreeMap::new();
        self.require.into_iter().for_each(|(claim, value)| required.entry(claim).or_default().push(value));
        let is_given = |list: &str, is_empty: bool| !is_empty || self.clear.iter().any(|it| it == list);
        let old_role = old.as_ref().and_then(|old| old.default_role.clone()).map(|role| role.key);
        let body = ProviderSettings {
            name: self.name.unwrap_or(body.name),
            claims: body.claims,
            separator: self.separator.as_deref().and_then(from_word).unwrap_or(body.separator),
            default_role: self.default_role.or(old_role).filter(|role| !role.is_empty()),
            on_empty: self.on_empty.as_deref().and_then(from_word).unwrap_or(body.on_empty),
            issuer: self.issuer.or(body.issuer),
            allowed_domains: is_given("allowed-domain", self.allowed_domain.is_empty()).then_some(self.allowed_domain),
            required_claims: is_given("require", required.is_empty()).then_some(required),
            create_people: self.create_people,
            trust_emails: self.trust_emails,
            lapse_after_days: self.lapse_after_days,
            mfa_acr: is_given("mfa-acr", self.mfa_acr.is_empty()).then_some(self.mfa_acr),
        };
        let (put, etag) = (api::PutProvider { slug: self.slug, body }, old.map(|old| old.rights.etag));
        server.change_with_options(put, etag.as_deref(), self.identity_change.into(), settings).await
    }
}

impl Sso {
    async fn run(self, server: &Server<'_>) -> Outcome {
        let old = server.call(api::GetOidcClient { slug: self.slug.clone() }).await?;
        let secret = self.secret_stdin.then(|| std::io::read_to_string(std::io::stdin())).transpose();
        let secret = secret
            .map_err(|error| Problem::of(ErrorCode::UnreadableInput, format!("Cannot read the secret: {error}.")))?;
        let body = OidcSettings {
            issuer: self.issuer,
            client_id: self.client_id,
            scopes: self.scopes.or(Some(old.scopes)),
            client_secret: secret.map(Secret::new),
            check_issuer: !self.no_check,
        };
        let describe = |client: &OidcClient| {
            let OidcClient { issuer, client_id, scopes, redirect_uri, .. } = client.clone();
            Lines::facts([
                ("Issuer", issuer),
                ("Client ID", client_id),
                ("Scopes", scopes),
                ("Redirect URI", redirect_uri),
            ])
        };
        server
            .change_with_options(
                api::PutOidcClient { slug: self.slug, body },
                Some(&old.etag),
                self.identity_change.into(),
                describe,
            )
            .await
    }
}

fn settings(provider: &Provider) -> Lines {
    let required = provider.required_claims.iter().map(|(claim, values)| format!("{claim} = {}", values.join(" or ")));
    let claims = &provider.claims;
    Lines::facts([
        ("Provider", provider.slug.clone()),
        ("Name", provider.name.clone()),
        ("Issuer", provider.issuer.clone()),
        ("People linked", thousands(provider.links)),
        ("External id claim", claims.external_id.clone()),
        ("Email claim", claims.email.clone()),
        ("Institution ID claim", claims.institution_id.clone()),
        ("Groups claim", claims.groups.clone()),
        ("Separator", word_of(&provider.separator)),
        ("On an empty claim", word_of(&provider.on_empty)),
        ("Default role", provider.default_role.clone().unwrap_or_default().key),
        ("Allowed domains", provider.allowed_domains.join(", ")),
        ("Required claims", required.collect::<Vec<_>>().join("; ")),
        ("Creates people", yes_no(provider.create_people)),
        ("Trusts its emails", yes_no(provider.trust_emails)),
        (
            "Roles lapse after days",
            Some(provider.lapse_after_days).filter(|days| *days > 0).map(|it| it.to_string()).unwrap_or_default(),
        ),
        ("Campus MFA", provider.mfa_acr.join(", ")),
    ])
}

fn describe(provider: &Provider) -> Lines {
    provider.warnings.iter().fold(settings(provider), |lines, warning| lines.and(format!("Warning: {warning}")))
}

fn passwords(policy: &SignInPolicy) -> Lines {
    let admin = policy.break_glass_admin.clone().unwrap_or_default().key;
    Lines::facts([("Passwords", if policy.passwords { "on" } else { "off" }.to_owned()), ("Break-glass admin", admin)])
}
