//! The largest preview: one role off every folder.

use campuscore_shared::{
    ListQuery, api::*, endpoint::Endpoint, folders::BulkAccess, impact::WriteOptions, page::MAX_LIMIT, thousands,
};

use crate::{
    server::{Data, Server},
    timing::time,
};

const ROUNDS: usize = 40;

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    let (admin, mut folders) = (server.client("admin")?, Vec::new());
    loop {
        let list = ListQuery::rows(folders.len() as u64, MAX_LIMIT);
        let page = admin.call(ListFolders { list, query: Default::default() }).await?;
        folders.extend(page.items.into_iter().map(|folder| folder.key));
        if page.next.is_none() {
            break;
        }
    }
    let all = BulkAccess { folders, ..BulkAccess::default() };
    let dry_run = WriteOptions { dry_run: Some(true), ..WriteOptions::default() };
    // On the uneven campus these are the largest programme, and the role that three people in four hold.
    for role in ["programme_1", "student"] {
        admin.call(EditFolders { body: BulkAccess { add_roles: vec![role.into()], ..all.clone() } }).await?;
        let removal = EditFolders { body: BulkAccess { remove_roles: vec![role.into()], ..all.clone() } };
        let lost = admin.call_with(removal.clone(), &dry_run, None).await?.impact.lost;
        let what = format!("Previewing {role} off 20,000 folders ({} pairs)", thousands(lost));
        let request = removal.clone().into_request().with_options(&dry_run);
        server.wait_until_idle().await?;
        time(&what, ROUNDS, async |_| admin.send(request.clone()).await).await?;
        admin.call(removal).await?;
    }
    Ok(())
}
