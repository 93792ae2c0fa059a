//! Configuration as code.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    api,
    config::{ApplyOptions, ConfigPlan},
    endpoint::Upload,
};
use clap::{Args, Subcommand};

use crate::{Outcome, exports::Export, output::Lines, server::Server};

#[derive(Args)]
pub struct ConfigFileArguments {
    file: PathBuf,
    /// Delete what the file leaves out, in each section that it has
    #[arg(long)]
    prune: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write the tenant's configuration as TOML
    Export(Export),
    /// Show what applying a file would change, and who would gain and lose
    Plan(ConfigFileArguments),
    /// Make the tenant match a file: all of it, or nothing
    Apply {
        #[command(flatten)]
        source: ConfigFileArguments,
        /// Refuse unless the file and the tenant are as they were for this plan
        #[arg(long, value_name = "ID")]
        plan: Option<String>,
    },
}

impl ConfigFileArguments {
    fn request(&self, plan: Option<String>) -> Outcome<api::ApplyConfig> {
        Ok(api::ApplyConfig {
            query: ApplyOptions { prune: Some(self.prune), plan },
            body: Upload(read_upload(&self.file)?),
        })
    }
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::Export(export) => export.run_verbatim(server, api::ExportConfig {}).await,
            Self::Plan(source) => server.write(source.request(None)?, None, true, describe).await,
            Self::Apply { source, plan } => server.change(source.request(plan)?, None, describe).await,
        }
    }
}

fn describe(ConfigPlan { changes, kept, plan }: &ConfigPlan) -> Lines {
    let kept = if *kept > 0 { format!("{kept} (--prune deletes them)") } else { String::new() };
    changes
        .iter()
        .fold(Lines::default(), Lines::and)
        .then(Lines::facts([("Not in the file, and kept", kept), ("Plan", plan.clone())]))
}
