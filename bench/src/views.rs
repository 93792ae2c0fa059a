//! The server's share of the console's views, searches and previews.

use campuscore_shared::{
    ListQuery,
    api::*,
    audit::AuditFilter,
    endpoint::{Endpoint, Request},
    impact::WriteOptions,
    page::MAX_LIMIT,
};
use serde_json::{from_value, json};

use crate::{
    server::{Data, Server},
    timing::time,
};

const ROUNDS: usize = 20;
/// As many as a table asks for at once.
const ROWS: u32 = 100;
const PERSON: &str = "sam.tanaka@example.edu";
const FOLDER: &str = "disciplinary-records";

fn rows(words: &str) -> ListQuery {
    ListQuery { q: (!words.is_empty()).then(|| words.to_owned()), ..ListQuery::rows(0, ROWS) }
}

fn reads() -> Vec<(&'static str, Request)> {
    let people = |words| ListPeople { list: rows(words), query: Default::default() }.into_request();
    let folders = |words| ListFolders { list: rows(words), query: Default::default() }.into_request();
    let readers = |key: &str, words| ListReaders { key: key.into(), list: rows(words) }.into_request();
    let events = || AuditFilter { names: Some(true), ..AuditFilter::default() };
    let log = |words, query| ListAudit { list: rows(words), query }.into_request();
    let summary = |words| GetAuditSummary { list: rows(words), query: events() }.into_request();
    let access = ListPersonAccess { user: PERSON.into(), list: rows(""), query: Default::default() };
    let diagram = ListQuery { sort: Some("role".into()), ..ListQuery::rows(0, MAX_LIMIT) };
    vec![
        ("The overview", GetOverview {}.into_request()),
        ("Findings", ListFindings { list: rows(""), query: Default::default() }.into_request()),
        ("People", people("")),
        ("People, searched by one letter", people("k")),
        ("People, searched by name", people("sam tanaka")),
        ("What a person reaches", access.into_request()),
        ("Folders", folders("")),
        ("Folders, searched by one letter", folders("r")),
        ("Folders, searched by name", folders("disciplinary records")),
        ("A folder's readers", readers(FOLDER, "")),
        ("A folder's readers, searched", readers(FOLDER, "ruth")),
        ("A public folder's readers", readers("f1000", "")),
        ("All roles, with their holders counted", ListRoles { list: ListQuery::rows(0, MAX_LIMIT) }.into_request()),
        ("All features", ListFeatures { list: ListQuery::rows(0, MAX_LIMIT) }.into_request()),
        ("Mappings, with their members counted", ListMappings { list: rows("") }.into_request()),
        ("1,000 mappings, for the diagram", ListMappings { list: diagram }.into_request()),
        ("Identity providers", ListProviders { list: rows("") }.into_request()),
        ("Groups", ListGroups { list: rows("") }.into_request()),
        ("Reviews", ListCampaigns { list: rows("") }.into_request()),
        ("The audit log", log("", events())),
        ("The audit log, searched", log("folder", events())),
        ("The audit log's summary", summary("")),
        ("The audit log's summary, searched", summary("folder")),
        ("A person's history", log("", AuditFilter { target: Some("user:5".into()), ..events() })),
    ]
}

fn previews() -> anyhow::Result<Vec<(&'static str, Request)>> {
    let deactivation = UpdatePerson { user: PERSON.into(), body: from_value(json!({"is_active": false}))? };
    let turning_off = PutEnablement { slug: "degree_audit".into(), body: from_value(json!({"is_enabled": false}))? };
    let opening = PutFolderAccess { key: FOLDER.into(), body: from_value(json!({"is_public": true}))? };
    Ok(vec![
        ("Previewing a deactivation", deactivation.into_request()),
        ("Previewing a feature turned off", turning_off.into_request()),
        ("Previewing a folder opened to everyone", opening.into_request()),
        ("Previewing a folder's deletion", DeleteFolder { key: FOLDER.into() }.into_request()),
    ])
}

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let server = Server::large(data).await?;
    let admin = server.client("admin")?;
    let dry_run = WriteOptions { dry_run: Some(true), ..WriteOptions::default() };
    let previews = previews()?.into_iter().map(|(what, request)| (what, request.with_options(&dry_run)));
    server.wait_until_idle().await?;
    for (what, request) in reads().into_iter().chain(previews) {
        time(what, ROUNDS, async |_| admin.send(request.clone()).await).await?;
    }
    Ok(())
}
