//! People.

use campuscore_shared::{
    ListQuery, api,
    people::{Assignment, KindFilter, PeopleFilter, Person, PersonPatch, Reached},
    word_of,
};
use clap::Subcommand;

use crate::{
    Outcome,
    exports::Export,
    imports::Import,
    options::Listing,
    output::{Lines, keys, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the people within your reach
    List {
        #[command(flatten)]
        listing: Listing,
        /// Only those on this campus
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
        /// Only those with this role
        #[arg(long, value_name = "SLUG")]
        role: Option<String>,
    },
    /// Show a person and their roles
    Show {
        /// Email or id
        user: String,
    },
    /// List the folders and features that a person reaches, and why
    Access {
        /// Email or id
        user: String,
        #[command(flatten)]
        listing: Listing,
    },
    /// Create and update people from a table: email, and any of name, roles, campus, expires_at
    Import(Import),
    /// Print a one-time code with which a person sets their password
    Invite { user: String },
    /// End all of a person's access, keeping their roles
    Deactivate { user: String },
    /// Give a deactivated person their access back
    Reactivate { user: String },
    /// Write them all as CSV that imports again
    Export(Export),
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List { listing, campus, role } => {
                let query = PeopleFilter { campus, role, ..PeopleFilter::default() };
                server.list(api::ListPeople { list, query }, listing, ["email", "name", "active", "roles"], row).await
            }
            Self::Show { user } => server.show(api::GetPerson { user }, describe).await,
            Self::Access { user, listing } => {
                let row = |one: &Reached| {
                    [word_of(&one.kind), one.key.clone(), one.name.clone(), one.decision.message.to_string()]
                };
                let endpoint = api::ListPersonAccess { user, list, query: KindFilter::default() };
                server.list(endpoint, listing, ["kind", "key", "name", "why"], row).await
            }
            Self::Export(export) => export.run(server, api::ExportPeople {}).await,
            Self::Invite { user } => server.change(api::InvitePerson { user }, None, crate::output::invitation).await,
            Self::Deactivate { user } => server.act(activation(user, false)).await,
            Self::Reactivate { user } => server.act(activation(user, true)).await,
            Self::Import(import) => import.run(server, |body| api::ImportPeople { body }).await,
        }
    }
}

fn row(person: &Person) -> [String; 4] {
    let mut roles: Vec<&str> =
        person.roles.iter().filter(|held| held.in_force).map(|held| held.role.as_str()).collect();
    roles.sort_unstable();
    roles.dedup();
    [person.email.clone(), person.name.clone(), yes_no(person.is_active), roles.join(", ")]
}

pub fn describe(person: &Person) -> Lines {
    let facts = Lines::facts([
        ("Email", person.email.clone()),
        ("Name", person.name.clone()),
        ("Active", yes_no(person.is_active)),
        ("Campuses", keys(&person.campuses)),
    ]);
    if person.roles.is_empty() {
        return facts.and("No roles.");
    }
    let row = |held: &Assignment| {
        let expires = held.expires_at.map_or_else(|| "never".to_owned(), |time| time.to_string());
        [held.role.clone(), word_of(&held.source), held.reach_name.clone(), expires, yes_no(held.in_force)]
    };
    facts.and("").then(Lines::table(["role", "source", "reach", "expires", "in force"], person.roles.iter().map(row)))
}

fn activation(user: String, is_active: bool) -> api::UpdatePerson {
    api::UpdatePerson { user, body: PersonPatch { is_active: Some(is_active), ..PersonPatch::default() } }
}
