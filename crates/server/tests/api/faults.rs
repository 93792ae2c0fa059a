//! A server that is killed, runs out of disk, is stopped, or waits on a slow client.

use std::{collections::BTreeSet, time::Duration};

use rand::{Rng, SeedableRng};
use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    process::Command,
};

use crate::{site::*, world::*};

const KILLS: usize = 50;
/// Each write makes this many folders, so that half of one would show.
const PARTS: [&str; 3] = ["a", "b", "c"];

#[tokio::test]
async fn killed_at_random_under_writes_it_keeps_what_it_acknowledged_and_nothing_by_halves() {
    let site = Site::new();
    let (mut node, cast) = site.found(&[]).await;
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    let acknowledged = parking_lot::Mutex::new(BTreeSet::new());
    for round in 0..KILLS {
        let (admin, before) = (node.with(&cast.admin), acknowledged.lock().len());
        let write = async |writer: usize| {
            for number in 0..100_000 {
                let name = format!("{round}-{writer}-{number}");
                let rows = PARTS.map(|part| format!("{name}.{part},student,{STUDENT}\n")).concat();
                let table = format!("key,allowed_roles,allowed_users\n{rows}");
                match admin.send("POST T/folders/import", table.as_str()).await {
                    Ok(_) => acknowledged.lock().insert(name),
                    Err(problem) => return assert_eq!(problem.status, 0, "{problem:?}"),
                };
            }
        };
        let kill = async {
            until("a write", async || acknowledged.lock().len() > before).await;
            tokio::time::sleep(Duration::from_micros(random.gen_range(0..30_000))).await;
            node.child.kill().await.unwrap();
        };
        tokio::join!(write(0), write(1), write(2), kill);
        node = site.serve(&["--rate-person", "0"]).await;
    }

    let log = verified_log(&node.with(&cast.admin)).await;
    node.child.kill().await.unwrap();
    let deployment = campuscore_server::Deployment::open(&site.place, Default::default()).await.unwrap();
    let stored = deployment.state_of("northfield").await.unwrap();
    assert!(stored.same_access_as(&campuscore_audit::replay(&log)), "the tables and the events disagree");
    let begun: BTreeSet<_> =
        stored.folders.iter().filter_map(|it| Some(it.key.split_once('.')?.0.to_owned())).collect();
    assert!(begun.is_superset(&acknowledged.lock()));
    assert_eq!(stored.folders.len(), 1 + begun.len() * PARTS.len());
}

/// A limit on the size of the server's files fails its writes as a full disk does, and needs no root.
#[tokio::test]
async fn on_a_full_disk_writes_fail_whole_and_work_again_when_there_is_room() {
    let site = Site::at(None);
    let (mut node, cast) = site.found(&[]).await;
    let (admin, host) = (node.with(&cast.admin), node.with(&cast.host));
    let limit = async |bytes: &str| {
        let arguments = [format!("--pid={}", node.child.id().unwrap()), format!("--fsize={bytes}:")];
        assert!(Command::new("prlimit").args(arguments).status().await.unwrap().success());
    };
    let grant = json!({"is_public": true, "allowed_roles": [], "allowed_users": []});

    let loads = node.metric("tenant_loads_total").await;
    limit("1").await;
    let problem = admin.refused("PUT T/folders/handbook/access", grant.clone(), 503, "disk_full").await;
    assert!(problem.detail.contains("disk is full"));
    assert_eq!(host.check(IT, "folder", "handbook").await, "!no_matching_rule");
    assert_eq!(host.check(STUDENT, "folder", "handbook").await, "allowed_role");
    let enforced = json!({"user": IT, "folder": "handbook", "enforce": true});
    assert_eq!(host.ok("POST T/check", enforced).await["allowed"], false);
    assert_eq!(node.metric("tenant_loads_total").await, loads);
    assert_eq!(admin.get("T/audit?action=permission_denied").await["total"], 0);

    limit("unlimited").await;
    admin.ok("PUT T/folders/handbook/access", grant).await;
    assert_eq!(host.check(IT, "folder", "handbook").await, "public");
    assert_eq!(admin.get("T/audit?action=permission_denied").await["total"], 1);
    node.child.kill().await.unwrap();
    let log = verified_log(&site.serve(&[]).await.with(&cast.admin)).await;
    let count = |action| log.iter().filter(|event| event.action == action).count();
    assert_eq!((count("folder_access_updated"), count("permission_denied")), (1, 1));
}

const IMPORT: &str = "key\nlate";

/// An import of which only the head has been sent, once the server has asked for its body.
async fn half_sent(node: &Node, token: &str) -> TcpStream {
    let mut stream = TcpStream::connect(node.address()).await.unwrap();
    let head = format!(
        "POST /api/v1/tenants/northfield/folders/import HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {token}\r\n\
         content-length: {}\r\nexpect: 100-continue\r\nconnection: close\r\n\r\n",
        IMPORT.len(),
    );
    stream.write_all(head.as_bytes()).await.unwrap();
    let mut go_on = [0; 25];
    stream.read_exact(&mut go_on).await.unwrap();
    assert!(go_on.starts_with(b"HTTP/1.1 100"));
    stream
}

