//! A server's address, and the URL of a request to it.

use campuscore_shared::{
    ErrorCode, Problem,
    endpoint::{Meta, Request},
};
use url::{Host, Url, form_urlencoded};

/// The one spelling of a server's address that is saved, and to which a token is bound.
///
/// An address with no scheme gets `https://`, and loses any slash at its end. It fails with `https_required` for plain
/// HTTP to another computer, and with `invalid_url` for anything else that is not a server's address.
pub fn normal_url(text: &str) -> Result<String, Problem> {
    Ok(parse(text)?.as_str().trim_end_matches('/').to_owned())
}

pub(crate) fn parse(text: &str) -> Result<Url, Problem> {
    let refuse = |code, detail: String| Err(Problem::of(code, detail).in_field("url"));
    let text = text.trim();
    let parsed = if text.contains("://") { Url::parse(text) } else { Url::parse(&format!("https://{text}")) };
    let example = "Write it like https://access.example.edu.";
    match parsed {
        Err(_) => refuse(ErrorCode::InvalidUrl, format!("That is not a server's address. {example}")),
        Ok(url) if !matches!(url.scheme(), "http" | "https") => {
            refuse(ErrorCode::InvalidUrl, format!("The address must start with https://. {example}"))
        }
        Ok(url) if !url.username().is_empty() || url.password().or(url.query()).or(url.fragment()).is_some() => refuse(
            ErrorCode::InvalidUrl,
            format!("The address may not hold a user name, a password, ? or #. {example}"),
        ),
        Ok(url) if url.scheme() == "http" && !is_loopback(&url) => refuse(
            ErrorCode::HttpsRequired,
            "HTTPS is required, except for a server on this computer. Start the address with https://.".to_owned(),
        ),
        Ok(url) => Ok(url),
    }
}

pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub(crate) fn route(base: &Url, meta: &Meta, tenant: Option<&str>, request: &Request) -> Result<Url, Problem> {
    if request.params.len() != meta.params.len() {
        return Err(Problem::of(ErrorCode::InvalidRequest, format!("{} takes {:?}.", meta.name, meta.params)));
    }
    let mut path = meta.template();
    if meta.in_tenant() {
        let tenant = tenant.ok_or_else(|| Problem::of(ErrorCode::TenantRequired, "Choose a tenant first."))?;
        path = path.replace("{tenant}", &segment("tenant", tenant)?);
    }
    for (name, value) in meta.params.iter().zip(&request.params) {
        path = path.replace(&format!("{{{name}}}"), &segment(name, value)?);
    }
    let mut url = base.clone();
    url.set_path(&format!("{}{path}", base.path().trim_end_matches('/')));
    url.set_query(Some(request.query.as_str()).filter(|query| !query.is_empty()));
    Ok(url)
}

/// No escaping keeps `.` and `..` from being resolved, which would reach another route.
fn segment(name: &str, value: &str) -> Result<String, Problem> {
    if matches!(value, "" | "." | "..") {
        return Err(Problem::of(
            ErrorCode::InvalidName,
            format!("The {name} may not be empty, “.” or “..”. Give its real name."),
        )
        .in_field(name));
    }
    Ok(form_urlencoded::byte_serialize(value.as_bytes()).collect::<String>().replace('+', "%20"))
}
