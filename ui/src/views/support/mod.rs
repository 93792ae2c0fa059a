//! Support tokens: the institution issues and revokes them, and the vendor activates them.

use campuscore_shared::{
    Secret,
    support::{Activation, MAX_HOURS, NewSupportToken, SupportStatus, SupportToken},
};

use crate::prelude::*;

pub fn page() -> AnyView {
    let (about, actions, empty) = match Workspace::get().is_vendor() {
        true => ("Your support grants in this tenant.", activation_button(), "You have activated none here."),
        false => (
            "The vendor sees none of your data unless you let them in, for a set time.",
            creator("Issue token", Action::ManageCredentials, issue),
            "Issue one when the vendor's support needs to look at something.",
        ),
    };
    let source = Source::new(
        |list| ListSupportTokens { list },
        |token| {
            let detail = format!("Issued by {}, for {}", token.issued_by, hours_of(token.hours));
            row(&token, detail)
        },
    );
    view! { <Page title="Support access" about actions>{table(source, empty)}</Page> }.into_any()
}

/// A superuser's grants in all tenants.
pub fn grants() -> AnyView {
    let source = Source::new(
        |list| ListMyGrants { list },
        |token| {
            let tenant = App::get().here().in_tenant(Some(token.tenant.key.clone()));
            row(&token, format!("{}, for {}", token.tenant.name, hours_of(token.hours))).leads_to(tenant)
        },
    );
    view! {
        <Page title="Support access" about="A tenant's admin issues a token. Activating it lets you in, for a set time."
            actions=activation_button()>
            {table(source, "The tokens that you activate are listed here.")}
        </Page>
    }
    .into_any()
}

fn table(source: Source, empty: &'static str) -> AnyView {
    let columns = vec![
        Column::new("Reason").wide(),
        Column::new("Status").narrow(),
        Column::new("Activated by").minor(),
        Column::new("Ends").time(),
        Column::ACTIONS,
    ];
    view! { <Table noun=("support token", "support tokens") columns source icon=Glyph::Support empty /> }.into_any()
}

fn hours_of(hours: u32) -> String {
    count_of(hours.into(), "hour", "hours")
}

fn row(token: &SupportToken, detail: String) -> Row {
    let (tone, status) = match token.status {
        SupportStatus::Requested => (Tone::Accent, "Requested"),
        SupportStatus::Denied => (Tone::Plain, "Denied"),
        SupportStatus::Waiting => (Tone::Accent, "Waiting"),
        SupportStatus::Active => (Tone::Warning, "Active"),
        SupportStatus::Lapsed => (Tone::Plain, "Never used"),
        SupportStatus::Expired => (Tone::Plain, "Expired"),
        SupportStatus::Revoked => (Tone::Plain, "Revoked"),
    };
    let live = matches!(token.status, SupportStatus::Waiting | SupportStatus::Active);
    let revoke = || revocation(token).row_action("Revoke", &token.reason, token.rights.refusal(Can::Revoke));
    Row::new(vec![
        stacked(token.reason.clone(), detail),
        badge(tone, status),
        token.activated_by.as_ref().map_or_else(|| muted("Nobody"), text),
        if token.status == SupportStatus::Active { countdown(token.ends_at) } else { local_time(token.ends_at) },
        live.then(revoke).into_any(),
    ])
}

/// Sent without `If-Match`: a token that was activated a moment ago is all the more to be revoked.
pub fn revocation(token: &SupportToken) -> Write {
    let effect = format!("The token for “{}” stops working, and whoever activated it is out at once.", token.reason);
    Write::new(RevokeSupportToken { id: token.id.to_string() }, "Support access revoked.").destructive(effect)
}

fn issue() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let (reason, hours) = (RwSignal::new(String::new()), RwSignal::new("2".to_owned()));
    let write = move || {
        let body = NewSupportToken { hours: hours.get().parse().unwrap_or(1), reason: reason.get(), read_only: false };
        Ok(Write::then(IssueSupportToken { body }, "Support token issued.", move |issued| {
            let advice = format!(
                "Send this to the vendor's engineer. It lets one of them in for {}, from when they activate it.",
                hours_of(issued.hours)
            );
            show_secret(dialogs, "Support token ready", "Support token", issued.token, advice);
        }))
    };
    let options = (1..=MAX_HOURS).map(|hours| Named::new(hours.to_string(), hours_of(hours))).collect();
    view! {
        <WriteForm title="Issue a support token" verb="Issue" write>
            <TextField label="Reason" name="reason" value=reason hint="A ticket number or a few words, for the audit log." />
            <SelectField label="Duration" name="hours" value=hours options
                hint="Counted from activation. You can revoke it at any time." />
        </WriteForm>
    }
    .into_any()
}

pub fn activation_button() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    view! { <Button label="Activate token" icon=Glyph::Key look=Look::Primary press=move || dialogs.open(activate) /> }
        .into_any()
}

fn activate() -> AnyView {
    let app = App::get();
    let token = RwSignal::new(String::new());
    let write = move || {
        let body = Activation { token: Secret::new(token.get().split_whitespace().collect::<String>()) };
        let enter = move |grant: SupportToken| app.go(app.here().in_tenant(Some(grant.tenant.key)));
        Ok(Write::then(ActivateSupportToken { body }, "Support access is active.", enter).unpreviewed())
    };
    view! {
        <WriteForm title="Activate a support token" verb="Activate" write>
            <TextField label="Support token" name="token" value=token
                hint="Its time starts now. The institution sees that you are in, and what you change." />
        </WriteForm>
    }
    .into_any()
}
