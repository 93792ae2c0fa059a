//! `campusctl`: the CampusCore API from a shell, for admins and for their scripts.
//!
//! It uses the token in `CAMPUSCORE_TOKEN`, or else a connection that it shares with the console. It prints text for
//! people, or JSON with `--json`, and previews a change with `--dry-run`. `claims`, and the `audit` commands that read
//! an export, need no server.
//!
//! Each domain has a module that declares its arguments and runs them. `server` has the three shapes of command (show,
//! list and change), and only `output` prints.
//!
//! # Example
//!
//! ```sh
//! campusctl campuses remove west --dry-run
//! ```
//!
//! That command is one variant and one match arm in `campuses.rs`. The variant's doc comment is its help text. `Server`
//! finds the tenant, applies `--dry-run` and `--json`, and prints who gains and loses access. A failure becomes a
//! message and an exit code in `main`.
//!
//! ```ignore
//! /// Delete a campus, and take it out of every reach
//! Remove { slug: String },
//!
//! Self::Remove { slug } => server.change_showing_impact(api::DeleteCampus { slug }).await,
//! ```

mod audit;
mod auth;
mod campuses;
mod checks;
mod claims;
mod config;
mod directory;
mod exports;
mod features;
mod findings;
mod folders;
mod impact;
mod imports;
mod institution;
mod mappings;
mod options;
mod output;
mod overview;
mod paths;
mod people;
mod permissions;
mod providers;
mod registry;
mod reviews;
mod roles;
mod rosters;
mod server;
mod service_keys;
mod superusers;
mod support;
mod tenants;
mod time_travel;

use std::{io::Write, process::ExitCode};

use campuscore_shared::{ErrorCode, Problem, api};
use clap::{CommandFactory, Parser, Subcommand};

use crate::{options::Options, output::Lines, server::Server};

type Outcome<T = ()> = Result<T, Problem>;

const EXIT_CODES: &str = "Exit codes: 0 done or allowed, 1 denied, 2 bad input, 3 not signed in, 4 not permitted, \
                          5 not found, 6 conflict, 7 server or keychain unavailable.";

/// Decide, and prove, who can reach what at a university.
#[derive(Parser)]
#[command(version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Sign in, and keep the token in the keychain
    Login(auth::Login),
    /// End the sign-in, and remove its token from the keychain
    Logout,
    /// List the saved connections
    Connections,
    /// Show who you are signed in as
    Whoami,
    /// Show what you reach, or your roles and campuses
    MyAccess {
        /// Your roles and campuses instead
        #[arg(long)]
        roles: bool,
        #[command(flatten)]
        listing: options::ListArguments,
    },
    /// List, add, grant and revoke roles
    #[command(subcommand)]
    Roles(roles::Command),
    /// List, show, import, link and merge people
    #[command(subcommand)]
    Users(people::Command),
    /// List, show, import and scope folders
    #[command(subcommand)]
    Folders(folders::Command),
    /// List, license, enable and disable a tenant's features
    #[command(subcommand)]
    Features(features::Command),
    /// List and sync the vendor's registry of features
    #[command(subcommand)]
    Registry(registry::Command),
    /// List and create tenants
    #[command(subcommand)]
    Tenants(tenants::Command),
    /// Show and change the institution's name, domain, homepage and time zone
    #[command(subcommand)]
    Institution(institution::Command),
    /// Set up identity providers, import links, and turn passwords off
    #[command(subcommand)]
    Providers(providers::Command),
    /// Set up and run the sources of people: LDAP, SCIM and rosters
    #[command(subcommand)]
    Directory(directory::Command),
    /// Map identity provider groups to roles
    #[command(subcommand)]
    Mappings(mappings::Command),
    /// Read the groups out of claims, a JWT or a SAML assertion, offline
    Claims(claims::Claims),
    /// Issue, activate and revoke support tokens
    #[command(subcommand)]
    Support(support::Command),
    /// Export the audit log, and verify and question an export offline
    #[command(subcommand)]
    Audit(audit::Command),
    /// List, add and delete campuses
    #[command(subcommand)]
    Campuses(campuses::Command),
    /// Run reviews
    #[command(subcommand)]
    Reviews(reviews::Command),
    /// Show host applications' groups and resource types
    #[command(subcommand)]
    Groups(permissions::Command),
    /// Create, rotate and revoke service keys
    #[command(subcommand)]
    Keys(service_keys::Command),
    /// Export, plan and apply the tenant's configuration as TOML
    #[command(subcommand)]
    Config(config::Command),
    /// List, add, reset and deactivate superusers
    #[command(subcommand)]
    Superusers(superusers::Command),
    /// Count people and folders by campus and by role, and show what is left to set up
    Overview {
        /// Only this campus
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
    },
    /// List access that deserves a second look
    Findings {
        #[command(flatten)]
        listing: options::ListArguments,
        /// Only what concerns this campus's folders and people
        #[arg(long, value_name = "SLUG")]
        campus: Option<String>,
    },
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Ask whether a person may do something, and why
    Check(checks::Check),
    /// Write every pair of a folder and a reader, as CSV
    Report(exports::Export),
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let Arguments { command, options } = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(help) if !help.use_stderr() => help.exit(),
        // It repeats the argument, which may be a file's name or come from a file.
        Err(error) => {
            output::warn(error.to_string().lines().fold(Lines::default(), Lines::and));
            return ExitCode::from(2);
        }
    };
    run(command, &options).await.unwrap_or_else(|problem| {
        output::print_problem(&problem, options.json);
        ExitCode::from(exit_code(&problem))
    })
}

