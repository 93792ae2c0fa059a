//! Checking the settings of a connection, and keeping its password.

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_policy::{State, directory::LdapConnection, text};
use campuscore_shared::{ErrorCode, Problem, Secret, directory::LdapSettings};
use rustls::pki_types::CertificateDer;
use url::Url;

use crate::{Result, internal, secrets::keys::Keys};

const PURPOSE: &str = "LDAP bind password";
const MAX_CHARS: usize = 4000;
const MAX_PEM_BYTES: usize = 64_000;
/// The library parses a filter by recursion, so its depth must be bounded.
const MAX_FILTER_PARTS: usize = 100;

/// The names in a list such as "mail, userPrincipalName".
pub fn attributes(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}

/// The four lists, each with its field's name, in the order of a person's details.
pub fn of_details(settings: &LdapSettings) -> [(&'static str, &str); 4] {
    [
        ("email_attribute", &settings.email_attribute),
        ("name_attribute", &settings.name_attribute),
        ("department_attribute", &settings.department_attribute),
        ("institution_id_attribute", &settings.institution_id_attribute),
    ]
}

pub fn certificates(pem: &str) -> Result<Vec<CertificateDer<'static>>> {
    // Pasting can lose the line breaks, which a strict reader of PEM needs.
    let decode = |block: &str| {
        let text: String = block.split_once("-----END CERTIFICATE-----")?.0.split_whitespace().collect();
        BASE64_STANDARD.decode(text).ok().map(CertificateDer::from)
    };
    let all: Option<Vec<_>> = pem.split("-----BEGIN CERTIFICATE-----").skip(1).map(decode).collect();
    let is_usable =
        |all: &Vec<_>| rustls::RootCertStore::empty().add_parsable_certificates(all.clone()) == (all.len().max(1), 0);
    let usable = all.filter(is_usable).filter(|_| pem.len() <= MAX_PEM_BYTES && !pem.contains("PRIVATE KEY"));
    usable.ok_or_else(|| {
        text::invalid("ca_certificate", "Give the authority's certificate as PEM, without any private key.")
    })
}

fn check_url(settings: &LdapSettings) -> Result<()> {
    let is_bare = |url: &Url| {
        matches!(url.scheme(), "ldap" | "ldaps")
            && url.host_str().is_some_and(|host| !host.is_empty())
            && url.username().is_empty()
            && url.password().or(url.query()).or(url.fragment()).is_none()
            && matches!(url.path(), "" | "/")
    };
    let url = Url::parse(&settings.url).ok().filter(is_bare);
    let url = url
        .ok_or_else(|| text::invalid("url", "Write it like ldaps://ldap.example.edu, or with ldap:// for StartTLS."))?;
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let is_loopback = host == "localhost" || host.parse().is_ok_and(|address: std::net::IpAddr| address.is_loopback());
    if settings.without_tls && (!is_loopback || url.scheme() == "ldaps") {
        return Err(text::invalid(
            "without_tls",
            "Only an ldap:// address on the server's own loopback can go without TLS.",
        ));
    }
    Ok(())
}

fn tidied(given: &LdapSettings) -> Result<LdapSettings> {
    let mut settings =
        LdapSettings { bind_password: None, ca_certificate: given.ca_certificate.trim().to_owned(), ..given.clone() };
    let LdapSettings { url, bind_dn, people_base, groups_base, people_filter, groups_filter, .. } = &mut settings;
    for (field, value) in
        [("url", url), ("bind_dn", bind_dn), ("people_base", people_base), ("groups_base", groups_base)]
    {
        *value = text::exact(field, value.trim(), MAX_CHARS)?;
    }
    for (field, filter) in [("people_filter", people_filter), ("groups_filter", groups_filter)] {
        *filter = text::exact(field, filter.trim(), MAX_CHARS)?;
        if filter.matches('(').count() > MAX_FILTER_PARTS || ldap3::parse_filter(&filter).is_err() {
            return Err(text::invalid(
                field,
                "Write an LDAP filter of at most 100 parts, such as (objectClass=person).",
            ));
        }
    }
    check_url(&settings)?;
    text::required("people_base", settings.people_base.clone())?;
    for (field, list) in of_details(&settings) {
        let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-.;".contains(&byte));
        if list.len() > 200
            || !attributes(list).all(is_name)
            || (field == "email_attribute" && attributes(list).next().is_none())
        {
            return Err(text::invalid(field, "Name an attribute, or several with commas between them."));
        }
    }
    if !settings.ca_certificate.is_empty() {
        certificates(&settings.ca_certificate)?;
    }
    if !matches!(settings.every_minutes, 0 | 5..=10_080) {
        return Err(text::invalid("every_minutes", "Give 5 to 10,080 minutes, or 0 to read it on demand only."));
    }
    Ok(settings)
}

/// Seals and opens the password of one source, which need not exist yet.
pub struct Vault<'a> {
    keys: &'a Keys,
    source: String,
    stored: Option<&'a LdapConnection>,
}

impl<'a> Vault<'a> {
    pub fn of(keys: &'a Keys, tenant: u32, state: &'a State, slug: &str) -> Self {
        let slug = slug.trim().to_ascii_lowercase();
        let stored = state.sources.by_key(&slug).and_then(|source| state.ldap_connections.get(source.id));
        Self { keys, source: format!("{tenant}/{slug}"), stored: stored.map(|connection| &**connection) }
    }

    fn identity(&self, settings: &LdapSettings) -> String {
        format!("{}/{}", self.source, settings.url)
    }

    /// The settings as they are stored, and their password sealed.
    pub fn checked(&self, given: &LdapSettings) -> Result<(LdapSettings, String)> {
        let settings = tidied(given)?;
        let stored = self.stored.filter(|stored| !stored.sealed_password.is_empty());
        let peer = |it: &LdapSettings| (it.url.clone(), it.without_tls, it.ca_certificate.clone());
        let needed = |detail| Err(Problem::of(ErrorCode::SecretRequired, detail).in_field("bind_password"));
        let sealed = match (given.bind_password.as_ref().map(Secret::expose).filter(|it| !it.is_empty()), stored) {
            (Some(_), _) if settings.bind_dn.is_empty() => {
                return Err(text::invalid("bind_dn", "Name the account whose password it is."));
            }
            (None, _) if settings.bind_dn.is_empty() => String::new(),
            (Some(password), _) => {
                let password = text::exact("bind_password", password, MAX_CHARS)?;
                self.keys.seal(PURPOSE, &self.identity(&settings), password.as_bytes())?
            }
            (None, Some(stored)) if peer(&stored.settings) == peer(&settings) => stored.sealed_password.clone(),
            // Sending it to a directory of one's own would be a way to read it.
            (None, Some(_)) => {
                return needed(
                    "The address, its authority or its use of TLS has changed, so enter the password again.",
                );
            }
            // A directory would take that for an anonymous bind, and list what anyone may see.
            (None, None) => return needed("Enter the account's password."),
        };
        Ok((settings, sealed))
    }

    pub fn open(&self, settings: &LdapSettings, sealed: &str) -> Result<Secret> {
        if sealed.is_empty() {
            return Ok(Secret::new(String::new()));
        }
        String::from_utf8(self.keys.unseal_stored(PURPOSE, &self.identity(settings), sealed)?)
            .map(Secret::new)
            .map_err(internal)
    }
}
