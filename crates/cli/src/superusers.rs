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
                let row = |it: &Superuser| {
                    [
                        it.email.clone(),
                        it.name.clone(),
                        yes_no(it.is_active),
                        output::pending_invitation(it.invited_until),
                    ]
                };
                let header = ["email", "name", "active", "invitation"];
                server.list(api::ListSuperusers { list: ListQuery::default() }, listing, header, row).await
            }
            Self::Add { email } => {
                server.invite(api::AddSuperuser { body: NewSuperuser { email, name: String::new() } }).await
            }
            Self::Reset { user } => server.invite(api::ResetSuperuser { user }).await,
            Self::Deactivate { user } => {
                server
                    .change_showing_impact(api::UpdateSuperuser { user, body: SuperuserPatch { is_active: false } })
                    .await
            }
        }
    }
}
