//! Benchmarks. `scripts/bench` builds and runs them; `docs/performance.md` has the figures and the method.

mod access;
mod audit;
mod bounds;
mod campus;
mod cerbos;
mod checks;
mod directory;
mod load;
mod people;
mod previews;
mod scale;
mod server;
mod timing;
mod views;

use clap::{Parser, ValueEnum};

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// A page of people, beside the same in a tenant a hundredth the size.
    People,
    /// The requests behind the console's views, searches and previews.
    Views,
    /// Previewing a role off every folder.
    Previews,
    /// `check` over HTTP on SQLite, beside `/healthz`.
    Checks,
    /// `check` over HTTP on PostgreSQL, beside one indexed SELECT.
    Postgres,
    /// `check` and AuthZEN under `serve` and its rate limiter, beside Cerbos.
    Cerbos,
    /// One small change, beside the same in a tenant a hundredth the size.
    Changes,
    /// Start-up and memory, also at ten times the size.
    Size,
    /// Readers, a person's folders and the access report.
    Access,
    /// Opening and searching an export, beside DuckDB.
    Audit,
    /// A first LDAP sync beside `ldapsearch`, checks meanwhile, and one more member of a large SCIM group.
    Directory,
    /// A request at each documented limit, and a revocation beside it.
    Bounds,
}

#[derive(Parser)]
struct Arguments {
    /// All of them, unless some are named.
    suites: Vec<Suite>,
    #[command(flatten)]
    data: server::Data,
    #[command(flatten)]
    bounds: bounds::Options,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let Arguments { suites, data, bounds } = Arguments::parse();
    std::fs::create_dir_all(data.campus())?;
    for suite in if suites.is_empty() { Suite::value_variants() } else { &suites } {
        match suite {
            Suite::People => people::run(&data).await?,
            Suite::Views => views::run(&data).await?,
            Suite::Previews => previews::run(&data).await?,
            Suite::Checks => checks::on_sqlite(&data).await?,
            Suite::Postgres => checks::on_postgres(&data).await?,
            Suite::Cerbos => cerbos::run(&data).await?,
            Suite::Changes => scale::changes(&data).await?,
            Suite::Size => scale::size(&data).await?,
            Suite::Directory => directory::run(&data).await?,
            Suite::Audit => audit::run(&data).await?,
            Suite::Bounds => bounds::run(&data.dir, &bounds).await?,
            Suite::Access => access::run(&data).await?,
        }
    }
    Ok(())
}
