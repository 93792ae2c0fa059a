//! Several processes on one PostgreSQL database, and a database that goes away.

use campuscore_audit::replay;
use campuscore_shared::time::HOUR;
use campuscore_testbed::Postgres;
use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::{site::*, world::*};

fn scope(roles: &[&str]) -> Value {
    json!({"is_public": false, "allowed_roles": roles, "allowed_users": []})
}

#[tokio::test]
async fn a_revocation_through_one_process_holds_for_the_next_request_to_the_other() {
    let site = Site::postgres();
    let (one, cast) = site.found(&[]).await;
    let other = site.serve(&[]).await;
    let (admin, host) = (one.with(&cast.admin), other.with(&cast.host));
    for _ in 0..25 {
        admin.ok("PUT T/folders/handbook/access", scope(&[])).await;
        assert_eq!(host.check(STUDENT, "folder", "handbook").await, "!no_matching_rule");
        admin.ok("PUT T/folders/handbook/access", scope(&["student"])).await;
        assert_eq!(host.check(STUDENT, "folder", "handbook").await, "allowed_role");
    }
    // No event holds an email, and the old one must stop working all the same.
    admin.ok(&format!("PATCH T/users/{STUDENT}"), json!({"email": "sam@example.edu"})).await;
    assert_eq!(host.check(STUDENT, "folder", "handbook").await, "!unknown_user");
    assert_eq!(host.check("sam@example.edu", "folder", "handbook").await, "allowed_role");
    assert_eq!(other.metric("tenant_loads_total").await, 2.0, "the platform and the tenant, once each");
    assert!(other.metric("tenant_catch_ups_total").await >= 51.0);

    admin.ok("DELETE T/service-keys/1", ()).await;
    host.refused("POST T/check", json!({"user": IT, "folder": "handbook"}), 401, "signed_out").await;
    other.with(&cast.admin).get("T/roles").await;
    admin.ok("POST /api/v1/sign-out", ()).await;
    other.with(&cast.admin).refused("GET T/roles", (), 401, "signed_out").await;
    let newcomer = found_tenant(&one.with(&cast.root), "lakeside", "lee@example.edu").await;
    assert_eq!(other.with(&newcomer.token).at_tenant("lakeside").get("T/roles").await["total"], 6);
}

#[tokio::test]
async fn writes_through_both_processes_make_one_log_and_one_state() {
    let world = World::open(Site::sample(true).await).await;
    let second = serve_sample(&world.site).await;
    let [admins, hosts] = ["admin", "service"].map(|who| {
        let token = world.northfield(who).token;
        [world.sample.url(), second.url()].map(|url| Caller::at(&url).with_token(&token))
    });
    let write = async |number: usize| {
        let (admin, email) = (&admins[number % 2], format!("new{number}@example.edu"));
        let claims = json!({"sub": email, "email": email, "name": "New", "groups": [format!("group {number}")]});
        let mapping = json!({"provider": "campus-idp", "group": format!("group {number}"), "role": "staff"});
        let mapping = admin.ok("POST T/mappings", mapping).await;
        hosts[(number + 1) % 2].ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await;
        admin.ok("POST T/folders", json!({"key": format!("k{number}"), "name": "New", "owner": email})).await;
        if number.is_multiple_of(3) {
            admin.ok(&format!("DELETE T/mappings/{}", mapping["id"]), ()).await;
        }
    };
    join_all((0..24).map(write)).await;

    let log = verified_log(&admins[0]).await;
    assert_eq!(admins[0].get("T/audit/checkpoint").await, admins[1].get("T/audit/checkpoint").await);
    let followed = [world.sample.deployment(), second.deployment()].map(|it| it.state_of("northfield"));
    let followed = join_all(followed).await;
    let loaded = world.restart().await.sample.deployment().state_of("northfield").await.unwrap();
    assert!(loaded.same_access_as(&replay(&log)) && loaded.folders.len() == 324);
    for state in followed.into_iter().map(Result::unwrap) {
        assert!(state.same_access_as(&loaded) && state.people == loaded.people && state.links == loaded.links);
        assert!(state.idp_groups.iter().eq(loaded.idp_groups.iter()) && state.mapping_uses == loaded.mapping_uses);
    }
}

#[tokio::test]
async fn notifications_one_time_tokens_and_throttles_span_processes() {
    let world = World::open(Site::sample(true).await).await;
    let second = serve_sample(&world.site).await;
    let there = |caller: Caller| Caller::at(&second.url()).with_token(&caller.token);
    let (admin, engineers) = (world.northfield("admin"), [world.superuser(0), there(world.superuser(1))]);
    for _ in 0..5 {
        let issued = admin.ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket"})).await;
        assert_eq!(engineers[1].get("/api/v1/inbox").await["items"][0]["token"], issued["token"]);
        let token = json!({"token": issued["token"]});
        let activate = engineers.iter().map(|it| it.send("POST /api/v1/support-tokens/activate", token.clone()));
        let won: Vec<_> = join_all(activate).await.iter().map(Result::is_ok).collect();
        assert_ne!(won[0], won[1]);
        let winner = &engineers[usize::from(won[1])];
        there(winner.clone()).get("T/users").await;
        admin.ok(&format!("DELETE T/support-tokens/{}", issued["id"]), ()).await;
        there(winner.clone()).refused("GET T/users", (), 403, "support_grant_required").await;
    }

    let visitors = [world.anonymous(), Caller::at(&second.url())];
    let invited = admin.ok(&format!("POST T/users/{SOUTH_STUDENT}/invitation"), ()).await;
    let accept = json!({"invitation": invited["invitation"], "password": PASSWORD});
    let accepted = join_all(visitors.iter().map(|it| it.send("POST /api/v1/invitations/accept", accept.clone()))).await;
    assert_eq!(accepted.iter().flatten().count(), 1);

    let guess = json!({"email": ADMIN, "password": "not the password"});
    for visitor in visitors.iter().cycle().take(5) {
        visitor.refused("POST /api/v1/sign-in", guess.clone(), 401, "bad_credentials").await;
    }
    visitors[1].refused("POST /api/v1/sign-in", guess.clone(), 429, "throttled").await;
    second.clock().advance(HOUR);
    visitors[1].refused("POST /api/v1/sign-in", guess, 401, "bad_credentials").await;
}

