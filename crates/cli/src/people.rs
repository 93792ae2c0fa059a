//! People.

use campuscore_shared::{
    ListQuery, api,
    endpoint::WithQuery,
    identity::{Address, Merge, PersonLink},
    paths::PathFilter,
    people::{
        Assignment, Deactivation, KindFilter, OwnRoles, PeopleFilter, PeopleNarrowing, Person, PersonPatch, Reached,
        Source,
    },
    providers::Link,
    word_of,
};
use clap::{Subcommand, ValueEnum};

use crate::{
    Outcome,
    exports::Export,
    options::{ListArguments, word},
    output::{Lines, keys, yes_no},
    paths, rosters,
    server::Server,
};

const REACHED: [&str; 4] = ["kind", "key", "name", "why"];
const SORTS: [&str; 6] = ["name", "-name", "email", "-email", "last_login_at", "-last_login_at"];

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Status {
    Active,
    Deactivated,
}

#[derive(Subcommand)]
pub enum Command {
    /// List the people within your reach
    List {
        #[command(flatten)]
        listing: ListArguments,
        /// Only those on this campus
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
        /// Only those with this role
        #[arg(long, value_name = "SLUG")]
        role: Option<String>,
        /// With --role: only those who hold it from this source, sso or manual
        #[arg(long, requires = "role", value_parser = word::<Source>)]
        source: Option<Source>,
        /// Only those who are active, or only those who are deactivated
        #[arg(long)]
        status: Option<Status>,
        /// Only those of whom no login or sign-in is known
        #[arg(long)]
        never_logged_in: bool,
        /// Only those with no login or sign-in in this many days, or ever
        #[arg(long, value_name = "DAYS", value_parser = clap::value_parser!(u32).range(1..))]
        no_login_for: Option<u32>,
        /// The order, with - before it to reverse it [default: name]
        #[arg(long, value_name = "FIELD", allow_hyphen_values = true, value_parser = SORTS)]
        sort: Option<String>,
    },
    /// Show a person and their roles
    Show {
        /// Email, id, or institution_id:ID
        user: String,
    },
    /// List the folders and features that a person reaches, and why
    Access {
        /// Email, id, or institution_id:ID
        user: String,
        /// Only what they reach by this path: owner, public, named or role:SLUG
        #[arg(long, value_name = "PATH")]
        via: Option<String>,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Say how much a person reaches, by each path
    Paths {
        /// Email, id, or institution_id:ID
        user: String,
    },
    /// Create and update people from a table, as another system exports it: all of it, or nothing
    Import(rosters::Import),
    /// Show how an import would read each column of a table
    Columns(rosters::Roster),
    /// Write an empty table to fill in and import
    Template(Export),
    /// List the saved ways of reading a table
    Profiles {
        /// Delete this one instead
        #[arg(long, value_name = "SLUG")]
        remove: Option<String>,
    },
    /// Erase a person's names, addresses, links and department, for good. Try it with --dry-run
    Erase { user: String },
    /// Change a person's email, name or institution ID
    #[command(group(clap::ArgGroup::new("change").required(true).multiple(true)))]
    Set {
        user: String,
        /// The one before is remembered as a former address
        #[arg(long, group = "change")]
        email: Option<String>,
        #[arg(long, group = "change")]
        name: Option<String>,
        /// Their student or staff number; empty clears it
        #[arg(long, group = "change", value_name = "ID")]
        institution_id: Option<String>,
    },
    /// Link a person to their subject at an identity provider
    Link { user: String, provider: String, subject: String },
    /// Remove a person's links, and the roles that those gave
    Unlink {
        user: String,
        /// Only this link, by the id that `users show` prints
        #[arg(long, value_name = "ID")]
        link: Option<u32>,
    },
    /// Move all that one record of a person has to another, and deactivate the first. Try it with --dry-run
    Merge {
        user: String,
        /// The record that remains
        #[arg(long, value_name = "USER")]
        into: String,
        /// It takes the other's email
        #[arg(long)]
        take_email: bool,
    },
    /// Take an address, present or former, from whoever has it, so that it can pass to someone else
    Release { email: String },
    /// Print an invitation, with which a person sets their password once
    Invite { user: String },
    /// Withdraw a person's pending invitation
    Uninvite { user: String },
    /// End all access of one person or several, keeping their roles
    Deactivate {
        #[arg(required = true, value_name = "USER")]
        users: Vec<String>,
        /// Give this person the folders that they own
        #[arg(long, value_name = "USER")]
        transfer_to: Option<String>,
    },
    /// Give a deactivated person their access back
    Reactivate { user: String },
    /// Write them all as CSV that imports again
    Export(Export),
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List { listing, campus, role, source, status, never_logged_in, no_login_for, sort } => {
                let query = PeopleFilter { campus, role, is_active: status.map(|status| status == Status::Active) };
                let narrowing = PeopleNarrowing {
                    source,
                    has_logged_in: never_logged_in.then_some(false),
                    no_login_for_days: no_login_for,
                };
                let endpoint = WithQuery(api::ListPeople { list: ListQuery { sort, ..list }, query }, narrowing);
                server.list(endpoint, listing, ["email", "name", "active", "roles", "last login"], row).await
            }
            Self::Show { user } => server.show(api::GetPerson { user }, describe).await,
            Self::Access { user, via, listing } => {
                let endpoint = api::ListPersonAccess { user, list, query: KindFilter::default() };
                server.list(WithQuery(endpoint, PathFilter { via }), listing, REACHED, reached_row).await
            }
            Self::Paths { user } => server.show(api::GetPersonPaths { user }, paths::describe).await,
            Self::Export(export) => export.run(server, api::ExportPeople {}).await,
            Self::Set { user, email, name, institution_id } => {
                let body = PersonPatch { email, name, institution_id, ..PersonPatch::default() };
                server.change(api::UpdatePerson { user, body }, None, describe).await
            }
            Self::Link { user, provider, subject } => {
                server.change(api::LinkPerson { user, body: Link { provider, subject } }, None, describe).await
            }
            Self::Unlink { user, link: None } => server.change(api::UnlinkPerson { user }, None, describe).await,
            Self::Unlink { user, link: Some(id) } => {
                server.change(api::RemoveLink { user, id: id.to_string() }, None, describe).await
            }
            Self::Merge { user, into, take_email } => {
                server.change(api::MergePeople { user, body: Merge { into, take_email } }, None, describe).await
            }
            Self::Release { email } => {
                server.change_showing_impact(api::ReleaseAddress { body: Address { email } }).await
            }
            Self::Invite { user } => server.invite(api::InvitePerson { user }).await,
            Self::Uninvite { user } => server.change_showing_impact(api::WithdrawInvitation { user }).await,
            Self::Deactivate { users, transfer_to } => match (users.as_slice(), transfer_to) {
                ([user], None) => server.change_showing_impact(activation(user.clone(), false)).await,
                (_, new_owner) => {
                    server
                        .change_showing_impact(api::DeactivatePeople { body: Deactivation { users, new_owner } })
                        .await
                }
            },
            Self::Reactivate { user } => server.change_showing_impact(activation(user, true)).await,
            Self::Import(import) => import.run(server).await,
            Self::Columns(roster) => roster.show_columns(server).await,
            Self::Template(export) => export.run_verbatim(server, api::GetRosterTemplate {}).await,
            Self::Profiles { remove: Some(slug) } => {
                server.change_showing_impact(api::DeleteImportProfile { slug }).await
            }
            Self::Profiles { remove: None } => {
                let header = ["profile", "columns", "values"];
                server
                    .list(api::ListImportProfiles { list }, ListArguments::default(), header, rosters::profile_row)
                    .await
            }
            Self::Erase { user } => server.change_showing_impact(api::ErasePerson { user }).await,
        }
    }
}

