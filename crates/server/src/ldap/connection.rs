//! A bound connection, and its paged searches.

use std::{sync::Arc, time::Duration};

use campuscore_policy::text::excerpt;
use campuscore_shared::{Problem, Secret, directory::LdapSettings, imports::MAX_IMPORT_ROWS};
use futures_util::FutureExt;
use ldap3::{
    Ldap, LdapConnAsync, LdapConnSettings, LdapError, LdapResult, Scope,
    asn1::parse_tag,
    controls::{Control, ControlType, PagedResults},
};
use rustls::{ClientConfig, RootCertStore};
use tokio::task::JoinHandle;

use super::{record::Record, settings, unavailable};
use crate::{Result, blocking, internal};

const CONNECT_WITHIN: Duration = Duration::from_secs(10);
/// The longest wait for any one message.
const PATIENCE: Duration = Duration::from_secs(60);
/// Active Directory's own limit.
const PAGE: i32 = 1000;

pub struct Connection {
    ldap: Ldap,
    driver: JoinHandle<()>,
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.driver.abort();
    }
}

fn tls(settings: &LdapSettings) -> Result<Arc<ClientConfig>> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match settings.ca_certificate.as_str() {
        "" => blocking(rustls_native_certs::load_native_certs).certs,
        pem => settings::certificates(pem)?,
    });
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but reqwest and sqlx already bring it")]
    let builder = ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let builder = builder.with_safe_default_protocol_versions().map_err(internal)?;
    Ok(Arc::new(builder.with_root_certificates(roots).with_no_client_auth()))
}

fn failed(error: LdapError) -> Problem {
    let text = error.to_string();
    unavailable(match error {
        LdapError::Timeout { .. } => "The directory did not answer in time.".to_owned(),
        LdapError::LdapResult { result } => {
            format!("The directory refuses StartTLS ({}). Use ldaps://, or go without TLS on loopback.", told(&result))
        }
        _ if text.contains("UnknownIssuer") || text.contains("BadSignature") => {
            "The directory's certificate is not from a trusted authority. Give that authority's certificate.".to_owned()
        }
        LdapError::Io { source } if text.contains("certificate") => {
            format!("The directory's certificate is refused: {source}.")
        }
        LdapError::Io { source } => format!("The directory cannot be reached: {source}. Check its address and port."),
        _ => "The directory closed the connection, or does not speak LDAP at this address.".to_owned(),
    })
}

fn told(result: &LdapResult) -> String {
    let words: String = result.text.chars().filter(|c| !c.is_control()).take(160).collect();
    format!("code {}{}{words}", result.rc, if words.is_empty() { "" } else { ": " })
}

fn refused(what: &str, result: &LdapResult) -> Problem {
    let advice = match result.rc {
        3 | 4 | 11 => "Its answer was cut off by a limit. Lift the account's size and time limits.",
        10 => "It refers to another server, which is not followed. Check the base, or name that server.",
        32 | 34 => "It has no such base, or hides it from this account.",
        _ => "Check the account's rights.",
    };
    unavailable(format!("The directory did not list its {what} ({}). {advice}", told(result)))
}

/// What asks for the next page, which is empty after the last. Only a directory that does not page at all may say
/// nothing of pages.
fn cookie(controls: &[Control], is_first: bool) -> Option<Vec<u8>> {
    let Some(Control(_, paged)) = controls.iter().find(|control| matches!(control.0, Some(ControlType::PagedResults)))
    else {
        return is_first.then(Vec::new);
    };
    parse_tag(paged.val.as_ref()?).ok()?.1.expect_constructed()?.into_iter().nth(1)?.expect_primitive()
}

impl Connection {
    pub async fn open(settings: &LdapSettings, password: &Secret) -> Result<Self> {
        let mut options = LdapConnSettings::new().set_conn_timeout(CONNECT_WITHIN);
        if !settings.without_tls {
            options = options.set_starttls(true).set_config(tls(settings)?);
        }
        // The library's futures hold whole TLS buffers, and a few copies of one fill a thread's stack.
        let (driver, ldap) = Box::pin(LdapConnAsync::with_settings(options, &settings.url)).await.map_err(failed)?;
        // Its failure ends the search that is waiting, which says so.
        let mut connection = Self { ldap, driver: tokio::spawn(Box::pin(driver.drive()).map(drop)) };
        let bind = connection.ldap.with_timeout(CONNECT_WITHIN).simple_bind(&settings.bind_dn, password.expose());
        match bind.await.map_err(failed)? {
            result if result.rc == 0 => Ok(connection),
            result => Err(unavailable(format!(
                "The directory refuses the account ({}). Check its DN and password.",
                told(&result)
            ))),
        }
    }

    pub async fn close(mut self) {
        self.ldap.with_timeout(CONNECT_WITHIN).unbind().await.unwrap_or_default();
    }

    /// Hands over each entry under the base, a page at a time.
    pub async fn search(
        &mut self,
        what: &str,
        base: &str,
        filter: &str,
        attributes: Vec<&str>,
        mut each: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let (mut next, mut count) = (Vec::new(), 0);
        let mut counted = |record| {
            count += 1;
            if count > MAX_IMPORT_ROWS {
                Err(unavailable(format!("The directory has more than a million {what}.")))
            } else {
                each(record)
            }
        };
        loop {
            let is_first = next.is_empty();
            self.ldap.with_controls(PagedResults { size: PAGE, cookie: next });
            let result = self.page(base, Scope::Subtree, filter, &attributes, &mut counted).await?;
            if result.rc != 0 {
                return Err(refused(what, &result));
            }
            next = cookie(&result.ctrls, is_first)
                .ok_or_else(|| unavailable(format!("The directory lost its place among its {what}.")))?;
            if next.is_empty() {
                return Ok(());
            }
        }
    }

    /// One attribute of one entry.
    pub async fn entry(&mut self, dn: &str, attribute: &str) -> Result<Record> {
        let mut found = None;
        let mut keep = |record| {
            found = Some(record);
            Ok(())
        };
        let result = self.page(dn, Scope::Base, "(objectClass=*)", &[attribute], &mut keep).await?;
        found.filter(|_| result.rc == 0).ok_or_else(|| refused(&format!("members of {}", excerpt(dn)), &result))
    }

    async fn page(
        &mut self,
        base: &str,
        scope: Scope,
        filter: &str,
        attributes: &[&str],
        each: &mut impl FnMut(Record) -> Result<()>,
    ) -> Result<LdapResult> {
        let attributes: Vec<String> = attributes.iter().map(|name| (*name).to_owned()).collect();
        let search = self.ldap.with_timeout(PATIENCE).streaming_search(base, scope, filter, attributes);
        let mut entries = Box::pin(search).await.map_err(failed)?;
        while let Some(entry) = entries.next().await.map_err(failed)? {
            // A Windows domain refers to its other partitions in every search from its root.
            if !entry.is_ref() && !entry.is_intermediate() {
                each(
                    Record::parse(entry.0)
                        .ok_or_else(|| unavailable("The directory sent an entry that cannot be read."))?,
                )?;
            }
        }
        Ok(entries.finish().await)
    }
}
