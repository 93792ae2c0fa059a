//! Adding and changing a source.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    ErrorCode, Problem, Secret, api,
    directory::{DirectorySource, LdapSettings, SourceKind, SourceSettings},
};
use clap::Args;

use super::describe;
use crate::{Outcome, options::word, server::Server};

#[derive(Args)]
pub struct Settings {
    slug: String,
    /// ldap, scim or roster. A new source needs it, unless --ldap-url is given
    #[arg(long, value_parser = word::<SourceKind>)]
    kind: Option<SourceKind>,
    #[arg(long)]
    name: Option<String>,
    /// The identity provider whose mappings its groups meet
    #[arg(long, value_name = "SLUG")]
    provider: Option<String>,
    /// Hold a run that removes more than this share of its people, or of one role's holders [default: 20]
    #[arg(long, value_name = "PERCENT")]
    brake_percent: Option<u32>,
    /// Never hold a run that removes this many people, or fewer [default: 5]
    #[arg(long, value_name = "N")]
    brake_floor: Option<u32>,
    /// How long a leaver stays active [default: 0]
    #[arg(long, value_name = "DAYS")]
    grace_days: Option<u32>,
    /// Saying nothing for this long is a finding; 0 is never [default: 24 for LDAP, else 336]
    #[arg(long, value_name = "HOURS")]
    quiet_after_hours: Option<u32>,
    #[command(flatten)]
    ldap: LdapArguments,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "LDAP")]
pub struct LdapArguments {
    /// ldaps://HOST, or ldap://HOST for StartTLS
    #[arg(long, value_name = "URL")]
    ldap_url: Option<String>,
    /// The PEM certificate of the authority that signed the directory's own
    #[arg(long, value_name = "FILE")]
    ldap_ca_file: Option<PathBuf>,
    /// Trust the server's system authorities, and no longer a private one
    #[arg(long, conflicts_with = "ldap_ca_file")]
    system_ca: bool,
    /// Only for a directory on the server's own loopback address
    #[arg(long, value_name = "BOOL")]
    without_tls: Option<bool>,
    /// The account that reads it; empty reads it anonymously
    #[arg(long, value_name = "DN")]
    bind_dn: Option<String>,
    /// Read that account's password from standard input
    #[arg(long)]
    password_stdin: bool,
    #[arg(long, value_name = "DN")]
    people_base: Option<String>,
    #[arg(long, value_name = "FILTER")]
    people_filter: Option<String>,
    /// Without it, no groups are read
    #[arg(long, value_name = "DN")]
    groups_base: Option<String>,
    #[arg(long, value_name = "FILTER")]
    groups_filter: Option<String>,
    /// The first of these that an entry has [default: mail,userPrincipalName]
    #[arg(long, value_name = "NAMES")]
    email_attribute: Option<String>,
    /// [default: displayName,cn]
    #[arg(long, value_name = "NAMES")]
    name_attribute: Option<String>,
    /// [default: department,ou]
    #[arg(long, value_name = "NAMES")]
    department_attribute: Option<String>,
    /// [default: none]
    #[arg(long, value_name = "NAMES")]
    institution_id_attribute: Option<String>,
    /// The time between runs; 0 runs it on demand only [default: 60]
    #[arg(long, value_name = "MINUTES")]
    every_minutes: Option<u32>,
}

impl LdapArguments {
    pub fn over(self, old: LdapSettings) -> Outcome<LdapSettings> {
        let password = self.password_stdin.then(|| std::io::read_to_string(std::io::stdin())).transpose();
        let password = password
            .map_err(|error| Problem::of(ErrorCode::UnreadableInput, format!("Cannot read the password: {error}.")))?;
        let certificate = self
            .ldap_ca_file
            .map(|file| read_upload(&file))
            .transpose()?
            .map(|pem| String::from_utf8_lossy(&pem).into());
        Ok(LdapSettings {
            url: self.ldap_url.unwrap_or(old.url),
            without_tls: self.without_tls.unwrap_or(old.without_tls),
            ca_certificate: certificate.or(self.system_ca.then(String::new)).unwrap_or(old.ca_certificate),
            bind_dn: self.bind_dn.unwrap_or(old.bind_dn),
            bind_password: password.map(|line| Secret::new(line.trim_end_matches(['\r', '\n']))),
            people_base: self.people_base.unwrap_or(old.people_base),
            people_filter: self.people_filter.unwrap_or(old.people_filter),
            groups_base: self.groups_base.unwrap_or(old.groups_base),
            groups_filter: self.groups_filter.unwrap_or(old.groups_filter),
            email_attribute: self.email_attribute.unwrap_or(old.email_attribute),
            name_attribute: self.name_attribute.unwrap_or(old.name_attribute),
            department_attribute: self.department_attribute.unwrap_or(old.department_attribute),
            institution_id_attribute: self.institution_id_attribute.unwrap_or(old.institution_id_attribute),
            every_minutes: self.every_minutes.unwrap_or(old.every_minutes),
        })
    }
}

pub async fn stored(server: &Server<'_>, slug: &str) -> Outcome<Option<DirectorySource>> {
    match server.call(api::GetSource { slug: slug.to_owned() }).await {
        Err(problem) if problem.status == 404 => Ok(None),
        outcome => outcome.map(Some),
    }
}

impl Settings {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let Self { slug, kind, name, provider, brake_percent, brake_floor, grace_days, quiet_after_hours, ldap } = self;
        let old = stored(server, &slug).await?;
        let connection = old.as_ref().and_then(|old| old.ldap.clone()).unwrap_or_default();
        let ldap = (ldap != LdapArguments::default()).then(|| ldap.over(connection)).transpose()?;
        let kind = kind.or(ldap.as_ref().map(|_| SourceKind::Ldap));
        let body =
            SourceSettings { name, kind, provider, brake_percent, brake_floor, grace_days, quiet_after_hours, ldap };
        match old {
            Some(old) => server.change(api::UpdateSource { slug, body }, Some(&old.rights.etag), describe).await,
            None => server.change(api::CreateSource { slug, body }, None, describe).await,
        }
    }
}