/// All that the server sends before it closes the connection.
async fn rest_of(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    let _ = tokio::time::timeout(Duration::from_secs(90), stream.read_to_end(&mut bytes)).await.unwrap();
    String::from_utf8_lossy(&bytes).into()
}

/// Makes the access report far larger than a connection's buffers.
async fn swell_report(admin: &Caller) {
    let people: String = (0..1500).map(|number| format!("p{number:060}@example.edu\n")).collect();
    let folders: String = (0..600).map(|number| format!("f{number},true\n")).collect();
    admin.ok("POST T/users/import", format!("email\n{people}").as_str()).await;
    admin.ok("POST T/folders/import", format!("key,is_public\n{folders}").as_str()).await;
}

#[tokio::test]
async fn clients_that_stall_are_dropped_and_hold_up_nobody() {
    let site = Site::new();
    let (mut node, cast) = site.found(&[]).await;
    swell_report(&node.with(&cast.admin)).await;
    node.child.kill().await.unwrap();
    let node = site.serve(&["--client-timeout", "3"]).await;

    let send = async |text: &str| {
        let mut stream = TcpStream::connect(node.address()).await.unwrap();
        stream.write_all(text.as_bytes()).await.map(|()| stream).unwrap()
    };
    let (silent, half_head) = (send("").await, send("GET /healthz HTTP/1.1\r\nhost").await);
    let report = "GET /api/v1/tenants/northfield/access-report HTTP/1.1\r\nhost: x\r\nauthorization: Bearer";
    let mut not_reading = send(&format!("{report} {}\r\n\r\n", cast.admin)).await;
    assert_eq!(not_reading.read_u8().await.unwrap(), b'H');
    let no_body = half_sent(&node, &cast.admin).await;
    assert_eq!(node.with(&cast.host).check(STUDENT, "folder", "handbook").await, "allowed_role");

    assert!(rest_of(no_body).await.starts_with("HTTP/1.1 408"));
    assert!(!rest_of(silent).await.contains("200 OK") && !rest_of(half_head).await.contains("200 OK"));
    until("the download to be dropped", async || node.metric("connections").await <= 1.0).await;
    assert!(!rest_of(not_reading).await.ends_with("\r\n0\r\n\r\n"), "half a report passed for a whole one");
}

#[tokio::test]
async fn a_request_that_is_sent_slowly_does_not_outlast_its_sign_in() {
    let site = Site::new();
    let (node, cast) = site.found(&[]).await;
    let mut slow = half_sent(&node, &cast.admin).await;
    node.with(&cast.admin).ok("POST /api/v1/sign-out", ()).await;
    tokio::time::sleep(Duration::from_millis(600)).await;
    slow.write_all(IMPORT.as_bytes()).await.unwrap();
    assert!(rest_of(slow).await.starts_with("HTTP/1.1 401"));
}

#[tokio::test]
async fn a_download_does_not_outlast_its_sign_in() {
    let site = Site::new();
    let (node, cast) = site.found(&[]).await;
    let admin = node.with(&cast.admin);
    swell_report(&admin).await;
    let report = http().get(format!("{}/api/v1/tenants/northfield/access-report", node.url));
    let begun = report.bearer_auth(&cast.admin).send().await.unwrap();
    assert_eq!(begun.status(), 200);
    admin.ok("POST /api/v1/sign-out", ()).await;
    assert!(begun.bytes().await.is_err(), "the whole report was sent");
}

/// The server still has these sign-ins in memory, as a request does that came in just before they ended.
#[tokio::test]
async fn no_write_commits_after_its_sign_in_has_ended() {
    let world = World::new().await;
    let (admin, vendor) = (world.northfield("admin"), world.superuser(0));
    for caller in [&admin, &vendor] {
        caller.get("/api/v1/me").await;
    }
    let events = world.sample.deployment().event_total().await.unwrap();
    world.site.execute("DELETE FROM sign_ins").await;

    let tenant = json!({"slug": "late", "name": "Late", "admin_email": IT});
    let registry = "version = 1\n[[feature]]\nslug = \"late\"\nname = \"Late\"\n";
    for (caller, line, body) in [
        (&admin, "PUT T/folders/payroll/access", json!({"is_public": true}).content()),
        (&vendor, "POST T/roles", json!({"slug": "late", "name": "Late"}).content()),
        (&vendor, "POST /api/v1/tenants", tenant.content()),
        (&vendor, "PUT /api/v1/registry", registry.content()),
    ] {
        caller.refused(line, body, 401, "signed_out").await;
    }
    assert_eq!(world.sample.deployment().event_total().await.unwrap(), events);
    assert_eq!(world.northfield("service").check(STUDENT, "folder", "payroll").await, "!no_matching_rule");
}

#[tokio::test]
async fn stopping_lets_a_running_request_finish() {
    let site = Site::new();
    let (mut node, cast) = site.found(&[]).await;
    let mut running = half_sent(&node, &cast.admin).await;
    node.terminate().await;
    until("the port to close", async || TcpStream::connect(node.address()).await.is_err()).await;
    running.write_all(IMPORT.as_bytes()).await.unwrap();
    assert!(rest_of(running).await.starts_with("HTTP/1.1 200"));
    assert!(node.child.wait().await.unwrap().success());
    site.serve(&[]).await.with(&cast.admin).get("T/folders/late").await;
}
