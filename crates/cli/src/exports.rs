//! Saving or printing a table that the server streams.

use std::{
    io::{self, BufWriter, Read, Seek, Write},
    path::{Path, PathBuf},
};

use campuscore_shared::{ErrorCode, Problem, endpoint::Endpoint, thousands};
use campuscore_tabular::unguard;
use clap::Args;
use serde_json::{Map, Value, json};

use crate::{
    Outcome,
    options::Options,
    output::{self, Lines},
    server::Server,
};

#[derive(Args)]
#[command(after_help = "With --json and no --output, each row is a JSON object on a line of its own.")]
pub struct Export {
    /// Save it here; the file appears whole or not at all [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub async fn run<E: Endpoint>(self, server: &Server<'_>, endpoint: E) -> Outcome {
        self.deliver(server, endpoint, server.options.json).await
    }

    /// For a file that is no table, and so is the same with `--json`.
    pub async fn run_verbatim<E: Endpoint>(self, server: &Server<'_>, endpoint: E) -> Outcome {
        self.deliver(server, endpoint, false).await
    }

    async fn deliver<E: Endpoint>(self, server: &Server<'_>, endpoint: E, as_json: bool) -> Outcome {
        let request = endpoint.into_request();
        if let Some(path) = self.output {
            let bytes = server.with_client::<E, _>(async |it| it.download_to(request, &path).await).await?;
            return tell_saved(server.options, &path, bytes);
        }
        // Nothing is printed until all has arrived: further down a pipe, half a report looks like a whole one.
        let spool = tempfile::tempfile().map_err(|error| {
            Problem::of(
                ErrorCode::UnwritableFile,
                format!("No temporary file can be made: {error}. Give --output, or set TMPDIR."),
            )
        })?;
        let mut spool = tokio::fs::File::from_std(spool);
        server.with_client::<E, _>(async |it| it.download(request, &mut spool).await).await?;
        let mut spool = spool.into_std().await;
        output::check_written(spool.rewind().and_then(|()| print(spool, as_json)))
    }
}

pub fn tell_saved(options: &Options, path: &Path, bytes: u64) -> Outcome {
    let saved = json!({ "path": path.display().to_string(), "bytes": bytes });
    output::print(options, &saved, |_| Lines::of(format!("Saved {} bytes to {}.", thousands(bytes), path.display())))
}

/// With `as_json`, the report is CSV, and each of its rows is printed as an object.
pub fn print(mut report: impl Read, as_json: bool) -> io::Result<()> {
    let mut out = BufWriter::new(output::stdout_for_download());
    if as_json {
        let mut reader = csv::Reader::from_reader(report);
        let columns = reader.headers()?.clone();
        for record in reader.records() {
            let pair: Map<String, Value> =
                columns.iter().zip(&record?).map(|(column, cell)| (column.to_owned(), unguard(cell).into())).collect();
            writeln!(out, "{}", output::json(&pair))?;
        }
    } else {
        io::copy(&mut report, &mut out)?;
    }
    out.flush()
}
