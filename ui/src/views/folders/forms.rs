//! Creating, editing and scoping a folder.

use campuscore_shared::{
    Saved,
    folders::{Folder, FolderAccess, FolderPatch, NewFolder},
    impact::WriteOptions,
};

use crate::{bridge::parse, prelude::*};

fn campus_and_owner(campus: RwSignal<String>, owner: RwSignal<Vec<Named>>) -> AnyView {
    let workspace = Workspace::get();
    let campuses = workspace.campuses();
    let field = || {
        let none = (workspace.reaches_all() || campus.read_untracked().is_empty()).then(|| Named::new("", "None"));
        let options = none.into_iter().chain(campuses.iter().cloned()).collect();
        view! {
            <SelectField label="Campus" name="campus" value=campus options
                hint="Decides who may administer and review it." />
        }
    };
    view! {
        {(!campuses.is_empty()).then(field)}
        <Picker label="Owner" name="owner" among=PickerList::ActivePeople chosen=owner hint="Optional. The owner can always read it." />
    }
    .into_any()
}

pub fn create() -> AnyView {
    let workspace = Workspace::get();
    let (name, key, owner) = (RwSignal::new(String::new()), RwSignal::new(String::new()), RwSignal::new(Vec::new()));
    let campus = RwSignal::new(only_campus(workspace).unwrap_or_default());
    let write = move || {
        let body = NewFolder { key: key.get(), name: name.get(), campus: filled(campus), owner: key_of(owner) };
        let done = format!("Created {}.", body.name);
        Ok(Write::then(CreateFolder { body }, done, move |folder| workspace.app.select(Some(folder.key))))
    };
    view! {
        <WriteForm title="New folder" verb="Create" write>
            <NameAndSlug name slug=key called=("Key", "key") />
            {campus_and_owner(campus, owner)}
        </WriteForm>
    }
    .into_any()
}

pub fn edit(folder: Folder) -> AnyView {
    let title = format!("Edit {}", folder.name);
    let key = |object: &Option<Named>| object.as_ref().map(|object| object.key.clone());
    let (was_at, was_owned_by) = (key(&folder.campus), key(&folder.owner));
    let (name, campus) = (RwSignal::new(folder.name.clone()), RwSignal::new(was_at.clone().unwrap_or_default()));
    let owner = RwSignal::new(Vec::from_iter(folder.owner.clone()));
    let needs_campus = RwSignal::new(folder.roles_need_campus);
    let limit = (!Workspace::get().campuses().is_empty()).then_some(move || {
        view! {
            <CheckField label="Roles need this campus" value=needs_campus
                hint="A role then opens it only if its reach includes the campus. Otherwise it does from any campus." />
        }
    });
    let write = move || {
        let body = FolderPatch {
            name: edited(name.get(), &folder.name),
            campus: edited(filled(campus), &was_at),
            owner: edited(key_of(owner), &was_owned_by),
            roles_need_campus: edited(needs_campus.get(), &folder.roles_need_campus),
        };
        let done = format!("Saved {}.", name.get());
        Ok(Write::new(UpdateFolder { key: folder.key.clone(), body }, done).if_unchanged(&folder.rights))
    };
    view! {
        <WriteForm title write>
            <TextField label="Name" name="name" value=name />
            {campus_and_owner(campus, owner)}
            {limit.map(|draw| draw())}
        </WriteForm>
    }
    .into_any()
}

/// How many people a restricted folder would gain, said as soon as the box is ticked.
fn making_public_warning(folder: &Folder, public: RwSignal<bool>) -> AnyView {
    let (allowed_roles, allowed_users) = (folder.allowed_roles.clone(), folder.allowed_users.clone());
    let body = FolderAccess { is_public: true, allowed_roles, allowed_users };
    let trial = PutFolderAccess { key: folder.key.clone(), body }.into_request();
    let trial = trial.with_options(&WriteOptions { dry_run: Some(true), ..WriteOptions::default() });
    let answer = Workspace::get().api.watch_text(Box::new(move || public.get().then(|| trial.clone())));
    let readers = thousands(folder.readers);
    let notice = move || {
        let saved: Saved<Folder> = parse(&answer.get().filter(|_| public.get())?.ok()?).ok()?;
        let added = count_of(saved.impact.people_gaining, "person", "people");
        let sentence = format!("This adds {added} to the {readers} who can read it now.");
        Some(view! { <Notice tone=Tone::Warning alert=true>{sentence}</Notice> })
    };
    notice.into_any()
}

pub fn scope(folder: Folder) -> AnyView {
    let title = format!("Who can read {}", folder.name);
    let public = RwSignal::new(folder.is_public);
    let widening = (!folder.is_public).then(|| making_public_warning(&folder, public));
    let (roles, users) = (RwSignal::new(folder.roles.clone()), RwSignal::new(folder.users.clone()));
    let unseen = folder.named_count.saturating_sub(folder.users.len() as u64);
    let unseen =
        (unseen > 0).then(|| count_of(unseen, "person outside your reach stays", "people outside your reach stay"));
    let write = move || {
        let body =
            FolderAccess { is_public: public.get(), allowed_roles: keys_of(roles), allowed_users: keys_of(users) };
        let done = format!("Saved who can read {}.", folder.name);
        Ok(Write::new(PutFolderAccess { key: folder.key.clone(), body }, done).if_unchanged(&folder.rights))
    };
    view! {
        <WriteForm title write>
            <CheckField label="Open to everyone" name="is_public" value=public
                hint="Every active person in the institution can read it, whatever their role." />
            {widening}
            <Picker label="Roles" name="allowed_roles" among=PickerList::Roles chosen=roles multiple=true />
            <Picker label="Named people" name="allowed_users" among=PickerList::People chosen=users multiple=true />
            {unseen.map(|unseen| view! { <p class="hint">{unseen}" named."</p> })}
        </WriteForm>
    }
    .into_any()
}
