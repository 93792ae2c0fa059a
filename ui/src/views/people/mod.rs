//! People, and the roles that they hold.

mod bulk;
mod deactivation;
pub mod detail;
pub mod forms;
mod identity;
pub mod roster;

use campuscore_shared::people::{PeopleFilter, PeopleNarrowing, Person};

use crate::{prelude::*, views::imports};

const NEVER: &str = "never";

pub fn page() -> AnyView {
    list_or_object(list, detail::page)
}

fn list() -> AnyView {
    let (campus, role) = (RwSignal::new(App::get().here().campus.unwrap_or_default()), RwSignal::new(Vec::new()));
    let (status, login) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let list = move |list| {
        let query = PeopleFilter { campus: filled(campus), role: key_of(role), is_active: status.get().parse().ok() };
        let (has_logged_in, no_login_for_days) = ((login.get() == NEVER).then_some(false), login.get().parse().ok());
        WithQuery(ListPeople { list, query }, PeopleNarrowing { source: None, has_logged_in, no_login_for_days })
    };
    // An audit file does not hold logins.
    let knows_logins = !Workspace::get().in_file();
    let mut columns = vec![
        Column::new("Name").sorted_by("name"),
        Column::new("Email").sorted_by("email").hidden_when_narrow(),
        Column::new("Roles"),
        Column::new("Campus").narrow().hidden_when_narrow(),
        Column::new("Status").narrow(),
    ];
    columns.extend(
        knows_logins.then_some(Column::new("Last login").narrow().sorted_by("last_login_at").hidden_when_narrow()),
    );
    let statuses = vec![Named::new("true", "Active"), Named::new("false", "Deactivated")];
    let idle = [30, 90, 365].map(|days| Named::new(days.to_string(), format!("No login for {days} days")));
    let logins: Vec<_> = idle.into_iter().chain([Named::new(NEVER, "Never logged in")]).collect();
    let actions = (
        download_button(ExportPeople {}, "Export", "the people", "people.csv"),
        imports::opener("Import people", Action::ManagePeople, |file| roster::form(file, None)),
        create_button("Add person", Action::ManagePeople, forms::create),
    );
    let selection = Workspace::get().can(Action::ManagePeople).then(bulk::selection);
    view! {
        <Page title="People" about="Who holds which role, and what that lets them reach." actions=actions.into_any()
           >
            <Table noun=("person", "people") columns icon=Glyph::People empty="Add people, or import them from a file."
                selection within_reach=true source=RowSource::new(list, move |person| row(person, knows_logins))>
                <CampusFilter value=campus />
                <Picker label="Filter by role" among=PickerList::Roles chosen=role placeholder="Role: All" />
                <Filter label="Status" any="Status: All" value=status options=statuses />
                {knows_logins.then(|| view! { <Filter label="Last login" any="Last login: All" value=login options=logins /> })}
            </Table>
        </Page>
    }
    .into_any()
}

pub fn name_of(person: &Person) -> String {
    if person.name.is_empty() { person.email.clone() } else { person.name.clone() }
}

fn row(person: Person, knows_logins: bool) -> Row {
    let mut roles: Vec<_> =
        person.roles.iter().filter(|held| held.in_force).map(|held| held.role_name.clone()).collect();
    sort_by_name(&mut roles, |name| name);
    roles.dedup();
    let roles = if roles.is_empty() {
        muted(if person.is_active { "No role" } else { "None in force" })
    } else {
        badges(roles, 2)
    };
    let status = if person.is_active { text("Active") } else { badge(Tone::Warning, "Deactivated") };
    let campuses = if person.campuses.is_empty() { muted("None") } else { text(names_of(&person.campuses).join(", ")) };
    let mut cells = vec![strong(name_of(&person)), muted(&person.email), roles, campuses, status];
    cells.extend(knows_logins.then(|| person.last_login_at.map_or_else(|| muted("Never"), local_day)));
    Row::new(cells).opens(person.id.to_string())
}
