//! What an institution says of itself: its name, domain, homepage and time zone.

use campuscore_shared::{
    Action, AuditAction, Timestamp,
    access::Can,
    institution as wire,
    time::{NamedZone, TimeZone},
};

use crate::{
    Draft, Result, State, Viewer,
    text::{self, invalid},
    viewer::{etag, rights},
};

const MAX_DOMAIN_CHARS: usize = 253;
const MAX_HOMEPAGE_CHARS: usize = 500;

impl State {
    /// The zone in which a date with no time is read.
    pub fn zone(&self) -> NamedZone {
        NamedZone::find(&self.tenant().time_zone).unwrap_or(NamedZone::UTC)
    }

    /// The day on which this instant falls at the institution: "3 May 2027".
    pub fn day_of(&self, instant: Timestamp) -> String {
        self.zone().day_of(instant)
    }
}

/// Changes the details. A new time zone moves no expiry that is set already.
pub fn update(draft: &mut Draft, patch: &wire::InstitutionPatch) -> Result<()> {
    let mut settings = draft.open(draft.state().tenant().clone().into())?;
    if let Some(name) = &patch.name {
        settings.name = text::name(name)?;
    }
    if let Some(text) = &patch.domain {
        settings.domain = domain(text)?;
    }
    if let Some(text) = &patch.homepage {
        settings.homepage = homepage(text)?;
    }
    if let Some(zone) = patch.time_zone.as_deref().map(zone).transpose()?
        && zone.name() != draft.state().zone().name()
    {
        draft.add_preview_note(format!(
            "From now on, a date with no time is read in {}. Expiries and due dates that are set keep their exact moment.",
            zone.name()
        ));
        settings.time_zone = zone.name().to_owned();
    }
    draft.save(AuditAction::InstitutionUpdated, settings).map(drop)
}

fn zone(name: &str) -> Result<NamedZone> {
    NamedZone::find(name.trim()).ok_or_else(|| {
        let detail =
            format!("“{}” is not a time zone. Give its IANA name, such as America/Chicago.", text::excerpt(name));
        invalid("time_zone", detail)
    })
}

fn is_host_name(text: &str) -> bool {
    idna::domain_to_ascii_strict(text).is_ok_and(|ascii| ascii.contains('.'))
}

fn domain(text: &str) -> Result<String> {
    let domain = text::line("domain", text, MAX_DOMAIN_CHARS)?.to_lowercase();
    match domain.is_empty() || is_host_name(&domain) {
        true => Ok(domain),
        false => Err(invalid("domain", "This is not a domain. Write it like example.edu.")),
    }
}

fn homepage(text: &str) -> Result<String> {
    let address = text::line("homepage", text, MAX_HOMEPAGE_CHARS)?;
    let rest = address.strip_prefix("https://").or_else(|| address.strip_prefix("http://")).unwrap_or_default();
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let host = authority.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(authority, |it| it.0);
    match address.is_empty() || (is_host_name(host) && !address.contains(char::is_whitespace)) {
        true => Ok(address),
        false => Err(invalid("homepage", "This is not a web address. Write it like https://www.example.edu.")),
    }
}

/// The details, and whether the caller may change them.
pub fn view(viewer: &Viewer) -> wire::InstitutionDetails {
    let settings = viewer.state.tenant();
    wire::InstitutionDetails {
        slug: settings.slug.clone(),
        name: settings.name.clone(),
        domain: settings.domain.clone(),
        homepage: settings.homepage.clone(),
        time_zone: viewer.state.zone().name().to_owned(),
        rights: rights(etag(settings), [(Can::Edit, viewer.require(Action::Configure))]),
    }
}
