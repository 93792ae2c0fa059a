//! The institution's own details.

use campuscore_shared::{
    api,
    institution::{InstitutionDetails, InstitutionPatch},
};
use clap::{ArgGroup, Subcommand};

use crate::{Outcome, output::Lines, server::Server};

#[derive(Subcommand)]
pub enum Command {
    /// Show its name, domain, homepage and time zone
    Show,
    /// Change them. What you do not mention stays
    #[command(group = ArgGroup::new("changes").required(true).multiple(true))]
    Set {
        #[arg(long, group = "changes")]
        name: Option<String>,
        /// Such as example.edu. Empty clears it
        #[arg(long, group = "changes")]
        domain: Option<String>,
        /// A web address. Empty clears it
        #[arg(long, group = "changes", value_name = "URL")]
        homepage: Option<String>,
        /// Where a date with no time is read, such as America/Chicago
        #[arg(long, group = "changes", value_name = "IANA_NAME")]
        time_zone: Option<String>,
    },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::Show => server.show(api::GetInstitution {}, describe).await,
            Self::Set { name, domain, homepage, time_zone } => {
                let body = InstitutionPatch { name, domain, homepage, time_zone };
                server.change(api::UpdateInstitution { body }, None, describe).await
            }
        }
    }
}

fn describe(it: &InstitutionDetails) -> Lines {
    Lines::facts([
        ("Name", it.name.clone()),
        ("Domain", it.domain.clone()),
        ("Homepage", it.homepage.clone()),
        ("Time zone", it.time_zone.clone()),
    ])
}
