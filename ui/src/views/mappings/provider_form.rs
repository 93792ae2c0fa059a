//! An identity provider's name, and how its claims are read.

use campuscore_shared::{
    from_word,
    presets::{PRESETS, Preset},
    providers::{ClaimNames, OnEmpty, Provider, ProviderSettings, Separator},
    word_of,
};

use super::limits::{LoginLimitFields, SamePeopleQuestion};
use crate::prelude::*;

pub fn create() -> AnyView {
    form(None)
}

pub fn edit(provider: Provider) -> AnyView {
    form(Some(provider))
}

fn presets(chosen: RwSignal<String>) -> AnyView {
    let options =
        [Named::new("", "None")].into_iter().chain(PRESETS.iter().map(|it| Named::new(it.slug, it.name))).collect();
    let advice = move || {
        let preset = Preset::find(&chosen.get())?;
        let page = format!(
            " The steps are in the manual, in providers/{}.md. Ask for the scopes “{}”.",
            preset.slug, preset.scopes
        );
        Some(view! { <Notice>{preset.advice}{page}</Notice> })
    };
    view! { <SelectField label="Preset" name="preset" value=chosen options hint="Fills in the fields below." />{advice} }.into_any()
}

fn form(before: Option<Provider>) -> AnyView {
    let was = before.as_ref();
    let is_new = was.is_none();
    let title = was.map_or_else(|| "New identity provider".to_owned(), |was| format!("Settings of {}", was.name));
    let (name, slug) = was.map(|was| (was.name.clone(), was.slug.clone())).unwrap_or_default();
    let [name, slug] = [name, slug].map(RwSignal::new);
    let claims = was.map(|was| was.claims.clone()).unwrap_or_default();
    let [email, external_id, full_name, given_name, family_name, groups, department, institution_id] = [
        claims.email,
        claims.external_id,
        claims.name,
        claims.given_name,
        claims.family_name,
        claims.groups,
        claims.department,
        claims.institution_id,
    ]
    .map(RwSignal::new);
    let separator = RwSignal::new(word_of(&was.map(|was| was.separator).unwrap_or_default()));
    let on_empty = RwSignal::new(word_of(&was.map(|was| was.on_empty).unwrap_or_default()));
    let default_role = RwSignal::new(Vec::from_iter(was.and_then(|was| was.default_role.clone())));
    let (limits, issuer) =
        (LoginLimitFields::of(was), RwSignal::new(was.map(|was| was.issuer.clone()).unwrap_or_default()));
    let bound = was.filter(|was| was.links > 0).map(|was| (was.issuer.clone(), was.claims.external_id.clone()));
    let same_people = SamePeopleQuestion::asked_when(move || {
        bound.as_ref().is_some_and(|(url, claim)| {
            (!url.is_empty() && url != issuer.get().trim()) || claim != external_id.get().trim()
        })
    });
    let preset = RwSignal::new(String::new());
    Effect::new(move || {
        let Some(chosen) = Preset::find(&preset.get()) else { return };
        let settings = chosen.settings();
        name.set(settings.name);
        external_id.set(settings.claims.external_id);
        groups.set(settings.claims.groups);
        separator.set(word_of(&settings.separator));
        on_empty.set(word_of(&settings.on_empty));
        issuer.set(settings.issuer.unwrap_or_default());
        limits.claims.set(chosen.must_require.map(|claim| format!("{claim}=")).unwrap_or_default());
    });
    let write = move || {
        let claim = |value| filled(value).unwrap_or_default();
        let body = ProviderSettings {
            name: name.get(),
            claims: ClaimNames {
                email: claim(email),
                external_id: claim(external_id),
                name: claim(full_name),
                given_name: claim(given_name),
                family_name: claim(family_name),
                groups: claim(groups),
                department: claim(department),
                institution_id: claim(institution_id),
            },
            separator: from_word(&separator.get()).unwrap_or_default(),
            default_role: key_of(default_role),
            on_empty: from_word(&on_empty.get()).unwrap_or_default(),
            issuer: edited(claim(issuer), &before.as_ref().map(|was| was.issuer.clone()).unwrap_or_default()),
            ..limits.settings()?
        };
        let (slug, done) = (slug.get(), format!("Saved {}.", name.get()));
        Ok(match &before {
            Some(was) => Write::new(PutProvider { slug, body }, done)
                .if_unchanged(&was.rights)
                .with_options(&same_people.options()),
            None => Write::new(CreateProvider { slug, body }, done),
        })
    };
    let separators = [(Separator::Comma, "Comma"), (Separator::Semicolon, "Semicolon"), (Separator::Space, "Space")];
    let separators = separators.map(|(choice, name)| Named::new(word_of(&choice), name)).to_vec();
    let outcomes = [(OnEmpty::Keep, "Keep their roles"), (OnEmpty::Revoke, "Revoke their roles")];
    let outcomes = outcomes.map(|(choice, name)| Named::new(word_of(&choice), name)).to_vec();
    view! {
        <WriteForm title verb=if is_new { "Add" } else { "Save" } write>
            {match is_new {
                true => view! { {presets(preset)}<NameAndSlug name slug /> }.into_any(),
                false => view! { <TextField label="Name" name="name" value=name /> }.into_any(),
            }}
            <h3>"Role sync"</h3>
            <div class="pair even">
                <TextField label="Groups claim" name="claims.groups" value=groups optional=true
                    hint="Leave it blank to turn role sync off." />
                <SelectField label="Separator" name="separator" value=separator options=separators
                    hint="Splits groups that come as one string." />
                <Picker label="Default role" name="default_role" among=PickerList::Roles chosen=default_role placeholder="None"
                    hint="For those whose groups are all unmapped." />
                <SelectField label="If groups are empty or missing" name="on_empty" value=on_empty options=outcomes
                    hint="Roles granted by hand always stay." />
            </div>
            <h3>"Claims about the person"</h3>
            <div class="pair even">
                <TextField label="External id" name="claims.external_id" value=external_id
                    hint="Identifies a person, so it must never change." />
                <TextField label="Email" name="claims.email" value=email hint="Finds or adds them at their first login." />
                <TextField label="Full name" name="claims.name" value=full_name optional=true hint="The name that the console shows." />
                <TextField label="Department" name="claims.department" value=department optional=true
                    hint="Shown on their page. It gives no access." />
                <TextField label="Given name" name="claims.given_name" value=given_name optional=true
                    hint="Used when there is no full name." />
                <TextField label="Family name" name="claims.family_name" value=family_name optional=true
                    hint="Follows the given name." />
                <TextField label="Institution ID" name="claims.institution_id" value=institution_id optional=true
                    hint="Their student or staff number." />
                <TextField label="Issuer" name="issuer" value=issuer optional=true
                    hint="Set by console sign-in, or by the first login that names one." />
            </div>
            <p class="hint">"Reach into a nested claim with dots: realm_access.roles."</p>
            {same_people.field()}
            {limits.fields()}
        </WriteForm>
    }
    .into_any()
}
