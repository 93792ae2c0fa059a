//! Support access: the institution lets the vendor in, and both see what was done.

mod activation;
mod forms;
pub mod inbox;
mod receipt;
pub mod steps;
mod webhook;

use campuscore_shared::support::{SupportKind, SupportStatus, SupportToken};

pub use self::{activation::activation_button, forms::request_button};
use crate::prelude::*;

pub fn page() -> AnyView {
    let workspace = Workspace::get();
    let (about, actions) = match workspace.is_vendor() {
        true => {
            let recovery = workspace.can(Action::RecoverAdmin).then(forms::recovery_button);
            ("Your support grants in this tenant.", (recovery, request_button(), activation_button()).into_any())
        }
        false => (
            "The vendor gets in only for a set time: when you let them, or when an emergency goes unanswered for an hour.",
            create_button("Issue token", Action::ManageCredentials, forms::issue),
        ),
    };
    let mut sections = vec![Tab { key: "tokens", label: "Tokens and requests", draw: tokens }];
    if workspace.can(Action::ManageCredentials) {
        sections.push(Tab { key: "webhook", label: "Webhook", draw: webhook::draw });
    }
    view! { <Page title="Support access" about actions drawer=selected(receipt::drawer)>{tabs(sections)}</Page> }
        .into_any()
}

fn tokens() -> AnyView {
    let empty = match Workspace::get().is_vendor() {
        true => "You have had no access here.",
        false => "Issue one when the vendor's support needs to look at something.",
    };
    let draw = |token: SupportToken| {
        let verb = if token.kind == SupportKind::Token { "Issued" } else { "Asked for" };
        row(&token, format!("{verb} by {}", token.issued_by)).opens(token.id.to_string())
    };
    table(RowSource::new(|list| ListSupportTokens { list }, draw), empty)
}

/// A superuser's inbox, and their support grants in all tenants.
pub fn vendor_page() -> AnyView {
    let sections = vec![
        Tab { key: "inbox", label: "Inbox", draw: inbox::table },
        Tab { key: "history", label: "History", draw: history },
    ];
    view! {
        <Page title="Support access" about="A tenant's admin issues a token. Activating it lets you in, for a set time."
            actions=activation_button()>
            {tabs(sections)}
        </Page>
    }
    .into_any()
}

fn history() -> AnyView {
    let draw = |token: SupportToken| row(&token, token.tenant.name.clone()).leads_to(receipt::route(&token));
    table(RowSource::new(|list| ListMyGrants { list }, draw), "Your requests and grants are listed here.")
}

fn table(source: RowSource, empty: &'static str) -> AnyView {
    let columns = vec![
        Column::new("Reason").wide(),
        Column::new("Status").status(),
        Column::new("Activated by").hidden_when_narrow(),
        Column::new("Ends").time().hidden_when_narrow(),
        Column::ACTIONS,
    ];
    view! { <Table noun=("support token", "support tokens") columns source icon=Glyph::Support empty /> }.into_any()
}

fn hours_of(hours: u32) -> String {
    count_of(hours.into(), "hour", "hours")
}

/// "read-only emergency access for 2 hours".
pub fn terms_in_words(token: &SupportToken) -> String {
    format!("{} for {}", access_in_words(token), hours_of(token.hours))
}

pub fn access_in_words(token: &SupportToken) -> String {
    let emergency = if token.kind == SupportKind::Emergency { " emergency" } else { "" };
    format!("{}{emergency} access", if token.read_only { "read-only" } else { "full" })
}

fn status(token: &SupportToken) -> AnyView {
    let (tone, status) = match token.status {
        SupportStatus::Requested if token.kind == SupportKind::Emergency => (Tone::Bad, "Emergency asked"),
        SupportStatus::Requested => (Tone::Accent, "Requested"),
        SupportStatus::Denied => (Tone::Plain, "Denied"),
        SupportStatus::Waiting => (Tone::Accent, "Waiting"),
        SupportStatus::Active => (Tone::Warning, "Active"),
        SupportStatus::Lapsed => (Tone::Plain, "Never used"),
        SupportStatus::Expired => (Tone::Plain, "Expired"),
        SupportStatus::Revoked if token.ended_by == token.activated_by => (Tone::Plain, "Ended early"),
        SupportStatus::Revoked => (Tone::Plain, "Revoked"),
    };
    badge(tone, status)
}

fn ending(token: &SupportToken) -> AnyView {
    if token.status == SupportStatus::Active {
        ("in\u{a0}", countdown(token.ends_at)).into_any()
    } else {
        local_time(token.ends_at)
    }
}

fn row(token: &SupportToken, whose: String) -> Row {
    let revoke = || {
        let what = format!("the token for “{}”", token.reason);
        steps::revocation(token).row_action("Revoke", &what, token.rights.refusal(Can::Revoke))
    };
    let action = match token.status {
        _ if token.rights.allows(Can::End) => {
            let label = format!("End your access for “{}”", token.reason);
            let press = steps::ending(token).press_handler(Workspace::get(), format!("{label}?"), "End");
            Some(row_action(Glyph::SignOut, label, None, press))
        }
        SupportStatus::Waiting | SupportStatus::Active => Some(revoke()),
        // An emergency that is over can still be revoked, to shut out whom it recovered.
        SupportStatus::Expired | SupportStatus::Revoked if token.rights.allows(Can::Revoke) => Some(revoke()),
        _ => None,
    };
    Row::new(vec![
        stacked(token.reason.clone(), format!("{} · {whose}", in_sentence_case(&terms_in_words(token)))),
        status(token),
        token.activated_by.as_ref().map_or_else(|| muted("Nobody"), text),
        ending(token),
        action.into_any(),
    ])
}
