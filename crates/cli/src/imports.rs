//! Importing a table.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    Saved,
    endpoint::{Endpoint, Upload},
    impact::WriteOptions,
    imports::ImportSummary,
    thousands,
};
use clap::Args;

use crate::{Outcome, output::Lines, server::Server};

#[derive(Args)]
pub struct Import {
    /// A CSV file. All of it is imported, or nothing
    file: PathBuf,
}

impl Import {
    pub async fn run<E: Endpoint<Reply = Saved<ImportSummary>>>(
        self,
        server: &Server<'_>,
        endpoint: impl FnOnce(Upload) -> E,
    ) -> Outcome {
        self.run_with_options(server, endpoint, WriteOptions::default()).await
    }

    pub async fn run_with_options<E: Endpoint<Reply = Saved<ImportSummary>>>(
        self,
        server: &Server<'_>,
        endpoint: impl FnOnce(Upload) -> E,
        write_options: WriteOptions,
    ) -> Outcome {
        let describe = |summary: &ImportSummary| {
            Lines::facts([
                ("New", thousands(summary.created)),
                ("Updated", thousands(summary.updated)),
                ("Unchanged", thousands(summary.unchanged)),
                ("Columns not used", summary.unknown_columns.join(", ")),
            ])
        };
        server.change_with_options(endpoint(Upload(read_upload(&self.file)?)), None, write_options, describe).await
    }
}
