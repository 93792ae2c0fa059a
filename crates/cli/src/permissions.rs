//! Host applications' groups and resource types. `config` edits them.

use campuscore_policy::permissions::in_words;
use campuscore_shared::{
    ListQuery, api,
    permissions::{Group, Joining, Membership, ResourceType},
    thousands, word_of,
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::ListArguments,
    output::{Lines, keys, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the groups
    List(ListArguments),
    /// Show a group's members and rules
    Show { slug: String },
    /// List a person's groups
    Of {
        user: String,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Add a person to some groups by name
    Join {
        user: String,
        #[arg(required = true)]
        groups: Vec<String>,
    },
    /// Delete a group
    Remove { slug: String },
    /// List the resource types
    Types(ListArguments),
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List(listing) => {
                let row = |it: &Group| {
                    [it.slug.clone(), it.name.clone(), keys(&it.roles), thousands(it.size), it.rules.len().to_string()]
                };
                server.list(api::ListGroups { list }, listing, ["slug", "name", "roles", "members", "rules"], row).await
            }
            Self::Show { slug } => server.show(api::GetGroup { slug }, describe).await,
            Self::Of { user, listing } => {
                let row = |it: &Membership| [it.group.key.clone(), yes_no(it.is_named), keys(&it.roles)];
                server
                    .list(api::ListMemberships { user, list }, listing, ["group", "named", "through roles"], row)
                    .await
            }
            Self::Join { user, groups } => {
                server.change_showing_impact(api::JoinGroups { user, body: Joining { groups } }).await
            }
            Self::Remove { slug } => server.change_showing_impact(api::DeleteGroup { slug }).await,
            Self::Types(listing) => {
                let row = |it: &ResourceType| [it.key.clone(), it.actions.join(", "), word_of(&it.default)];
                server.list(api::ListResourceTypes { list }, listing, ["type", "actions", "default"], row).await
            }
        }
    }
}

fn describe(group: &Group) -> Lines {
    let facts = Lines::facts([
        ("Group", group.name.clone()),
        ("Named", group.members.join(", ")),
        ("Roles", keys(&group.roles)),
    ]);
    let rules = group.rules.iter().zip(&group.never_applies).map(|(rule, never)| {
        let warning = never.as_ref().map(|why| format!("  (never applies: {why})")).unwrap_or_default();
        format!("  {}{warning}", in_words(rule.effect, &rule.permission, &rule.when))
    });
    rules.fold(facts, Lines::and)
}
