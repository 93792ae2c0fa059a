//! What the vendor can and cannot reach in a tenant, route by route, and what is left on record.

use campuscore_shared::time::HOUR;
use serde_json::{Value, json};

use crate::{routes::examples, world::*};

/// The policies of the tenant routes that the vendor may call with no grant.
const VENDORS_OWN: [&str; 6] =
    ["manage_platform", "set_availability", "add_roles", "read_features", "read_support", "signed_in"];
const READS: [&str; 8] = [
    "read_roles",
    "read_configuration",
    "read_people",
    "read_folders",
    "read_audit",
    "export_audit",
    "decide",
    "read_directory",
];

/// Calls every tenant route of the OpenAPI document, as a dry run. Only the policies in `open` may let it through.
async fn walk(caller: &Caller, open: &[&str]) {
    let (document, examples) = (campuscore_server::openapi(), examples());
    let paths = document["paths"].as_object().unwrap().iter().filter(|(path, _)| path.contains("{tenant}"));
    let operations: Vec<&Value> = paths.flat_map(|(_, methods)| methods.as_object().unwrap().values()).collect();
    assert!(operations.len() > 80);
    for operation in operations {
        let (line, body) = examples.iter().find(|(line, _)| request(line).0.name == operation["operationId"]).unwrap();
        let policy = operation["x-policy"].as_str().unwrap();
        let answer = caller.send(&format!("{line}?dry_run=true"), body.clone()).await;
        let is_refused = answer.as_ref().is_err_and(|problem| problem.status == 403);
        if VENDORS_OWN.contains(&policy) {
            let text = format!("{answer:?}");
            assert!(
                !open.is_empty()
                    || ["@example.edu", "Payroll", "Advisor", "Tanaka"].iter().all(|it| !text.contains(it)),
                "{line}"
            );
        } else {
            assert_eq!(is_refused, !open.contains(&policy), "{line}: {answer:?}");
        }
    }
}

async fn grant(world: &World, tenant: &str, read_only: bool) -> u64 {
    let body = json!({"hours": 1, "reason": "Ticket", "read_only": read_only});
    let issued = world.of(tenant, "admin").ok("POST T/support-tokens", body).await;
    world.superuser(0).ok("POST /api/v1/support-tokens/activate", json!({"token": issued["token"]})).await;
    issued["id"].as_u64().unwrap()
}

#[tokio::test]
async fn every_tenant_route_is_shut_without_a_live_grant_for_that_tenant() {
    let world = World::new().await;
    let engineer = world.superuser(0);
    walk(&engineer, &[]).await;
    grant(&world, "lakeside", false).await;
    walk(&engineer, &[]).await;
    grant(&world, "northfield", true).await;
    walk(&engineer, &READS).await;
    world.sample.clock().advance(HOUR);
    walk(&engineer, &[]).await;
    let id = grant(&world, "northfield", false).await;
    walk(
        &engineer,
        &[&READS[..], &["enable_features", "configure", "manage_people", "scope_folders", "undo"]].concat(),
    )
    .await;
    world.northfield("admin").ok(&format!("DELETE T/support-tokens/{id}"), ()).await;
    walk(&engineer, &[]).await;
}

