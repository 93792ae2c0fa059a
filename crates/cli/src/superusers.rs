//! Superusers.

use campuscore_shared::{
    ListQuery, api,
    fleet::{NewSuperuser, Superuser, SuperuserPatch},
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::ListArguments,
    output::{self, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the superusers
    List(ListArguments),
    /// Add a superuser, and print their invitation
    Add { email: String },
    /// Remove another's password and authenticator, and print a new invitation
    Reset { user: String },
    /// End another's access
    Deactivate { user: String },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                let row = |it: &Superuser| [it.email.clone(), it.name.clone(), yes_no(it.is_active)];
                server
                    .list(api::ListSuperusers { list: ListQuery::default() }, listing, ["email", "name", "active"], row)
                    .await
            }
            Self::Add { email } => {
                server
                    .change(
                        api::AddSuperuser { body: NewSuperuser { email, name: String::new() } },
                        None,
                        output::invitation,
                    )
                    .await
            }
            Self::Reset { user } => server.change(api::ResetSuperuser { user }, None, output::invitation).await,
            Self::Deactivate { user } => {
                server
                    .change_showing_impact(api::UpdateSuperuser { user, body: SuperuserPatch { is_active: false } })
                    .await
            }
        }
    }
}
