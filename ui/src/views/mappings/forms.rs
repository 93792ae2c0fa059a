//! Adding and editing a mapping.

use campuscore_shared::{
    directory::KnownGroup,
    endpoint::WithFields,
    from_word,
    mappings::{Mapping, MappingLabel, MappingRule, Match},
    word_of,
};

use crate::prelude::*;

const SUGGESTED: u32 = 6;

pub fn create() -> AnyView {
    let provider = RwSignal::new(Vec::new());
    choose_only_provider(provider);
    form(None, provider, String::new())
}

pub fn create_for((provider, group): (Named, String)) -> AnyView {
    form(None, RwSignal::new(vec![provider]), group)
}

pub fn edit(mapping: Mapping) -> AnyView {
    let (provider, group) = (Named::new(&mapping.provider, &mapping.provider_name), mapping.group.clone());
    form(Some(mapping), RwSignal::new(vec![provider]), group)
}

fn form(before: Option<Mapping>, provider: RwSignal<Vec<Named>>, group: String) -> AnyView {
    let workspace = Workspace::get();
    let was = before.as_ref();
    let title = if was.is_some() { "Edit mapping" } else { "New mapping" };
    let role = RwSignal::new(Vec::from_iter(was.map(|was| Named::new(&was.role, &was.role_name))));
    let (group, label) = (RwSignal::new(group), RwSignal::new(was.map(|was| was.label.clone()).unwrap_or_default()));
    let matching = RwSignal::new(word_of(&was.map(|was| was.matching).unwrap_or_default()));
    let reach = RwSignal::new(was.map_or_else(|| default_reach(workspace), |was| was.reach.clone()));
    let write = move || {
        let body = MappingRule {
            provider: required(provider, "provider")?,
            group: group.get(),
            matching: from_word(&matching.get()).unwrap_or_default(),
            role: required(role, "role")?,
            reach: reach.get(),
        };
        let named = MappingLabel { label: Some(label.get()) };
        Ok(match &before {
            Some(was) => {
                Write::new(WithFields(UpdateMapping { id: was.id.to_string(), body }, named), "Mapping saved.")
                    .if_unchanged(&was.rights)
            }
            None => Write::new(WithFields(CreateMapping { body }, named), "Mapping added."),
        })
    };
    let modes = [(Match::Exact, "Exactly"), (Match::Iexact, "Ignoring case"), (Match::Glob, "As a pattern")];
    let options = modes.map(|(mode, name)| Named::new(word_of(&mode), name)).to_vec();
    view! {
        <WriteForm title write>
            <TextField label="Group" name="group" value=group hint="As the identity provider sends it: a name, a DN or an id. In a pattern, * is any text." />
            {workspace.can(Action::ReadDirectory).then(|| suggestions(provider, group, label))}
            <div class="pair">
                <Picker label="Identity provider" name="provider" among=PickerList::Providers chosen=provider />
                <SelectField label="Match" name="match" value=matching options />
            </div>
            <Picker label="Role" name="role" among=PickerList::Roles chosen=role />
            <ReachField reach />
            <TextField label="Label" name="label" value=label optional=true hint="What people call the group, if it goes by an id." />
        </WriteForm>
    }
    .into_any()
}

/// The groups of the provider's directories that fit what has been typed.
fn suggestions(provider: RwSignal<Vec<Named>>, group: RwSignal<String>, label: RwSignal<String>) -> AnyView {
    let api = Workspace::get().api;
    let found = api.watch_future(move || {
        let list = ListQuery::search(&group.get().replace(['*', '?'], " "), SUGGESTED);
        key_of(provider).map(|slug| api.call(ListKnownGroups { slug, list }))
    });
    let offer = move |KnownGroup { key, name, members }| {
        let words = format!("{name} ({})", thousands(members));
        let take = move |_| {
            label.set(if key == name { String::new() } else { name.clone() });
            group.set(key.clone());
            focus::restore_if_lost();
        };
        view! { <button type="button" class="link" on:click=take>{text(words)}</button> }
    };
    let offers = move || {
        let mut groups = found.get()?.ok()?.items;
        groups.retain(|known| known.key != *group.read());
        let offers = Some(groups).filter(|groups| !groups.is_empty())?.into_iter().map(offer).collect_view();
        Some(
            view! { <div class="suggestions hint" role="group" aria-label="Groups in the directory">"In the directory:"{offers}</div> },
        )
    };
    offers.into_any()
}

/// Most tenants have one provider, and need not be asked.
pub fn choose_only_provider(chosen: RwSignal<Vec<Named>>) {
    let api = Workspace::get().api;
    spawn_local(async move {
        if let Ok(page) = api.call(ListProviders { list: ListQuery::rows(0, 2) }).await
            && let [only] = page.items.as_slice()
        {
            chosen.try_set(vec![Named::new(&only.slug, &only.name)]);
        }
    });
}