#[tokio::test]
async fn the_receipt_has_what_was_seen_changed_and_refused() {
    let world = World::new().await;
    let (engineer, id) = world.engineer().await;
    let revision = engineer.get("T/standing").await["revision"].clone();
    for path in ["T/folders/payroll", "T/folders/payroll", &format!("T/users/{STUDENT}")] {
        engineer.get(path).await;
    }
    assert_eq!(engineer.get("T/standing").await["revision"], revision);
    engineer.ok("PUT T/folders/payroll/access", json!({"is_public": true})).await;
    engineer.refused("GET T/service-keys", (), 403, "institution_only").await;
    assert_eq!(engineer.ok(&format!("POST T/support-tokens/{id}/end"), ()).await["status"], "revoked");
    engineer.refused("GET T/folders", (), 403, "support_grant_required").await;

    let path = format!("T/support-tokens/{id}/receipt");
    let receipt = world.northfield("admin").get(&path).await;
    assert_eq!([&receipt["reads"], &receipt["changes"], &receipt["refusals"]], [4, 1, 1]);
    let saw = json!({"items": receipt["saw"]});
    assert_eq!(column(&saw, "key"), ["get person", "get folder", "get standing"]);
    assert_eq!(column(&saw, "name")[..2], ["the person's details: Sam Tanaka", "the folder's settings: Payroll"]);
    assert_eq!(receipt["changed"][0]["summary"], "Morgan Reyes (vendor) changed who can read Payroll.");
    let own = engineer.get(&path).await;
    assert!(own["reads"] == 4 && !own.to_string().contains("Payroll") && !own.to_string().contains("Tanaka"));
    world.superuser(1).refused(&format!("GET {path}"), (), 404, "not_found").await;
}

#[tokio::test]
async fn a_read_that_cannot_be_recorded_is_not_shown() {
    let world = World::new().await;
    let (engineer, _) = world.engineer().await;
    world.site.execute("ALTER TABLE events RENAME TO events_away").await;
    engineer.refused("GET T/users", (), 503, "database_unavailable").await;
}

#[tokio::test]
async fn a_token_waits_in_every_inbox_until_it_is_used() {
    let world = World::new().await;
    let issued = world.northfield("admin").ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket"})).await;
    let token = issued["token"].as_str().unwrap();
    assert_eq!(
        campuscore_shared::support::deployment_of(token).unwrap(),
        world.anonymous().get("/healthz").await["id"]
    );
    for number in [0, 1] {
        assert_eq!(column(&world.superuser(number).get("/api/v1/inbox").await, "token"), [token]);
    }
    assert!(!world.stores(token));
    let pasted = format!("  {}\r\n {} ", &token[..20], &token[20..]);
    world.superuser(0).ok("POST /api/v1/support-tokens/activate", json!({"token": pasted})).await;
    assert_eq!(column(&world.superuser(0).get("/api/v1/inbox").await, "token"), ["null"]);
    assert_eq!(world.superuser(1).get("/api/v1/inbox").await["items"], json!([]));
}

#[tokio::test]
async fn every_failed_activation_is_audited_and_guessing_is_throttled() {
    let world = World::new().await;
    let (admin, engineer, activate) =
        (world.northfield("admin"), world.superuser(0), "POST /api/v1/support-tokens/activate");
    let issued = admin.ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket"})).await;
    admin.ok(&format!("DELETE T/support-tokens/{}", issued["id"]), ()).await;
    engineer.refused(activate, json!({"token": issued["token"]}), 409, "token_revoked").await;
    for _ in 0..9 {
        engineer.refused(activate, json!({"token": "cct_guess"}), 422, "token_unknown").await;
    }
    engineer.refused(activate, json!({"token": "cct_guess"}), 429, "throttled").await;
    assert_eq!(
        admin.get("T/audit?action=support_activation_failed").await["items"][0]["detail"]["code"],
        "token_revoked"
    );
    let guesses = engineer.get("/api/v1/audit?action=support_activation_failed").await;
    assert_eq!(
        guesses["items"].as_array().unwrap().iter().map(|it| it["detail"]["count"].as_u64().unwrap()).sum::<u64>(),
        10
    );
}

const ACTIVATE: &str = "POST /api/v1/support-tokens/activate";
const HOLDER: &str = "morgan.reyes@vendor.example.edu";

/// The statuses of a tenant's newest tokens, oldest first.
async fn statuses(world: &World, tenant: &str, count: usize) -> Vec<String> {
    let newest = world.of(tenant, "admin").get(&format!("T/support-tokens?limit={count}")).await;
    column(&newest, "status").into_iter().rev().collect()
}

