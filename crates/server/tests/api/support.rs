//! Support tokens and grants.

use campuscore_shared::time::{DAY, HOUR, MINUTE};
use serde_json::{Value, json};

use crate::world::*;

const ACTIVATE: &str = "POST /api/v1/support-tokens/activate";

async fn issue(world: &World, hours: u32) -> Value {
    world.northfield("admin").ok("POST T/support-tokens", json!({"hours": hours, "reason": "Ticket 9"})).await
}

#[tokio::test]
async fn a_grant_lets_one_superuser_into_one_tenant_until_it_is_revoked() {
    let world = World::new().await;
    world.superuser(0).refused("GET T/users", (), 403, "support_grant_required").await;
    let (engineer, id) = world.engineer().await;
    assert_eq!(engineer.get("T/standing").await["capacity"], "support");
    engineer.ok("PUT T/folders/payroll/access", json!({"allowed_roles": ["staff"]})).await;
    engineer.at_tenant("lakeside").refused("GET T/users", (), 403, "support_grant_required").await;
    world.superuser(1).refused("GET T/users", (), 403, "support_grant_required").await;

    let admin = world.northfield("admin");
    admin.ok(&format!("DELETE T/support-tokens/{id}"), ()).await;
    engineer.refused("GET T/users", (), 403, "support_grant_required").await;
    let changed = admin.get(&format!("T/audit?grant={id}&action=folder_access_updated&names=true")).await;
    assert_eq!(column(&changed, "summary"), ["Morgan Reyes (vendor) changed who can read Payroll."]);
}

#[tokio::test]
async fn hours_count_from_activation() {
    let world = World::new().await;
    let (token, engineer) = (issue(&world, 2).await["token"].clone(), world.superuser(0));
    world.sample.clock().advance(5 * HOUR);
    engineer.ok(ACTIVATE, json!({"token": token})).await;
    world.sample.clock().advance(2 * HOUR - MINUTE);
    engineer.get("T/users").await;
    world.sample.clock().advance(MINUTE);
    engineer.refused("GET T/users", (), 403, "support_grant_required").await;
    engineer.refused(ACTIVATE, json!({"token": token}), 409, "token_used").await;
}

#[tokio::test]
async fn a_token_that_is_wrong_revoked_or_lapsed_opens_nothing() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    for hours in [0, 25] {
        admin.refused("POST T/support-tokens", json!({"hours": hours, "reason": "x"}), 422, "invalid_field").await;
    }
    admin.refused("POST T/support-tokens", json!({"hours": 1, "reason": " "}), 422, "invalid_field").await;
    let (revoked, lapsing) = (issue(&world, 1).await, issue(&world, 1).await);
    admin.ok(&format!("DELETE T/support-tokens/{}", revoked["id"]), ()).await;
    world.superuser(0).refused(ACTIVATE, json!({"token": revoked["token"]}), 409, "token_revoked").await;
    world.superuser(0).refused(ACTIVATE, json!({"token": "cct_wrong"}), 422, "token_unknown").await;
    admin.refused(ACTIVATE, json!({"token": lapsing["token"]}), 403, "vendor_only").await;

    world.sample.clock().advance(DAY);
    let engineer = crate::sign_in::superuser_again(&world).await;
    engineer.refused(ACTIVATE, json!({"token": lapsing["token"]}), 409, "token_lapsed").await;
    engineer.refused("GET T/users", (), 403, "support_grant_required").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_simultaneous_activations_one_wins() {
    let world = World::new().await;
    let (one, other) = (world.superuser(0), world.superuser(1));
    for _ in 0..5 {
        let body = json!({"token": issue(&world, 1).await["token"]});
        let (first, second) = tokio::join!(one.send(ACTIVATE, body.clone()), other.send(ACTIVATE, body));
        assert!(first.is_ok() != second.is_ok());
    }
}

#[tokio::test]
async fn a_grant_leaves_no_way_back_in() {
    let world = World::new().await;
    let (engineer, _) = world.engineer().await;
    engineer.refused("POST T/support-tokens", json!({"hours": 24, "reason": "more"}), 403, "institution_only").await;
    engineer.refused(&format!("POST T/users/{REGISTRAR}/invitation"), (), 403, "institution_only").await;
    engineer
        .refused(&format!("PATCH T/users/{REGISTRAR}"), json!({"email": "me@example.edu"}), 403, "institution_only")
        .await;
    for (line, body) in [
        (format!("POST T/users/{STUDENT}/roles"), json!({"role": "institution_admin", "reach": ["north"]}).content()),
        (format!("DELETE T/users/{SECOND_ADMIN}/roles/institution_admin"), ().content()),
        (format!("PATCH T/users/{CAMPUS_ADMIN}"), json!({"is_active": false}).content()),
        ("POST T/users/import".into(), "email,roles\nme@example.edu,institution_admin".content()),
        (
            "POST T/mappings".into(),
            json!({"provider": "campus-idp", "group": "g", "role": "institution_admin"}).content(),
        ),
        ("DELETE T/campuses/north".into(), ().content()),
    ] {
        engineer.refused(&line, body, 403, "admin_change_forbidden").await;
    }
}
