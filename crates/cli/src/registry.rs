//! The vendor's registry of features.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    ListQuery, api,
    endpoint::Upload,
    features::{RegisteredFeature, RegistrySync},
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::ListArguments,
    output::{Lines, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the registry (superusers)
    List(ListArguments),
    /// Make the registry match a TOML file; features that it leaves out are deprecated (superusers)
    Sync { file: PathBuf },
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
            Self::Sync { file } => {
                let describe = |sync: &RegistrySync| {
                    let lists = [("New", &sync.added), ("Updated", &sync.updated), ("Deprecated", &sync.deprecated)];
                    Lines::facts(lists.map(|(label, slugs)| (label, slugs.join(", "))))
                };
                server.change(api::SyncRegistry { body: Upload(read_upload(&file)?) }, None, describe).await
            }
        }
    }
}
