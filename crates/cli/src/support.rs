//! Support tokens, and the support grants made from them.

use campuscore_shared::{
    ListQuery, api,
    fleet::Inbox,
    support::{
        Activation, AdminRecovery, NewSupportToken, Receipt, SupportKind, SupportRequest, SupportStatus, SupportToken,
    },
    word_of,
};
use clap::Subcommand;

use crate::{Outcome, auth::ask_code, options::ListArguments, output::Lines, server::Server};

const HEADER: [&str; 7] = ["id", "tenant", "status", "hours", "ends", "activated by", "reason"];

#[derive(Subcommand)]
pub enum Command {
    /// List the tenant's support tokens
    List(ListArguments),
    /// Issue a token that lets one superuser in
    Issue {
        /// 1 to 24, counted from activation
        #[arg(long)]
        hours: u32,
        /// A reason or a ticket number
        #[arg(long)]
        reason: String,
        /// They may look, and change nothing
        #[arg(long)]
        read_only: bool,
    },
    /// Revoke a token and the grant made from it, or deny a request
    Revoke { id: u32 },
    /// Ask the tenant for access (superusers)
    Request {
        #[arg(long)]
        hours: u32,
        #[arg(long)]
        reason: String,
        #[arg(long)]
        read_only: bool,
        /// A second superuser may approve it if the tenant does not answer in an hour
        #[arg(long)]
        emergency: bool,
    },
    /// Approve a request
    Approve { id: u32 },
    /// End your own grant early, or withdraw your request (superusers)
    End { id: u32 },
    /// Reset an admin who is locked out, or invite a replacement (superusers, under emergency access)
    Recover {
        email: String,
        #[arg(long, default_value = "")]
        name: String,
        /// The admin who loses the role
        #[arg(long, value_name = "USER")]
        replaces: Option<String>,
    },
    /// Acknowledge that emergency access took place
    Acknowledge { id: u32 },
    /// Show what was seen and changed under a grant
    Receipt { id: u32 },
    /// List open requests, your active grants, and the tokens that wait for you (superusers)
    Inbox,
    /// Activate a token, which is asked for or read from standard input (superusers)
    Activate,
    /// List your own grants in all tenants (superusers)
    Grants(ListArguments),
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List(listing) => server.list(api::ListSupportTokens { list }, listing, HEADER, row).await,
            Self::Grants(listing) => server.list(api::ListMyGrants { list }, listing, HEADER, row).await,
            Self::Inbox => server.show(api::GetInbox {}, inbox).await,
            Self::Issue { hours, reason, read_only } => {
                let body = NewSupportToken { hours, reason, read_only };
                server.change(api::IssueSupportToken { body }, None, describe).await
            }
            Self::Request { hours, reason, read_only, emergency } => {
                let body = SupportRequest { hours, reason, read_only, is_emergency: emergency };
                server.change(api::RequestSupport { body }, None, describe).await
            }
            Self::Approve { id } => server.change(api::ApproveSupport { id: id.to_string() }, None, describe).await,
            Self::End { id } => server.change(api::EndSupport { id: id.to_string() }, None, describe).await,
            Self::Recover { email, name, replaces } => {
                server.invite(api::RecoverAdmin { body: AdminRecovery { email, name, replaces } }).await
            }
            Self::Acknowledge { id } => {
                server.change(api::AcknowledgeEmergency { id: id.to_string() }, None, describe).await
            }
            Self::Receipt { id } => server.show(api::GetReceipt { id: id.to_string() }, receipt).await,
            Self::Revoke { id } => server.change(api::RevokeSupportToken { id: id.to_string() }, None, describe).await,
            Self::Activate => {
                let body = Activation { token: ask_code("Support token")? };
                server.change(api::ActivateSupportToken { body }, None, describe).await
            }
        }
    }
}

/// In the console's words.
fn status(token: &SupportToken) -> String {
    match token.status {
        SupportStatus::Requested if token.kind == SupportKind::Emergency => "emergency".to_owned(),
        SupportStatus::Lapsed => "never used".to_owned(),
        SupportStatus::Revoked if token.ended_by == token.activated_by => "ended early".to_owned(),
        status => word_of(&status),
    }
}

fn row(token: &SupportToken) -> [String; 7] {
    let SupportToken { id, tenant, hours, ends_at, activated_by, reason, .. } = token.clone();
    let activated_by = activated_by.unwrap_or_default();
    [id.to_string(), tenant.key, status(token), hours.to_string(), ends_at.to_string(), activated_by, reason]
}

fn describe(token: &SupportToken) -> Lines {
    let secret = token.token.clone().unwrap_or_default().expose().to_owned();
    let recovered = token.recovered_admin.clone().unwrap_or_default();
    Lines::table(HEADER, [row(token)].into_iter())
        .then(Lines::facts([("Token (shown once)", secret), ("Admin recovered", recovered)]))
}

fn inbox(Inbox { items, .. }: &Inbox) -> Lines {
    if items.is_empty() {
        return Lines::of("Nothing to list.");
    }
    let secrets = items
        .iter()
        .filter_map(|it| Some(format!("Token {} of {}: {}", it.id, it.tenant.key, it.token.as_ref()?.expose())));
    secrets.fold(Lines::table(HEADER, items.iter().map(row)), Lines::and)
}

fn receipt(Receipt { grant, reads, changes, refusals, saw, changed, refused }: &Receipt) -> Lines {
    let lines = describe(grant).and(format!("{reads} reads, {changes} changes, {refusals} refusals."));
    let lines = saw.iter().map(|read| format!("  {} × {}", read.count, read.name)).fold(lines, Lines::and);
    let lines = refused.iter().map(|it| format!("  {} × refused: {}", it.count, it.name)).fold(lines, Lines::and);
    changed.iter().map(|change| format!("  {} {}", change.at, change.summary)).fold(lines, Lines::and)
}
