//! Adding and editing a source.

use campuscore_shared::{
    directory::{DirectorySource, SourceKind, SourceSettings},
    from_word, word_of,
};

use super::ldap::LdapFields;
use crate::{prelude::*, views::mappings::choose_only_provider};

pub fn create() -> AnyView {
    form(None)
}

pub fn edit(source: DirectorySource) -> AnyView {
    form(Some(source))
}

fn form(before: Option<DirectorySource>) -> AnyView {
    let (app, was, is_new) = (App::get(), before.as_ref(), before.is_none());
    let title = was.map_or_else(|| "New source".to_owned(), |was| format!("Settings of {}", was.name));
    let [name, slug] = was.map(|was| [was.name.clone(), was.slug.clone()]).unwrap_or_default().map(RwSignal::new);
    let chosen_kind = RwSignal::new(word_of(&was.map(|was| was.kind).unwrap_or_default()));
    let kind = Memo::new(move |_| from_word::<SourceKind>(&chosen_kind.get()).unwrap_or_default());
    let provider = RwSignal::new(Vec::from_iter(was.and_then(|was| was.provider.clone())));
    let is_provider_open = provider.read_untracked().is_empty();
    if is_new {
        choose_only_provider(provider);
    }
    let [percent, floor, grace] = was
        .map_or([20, 5, 0], |was| [was.brake_percent, was.brake_floor, was.grace_days])
        .map(|it| RwSignal::new(it.to_string()));
    let quiet = RwSignal::new(was.map(|was| was.quiet_after_hours.to_string()).unwrap_or_default());
    let ldap = LdapFields::of(was.and_then(|was| was.ldap.clone()));
    let write = move || {
        let body = SourceSettings {
            name: Some(name.get()),
            kind: Some(kind.get()),
            provider: key_of(provider),
            brake_percent: Some(whole_number(percent, "brake_percent")?),
            brake_floor: Some(whole_number(floor, "brake_floor")?),
            grace_days: Some(whole_number(grace, "grace_days")?),
            quiet_after_hours: filled(quiet).map(|_| whole_number(quiet, "quiet_after_hours")).transpose()?,
            ldap: (kind.get() == SourceKind::Ldap).then(|| ldap.settings()).transpose()?,
        };
        let (slug, done) = (slug.get(), format!("Saved {}.", name.get()));
        Ok(match &before {
            Some(was) => Write::new(UpdateSource { slug, body }, done).if_unchanged(&was.rights),
            None => Write::then(CreateSource { slug, body }, done, move |source| app.select(Some(source.slug))),
        })
    };
    let kinds = [
        (SourceKind::Ldap, "LDAP or Active Directory, which the server reads"),
        (SourceKind::Scim, "A SCIM client, such as Entra or Okta"),
        (SourceKind::Roster, "A roster, which someone uploads"),
    ];
    let options = kinds.map(|(kind, name)| Named::new(word_of(&kind), name)).to_vec();
    view! {
        <WriteForm title verb=if is_new { "Add" } else { "Save" } write>
            {match is_new {
                true => view! {
                    <SelectField label="Kind" name="kind" value=chosen_kind options />
                    <div class="pair even"><NameAndSlug name slug /></div>
                }.into_any(),
                false => view! { <TextField label="Name" name="name" value=name /> }.into_any(),
            }}
            {is_provider_open.then(|| view! {
                <Picker label="Identity provider" name="provider" among=PickerList::Providers chosen=provider
                    hint="Its groups meet this provider's mappings. A roster with no groups needs none." />
            })}
            {keyed(move || kind.get() == SourceKind::Ldap, move |is_ldap| is_ldap.then(|| ldap.fields(slug)).into_any())}
            <h3>"Leavers"</h3>
            <div class="pair even">
                <TextField label="Brake (percent)" name="brake_percent" kind="number" value=percent
                    hint="Holds a run that removes more of its people, or of one role." />
                <TextField label="Never hold up to (people)" name="brake_floor" kind="number" value=floor
                    hint="So that a small role does not stop every run." />
                <TextField label="Grace period (days)" name="grace_days" kind="number" value=grace hint="How long a leaver stays active." />
                <TextField label="Quiet after (hours)" name="quiet_after_hours" kind="number" value=quiet optional=true
                    hint="Then it is a finding. Blank is a day for LDAP, else two weeks." />
            </div>
        </WriteForm>
    }
    .into_any()
}