/// The caller's own folders and features or, with `roles`, their roles and campuses.
pub async fn my_access(server: &Server<'_>, listing: ListArguments, roles: bool) -> Outcome {
    if roles {
        let describe = |own: &OwnRoles| with_roles(Lines::facts([("Campuses", keys(&own.campuses))]), &own.roles);
        return server.show(api::GetMyRoles {}, describe).await;
    }
    let endpoint = api::ListMyAccess { list: ListQuery::default(), query: KindFilter::default() };
    server.list(endpoint, listing, REACHED, reached_row).await
}

fn reached_row(one: &Reached) -> [String; 4] {
    [word_of(&one.kind), one.key.clone(), one.name.clone(), one.decision.message.to_string()]
}

fn row(person: &Person) -> [String; 5] {
    let mut roles: Vec<&str> =
        person.roles.iter().filter(|held| held.in_force).map(|held| held.role.as_str()).collect();
    roles.sort_unstable();
    roles.dedup();
    [person.email.clone(), person.name.clone(), yes_no(person.is_active), roles.join(", "), last_login(person)]
}

fn last_login(person: &Person) -> String {
    person.last_login_at.map_or_else(|| "never".to_owned(), |time| time.to_string())
}

pub fn describe(person: &Person) -> Lines {
    let mut facts = Lines::facts([
        ("Email", person.email.clone()),
        ("Name", person.name.clone()),
        ("Active", yes_no(person.is_active)),
        ("Last login", last_login(person)),
        ("Invitation", crate::output::pending_invitation(person.invited_until)),
        ("Campuses", keys(&person.campuses)),
        ("Folders owned", if person.owned_folders > 0 { person.owned_folders.to_string() } else { String::new() }),
        ("Id", format!("id:{}", person.id)),
        ("Institution ID", person.institution_id.clone().unwrap_or_default()),
        (
            "Sources",
            person
                .sources
                .iter()
                .map(|it| format!("{}: {}", it.source.key, it.in_words()))
                .collect::<Vec<_>>()
                .join("; "),
        ),
        ("Former emails", person.former_emails.join(", ")),
        ("In doubt", if person.in_doubt { "yes; see `campusctl findings`".to_owned() } else { String::new() }),
    ]);
    if !person.links.is_empty() {
        let row = |link: &PersonLink| {
            let PersonLink { id, provider, issuer, subject, is_live, .. } = link.clone();
            [id.to_string(), provider.key, issuer, subject.unwrap_or_default(), yes_no(is_live)]
        };
        facts = facts
            .and("")
            .then(Lines::table(["link", "provider", "issuer", "subject", "works"], person.links.iter().map(row)));
    }
    with_roles(facts, &person.roles)
}

fn with_roles(facts: Lines, roles: &[Assignment]) -> Lines {
    if roles.is_empty() {
        return facts.and("No roles.");
    }
    let row = |held: &Assignment| {
        let expires = held.expires_at.map_or_else(|| "never".to_owned(), |time| time.to_string());
        let source = held.directory.clone().unwrap_or_else(|| word_of(&held.source));
        let in_force = held
            .starts_at
            .filter(|_| !held.in_force)
            .map_or_else(|| yes_no(held.in_force), |at| format!("no; starts {at}"));
        [held.role.clone(), source, held.reach_name.clone(), expires, in_force]
    };
    facts.and("").then(Lines::table(["role", "source", "reach", "expires", "in force"], roles.iter().map(row)))
}

fn activation(user: String, is_active: bool) -> api::UpdatePerson {
    api::UpdatePerson { user, body: PersonPatch { is_active: Some(is_active), ..PersonPatch::default() } }
}
