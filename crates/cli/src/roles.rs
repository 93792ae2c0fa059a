//! The role catalogue, and role assignments made by hand.

use campuscore_shared::{
    ListQuery, api,
    endpoint::WithFields,
    paths::RolePaths,
    people::{AssignmentStart, NewAssignment, SourceFilter},
    roles::{NewRole, Role, RolePatch},
    thousands,
    time::WrittenTime,
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::{ListArguments, ReachArguments, time},
    output::{Lines, yes_no},
    paths, people,
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the roles
    List(ListArguments),
    /// Count how a role's holders came by it, and say what it opens
    Paths { slug: String },
    /// Add a role (superusers, and admins where the vendor allows it)
    Add {
        slug: String,
        /// [default: the slug]
        #[arg(long)]
        name: Option<String>,
        #[arg(long)]
        description: Option<String>,
    },
    /// Say whether campus admins may give a role that opens what they do not administer
    Set {
        slug: String,
        #[arg(long, value_name = "BOOL", action = clap::ArgAction::Set, required = true)]
        campus_admins_may_give: bool,
    },
    /// Grant a role to a person, replacing any earlier grant of it by hand
    Grant {
        /// Email or id
        user: String,
        role: String,
        #[command(flatten)]
        reach: ReachArguments,
        /// When the grant begins: 2027-01-11, from the start of that day, or a time [default: now]
        #[arg(long, value_name = "TIME", value_parser = time)]
        starts: Option<WrittenTime>,
        /// When the grant ends: 2027-05-03, which lasts through that day, or 2027-05-03T17:00:00Z. In the tenant's time zone unless it says its own
        #[arg(long, value_name = "TIME", value_parser = time)]
        expires: Option<WrittenTime>,
    },
    /// Revoke a person's role
    Revoke {
        /// Email or id
        user: String,
        role: String,
    },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                let header = ["slug", "name", "system", "active", "holders", "campus admins give"];
                server.list(api::ListRoles { list: ListQuery::default() }, listing, header, row).await
            }
            Self::Paths { slug } => {
                let describe = |it: &RolePaths| {
                    let features =
                        it.features.iter().flatten().map(|feature| feature.name.as_str()).collect::<Vec<_>>();
                    let opens = Lines::facts([("Folders", thousands(it.folders)), ("Features", features.join(", "))]);
                    paths::describe(&it.holders).and("").then(opens)
                };
                server.show(api::GetRolePaths { slug }, describe).await
            }
            Self::Add { slug, name, description } => {
                let name = name.unwrap_or_else(|| slug.clone());
                let body = NewRole { slug, name, description: description.unwrap_or_default() };
                let describe = |role: &Role| Lines::facts([("Role", role.slug.clone()), ("Name", role.name.clone())]);
                server.change(api::CreateRole { body }, None, describe).await
            }
            Self::Set { slug, campus_admins_may_give } => {
                let body = RolePatch { campus_admins_may_give: Some(campus_admins_may_give), ..RolePatch::default() };
                server.change_showing_impact(api::UpdateRole { slug, body }).await
            }
            Self::Grant { user, role, reach, starts, expires } => {
                let body = NewAssignment { role, reach: reach.into(), expires_at: server.expiry(expires).await? };
                let zone = server.zone_for(&[starts]).await?;
                let start = AssignmentStart { starts_at: starts.map(|time| time.as_start(&zone)) };
                server.change(WithFields(api::GrantRole { user, body }, start), None, people::describe).await
            }
            Self::Revoke { user, role } => {
                let query = SourceFilter::default();
                server.change(api::RevokeRole { user, role, query }, None, people::describe).await
            }
        }
    }
}

fn row(role: &Role) -> [String; 6] {
    let holders = role.holders.map(thousands).unwrap_or_default();
    [
        role.slug.clone(),
        role.name.clone(),
        yes_no(role.is_system),
        yes_no(role.is_active),
        holders,
        yes_no(role.campus_admins_may_give),
    ]
}
