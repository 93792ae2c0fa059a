//! One person: their roles, and what they reach and why.

use campuscore_shared::people::{Assignment, Person, PersonPatch, Source as From, SourceFilter};

use super::{forms, name_of};
use crate::{prelude::*, views::my_access::reach_table};

pub fn draw(user: String) -> AnyView {
    let user = StoredValue::new(user);
    let person = Workspace::get().api.watch(move || GetPerson { user: user.get_value() });
    let name = Memo::new(move |_| person.get()?.ok().as_ref().map(name_of));
    let reached = keyed(
        move || name.read().is_some(),
        move |found| {
            let table =
                move || reach_table(move |list, query| ListPersonAccess { user: user.get_value(), list, query });
            found.then(|| view! { <Section title="What they reach">{table()}</Section> }).into_any()
        },
    );
    let title = Signal::derive(move || name.get().unwrap_or_else(|| "Person".to_owned()));
    view! { <Drawer title>{loaded(person, details)}{reached}</Drawer> }.into_any()
}

fn details(person: Person) -> AnyView {
    let status = if person.is_active { badge(Tone::Good, "Active") } else { badge(Tone::Warning, "Deactivated") };
    let mut lines = vec![("Email", text(&person.email)), ("Status", status)];
    if !person.campuses.is_empty() {
        lines.push(("Campuses", text(names_of(&person.campuses).join(", "))));
    }
    let grant = view! {
        <Button label="Grant role" icon=Glyph::Plus refusal=person.rights.refusal(Can::Grant)
            press=opens(&person, forms::grant) />
    };
    let roles = person.roles.iter().map(|held| assignment(&person, held)).collect_view();
    let roles = match roles.is_empty() {
        true => muted("No role."),
        false => view! { <ul class="held">{roles}</ul> }.into_any(),
    };
    let (lines, actions) = (facts(lines), actions(&person));
    view! { {lines}{actions}<Section title="Roles" action=grant.into_any()>{roles}</Section> }.into_any()
}

fn actions(person: &Person) -> AnyView {
    let workspace = Workspace::get();
    let (user, name, rights) = (person.id.to_string(), name_of(person), &person.rights);
    let button = |label: &'static str, can, title: String, write: Write| {
        let press = move || write.clone().perform(workspace, title.clone(), label);
        view! { <Button label refusal=rights.refusal(can) press /> }
    };
    let invitation = Write::then(InvitePerson { user: user.clone() }, format!("Invited {name}."), move |invitation| {
        show_invitation(workspace.dialogs, invitation);
    })
    .destructive(format!("You get a one-time code with which {name} sets a password, in place of any that they have."));
    let ending = Write::new(EndPersonSignIns { user: user.clone() }, format!("{name} is signed out."))
        .destructive(format!("{name} is signed out of the console on every computer."));
    let body = PersonPatch { is_active: Some(!person.is_active), ..PersonPatch::default() };
    let (verb, effect) = match person.is_active {
        true => ("Deactivate", format!("{name} can no longer sign in or reach anything. Their roles are kept.")),
        false => ("Reactivate", format!("{name} can sign in again, and their roles apply again.")),
    };
    let activation =
        Write::new(UpdatePerson { user, body }, format!("{verb}d {name}.")).matching(rights).destructive(effect);
    view! {
        <div class="actions">
            <Button label="Edit" refusal=rights.refusal(Can::Edit) press=opens(person, forms::edit) />
            {button("Invite", Can::Invite, format!("Invite {name}?"), invitation)}
            {button("End sign-ins", Can::Invite, format!("End the sign-ins of {name}?"), ending)}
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
        .matching(&person.rights)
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
