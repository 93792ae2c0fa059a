//! The questions of an access review, over HTTP.

use std::time::Instant;

use campuscore_shared::{ListQuery, api::*, endpoint::Endpoint};
use tokio::io::AsyncReadExt;

use crate::{
    server::{Data, Server},
    timing::{report, time},
};

const ROUNDS: usize = 40;

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    let admin = server.client("admin")?;
    server.wait_until_idle().await?;
    let list = ListQuery::default;
    let readers = async |number: usize| admin.call(ListReaders { key: format!("f{number}"), list: list() }).await;
    time("A folder's readers", ROUNDS, async |round| readers(1001 + round * 20).await).await?;
    time("A public folder's readers", ROUNDS, async |round| readers(1000 + round * 20).await).await?;
    time("A person's folders", ROUNDS, async |round| {
        let user = format!("p{}@example.edu", 5000 + round);
        admin.call(ListPersonAccess { user, list: list(), query: Default::default() }).await
    })
    .await?;

    // The whole report has hundreds of millions of rows. Its first gigabyte shows that memory stays flat.
    let (before, started) = (server.megabytes("VmRSS")?, Instant::now());
    let (mut writer, reader) = tokio::io::duplex(1 << 20);
    let (mut start, mut sink) = (reader.take(1_000_000_000), tokio::io::sink());
    let after = tokio::select! {
        whole = admin.download(GetAccessReport {}.into_request(), &mut writer) => whole.map(|_| before)?,
        memory = async { tokio::io::copy(&mut start, &mut sink).await.map(|_| server.megabytes("VmRSS")) } => memory??,
    };
    let seconds = started.elapsed().as_secs_f64();
    report("The access report's first gigabyte", format!("{seconds:.1} s; memory from {before} to {after} MB"));
    Ok(())
}
