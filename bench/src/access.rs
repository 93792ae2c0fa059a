//! The questions of an access review, over HTTP.

use std::{path::Path, time::Instant};

use campuscore_shared::{
    ListQuery, api::*, endpoint::Endpoint, folders::BulkAccess, impact::WriteOptions, page::MAX_LIMIT, thousands,
};

use tokio::io::AsyncReadExt;

use crate::{
    server::Server,
    timing::{report, time},
};

const ROUNDS: usize = 40;

pub async fn run(data: &Path) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    let admin = server.client("admin")?;
    let list = ListQuery::default;
    let readers = async |number: usize| admin.call(ListReaders { key: format!("f{number}"), list: list() }).await;
    time("A folder's readers", ROUNDS, async |round| readers(1001 + round * 20).await).await?;
    time("A public folder's readers", ROUNDS, async |round| readers(1000 + round * 20).await).await?;
    time("A person's folders", ROUNDS, async |round| {
        let user = format!("p{}@example.edu", 5000 + round);
        admin.call(ListPersonAccess { user, list: list(), query: Default::default() }).await
    })
    .await?;
    time("Searching people", ROUNDS, async |_| {
        admin.call(ListPeople { list: ListQuery::search("maya ng", 50), query: Default::default() }).await
    })
    .await?;
    time("Findings", ROUNDS, async |_| admin.call(ListFindings { list: list(), query: Default::default() }).await)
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

    let mut folders = Vec::new();
    loop {
        let list = ListQuery::rows(folders.len() as u64, MAX_LIMIT);
        let page = admin.call(ListFolders { list, query: Default::default() }).await?;
        folders.extend(page.items.into_iter().map(|folder| folder.key));
        if page.next.is_none() {
            break;
        }
    }
    let (role, all) = (vec!["programme_1".to_owned()], BulkAccess { folders, ..BulkAccess::default() });
    admin.call(EditFolders { body: BulkAccess { add_roles: role.clone(), ..all.clone() } }).await?;
    let removal = EditFolders { body: BulkAccess { remove_roles: role, ..all } };
    let dry_run = WriteOptions { dry_run: Some(true), ..WriteOptions::default() };
    let lost = admin.call_with(removal.clone(), &dry_run, None).await?.impact.lost;
    let what = format!("Previewing a role off 20,000 folders ({} pairs)", thousands(lost));
    let request = removal.into_request().with_options(&dry_run);
    time(&what, ROUNDS, async |_| admin.send(request.clone()).await).await.map(drop)
}
