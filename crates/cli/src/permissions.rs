//! Host applications' groups and resource types. `config` edits them whole.

use campuscore_policy::permissions::in_words;
use campuscore_shared::{
    ListQuery, api,
    endpoint::WithFields,
    permissions::{
        Condition, Effect, Group, GroupApps, GroupSettings, Joining, Membership, NewGroup, ResourceType, Rule,
    },
    thousands, word_of,
};
use clap::{Args, Subcommand};

use crate::{
    Outcome,
    options::{ListArguments, word},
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
    /// Add an empty group. One that a key adds belongs to the key's apps
    Create {
        slug: String,
        #[arg(long, default_value = "", hide_default_value = true)]
        name: String,
    },
    /// Name one person as a member
    AddMember { slug: String, user: String },
    /// Take one named member out
    RemoveMember { slug: String, user: String },
    /// Add one rule
    AddRule(OneRule),
    /// Take one rule out
    RemoveRule(OneRule),
    /// Let the host of these apps manage a group. With no app, take it back
    HandOver { slug: String, apps: Vec<String> },
    /// Delete a group
    Remove { slug: String },
    /// List the resource types
    Types(ListArguments),
}

#[derive(Args)]
pub struct OneRule {
    slug: String,
    /// allow or block
    #[arg(value_parser = word::<Effect>)]
    effect: Effect,
    #[arg(value_name = "APP.MODEL[.ID].ACTION")]
    permission: String,
    /// Only if the person owns the resource (true), or does not (false)
    #[arg(long, value_name = "BOOL")]
    owner: Option<bool>,
    /// Only in one of these states
    #[arg(long, value_delimiter = ',')]
    states: Vec<String>,
}

impl OneRule {
    fn into_parts(self) -> (String, Rule) {
        let Self { slug, effect, permission, owner, states } = self;
        (slug, Rule { permission, effect, when: Condition { owner, states } })
    }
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
            Self::Create { slug, name } => {
                server.change(api::CreateGroup { body: NewGroup { slug, name } }, None, describe).await
            }
            Self::AddMember { slug, user } => server.change_showing_impact(api::AddMember { slug, user }).await,
            Self::RemoveMember { slug, user } => server.change_showing_impact(api::RemoveMember { slug, user }).await,
            Self::AddRule(rule) => {
                let (slug, body) = rule.into_parts();
                server.change_showing_impact(api::AddRule { slug, body }).await
            }
            Self::RemoveRule(rule) => {
                let (slug, body) = rule.into_parts();
                server.change_showing_impact(api::RemoveRule { slug, body }).await
            }
            Self::HandOver { slug, apps } => {
                let Group { name, members, roles, rules, rights, .. } =
                    server.call(api::GetGroup { slug: slug.clone() }).await?;
                let roles = roles.into_iter().map(|role| role.key).collect();
                let put = api::PutGroup { slug, body: GroupSettings { name, members, roles, rules } };
                server.change(WithFields(put, GroupApps { apps: Some(apps) }), Some(&rights.etag), describe).await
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
        ("Managed by", if group.apps.is_empty() { "the institution".to_owned() } else { group.apps.join(", ") }),
        ("Named", group.members.join(", ")),
        ("Roles", keys(&group.roles)),
    ]);
    let rules = group.rules.iter().zip(&group.never_applies).map(|(rule, never)| {
        let warning = never.as_ref().map(|why| format!("  (never applies: {why})")).unwrap_or_default();
        format!("  {}{warning}", in_words(rule.effect, &rule.permission, &rule.when))
    });
    rules.fold(facts, Lines::and)
}