async fn run(command: Command, options: &Options) -> Outcome<ExitCode> {
    let server = async || Server::connect(options).await;
    match command {
        Command::Login(login) => login.run(options).await,
        Command::Logout => auth::logout(options).await,
        Command::Connections => auth::connections(options),
        Command::Claims(claims) => claims.run(options),
        Command::Whoami => auth::whoami(&server().await?).await,
        Command::Roles(command) => command.run(&server().await?).await,
        Command::Users(command) => command.run(&server().await?).await,
        Command::Folders(command) => command.run(&server().await?).await,
        Command::Features(command) => command.run(&server().await?).await,
        Command::Registry(command) => command.run(&server().await?).await,
        Command::Tenants(command) => command.run(&server().await?).await,
        Command::Providers(command) => command.run(&server().await?).await,
        Command::Directory(command) => command.run(&server().await?).await,
        Command::Mappings(command) => command.run(&server().await?).await,
        Command::Support(command) => command.run(&server().await?).await,
        Command::Report(report) => report.run(&server().await?, api::GetAccessReport {}).await,
        Command::Campuses(command) => command.run(&server().await?).await,
        Command::Reviews(command) => command.run(&server().await?).await,
        Command::Groups(command) => command.run(&server().await?).await,
        Command::Institution(command) => command.run(&server().await?).await,
        Command::MyAccess { roles, listing } => people::my_access(&server().await?, listing, roles).await,
        Command::Keys(command) => command.run(&server().await?).await,
        Command::Config(command) => command.run(&server().await?).await,
        Command::Superusers(command) => command.run(&server().await?).await,
        Command::Overview { campus } => overview::show(&server().await?, campus).await,
        Command::Findings { listing, campus } => findings::list(&server().await?, listing, campus).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "campusctl", &mut script);
            output::check_written(output::stdout().write_all(&script))
        }
        Command::Audit(command) => return command.run(options).await,
        Command::Check(check) => return check.run(&server().await?).await,
    }?;
    Ok(ExitCode::SUCCESS)
}

fn exit_code(problem: &Problem) -> u8 {
    match problem.status {
        _ if problem.is_transient() || problem.is(ErrorCode::KeychainUnavailable) => 7,
        401 => 3,
        403 => 4,
        404 => 5,
        409 | 412 => 6,
        _ => 2,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_well_formed() {
        <super::Arguments as clap::CommandFactory>::command().debug_assert();
    }
}
