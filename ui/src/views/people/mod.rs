//! People, and the roles that they hold.

mod bulk;
mod drawer;
mod forms;
mod identity;

use campuscore_shared::{
    endpoint::Upload,
    people::{PeopleFilter, Person},
};

use crate::{prelude::*, views::imports};

const IMPORT_COLUMNS: &str = "Columns: email, and any of name, institution_id, roles, campus, expires_at, home_campus, \
                              is_active. Use | between values in a cell. A legacy role column gives one role, which stands until the \
                              person's next login syncs their roles.";

pub fn page() -> AnyView {
    let (campus, role) = (RwSignal::new(String::new()), RwSignal::new(Vec::new()));
    let query = move || PeopleFilter { campus: filled(campus), role: key_of(role), is_active: None };
    let columns = vec![
        Column::new("Name").sorted_by("name"),
        Column::new("Email").sorted_by("email").hidden_when_narrow(),
        Column::new("Roles"),
        Column::new("Campus").narrow().hidden_when_narrow(),
    ];
    let actions = (
        download_button(ExportPeople {}, "Export", "the people", "people.csv"),
        imports::button(
            ImportPeople { body: Upload::default() },
            "Import people",
            IMPORT_COLUMNS,
            Action::ManagePeople,
        ),
        create_button("Add person", Action::ManagePeople, forms::create),
    );
    let selection = Workspace::get().can(Action::ManagePeople).then(bulk::selection);
    view! {
        <Page title="People" about="Who holds which role, and what that lets them reach." actions=actions.into_any()
            drawer=selected(drawer::draw)>
            <Table noun=("person", "people") columns icon=Glyph::People empty="Add people, or import them from a file."
                selection source=RowSource::new(move |list| ListPeople { list, query: query() }, row)>
                <CampusFilter value=campus />
                <Picker label="Filter by role" among=PickerList::Roles chosen=role placeholder="Any role" />
            </Table>
        </Page>
    }
    .into_any()
}

fn name_of(person: &Person) -> String {
    if person.name.is_empty() { person.email.clone() } else { person.name.clone() }
}

fn row(person: Person) -> Row {
    let mut roles: Vec<_> =
        person.roles.iter().filter(|held| held.in_force).map(|held| held.role_name.clone()).collect();
    roles.sort();
    roles.dedup();
    let roles = match person.is_active {
        false => badge(Tone::Warning, "Deactivated"),
        true if roles.is_empty() => muted("No role"),
        true => badges(roles, 2),
    };
    let campuses = if person.campuses.is_empty() { muted("None") } else { text(names_of(&person.campuses).join(", ")) };
    Row::new(vec![strong(name_of(&person)), muted(&person.email), roles, campuses]).opens_drawer(person.id.to_string())
}
