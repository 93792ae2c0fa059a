//! Mappings from identity provider groups to roles.

use campuscore_shared::{
    ListQuery, api,
    endpoint::WithFields,
    identity::UnmappedRevocation,
    impact::WriteOptions,
    mappings::{Mapping, MappingLabel, MappingRule, Match},
    providers::Provider,
    word_of,
};
use clap::{Args, Subcommand};

use crate::{
    Outcome,
    exports::Export,
    imports::Import,
    options::{ListArguments, ReachArguments},
    output::Lines,
    server::Server,
};

const HEADER: [&str; 6] = ["id", "provider", "role", "reach", "match", "group"];

#[derive(Subcommand)]
pub enum Command {
    /// List the mappings
    List(ListArguments),
    /// List the identity providers
    Providers(ListArguments),
    /// Give a role to the members of a group
    Add {
        provider: String,
        group: String,
        role: String,
        /// Match the group's name in any case
        #[arg(long)]
        ignore_case: bool,
        /// GROUP is a pattern: * is any text, and ? one character
        #[arg(long, conflicts_with = "ignore_case")]
        pattern: bool,
        /// What people call the group, if it goes by an id
        #[arg(long)]
        label: Option<String>,
        #[command(flatten)]
        reach: ReachArguments,
    },
    /// Delete a mapping
    Remove {
        id: u32,
        #[command(flatten)]
        revocation: RevokeNowArgument,
    },
    /// Take away the roles from the IdP that no mapping gives any more
    RevokeUnmapped {
        /// [default: everyone within your reach]
        users: Vec<String>,
    },
    /// Add and update mappings from a table
    #[group(skip)]
    Import {
        #[command(flatten)]
        import: Import,
        #[command(flatten)]
        revocation: RevokeNowArgument,
    },
    /// Write all mappings as CSV
    Export(Export),
}

#[derive(Args)]
pub struct RevokeNowArgument {
    /// Take away now what the mappings no longer give, and not at each holder's next login
    #[arg(long)]
    revoke_now: bool,
}

impl From<RevokeNowArgument> for WriteOptions {
    fn from(revocation: RevokeNowArgument) -> Self {
        Self { revoke_now: revocation.revoke_now.then_some(true), ..Self::default() }
    }
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List(listing) => server.list(api::ListMappings { list }, listing, HEADER, row).await,
            Self::Providers(listing) => {
                let row = |provider: &Provider| [provider.slug.clone(), provider.name.clone()];
                server.list(api::ListProviders { list }, listing, ["slug", "name"], row).await
            }
            Self::Add { provider, group, role, ignore_case, pattern, label, reach } => {
                let matching = if pattern {
                    Match::Glob
                } else if ignore_case {
                    Match::Iexact
                } else {
                    Match::Exact
                };
                let body = MappingRule { provider, group, matching, role, reach: reach.into() };
                let describe = |mapping: &Mapping| Lines::table(HEADER, [row(mapping)].into_iter());
                server.change(WithFields(api::CreateMapping { body }, MappingLabel { label }), None, describe).await
            }
            Self::Import { import, revocation } => {
                import.run_with_options(server, |body| api::ImportMappings { body }, revocation.into()).await
            }
            Self::Export(export) => export.run(server, api::ExportMappings {}).await,
            Self::Remove { id, revocation } => {
                server
                    .change_with_options(api::DeleteMapping { id: id.to_string() }, None, revocation.into(), |_| {
                        Lines::default()
                    })
                    .await
            }
            Self::RevokeUnmapped { users } => {
                let body = UnmappedRevocation { users: Some(users).filter(|users| !users.is_empty()) };
                server.change_showing_impact(api::RevokeUnmapped { body }).await
            }
        }
    }
}

fn row(mapping: &Mapping) -> [String; 6] {
    let Mapping { id, provider, role, reach_name, matching, group, label, .. } = mapping.clone();
    let group = if label.is_empty() { group } else { format!("{group} ({label})") };
    [id.to_string(), provider, role, reach_name, word_of(&matching), group]
}
