//! Issuing a token, asking for access, and recovering an admin.

use campuscore_shared::support::{AdminRecovery, MAX_EMERGENCY_HOURS, MAX_HOURS, NewSupportToken, SupportRequest};

use super::hours_of;
use crate::prelude::*;

#[derive(Clone, Copy)]
struct SupportGrantFields {
    reason: RwSignal<String>,
    hours: RwSignal<String>,
    read_only: RwSignal<String>,
}

impl SupportGrantFields {
    fn new() -> Self {
        let [reason, hours, read_only] = ["", "2", "false"].map(|text| RwSignal::new(text.to_owned()));
        Self { reason, hours, read_only }
    }

    fn body(self) -> NewSupportToken {
        let hours = self.hours.get().parse().unwrap_or(1);
        NewSupportToken { hours, reason: self.reason.get(), read_only: self.read_only.get() == "true" }
    }

    fn fields(self, most_hours: u32, counted: &'static str) -> AnyView {
        let hours = (1..=most_hours).map(|hours| Named::new(hours.to_string(), hours_of(hours))).collect();
        let kinds = vec![Named::new("false", "Full"), Named::new("true", "Read-only")];
        view! {
            <TextField label="Reason" name="reason" value=self.reason hint="A ticket number or a few words, for the audit log." />
            <SelectField label="Duration" name="hours" value=self.hours options=hours hint=counted />
            <SelectField label="Access" name="read_only" value=self.read_only options=kinds
                hint="Either way, every read and every change is recorded." />
        }
        .into_any()
    }
}

pub fn issue() -> AnyView {
    let (dialogs, support_grant) = (Workspace::get().dialogs, SupportGrantFields::new());
    let write = move || {
        Ok(Write::then(IssueSupportToken { body: support_grant.body() }, "Support token issued.", move |issued| {
            let advice = format!(
                "It is in the vendor's inbox, and you can also send it to their engineer. It gives one of them {}, \
                 from when they activate it.",
                super::terms_in_words(&issued)
            );
            show_secret(dialogs, "Support token ready", "Support token", issued.token, advice);
        }))
    };
    view! {
        <WriteForm title="Issue a support token" verb="Issue" write>
            {support_grant.fields(MAX_HOURS, "Counted from activation. You can revoke it at any time.")}
        </WriteForm>
    }
    .into_any()
}

pub fn request_button() -> AnyView {
    view! {
        <Button label="Ask for access" press=form_opener(&false, request) />
        <Button label="Emergency access" icon=Glyph::Alert press=form_opener(&true, request) />
    }
    .into_any()
}

fn request(is_emergency: bool) -> AnyView {
    let support_grant = SupportGrantFields::new();
    let write = move || {
        let NewSupportToken { hours, reason, read_only } = support_grant.body();
        let body = SupportRequest { hours, reason, read_only, is_emergency };
        Ok(Write::new(RequestSupport { body }, "Asked. The answer comes to your inbox, and to this tenant's Overview."))
    };
    let (title, about, most_hours, counted) = match is_emergency {
        true => (
            "Ask for emergency access",
            "An admin approves or, after an hour with no answer, a second superuser. The institution sees a banner \
             until an admin acknowledges it.",
            MAX_EMERGENCY_HOURS,
            "Counted from approval.",
        ),
        false => (
            "Ask for access",
            "Once an admin approves, you alone can activate it.",
            MAX_HOURS,
            "Counted from activation.",
        ),
    };
    view! { <WriteForm title verb="Ask" write><p class="muted">{about}</p>{support_grant.fields(most_hours, counted)}</WriteForm> }
        .into_any()
}

pub fn recovery_button() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    view! { <Button label="Recover an admin" icon=Glyph::Shield press=move || dialogs.open(recover) /> }.into_any()
}

fn recover() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let [email, name, replaces] = [(); 3].map(|()| RwSignal::new(String::new()));
    let write = move || {
        let body =
            AdminRecovery { email: filled(email).unwrap_or_default(), name: name.get(), replaces: filled(replaces) };
        let effect = format!("{} is an admin of all campuses, and loses any password and authenticator.", body.email);
        Ok(Write::then(RecoverAdmin { body }, "Admin recovered.", move |it| show_invitation(dialogs, it))
            .destructive(effect))
    };
    view! {
        <WriteForm title="Recover an admin" verb="Recover" write>
            <TextField label="Email" name="email" value=email hint="An admin who is locked out, or a new one." />
            <TextField label="Name" name="name" value=name optional=true hint="For someone who is new." />
            <TextField label="Replaces" name="replaces" value=replaces optional=true
                hint="If the tenant already has its maximum of admins, choose one to remove, by email." />
        </WriteForm>
    }
    .into_any()
}
