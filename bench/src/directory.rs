//! Sources of people: a first LDAP sync into an empty tenant, and a SCIM call on a large group.

use std::{
    process::Stdio,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use campuscore_client::Client;
use campuscore_shared::{
    Reach, api,
    directory::{SourceKind, SourceSettings},
    endpoint::WithFields,
    mappings::{MappingRule, Match},
    service_keys::{KeyProvider, KeyScope, NewServiceKey},
    thousands,
};
use campuscore_testbed::Directory;
use serde_json::{Value, json};

use crate::{
    load,
    server::{Data, Server},
    timing::{median, millis, report},
};

const PEOPLE: usize = 100_000;
const ROUNDS: usize = 3;
const PROVIDER: &str = "campus-idp";

fn as_millis(seconds: f64) -> String {
    millis(Duration::from_secs_f64(seconds))
}

/// Everyone is in one of two large groups, which are mapped, and in one of 2,000 courses.
fn campus() -> Directory {
    let dns =
        |step: usize, first: usize| (first..PEOPLE).step_by(step).map(|number| Directory::dn(&format!("p{number}")));
    let people = (0..PEOPLE).map(|number| Directory::person(&format!("p{number}"), &format!("Person {number}")));
    let large = (0..2).map(|half| Directory::group(&format!("students-{half}"), dns(2, half)));
    let courses = (0..2000).map(|course| Directory::group(&format!("course-{course}"), dns(2000, course)));
    Directory::start(&people.chain(large).chain(courses).collect::<String>())
}

/// The ordinary sample, and the admin of its empty tenant, where `students-*` gives a role.
async fn sandbox(data: &Data) -> anyhow::Result<(tempfile::TempDir, Server, Client)> {
    let folder = tempfile::tempdir_in(&data.dir)?;
    let server = Server::start(folder.path(), None).await?;
    let admin =
        Client::new(&server.ready.url, None)?.with_token(server.token("sandbox", "admin")?).in_tenant("sandbox");
    let (provider, group, role) = (PROVIDER.into(), "students-*".into(), "student".into());
    admin
        .call(api::CreateMapping {
            body: MappingRule { provider, group, matching: Match::Glob, role, reach: Reach::ALL },
        })
        .await?;
    server.wait_until_idle().await?;
    Ok((folder, server, admin))
}

/// Seconds to read the entries and attributes that a run needs.
fn ldapsearch(directory: &Directory) -> anyhow::Result<f64> {
    let (started, it) = (Instant::now(), directory.settings());
    for (base, filter, attributes) in [
        (it.people_base, it.people_filter, "entryUUID uid mail cn displayName ou shadowExpire"),
        (it.groups_base, it.groups_filter, "entryUUID cn member"),
    ] {
        let status = directory
            .ldapsearch()
            .args(["-b", &base, &filter])
            .args(attributes.split(' '))
            .stdout(Stdio::null())
            .status()?;
        ensure!(status.success(), "ldapsearch failed");
    }
    Ok(started.elapsed().as_secs_f64())
}

async fn connect(admin: &Client, directory: &Directory) -> anyhow::Result<()> {
    let (kind, provider, ldap) = (Some(SourceKind::Ldap), Some(PROVIDER.to_owned()), Some(directory.settings()));
    Ok(admin
        .call(api::CreateSource {
            slug: "ad".into(),
            body: SourceSettings { kind, provider, ldap, ..Default::default() },
        })
        .await
        .map(drop)?)
}

/// Seconds for a run in which this many people must join.
async fn sync(admin: &Client, joiners: usize) -> anyhow::Result<f64> {
    let started = Instant::now();
    let run = admin.call(api::RunSource { slug: "ad".into() }).await?.value;
    ensure!(run.joined == joiners as u64, "the run said: {}", run.in_words());
    Ok(started.elapsed().as_secs_f64())
}

async fn first_sync(data: &Data, directory: &Directory) -> anyhow::Result<()> {
    let (mut rounds, mut peak, mut events) = (Vec::new(), 0, 0);
    for _ in 0..ROUNDS {
        let (_folder, server, admin) = sandbox(data).await?;
        connect(&admin, directory).await?;
        let (theirs, first) = (ldapsearch(directory)?, sync(&admin, PEOPLE).await?);
        peak = server.megabytes("VmHWM")?.max(peak);
        server.wait_until_idle().await?;
        let logged = async || {
            admin.call(api::ListAudit { list: Default::default(), query: Default::default() }).await.map(|it| it.total)
        };
        let (before, again) = (logged().await?, sync(&admin, 0).await?);
        events += logged().await? - before;
        rounds.push([theirs, first, again]);
    }
    let [theirs, first, again] = [0, 1, 2].map(|place| median(rounds.iter().map(|round| round[place]).collect()));
    report("ldapsearch, 100,000 people and 2,002 groups", as_millis(theirs));
    report("  the first sync", format!("{}, {:.1} times that; peak {peak} MB", as_millis(first), first / theirs));
    report("  a run with no change", format!("{}, {events} events", as_millis(again)));
    Ok(())
}

async fn checks_meanwhile(data: &Data, directory: &Directory) -> anyhow::Result<()> {
    let mut shares = Vec::new();
    for _ in 0..ROUNDS {
        let (_folder, server, admin) = sandbox(data).await?;
        connect(&admin, directory).await?;
        let body = json!({"user": "sam.tanaka@example.edu", "folder": "payroll"}).to_string();
        let question = [load::request(
            "POST /api/v1/tenants/northfield/check",
            server.token("northfield", "service")?.expose(),
            &body,
        )];
        let quiet = load::rate(&server.ready.url, &question).await?;
        let (running, mut busy) = (tokio::spawn(async move { sync(&admin, PEOPLE).await }), Vec::new());
        // A round in which the run ended was partly quiet, and counts only if it was the first.
        while busy.is_empty() || !running.is_finished() {
            let rate = load::rate(&server.ready.url, &question).await?;
            busy.extend((busy.is_empty() || !running.is_finished()).then_some(rate));
        }
        running.await??;
        shares.push(busy.iter().sum::<f64>() / busy.len() as f64 / quiet);
    }
    report("  checks during the first sync", format!("{:.0}% of their rate", median(shares) * 100.0));
    Ok(())
}

async fn one_more_member(data: &Data) -> anyhow::Result<()> {
    const ADDED: usize = 200;
    let (_folder, server, admin) = sandbox(data).await?;
    let body = NewServiceKey { name: "SCIM".into(), scopes: Some(vec![KeyScope::Provision]) };
    let key =
        admin.call(WithFields(api::CreateServiceKey { body }, KeyProvider { provider: Some(PROVIDER.into()) })).await?;
    let (token, http) = (key.value.token.context("no key")?, reqwest::Client::builder().no_proxy().build()?);
    let send = async |method: reqwest::Method, path: &str, body: Value| -> anyhow::Result<String> {
        let request = http.request(method, format!("{}/scim/v2{path}", server.ready.url)).bearer_auth(token.expose());
        let answer: Value = request.json(&body).send().await?.error_for_status()?.json().await.unwrap_or_default();
        Ok(answer["id"].as_str().unwrap_or_default().to_owned())
    };
    let (started, mut users) = (Instant::now(), Vec::new());
    for number in 0..50_000 + 2 * ADDED {
        users.push(json!({"value": send(reqwest::Method::POST, "/Users", json!({"userName": format!("p{number}@example.edu")})).await?}));
    }
    report(
        "SCIM: new users, one call at a time",
        format!("{} a second", thousands((users.len() as f64 / started.elapsed().as_secs_f64()) as u64)),
    );
    let (newcomers, mut groups) = (users.split_off(50_000), Vec::new());
    for size in [50, 50_000] {
        let group = json!({"displayName": format!("students-{size}"), "members": users[..size]});
        groups.push((
            format!("/Groups/{}", send(reqwest::Method::POST, "/Groups?attributes=id", group).await?),
            Vec::new(),
        ));
    }
    server.wait_until_idle().await?;
    for (place, newcomer) in newcomers.into_iter().enumerate() {
        let ((path, times), started) = (&mut groups[place % 2], Instant::now());
        send(
            reqwest::Method::PATCH,
            path,
            json!({"Operations": [{"op": "add", "path": "members", "value": [newcomer]}]}),
        )
        .await?;
        times.push(started.elapsed().as_secs_f64());
    }
    let [small, large] = [0, 1].map(|place| median(groups[place].1.clone()));
    report("  one more member in a group of 50", as_millis(small));
    report("  in a group of 50,000", format!("{}, {:.2} times that", as_millis(large), large / small));
    Ok(())
}

pub async fn run(data: &Data) -> anyhow::Result<()> {
    let directory = campus();
    first_sync(data, &directory).await?;
    checks_meanwhile(data, &directory).await?;
    one_more_member(data).await
}
