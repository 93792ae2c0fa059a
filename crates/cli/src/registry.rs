//! The vendor's registry of features.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    ListQuery, api,
    endpoint::{Upload, WithQuery},
    features::{RegisteredFeature, RegistryOptions, RegistrySync},
    service_keys::NewRegistryKey,
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::ListArguments,
    output::{Lines, yes_no},
    server::Server,
    service_keys,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the registry (superusers)
    List(ListArguments),
    /// Make the registry match a TOML file; features that it leaves out are deprecated (superusers, or a registry key)
    Sync {
        file: PathBuf,
        /// Leave the features that the file does not list as they are
        #[arg(long)]
        keep_others: bool,
    },
    /// List the keys that can only sync the registry (superusers)
    Keys(ListArguments),
    /// Create such a key, and print it this once (superusers)
    CreateKey { name: String },
    /// Revoke such a key (superusers)
    RevokeKey { id: String },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                let row = |one: &RegisteredFeature| {
                    [one.slug.clone(), one.name.clone(), yes_no(one.default_enabled), yes_no(one.is_deprecated)]
                };
                let header = ["slug", "name", "on by default", "deprecated"];
                server.list(api::ListRegistry { list: ListQuery::default() }, listing, header, row).await
            }
            Self::Keys(listing) => {
                server
                    .list(
                        api::ListRegistryKeys { list: ListQuery::default() },
                        listing,
                        service_keys::HEADER,
                        service_keys::row,
                    )
                    .await
            }
            Self::CreateKey { name } => {
                server
                    .change(api::CreateRegistryKey { body: NewRegistryKey { name } }, None, service_keys::describe)
                    .await
            }
            Self::RevokeKey { id } => server.change(api::RevokeRegistryKey { id }, None, service_keys::describe).await,
            Self::Sync { file, keep_others } => {
                let describe = |sync: &RegistrySync| {
                    let lists = [("New", &sync.added), ("Updated", &sync.updated), ("Deprecated", &sync.deprecated)];
                    Lines::facts(lists.map(|(label, slugs)| (label, slugs.join(", "))))
                };
                let options = RegistryOptions { keep_others: keep_others.then_some(true) };
                let sync = api::SyncRegistry { body: Upload(read_upload(&file)?) };
                server.change(WithQuery(sync, options), None, describe).await
            }
        }
    }
}
