//! The part of a provider's form that says whom it lets in, and whether a new issuer has the same people.

use std::collections::BTreeMap;

use campuscore_shared::{
    ErrorCode,
    impact::WriteOptions,
    presets::REFEDS_MFA,
    providers::{Provider, ProviderSettings},
};

use crate::prelude::*;

#[derive(Clone, Copy)]
pub struct LoginLimitFields {
    domains: RwSignal<String>,
    pub claims: RwSignal<String>,
    acr: RwSignal<String>,
    lapse: RwSignal<String>,
    create_people: RwSignal<bool>,
    trust_emails: RwSignal<bool>,
}

fn words(text: &str) -> Vec<String> {
    text.split([' ', ',']).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// One `claim=value` on each line, since a value may hold any other mark.
fn required_claims(text: &str) -> Result<BTreeMap<String, Vec<String>>, Problem> {
    let mut required: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let Some((claim, value)) = line.split_once('=').filter(|(_, value)| !value.trim().is_empty()) else {
            let detail = format!("“{line}” needs a value. Write it like hd=example.edu.");
            return Err(Problem::of(ErrorCode::InvalidField, detail).in_field("required_claims"));
        };
        required.entry(claim.trim().to_owned()).or_default().push(value.trim().to_owned());
    }
    Ok(required)
}

impl LoginLimitFields {
    pub fn of(was: Option<&Provider>) -> Self {
        let lines = |was: &Provider| {
            let pairs =
                was.required_claims.iter().flat_map(|(claim, all)| all.iter().map(move |it| format!("{claim}={it}")));
            pairs.collect::<Vec<_>>().join("\n")
        };
        Self {
            domains: RwSignal::new(was.map(|was| was.allowed_domains.join(", ")).unwrap_or_default()),
            claims: RwSignal::new(was.map(lines).unwrap_or_default()),
            acr: RwSignal::new(was.map(|was| was.mfa_acr.join(" ")).unwrap_or_default()),
            lapse: RwSignal::new(was.map_or(0, |was| was.lapse_after_days).to_string()),
            create_people: RwSignal::new(was.is_none_or(|was| was.create_people)),
            trust_emails: RwSignal::new(was.is_some_and(|was| was.trust_emails)),
        }
    }

    pub fn settings(self) -> Result<ProviderSettings, Problem> {
        Ok(ProviderSettings {
            allowed_domains: Some(words(&self.domains.get())),
            required_claims: Some(required_claims(&self.claims.get())?),
            mfa_acr: Some(self.acr.get().split_whitespace().map(str::to_owned).collect()),
            lapse_after_days: Some(whole_number(self.lapse, "lapse_after_days")?),
            create_people: Some(self.create_people.get()),
            trust_emails: Some(self.trust_emails.get()),
            ..ProviderSettings::default()
        })
    }

    pub fn fields(self) -> AnyView {
        view! {
            <h3>"Who may log in"</h3>
            <div class="pair even">
                <TextField label="Allowed domains" name="allowed_domains" value=self.domains optional=true
                    hint="Of the email. List each subdomain. Blank allows any." />
                <LinesField label="Required claims" name="required_claims" value=self.claims placeholder="hd=example.edu"
                    hint="One claim=value a line. Repeat a claim to allow several values." />
            </div>
            <CheckField label="Create people at their first login" value=self.create_people
                hint="Without this, only people whom you have added get in." />
            <CheckField label="Trust this provider's emails" value=self.trust_emails
                hint="Even those that it calls unverified. Only if nobody can edit their own." />
            <TextField label="Campus MFA (acr)" name="mfa_acr" value=self.acr optional=true placeholder=REFEDS_MFA
                hint="A console sign-in with one of these values needs no authenticator of ours." />
            <TextField label="Roles lapse after (days)" name="lapse_after_days" kind="number" value=self.lapse
                hint="Revokes what a login gave once no login has confirmed it for this long. 0 is never." />
        }
        .into_any()
    }
}

/// The question that a change of issuer, or of the external id claim, asks.
#[derive(Clone, Copy)]
pub struct SamePeopleQuestion {
    is_asked: Signal<bool>,
    answer: RwSignal<bool>,
}

impl SamePeopleQuestion {
    pub fn asked_when(is_asked: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { is_asked: Signal::derive(is_asked), answer: RwSignal::new(false) }
    }

    pub fn options(self) -> WriteOptions {
        WriteOptions { same_people: self.is_asked.get().then(|| self.answer.get()), ..WriteOptions::default() }
    }

    pub fn field(self) -> AnyView {
        let field = move || {
            view! {
                <CheckField label="The people are the same" value=self.answer
                    hint="Tick this only if each person keeps their subject. Otherwise their links stop working, and you import new ones." />
            }
        };
        let is_asked = Memo::new(move |_| self.is_asked.get());
        (move || is_asked.get().then(field)).into_any()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_required_value_keeps_its_own_marks() {
        let required = required_claims("groups=CN=Staff, North\n\n groups = b ").unwrap();
        assert_eq!(required["groups"], ["CN=Staff, North", "b"]);
        assert!(required_claims("hd=").is_err());
    }
}
