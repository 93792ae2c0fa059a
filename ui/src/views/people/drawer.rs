//! One person: their roles, what they reach and why, and their history.

use campuscore_shared::people::{Assignment, Person, PersonPatch, Source as From, SourceFilter};

use super::{forms, identity, name_of};
use crate::{
    prelude::*,
    views::{audit, my_access::reach_table},
};

pub fn draw(user: String) -> AnyView {
    let user = StoredValue::new(user);
    let person = Workspace::get().api.watch(move || GetPerson { user: user.get_value() });
    let name = Memo::new(move |_| person.get()?.ok().as_ref().map(name_of));
    let id = move || person.get()?.ok().map(|person| person.id);
    let reached = keyed(id, |id| id.map(lists).into_any());
    let title = Signal::derive(move || name.get().unwrap_or_else(|| "Person".to_owned()));
    view! { <Drawer title>{loaded(person, details)}{reached}</Drawer> }.into_any()
}

fn lists(id: u32) -> AnyView {
    let workspace = Workspace::get();
    let reached = move || {
        let list = move |list, query| ListPersonAccess { user: id.to_string(), list, query };
        let is_partial = !workspace.reaches_all();
        let caveat = is_partial.then(|| view! { <p class="hint">"Folders outside your reach are not listed."</p> });
        (reach_table(Some(id.to_string()), list), caveat).into_any()
    };
    // A registrar reads the log too, but only its folder events, which would pass for an empty history.
    if !(workspace.can(Action::ExportAudit) || workspace.in_file()) {
        return view! { <Section title="What they reach">{reached()}</Section> }.into_any();
    }
    let table = move |index| if index == 0 { reached() } else { audit::history(format!("user:{id}")) };
    segments(["What they reach", "History"], table)
}

fn details(person: Person) -> AnyView {
    let status = if person.is_active { badge(Tone::Good, "Active") } else { badge(Tone::Warning, "Deactivated") };
    let mut lines = vec![("Email", text(&person.email)), ("Status", status)];
    if !person.department.is_empty() {
        lines.push(("Department", text(&person.department)));
    }
    if !person.campuses.is_empty() {
        lines.push(("Campuses", text(names_of(&person.campuses).join(", "))));
    }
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
    // An export does not hold who is linked.
    let identity = (!Workspace::get().in_file()).then(|| identity::section(&person));
    let grant = view! {
        <Button label="Grant role" icon=Glyph::Plus refusal=person.rights.refusal(Can::Grant)
            press=form_opener(&person, forms::grant) />
    };
    let roles = person.roles.iter().map(|held| assignment(&person, held)).collect_view();
    let roles = match roles.is_empty() {
        true => muted("No role."),
        false => view! { <ul class="held">{roles}</ul> }.into_any(),
    };
    let (lines, actions) = (facts(lines), actions(&person));
    view! { {doubt}{lines}{actions}<Section title="Roles" action=grant.into_any()>{roles}</Section>{identity} }
        .into_any()
}

fn actions(person: &Person) -> AnyView {
    let workspace = Workspace::get();
    let (user, name, rights) = (person.id.to_string(), name_of(person), &person.rights);
    let button = |label, can, title, write: Write| write.button(label, title, rights.refusal(can));
    let invitation = Write::then(InvitePerson { user: user.clone() }, format!("Invited {name}."), move |invitation| {
        show_invitation(workspace.dialogs, invitation);
    })
    .destructive(format!("You get a one-time code with which {name} sets a password, in place of any that they have."));
    let ending = Write::new(EndPersonSignIns { user: user.clone() }, format!("{name} is signed out."))
        .destructive(format!("{name} is signed out of the console on every computer."));
    let reset = Write::new(ResetPersonMfa { user: user.clone() }, format!("Reset the authenticator of {name}."))
        .destructive(format!(
            "{name} is signed out, and loses any authenticator and recovery codes. Be sure that it is they who asked."
        ));
    let body = PersonPatch { is_active: Some(!person.is_active), ..PersonPatch::default() };
    let (verb, effect) = match person.is_active {
        true => ("Deactivate", format!("{name} can no longer sign in or reach anything. Their roles are kept.")),
        false => ("Reactivate", format!("{name} can sign in again, and their roles apply again.")),
    };
    let activation =
        Write::new(UpdatePerson { user, body }, format!("{verb}d {name}.")).if_unchanged(rights).destructive(effect);
    view! {
        <div class="actions">
            <Button label="Edit" refusal=rights.refusal(Can::Edit) press=form_opener(person, forms::edit) />
            {button("Invite", Can::Invite, format!("Invite {name}?"), invitation)}
            {button("End sign-ins", Can::Invite, format!("End the sign-ins of {name}?"), ending)}
            {button("Reset authenticator", Can::Invite, format!("Reset the authenticator of {name}?"), reset)}
            <Button label="Merge" refusal=rights.refusal(Can::Invite) press=form_opener(person, identity::merge_form) />
            {button(verb, Can::Deactivate, format!("{verb} {name}?"), activation)}
        </div>
    }
    .into_any()
}

fn assignment(person: &Person, held: &Assignment) -> AnyView {
    let (name, role) = (name_of(person), &held.role_name);
    let source = match held.source {
        From::Manual => "Granted by hand",
        From::Sso => "From the IdP",
    };
    let query = SourceFilter { source: Some(held.source) };
    let revocation = RevokeRole { user: person.id.to_string(), role: held.role.clone(), query };
    let revocation = Write::new(revocation, format!("Revoked {role} from {name}."))
        .if_unchanged(&person.rights)
        .destructive(format!("{name} loses the role {role}."));
    view! {
        <li>
            <div class="grow">
                <p class="actions">{strong(role)}{(!held.in_force).then(|| badge(Tone::Warning, "Not in force"))}</p>
                <p class="hint">
                    {format!("{source} · {}", held.reach_name)}
                    {held.expires_at.map(|until| (" · until ", local_time(until)))}
                    {held.last_seen_at.map(|seen| (" · last seen ", local_time(seen)))}
                </p>
            </div>
            {revocation.row_action("Revoke", role, held.rights.refusal(Can::Revoke))}
        </li>
    }
    .into_any()
}
