//! Benchmarks. `scripts/bench` builds and runs them; `docs/performance.md` has the figures and the method.

mod access;
mod audit;
mod server;
mod timing;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// Readers, a person's folders, previews and the access report.
    Access,
    /// Opening and searching an export, beside DuckDB.
    Audit,
}

#[derive(Parser)]
struct Arguments {
    /// All of them, unless some are named.
    suites: Vec<Suite>,
    /// Where the large campus is kept between runs. Each suite works on a copy.
    #[arg(long)]
    data: PathBuf,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let Arguments { suites, data } = Arguments::parse();
    for suite in if suites.is_empty() { Suite::value_variants() } else { &suites } {
        match suite {
            Suite::Audit => audit::run(&data).await?,
            Suite::Access => access::run(&data).await?,
        }
    }
    Ok(())
}
