//! Asking for a decision.

use std::process::ExitCode;

use campuscore_shared::{api, checks::Question, permissions::Resource};
use clap::{ArgGroup, Args};

use crate::{
    Outcome,
    output::{self, Lines},
    server::Server,
};

#[derive(Args)]
#[command(group(ArgGroup::new("question").required(true)), after_help = "Exits with 0 when allowed, 1 when denied.")]
pub struct Check {
    /// Email or id
    user: String,
    /// May they read this folder?
    #[arg(long, group = "question", value_name = "KEY")]
    folder: Option<String>,
    /// Do they have this feature?
    #[arg(long, group = "question", value_name = "SLUG")]
    feature: Option<String>,
    /// May they do this in a host application?
    #[arg(long, group = "question", value_name = "APP.MODEL[.ID].ACTION")]
    permission: Option<String>,
    /// The resource's owner
    #[arg(long, requires = "permission")]
    owner: Option<String>,
    /// The resource's state
    #[arg(long, requires = "permission")]
    state: Option<String>,
    /// The resource's campus
    #[arg(long, requires = "permission")]
    campus: Option<String>,
    /// Do they hold any of these roles?
    #[arg(long, group = "question", value_name = "SLUGS", value_delimiter = ',')]
    roles_any: Option<Vec<String>>,
    /// Do they hold all of these roles?
    #[arg(long, group = "question", value_name = "SLUGS", value_delimiter = ',')]
    roles_all: Option<Vec<String>>,
}

impl Check {
    pub async fn run(self, server: &Server<'_>) -> Outcome<ExitCode> {
        let Self { user, folder, feature, permission, owner, state, campus, roles_any, roles_all } = self;
        let resource = Resource { owner, state, campus };
        let body =
            Question { user, folder, feature, permission, roles_any, roles_all, resource, ..Question::default() };
        let decision = server.call(api::Check { body }).await?;
        output::print(server.options, &decision, |decision| {
            let verdict = if decision.allowed { "Allowed" } else { "Denied" };
            Lines::of(format!("{verdict}. {} [{}]", decision.message, decision.code))
        })?;
        Ok(if decision.allowed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}
