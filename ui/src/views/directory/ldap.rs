//! The part of a source's form that says how to read an LDAP directory, and tries that.

use campuscore_shared::{
    Secret,
    directory::{ConnectionTest, LdapSettings, SampledPerson},
};

use crate::prelude::*;

#[derive(Clone, Copy)]
pub struct LdapFields {
    /// The address, authority, account and password.
    connection: [RwSignal<String>; 4],
    /// The base and the filter of people, and of groups.
    searches: [RwSignal<String>; 4],
    /// For the email, name, department and institution ID.
    attributes: [RwSignal<String>; 4],
    minutes: RwSignal<String>,
    without_tls: RwSignal<bool>,
    has_password: bool,
}

impl LdapFields {
    pub fn of(was: Option<LdapSettings>) -> Self {
        let it = was.unwrap_or_default();
        Self {
            has_password: !it.bind_dn.is_empty(),
            connection: [it.url, it.ca_certificate, it.bind_dn, String::new()].map(RwSignal::new),
            searches: [it.people_base, it.people_filter, it.groups_base, it.groups_filter].map(RwSignal::new),
            attributes: [it.email_attribute, it.name_attribute, it.department_attribute, it.institution_id_attribute]
                .map(RwSignal::new),
            minutes: RwSignal::new(it.every_minutes.to_string()),
            without_tls: RwSignal::new(it.without_tls),
        }
    }

    pub fn settings(self) -> Result<LdapSettings, Problem> {
        let [url, ca_certificate, bind_dn, password] = self.connection.map(|it| it.get());
        let [people_base, people_filter, groups_base, groups_filter] = self.searches.map(|it| it.get());
        let [email_attribute, name_attribute, department_attribute, institution_id_attribute] =
            self.attributes.map(|it| it.get());
        Ok(LdapSettings {
            url,
            without_tls: self.without_tls.get(),
            ca_certificate,
            bind_dn,
            bind_password: Some(password).filter(|it| !it.is_empty()).map(Secret::new),
            people_base,
            people_filter,
            groups_base,
            groups_filter,
            email_attribute,
            name_attribute,
            department_attribute,
            institution_id_attribute,
            every_minutes: whole_number(self.minutes, "every_minutes")?,
        })
    }

    pub fn fields(self, slug: RwSignal<String>) -> AnyView {
        let ([url, authority, account, password], [people, people_filter, groups, groups_filter]) =
            (self.connection, self.searches);
        let [email, name, department, number] = self.attributes;
        let password_hint =
            if self.has_password { "One is stored. Leave this blank to keep it." } else { "It is stored encrypted." };
        view! {
            <h3>"Connection"</h3>
            <TextField label="Address" name="url" value=url placeholder="ldaps://ldap.example.edu" hint="With ldap://, StartTLS is used." />
            <LinesField label="Private authority" name="ca_certificate" value=authority placeholder="-----BEGIN CERTIFICATE-----"
                hint="Its certificate, as PEM. Leave it blank for a public authority." />
            <div class="pair even">
                <TextField label="Account (bind DN)" name="bind_dn" value=account optional=true hint="It needs only to read." />
                <TextField label="Password" name="bind_password" kind="password" value=password optional=true hint=password_hint />
                <TextField label="People are under" name="people_base" value=people placeholder="ou=people,dc=example,dc=edu" />
                <TextField label="Groups are under" name="groups_base" value=groups optional=true placeholder="ou=groups,dc=example,dc=edu" />
            </div>
            <details class="folded">
                <summary>"Filters, attributes and schedule"</summary>
                <div class="fields">
                    <TextField label="Filter for people" name="people_filter" value=people_filter optional=true />
                    <TextField label="Filter for groups" name="groups_filter" value=groups_filter optional=true />
                    <div class="pair even">
                        <TextField label="Email attribute" name="email_attribute" value=email optional=true />
                        <TextField label="Name attribute" name="name_attribute" value=name optional=true />
                        <TextField label="Department attribute" name="department_attribute" value=department optional=true />
                        <TextField label="Institution ID attribute" name="institution_id_attribute" value=number optional=true />
                    </div>
                    <TextField label="Run every (minutes)" name="every_minutes" kind="number" value=self.minutes optional=true
                        hint="From the first run that you start. 0 is on demand only." />
                    <CheckField label="Without TLS" name="without_tls" value=self.without_tls hint="Only for a directory on the server itself." />
                </div>
            </details>
            {self.test(slug)}
        }
        .into_any()
    }

    fn test(self, slug: RwSignal<String>) -> AnyView {
        let (api, is_busy, outcome) = (Workspace::get().api, RwSignal::new(false), RwSignal::new(None));
        // A fault in a field that is folded away would not be seen.
        let errors = use_context::<FormErrors>();
        Effect::new(move || {
            let has_fault = errors.is_some_and(|errors| errors.problem.read().is_some());
            focus::first("details.folded:has(.fault)")
                .filter(|_| has_fault)
                .map(|folded| folded.set_attribute("open", ""));
        });
        let button = NodeRef::<leptos::html::Div>::new();
        let press = move || {
            let (slug, body) = untrack(|| (filled(slug).unwrap_or("new".to_owned()), self.settings()));
            if is_busy.get_untracked() {
                return;
            }
            is_busy.set(true);
            spawn_local(async move {
                outcome.try_set(Some(async { api.call(TestSource { slug, body: body? }).await }.await));
                is_busy.try_set(false);
                request_animation_frame(move || {
                    _ = button.try_get_untracked().flatten().map(|button| button.scroll_into_view())
                });
            });
        };
        let shown = move || match outcome.get() {
            _ if is_busy.get() => view! { <Loading label="Reading the directory…" /> }.into_any(),
            Some(Ok(test)) => tested(test),
            Some(Err(problem)) => crate::write::failure(problem),
            None => ().into_any(),
        };
        view! { <div class="actions" node_ref=button><Button label="Test connection" press /></div>{shown} }.into_any()
    }
}

fn tested(test: ConnectionTest) -> AnyView {
    let sentence = test.in_words();
    let person = |SampledPerson { name, email, department, institution_id, is_active, groups }| {
        let details: Vec<_> = [email, department, institution_id].into_iter().filter(|it| !it.is_empty()).collect();
        let disabled = (!is_active).then(|| badge(Tone::Warning, "Disabled"));
        view! { <li><div class="grow">{stacked(name, details.join(" · "))}</div>{disabled}{badges(groups, 2)}</li> }
    };
    let people = (!test.sample.is_empty())
        .then(|| view! { <ul class="held">{test.sample.into_iter().map(person).collect_view()}</ul> });
    let notes = test.notes.into_iter().map(|note| view! { <Notice tone=Tone::Warning>{note}</Notice> }).collect_view();
    view! { <p role="status">{sentence}</p>{people}{notes} }.into_any()
}