#[tokio::test]
async fn suspension_ends_grants_requests_and_waiting_tokens_for_good() {
    let world = World::new().await;
    let ((engineer, _), other) = (world.engineer().await, world.superuser(1));
    let spare = world.northfield("admin").ok("POST T/support-tokens", json!({"hours": 24, "reason": "Spare"})).await;
    other.ok("POST T/support-requests", json!({"hours": 1, "reason": "Asked"})).await;
    for is_suspended in [true, false] {
        engineer.ok("PATCH T", json!({"is_suspended": is_suspended})).await;
        engineer.refused("GET T/exports/users", (), 403, "support_grant_required").await;
        other.refused(ACTIVATE, json!({"token": spare["token"]}), 409, "token_revoked").await;
        assert_eq!(other.get("/api/v1/inbox").await["items"], json!([]));
    }
    assert_eq!(statuses(&world, "northfield", 3).await, ["revoked", "revoked", "denied"]);
}

/// The first superuser gets a grant in northfield, and an approved request and an open one in lakeside. The second
/// gets a grant in the sandbox.
async fn with_support_everywhere() -> World {
    let world = World::new().await;
    let (asker, ask) = (world.engineer().await.0.at_tenant("lakeside"), json!({"hours": 1, "reason": "Asked"}));
    let approved = asker.ok("POST T/support-requests", ask.clone()).await;
    world.of("lakeside", "admin").ok(&format!("POST T/support-tokens/{}/approve", approved["id"]), ()).await;
    asker.ok("POST T/support-requests", ask.clone()).await;
    let issued = world.of("sandbox", "admin").ok("POST T/support-tokens", ask).await;
    world.superuser(1).ok(ACTIVATE, json!({"token": issued["token"]})).await;
    world
}

async fn assert_only_the_holders_ended(world: &World) {
    assert_eq!(statuses(world, "northfield", 1).await, ["revoked"]);
    assert_eq!(statuses(world, "lakeside", 2).await, ["revoked", "denied"]);
    assert_eq!(statuses(world, "sandbox", 1).await, ["active"]);
    assert_eq!(world.of("lakeside", "admin").get("T/audit?action=support_ended").await["total"], 2);
}

#[tokio::test]
async fn resetting_a_superuser_ends_their_support_access_in_every_tenant_or_does_nothing() {
    let world = with_support_everywhere().await;
    let (other, reset) = (world.superuser(1), format!("POST /api/v1/superusers/{HOLDER}/invitation"));
    let preview = other.ok(&format!("{reset}?dry_run=true"), ()).await;
    assert_eq!(preview["impact"]["notes"], json!(["Their support grants and requests end, in 2 tenants."]));
    world.site.execute("ALTER TABLE support_acts RENAME TO acts_away").await;
    other.refused(&reset, (), 503, "database_unavailable").await;
    world.site.execute("ALTER TABLE acts_away RENAME TO support_acts").await;
    world.superuser(0).get("T/users").await;

    let usurper = world.anonymous().accept(&other.ok(&reset, ()).await["invitation"]).await;
    usurper.refused("GET T/users", (), 403, "support_grant_required").await;
    assert_eq!(usurper.get("/api/v1/inbox").await["items"], json!([]));
    assert_only_the_holders_ended(&world).await;
}

#[tokio::test]
async fn deactivating_a_superuser_ends_their_support_access() {
    let world = with_support_everywhere().await;
    world.superuser(1).ok(&format!("PATCH /api/v1/superusers/{HOLDER}"), json!({"is_active": false})).await;
    assert_only_the_holders_ended(&world).await;
}

#[tokio::test]
async fn inviting_a_superuser_from_the_command_line_ends_their_support_access() {
    let world = with_support_everywhere().await;
    world.sample.stop().await;
    world.site.run(&["invite", "--email", HOLDER]).await;
    assert_only_the_holders_ended(&World::open(world.site).await).await;
}
