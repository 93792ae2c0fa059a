//! One person: their roles, what they reach and why, and their history.

use campuscore_shared::{
    directory::PersonSource,
    endpoint::Request,
    paths::PathFilter,
    people::{Assignment, Person, PersonPatch, Source as From, SourceFilter},
};

use super::{deactivation, forms, identity, name_of};
use crate::{
    prelude::*,
    views::{audit, my_access::reach_table},
};

pub fn reads(user: String) -> Vec<Request> {
    vec![
        GetPerson { user: user.clone() }.into_request(),
        GetPersonPaths { user: user.clone() }.into_request(),
        first_page(ListPersonAccess { user, list: ListQuery::default(), query: Default::default() }),
    ]
}

pub fn page(user: String) -> AnyView {
    let (workspace, user) = (Workspace::get(), StoredValue::new(user));
    let object = workspace.api.watch(move || GetPerson { user: user.get_value() });
    let paths = workspace.api.watch(move || GetPersonPaths { user: user.get_value() });
    let via = RwSignal::new(None);
    let body = Callback::new(move |id: u32| {
        let mut lists = vec!["What they reach"];
        lists.extend(audit::has_whole_history(workspace).then_some("History"));
        let list = move |index| if index == 0 { reached(id, via) } else { audit::history(format!("user:{id}")) };
        let hub = Hub { icon: Glyph::Folder, noun: ("folder or feature", "folders and features") };
        (paths_picture(paths, hub, via), segments(lists, via, list)).into_any()
    });
    let identify = |person: &Person| (person.id, name_of(person));
    ObjectPage { kind: "Person", back: "All people", object, identify, parts, body }.draw()
}

fn reached(id: u32, via: RwSignal<Option<String>>) -> AnyView {
    let list = move |list, query| {
        WithQuery(ListPersonAccess { user: id.to_string(), list, query }, PathFilter { via: via.get() })
    };
    let is_partial = !Workspace::get().reaches_all();
    let caveat = is_partial.then(|| view! { <p class="hint">"Folders outside your reach are not listed."</p> });
    (reach_table(Some(id.to_string()), list), caveat).into_any()
}

fn parts(person: Person) -> ObjectParts {
    let status = if person.is_active { badge(Tone::Good, "Active") } else { badge(Tone::Warning, "Deactivated") };
    let marks = (status, person.invited_until.map(invited_badge)).into_any();
    ObjectParts { marks, actions: actions(&person), details: details(&person) }
}

fn details(person: &Person) -> AnyView {
    // An export holds neither logins nor who is linked.
    let is_live = !Workspace::get().in_file();
    let mut lines = vec![("Email", text(&person.email))];
    if !person.department.is_empty() {
        lines.push(("Department", text(&person.department)));
    }
    if !person.campuses.is_empty() {
        lines.push(("Campuses", text(names_of(&person.campuses).join(", "))));
    }
    lines.extend(is_live.then(|| ("Last login", person.last_login_at.map_or_else(|| muted("Never"), local_time))));
    lines.extend(person.invited_until.map(|until| ("Invitation", ("Pending until ", local_time(until)).into_any())));
    lines.extend(person.institution_id.as_ref().map(|id| ("Institution ID", mono(id))));
    lines.push(("In files", mono(format!("id:{}", person.id))));
    let doubt = person.in_doubt.then(|| {
        view! {
            <Notice tone=Tone::Warning>
                "Someone else has logged in with this email. Hosts are refused for it until an admin of all campuses \
                settles that under Findings, on the Overview."
            </Notice>
        }
    });
    let roles = person.roles.iter().map(|held| assignment(person, held)).collect_view();
    let roles = match roles.is_empty() {
        true => muted("No role."),
        false => view! { <ul class="held">{roles}</ul> }.into_any(),
    };
    let (lines, identity) = (facts(lines), is_live.then(|| identity::section(person)));
    view! { {doubt}<Section title="Details">{lines}</Section><Section title="Roles">{roles}</Section>{sources(person)}{identity} }
        .into_any()
}

fn sources(person: &Person) -> Option<AnyView> {
    let line = |it: &PersonSource| view! { <li><div class="grow">{strong(&it.source.name)}<p class="hint wraps">{it.in_words()}</p></div></li> };
    let lines = person.sources.iter().map(line).collect_view();
    (!lines.is_empty()).then(|| view! { <Section title="Sources"><ul class="held">{lines}</ul></Section> }.into_any())
}

