//! Support tokens, and the grants made from them.

use campuscore_shared::{
    ListQuery, api,
    support::{Activation, NewSupportToken, SupportToken},
    word_of,
};
use clap::Subcommand;

use crate::{Outcome, auth::ask_code, options::Listing, output::Lines, server::Server};

const HEADER: [&str; 7] = ["id", "tenant", "status", "hours", "ends", "activated by", "reason"];

#[derive(Subcommand)]
pub enum Command {
    /// List the tenant's support tokens
    List(Listing),
    /// Issue a token that lets one superuser in
    Issue {
        /// 1 to 24, counted from activation
        #[arg(long)]
        hours: u32,
        /// A reason or a ticket number
        #[arg(long)]
        reason: String,
    },
    /// Revoke a token, and the grant made from it
    Revoke { id: u32 },
    /// Activate a token, which is asked for or read from standard input (superusers)
    Activate,
    /// List your own grants in all tenants (superusers)
    Grants(Listing),
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List(listing) => server.list(api::ListSupportTokens { list }, listing, HEADER, row).await,
            Self::Grants(listing) => server.list(api::ListMyGrants { list }, listing, HEADER, row).await,
            Self::Issue { hours, reason } => {
                server.change(api::IssueSupportToken { body: NewSupportToken { hours, reason } }, None, describe).await
            }
            Self::Revoke { id } => server.change(api::RevokeSupportToken { id: id.to_string() }, None, describe).await,
            Self::Activate => {
                let body = Activation { token: ask_code("Support token")? };
                server.change(api::ActivateSupportToken { body }, None, describe).await
            }
        }
    }
}

fn row(token: &SupportToken) -> [String; 7] {
    let SupportToken { id, tenant, status, hours, ends_at, activated_by, reason, .. } = token.clone();
    let activated_by = activated_by.unwrap_or_default();
    [id.to_string(), tenant.key, word_of(&status), hours.to_string(), ends_at.to_string(), activated_by, reason]
}

fn describe(token: &SupportToken) -> Lines {
    let secret = token.token.clone().unwrap_or_default().expose().to_owned();
    Lines::table(HEADER, [row(token)].into_iter()).then(Lines::facts([("Token (shown once)", secret)]))
}
