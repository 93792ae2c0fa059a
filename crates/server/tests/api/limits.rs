//! Rates, sizes, fairness between callers, and metrics.

use campuscore_shared::Problem;
use serde_json::json;
use sqlx::{ConnectOptions, Connection, Executor};

use crate::{site::*, world::*};

/// Calls until it is refused.
async fn flood(caller: &Caller) -> Problem {
    for _ in 0..2000 {
        if let Err(problem) = caller.send("GET /api/v1/me", ()).await {
            assert_eq!(
                (problem.status, problem.code.as_str(), problem.more.retry_after),
                (429, "rate_limited", Some(1))
            );
            return problem;
        }
    }
    panic!("it was never refused")
}

#[tokio::test]
async fn each_rate_stops_its_own_flood_and_no_one_elses_checks() {
    let world = World::new().await;
    let [student, registrar, admin, host] =
        ["student", "registrar", "admin", "service"].map(|who| world.northfield(who).token);
    world.sample.stop().await;
    for (flag, token, whose) in [
        ("--rate-person", &student, "your account"),
        ("--rate-campus", &student, "your campus"),
        ("--rate-tenant", &registrar, "your institution"),
    ] {
        let mut node = world.site.serve(&[flag, "1"]).await;
        assert!(flood(&node.with(token)).await.detail.contains(whose));
        assert_eq!(node.with(&host).check(STUDENT, "folder", "student-handbook").await, "public");
        node.with(&admin).get("/api/v1/me").await;
        node.child.kill().await.unwrap();
    }
    for (flag, whose) in [("--rate-key", "this service key"), ("--rate-hosts", "tenant's service keys")] {
        let mut node = world.site.serve(&[flag, "1"]).await;
        assert!(flood(&node.with(&host)).await.detail.contains(whose));
        node.with(&student).get("/api/v1/me").await;
        node.child.kill().await.unwrap();
    }
    let node = world.site.serve(&["--rate-address", "1"]).await;
    let ask = async |path: &str| http().get(format!("{}{path}", node.url)).send().await.unwrap();
    until("a refusal", async || ask("/api/v1/sso").await.headers().get("retry-after").is_some_and(|it| it == "1"))
        .await;
    assert_eq!([ask("/healthz").await.status(), ask("/readyz").await.status()], [200, 200]);
    until("the budget to return", async || ask("/api/v1/sso").await.status() == 200).await;
}

#[tokio::test]
async fn sizes_are_limited() {
    let world = World::new().await;
    let (admin, long) = (world.northfield("admin"), "x".repeat(64_000));
    admin.refused("POST T/check", json!({"user": long, "folder": "x"}), 413, "too_large").await;
    admin.refused("POST /api/v1/sign-in", json!({"email": long, "password": "x"}), 413, "too_large").await;
    assert_eq!(column(&admin.get("T/users?limit=1000").await, "email").len(), 1000);
}

/// The lock that a long import would hold is taken here, for as long as the test likes.
#[tokio::test]
async fn checks_go_on_while_the_database_is_busy_with_a_write() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    let waiting = async || {
        let import = tokio::spawn({
            let admin = admin.clone();
            async move { admin.ok("POST T/folders/import", "key\nqueued").await }
        });
        let enforced = json!({"user": STUDENT, "folder": "payroll", "enforce": true, "path": "/busy"});
        assert_eq!(host.ok("POST T/check", enforced).await["allowed"], false);
        assert_eq!(world.of("lakeside", "service").check(STUDENT, "folder", "x").await, "!unknown_user");
        assert_eq!(admin.get("T/folders").await["total"], 300);
        assert!(!import.is_finished());
        Some(import)
    };
    let import = if on_postgres() {
        let mut writer = sqlx::PgConnection::connect(world.site.url()).await.unwrap();
        writer.execute("BEGIN; SELECT id FROM tenants FOR UPDATE").await.unwrap();
        waiting().await
    } else {
        let file = sqlx::sqlite::SqliteConnectOptions::new().filename(world.site.place.dir.join("campuscore.db"));
        let mut writer = file.connect().await.unwrap();
        writer.execute("BEGIN IMMEDIATE").await.unwrap();
        waiting().await
    };
    import.unwrap().await.unwrap();
    assert!(admin.get("T/audit?action=permission_denied&limit=1").await.to_string().contains("/busy"));
}

#[tokio::test]
async fn metrics_count_denials_by_code_and_name_nobody() {
    let site = Site::new();
    let (node, cast) = site.found(&["--metrics-token", "scraper"]).await;
    let host = node.with(&cast.host);
    for _ in 0..3 {
        host.check(IT, "folder", "handbook").await;
    }
    let code = host.send("GET T/users", ()).await.unwrap_err().code;
    assert_eq!(node.metric(r#"denials_total{kind="decision",code="no_matching_rule"}"#).await, 3.0);
    assert_eq!(node.metric(&format!(r#"denials_total{{kind="request",code="{code}"}}"#)).await, 1.0);
    assert_eq!(node.metric(r#"request_seconds_count{endpoint="Check",status="200"}"#).await, 3.0);

    let proxied = || http().get(format!("{}/metrics", node.url)).header("x-forwarded-for", "192.0.2.1");
    assert_eq!(proxied().bearer_auth(&cast.root).send().await.unwrap().status(), 401);
    let text = proxied().bearer_auth("scraper").send().await.unwrap().text().await.unwrap();
    assert!(text.ends_with("# EOF\n") && !text.contains("northfield") && !text.contains("example.edu"));
}