fn actions(person: &Person) -> AnyView {
    let rights = &person.rights;
    let mut others = vec![MenuItem::new("Edit", rights.refusal(Can::Edit), form_opener(person, forms::edit))];
    others.extend(credentials(person));
    others.push(MenuItem::new("Merge", rights.refusal(Can::Invite), form_opener(person, identity::merge_form)));
    others.push(activation(person));
    let name = name_of(person);
    let erasure = Write::new(ErasePerson { user: person.id.to_string() }, "Erased the person.")
        .if_unchanged(&person.rights)
        .destructive(format!("The names, addresses, links, department and roles of {name} are erased for good."));
    others.push(erasure.menu_item(
        "Erase",
        format!("Erase {name}?"),
        Workspace::get().refusal(Action::ManageCredentials),
    ));
    view! {
        <Button label="Grant role" look=ButtonLook::Primary refusal=rights.refusal(Can::Grant) press=form_opener(person, forms::grant) />
        {menu(others)}
    }
    .into_any()
}

fn credentials(person: &Person) -> Vec<MenuItem> {
    let dialogs = Workspace::get().dialogs;
    let (user, name) = (|| person.id.to_string(), name_of(person));
    let item = |verb, title, write: Write| write.menu_item(verb, title, person.rights.refusal(Can::Invite));
    let invitation =
        Write::then(InvitePerson { user: user() }, format!("Invited {name}."), move |it| show_invitation(dialogs, it))
            .destructive(format!(
                "You get an invitation with which {name} sets a password, in place of any that they have."
            ));
    let withdrawal = Write::new(WithdrawInvitation { user: user() }, format!("Withdrew the invitation of {name}."))
        .destructive(format!("The invitation of {name} stops working. Any password that they have stays."));
    let ending = Write::new(EndPersonSignIns { user: user() }, format!("{name} is signed out."))
        .destructive(format!("{name} is signed out of the console on every computer."));
    let reset = Write::new(ResetPersonMfa { user: user() }, format!("Reset the authenticator of {name}.")).destructive(
        format!(
            "{name} is signed out, and loses any authenticator and recovery codes. Be sure that it is they who asked."
        ),
    );
    let mut items = vec![item("Invite", format!("Invite {name}?"), invitation)];
    if person.invited_until.is_some() {
        items.push(item("Withdraw invitation", format!("Withdraw the invitation of {name}?"), withdrawal));
    }
    items.push(item("End sign-ins", format!("End the sign-ins of {name}?"), ending));
    items.push(item("Reset authenticator", format!("Reset the authenticator of {name}?"), reset));
    items
}

fn activation(person: &Person) -> MenuItem {
    let (name, refusal) = (name_of(person), person.rights.refusal(Can::Deactivate));
    if person.is_active && person.owned_folders > 0 {
        return MenuItem::new("Deactivate", refusal, form_opener(person, deactivation::of_owner));
    }
    let (verb, effect) = match person.is_active {
        true => ("Deactivate", deactivation::effect_on(&name)),
        false => ("Reactivate", format!("{name} can sign in again, and their roles apply again.")),
    };
    let body = PersonPatch { is_active: Some(!person.is_active), ..PersonPatch::default() };
    let write = Write::new(UpdatePerson { user: person.id.to_string(), body }, format!("{verb}d {name}."));
    write.if_unchanged(&person.rights).destructive(effect).menu_item(verb, format!("{verb} {name}?"), refusal)
}

/// Where a role came from, how far it reaches, and until when.
pub fn terms_of(held: &Assignment) -> AnyView {
    let source = match held.source {
        _ if let Some(origin) = &held.directory => &in_sentence_case(origin),
        From::Manual => "Granted by hand",
        From::Sso => "From the IdP",
    };
    view! {
        <p class="hint">
            {format!("{source} · {}", held.reach_name)}
            {held.starts_at.map(|from| (" · from ", local_time(from)))}
            {held.expires_at.map(|until| (" · until ", local_expiry(until)))}
            {held.last_seen_at.map(|seen| (" · last seen ", local_time(seen)))}
        </p>
    }
    .into_any()
}

fn assignment(person: &Person, held: &Assignment) -> AnyView {
    let (name, role) = (name_of(person), &held.role_name);
    let query = SourceFilter { source: Some(held.source) };
    let revocation = RevokeRole { user: person.id.to_string(), role: held.role.clone(), query };
    let revocation = Write::new(revocation, format!("Revoked {role} from {name}."))
        .if_unchanged(&person.rights)
        .destructive(format!("{name} loses the role {role}."));
    view! {
        <li>
            <div class="grow">
                <p class="actions">
                    <a class="row-link" href=Workspace::get().link(Screen::Roles, Some(held.role.clone()))>{strong(role)}</a>
                    {(!held.in_force).then(|| badge(Tone::Warning, "Not in force"))}
                </p>
                {terms_of(held)}
            </div>
            {revocation.row_action("Revoke", role, held.rights.refusal(Can::Revoke))}
        </li>
    }
    .into_any()
}
