//! Options that several commands share.

use std::path::PathBuf;

use campuscore_shared::{Reach, time::WrittenTime};
use clap::Args;

#[derive(Args, Clone)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// The server's address. The token comes from CAMPUSCORE_TOKEN, else from the saved connection to it
    #[arg(long, global = true, env = "CAMPUSCORE_URL")]
    pub url: Option<String>,
    /// A private certificate authority, to trust in place of the system's
    #[arg(long, global = true, env = "CAMPUSCORE_CA_FILE", value_name = "FILE")]
    pub ca_file: Option<PathBuf>,
    /// A saved connection, in place of the address and the token [default: the one last used]
    #[arg(long, global = true, value_name = "NAME")]
    pub connection: Option<String>,
    /// The tenant's slug [default: your own]
    #[arg(long, global = true, env = "CAMPUSCORE_TENANT", value_name = "SLUG")]
    tenant: Option<String>,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Show who would gain and lose access, and change nothing
    #[arg(long, global = true)]
    pub dry_run: bool,
}

impl Options {
    /// The same options, for the server at this address.
    pub fn at(&self, url: Option<String>) -> Self {
        Self { url, ..self.clone() }
    }

    /// An empty variable names no tenant, as an unset one does.
    pub fn tenant(&self) -> Option<String> {
        self.tenant.clone().filter(|slug| !slug.is_empty())
    }
}

#[derive(Args, Default)]
pub struct ListArguments {
    /// Only what holds all of these words
    #[arg(long, value_name = "WORDS")]
    pub search: Option<String>,
    /// At most this many [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub limit: Option<u32>,
}

#[derive(Args)]
pub struct ReachArguments {
    /// A campus that the role reaches; repeat it for several [default: none]
    #[arg(long = "campus", value_name = "SLUG")]
    campuses: Vec<String>,
    /// The role reaches every campus
    #[arg(long, conflicts_with = "campuses")]
    all_campuses: bool,
}

impl From<ReachArguments> for Reach {
    fn from(arguments: ReachArguments) -> Self {
        if arguments.all_campuses { Self::ALL } else { Self::Campuses(arguments.campuses) }
    }
}

/// An unset shell variable must not make a role assignment permanent, so an empty time is an error.
pub fn time(text: &str) -> Result<WrittenTime, String> {
    campuscore_tabular::written_time(text)?.ok_or_else(|| "it is empty".to_owned())
}

pub fn word<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, String> {
    campuscore_shared::from_word(text).ok_or_else(|| "see --help for the choices".to_owned())
}
