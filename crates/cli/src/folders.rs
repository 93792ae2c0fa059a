//! Folders, and who can read them.

use campuscore_shared::{
    ListQuery, Named, Problem, api,
    endpoint::WithQuery,
    folders::{
        BulkAccess, Explanation, Folder, FolderAccess, FolderFilter, FolderPatch, OwnerFilter, Reader, RuleOutcome,
    },
    paths::PathFilter,
    thousands,
};
use clap::{ArgGroup, Args, Subcommand};

use crate::{
    Outcome,
    exports::Export,
    imports::Import,
    options::ListArguments,
    output::{Lines, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the folders within your reach
    List {
        #[command(flatten)]
        listing: ListArguments,
        /// Only those of this campus
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
        /// Only those open to this role
        #[arg(long, value_name = "SLUG")]
        role: Option<String>,
        /// Only those that this person owns
        #[arg(long, value_name = "USER")]
        owner: Option<String>,
    },
    /// Show a folder and its scope
    Show { key: String },
    /// List who can read a folder, and why
    Readers {
        key: String,
        #[command(flatten)]
        listing: ListArguments,
        /// Only those who have this path: owner, public, named or role:SLUG
        #[arg(long, value_name = "PATH")]
        via: Option<String>,
    },
    /// Count a folder's readers by their paths
    Paths { key: String },
    /// Give folders another owner
    Transfer {
        #[arg(required = true)]
        keys: Vec<String>,
        /// The new owner
        #[arg(long, value_name = "USER")]
        to: String,
    },
    /// Create and update folders from a table: key, and any of name, owner, is_public, allowed_roles, allowed_users,
    /// campus, roles_need_campus
    Import(Import),
    /// Apply the five rules to one person, and show which decided
    Explain { key: String, user: String },
    /// Write them all as CSV that imports again
    Export(Export),
    /// Change who can read a folder. What you do not mention stays as it is
    Scope(Scope),
    /// Say whether a role opens a folder only if its reach includes the folder's campus
    Set {
        key: String,
        #[arg(long, value_name = "BOOL", action = clap::ArgAction::Set, required = true)]
        roles_need_campus: bool,
    },
}

#[derive(Args)]
#[command(group(ArgGroup::new("change").required(true).multiple(true)))]
pub struct Scope {
    key: String,
    /// Open it to everyone in the tenant
    #[arg(long, group = "change", conflicts_with = "private")]
    public: bool,
    /// Close it to all but its owner, its roles and its named people
    #[arg(long, group = "change")]
    private: bool,
    /// Let these roles in
    #[arg(long, group = "change", value_name = "SLUGS", value_delimiter = ',')]
    add_role: Vec<String>,
    /// Take these roles off
    #[arg(long, group = "change", value_name = "SLUGS", value_delimiter = ',')]
    remove_role: Vec<String>,
    /// Name these people
    #[arg(long, group = "change", value_name = "EMAILS", value_delimiter = ',')]
    add_user: Vec<String>,
    /// Take these named people off
    #[arg(long, group = "change", value_name = "EMAILS", value_delimiter = ',')]
    remove_user: Vec<String>,
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List { listing, campus, role, owner } => {
                let query = FolderFilter { campus, role, ..FolderFilter::default() };
                let header = ["key", "name", "public", "readers", "roles"];
                server
                    .list(WithQuery(api::ListFolders { list, query }, OwnerFilter { owner }), listing, header, row)
                    .await
            }
            Self::Show { key } => server.show(api::GetFolder { key }, describe).await,
            Self::Paths { key } => server.show(api::GetFolderPaths { key }, crate::paths::describe).await,
            Self::Transfer { keys, to } => {
                let body = BulkAccess { folders: keys, owner: Some(to), ..BulkAccess::default() };
                server.change_showing_impact(api::EditFolders { body }).await
            }
            Self::Readers { key, listing, via } => {
                let row = |one: &Reader| [one.email.clone(), one.name.clone(), one.decision.message.to_string()];
                server
                    .list(
                        WithQuery(api::ListReaders { key, list }, PathFilter { via }),
                        listing,
                        ["email", "name", "why"],
                        row,
                    )
                    .await
            }
            Self::Export(export) => export.run(server, api::ExportFolders {}).await,
            Self::Explain { key, user } => {
                let row =
                    |it: &RuleOutcome| [it.rule.clone(), yes_no(it.applies), yes_no(it.decides), it.sentence.clone()];
                let describe =
                    |it: &Explanation| Lines::table(["rule", "applies", "decides", "why"], it.rules.iter().map(row));
                server.show(api::ExplainAccess { key, user }, describe).await
            }
            Self::Import(import) => import.run(server, |body| api::ImportFolders { body }).await,
            Self::Set { key, roles_need_campus } => {
                let body = FolderPatch { roles_need_campus: Some(roles_need_campus), ..FolderPatch::default() };
                server.change(api::UpdateFolder { key, body }, None, describe).await
            }
            Self::Scope(scope) => scope.run(server).await,
        }
    }
}

impl Scope {
    async fn run(self, server: &Server<'_>) -> Outcome {
        let folder = server.call(api::GetFolder { key: self.key.clone() }).await?;
        let body = FolderAccess {
            is_public: self.public || (folder.is_public && !self.private),
            allowed_roles: edited(folder.allowed_roles, &self.add_role, &self.remove_role)?,
            allowed_users: edited(folder.allowed_users, &self.add_user, &self.remove_user)?,
        };
        server.change(api::PutFolderAccess { key: self.key, body }, Some(&folder.rights.etag), describe).await
    }
}

/// Removing what is not there is refused: a misspelt name would look like a revocation, and leave the access.
fn edited(mut list: Vec<String>, add: &[String], remove: &[String]) -> Outcome<Vec<String>> {
    let same = |one: &str, other: &str| one.trim().eq_ignore_ascii_case(other.trim());
    if let Some(absent) = remove.iter().find(|name| !list.iter().any(|listed| same(listed, name))) {
        return Err(Problem::not_found(format!(
            "The folder does not list “{absent}”, so nothing was changed. `campusctl folders show` says what it lists."
        )));
    }
    for name in add {
        if !list.iter().any(|listed| same(listed, name)) {
            list.push(name.trim().to_owned());
        }
    }
    list.retain(|listed| !remove.iter().any(|name| same(listed, name)));
    Ok(list)
}

fn row(folder: &Folder) -> [String; 5] {
    let roles = folder.allowed_roles.join(", ");
    [folder.key.clone(), folder.name.clone(), yes_no(folder.is_public), thousands(folder.readers), roles]
}

fn describe(folder: &Folder) -> Lines {
    let name = |named: &Option<Named>| named.as_ref().map(|named| named.name.clone()).unwrap_or_default();
    let hidden = folder.named_count.saturating_sub(folder.allowed_users.len() as u64);
    Lines::facts([
        ("Key", folder.key.clone()),
        ("Name", folder.name.clone()),
        ("Campus", name(&folder.campus)),
        ("Owner", name(&folder.owner)),
        ("Public", yes_no(folder.is_public)),
        ("Roles", folder.allowed_roles.join(", ")),
        ("Roles need its campus", if folder.roles_need_campus { yes_no(true) } else { String::new() }),
        ("Named people", folder.allowed_users.join(", ")),
        ("Named, outside your reach", if hidden > 0 { thousands(hidden) } else { String::new() }),
        ("Readers", thousands(folder.readers)),
    ])
}