#[tokio::test]
async fn while_the_database_is_down_nothing_is_allowed_and_the_server_recovers_by_itself() {
    let cluster = Postgres::start(false);
    let site = Site::at(Some(cluster.database()));
    let (node, cast) = site.found(&[]).await;
    let (admin, host) = (node.with(&cast.admin), node.with(&cast.host));
    let question = json!({"user": STUDENT, "folder": "handbook"});
    assert_eq!(host.check(STUDENT, "folder", "handbook").await, "allowed_role");

    cluster.crash();
    let problem = host.refused("POST T/check", question.clone(), 503, "database_unavailable").await;
    assert!(problem.more.retry_after.is_some() && !problem.detail.contains("127."));
    admin.refused("PUT T/folders/handbook/access", scope(&[]), 503, "database_unavailable").await;
    node.visitor().refused("GET /readyz", (), 503, "database_unavailable").await;
    node.visitor().get("/healthz").await;
    assert!(site.failure(&["serve"]).await.contains("cannot connect to PostgreSQL at 127."));

    cluster.resume();
    until("readiness", async || node.visitor().send("GET /readyz", ()).await.is_ok()).await;
    assert_eq!(host.check(STUDENT, "folder", "handbook").await, "allowed_role");
    admin.ok("PUT T/folders/handbook/access", scope(&[])).await;
    assert_eq!(host.check(STUDENT, "folder", "handbook").await, "!no_matching_rule");
    verified_log(&admin).await;

    site.execute("INSERT INTO schema_versions (version) VALUES (1000)").await;
    host.refused("POST T/check", question, 503, "server_outdated").await;
}

#[tokio::test]
async fn on_a_standby_or_a_read_only_database_nothing_is_decided_until_the_primary_is_back() {
    let primary = Postgres::start(false);
    let site = Site::at(Some(primary.database()));
    let (node, cast) = site.found(&[]).await;
    let (admin, host) = (node.with(&cast.admin), node.with(&cast.host));
    let stale = primary.standby();
    admin.ok(&format!("PATCH T/users/{STUDENT}"), json!({"is_active": false})).await;
    let denial = host.check(STUDENT, "folder", "handbook").await;
    assert!(denial.starts_with('!'));
    let level = primary.standby();

    let fails_closed = async || {
        let readiness = async || node.visitor().send("GET /readyz", ()).await;
        until("the refusal", async || readiness().await.is_err_and(|it| it.detail.contains("standby"))).await;
        host.refused("POST T/check", json!({"user": STUDENT, "folder": "handbook"}), 503, "database_unavailable").await;
        node.visitor().get("/healthz").await;
    };
    let recovers = async || {
        until("readiness", async || node.visitor().send("GET /readyz", ()).await.is_ok()).await;
        assert_eq!(host.check(STUDENT, "folder", "handbook").await, denial);
    };
    for standby in [stale, level] {
        primary.crash();
        standby.resume();
        fails_closed().await;
        assert!(site.failure(&["serve", "--listen", "127.0.0.1:0"]).await.contains("standby"));
        standby.crash();
        primary.resume();
        recovers().await;
    }

    let set_read_only = async |value: &str| {
        site.execute(&format!("ALTER SYSTEM SET default_transaction_read_only = {value}")).await;
        site.execute("SELECT pg_reload_conf()").await;
    };
    set_read_only("on").await;
    fails_closed().await;
    set_read_only("off").await;
    recovers().await;
    admin.ok("PUT T/folders/handbook/access", scope(&[])).await;
    verified_log(&admin).await;
}

#[tokio::test]
async fn a_deployment_moves_to_postgres_and_back_with_its_proofs() {
    let world = World::open(Site::sample(false).await).await;
    let (admin, engineer) = (world.northfield("admin"), world.superuser(0));
    let issued = admin.ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket"})).await;
    let (report, head) = (admin.get("T/access-report").await, admin.get("T/audit/checkpoint").await);

    let there = world.site.moved_to(Site::postgres()).await;
    let back = there.moved_to(Site::at(None)).await;
    for site in [&there, &back] {
        let node = site.serve(&[]).await;
        assert_eq!(node.with(&admin.token).get("T/audit/checkpoint").await, head);
        assert!(node.with(&admin.token).get("T/access-report").await == report);
        assert_eq!(node.with(&engineer.token).get("/api/v1/inbox").await["items"][0]["token"], issued["token"]);
        verified_log(&node.with(&admin.token)).await;
    }
    let forgot_url = Site { place: there.place.dir.clone().into(), ..Site::at(None) };
    assert!(forgot_url.failure(&["serve"]).await.contains("give --database-url"));
}
