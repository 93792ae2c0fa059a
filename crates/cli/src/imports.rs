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
    /// A CSV file or a workbook. All of it is imported, or nothing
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
        server.change_with_options(endpoint(Upload(read_upload(&self.file)?)), None, write_options, describe).await
    }
}

pub fn describe(summary: &ImportSummary) -> Lines {
    let facts = Lines::facts([
        ("New", thousands(summary.created)),
        ("Updated", thousands(summary.updated)),
        ("Unchanged", thousands(summary.unchanged)),
        ("Columns not used", summary.unknown_columns.join(", ")),
        ("Run", summary.run.as_ref().map(|run| run.in_words()).unwrap_or_default()),
    ]);
    summary.notes.iter().fold(facts, Lines::and)
}
