//! Passwords, invitations, throttling, and the end of a sign-in.

use campuscore_shared::{
    desktop::Persona,
    time::{DAY, HOUR, MINUTE},
};
use serde_json::json;

use crate::world::*;

const SIGN_IN: &str = "POST /api/v1/sign-in";
const ACCEPT: &str = "POST /api/v1/invitations/accept";

/// For a test whose clock has outrun the sign-ins that it started with.
pub async fn again(world: &World, persona: Persona) -> Caller {
    let signed_in = world.anonymous().ok(SIGN_IN, json!(world.sample.credentials(persona))).await;
    world.anonymous().with_token(signed_in["token"].as_str().unwrap())
}

pub async fn superuser_again(world: &World) -> Caller {
    again(world, Persona::Superuser).await
}

#[tokio::test]
async fn a_sign_in_survives_a_restart_and_ends_when_it_should() {
    let world = World::new().await;
    let token = again(&world, Persona::Registrar).await.token;
    let world = world.restart().await;
    let registrar = world.anonymous().with_token(&token);
    assert_eq!(registrar.get("/api/v1/me").await["capacity"], "registrar");
    registrar.ok("POST /api/v1/sign-out", ()).await;
    registrar.refused("GET /api/v1/me", (), 401, "signed_out").await;

    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    registrar.get("/api/v1/me").await;
    admin.ok(&format!("DELETE T/users/{REGISTRAR}/sign-ins"), ()).await;
    registrar.refused("GET /api/v1/me", (), 401, "signed_out").await;

    let student = world.northfield("student");
    student.get("/api/v1/me").await;
    for is_active in [false, true] {
        admin.ok(&format!("PATCH T/users/{STUDENT}"), json!({"is_active": is_active})).await;
        student.refused("GET /api/v1/me", (), 401, "signed_out").await;
    }
    world.sample.clock().advance(12 * HOUR);
    admin.refused("GET /api/v1/me", (), 401, "signed_out").await;
}

#[tokio::test]
async fn guessing_is_throttled_whether_or_not_the_account_exists() {
    let world = World::new().await;
    let (visitor, right) = (world.anonymous(), json!(world.sample.credentials(Persona::InstitutionAdmin)));
    for email in [ADMIN, "nobody@example.edu"] {
        let wrong = json!({"email": email, "password": "not the password"});
        for _ in 0..5 {
            visitor.refused(SIGN_IN, wrong.clone(), 401, "bad_credentials").await;
        }
        assert!(visitor.refused(SIGN_IN, wrong, 429, "throttled").await.more.retry_after.is_some());
    }
    visitor.refused(SIGN_IN, right.clone(), 429, "throttled").await;
    again(&world, Persona::Registrar).await;
    world.sample.clock().advance(15 * MINUTE);
    for _ in 0..7 {
        visitor.ok(SIGN_IN, right.clone()).await;
    }
}

#[tokio::test]
async fn an_invitation_works_once_and_replaces_the_old_password() {
    let world = World::new().await;
    let (admin, visitor) = (world.northfield("admin"), world.anonymous());
    let invite = async |email| admin.ok(&format!("POST T/users/{email}/invitation"), ()).await["invitation"].clone();
    let (replaced, code, unused) = (invite(REGISTRAR).await, invite(REGISTRAR).await, invite(STUDENT).await);
    visitor.refused(ACCEPT, json!({"invitation": replaced, "password": PASSWORD}), 422, "invitation_invalid").await;
    visitor.refused(ACCEPT, json!({"invitation": code, "password": "short"}), 422, "weak_password").await;
    assert_eq!(visitor.accept(&code).await.get("/api/v1/me").await["email"], REGISTRAR);
    visitor.refused(ACCEPT, json!({"invitation": code, "password": PASSWORD}), 422, "invitation_invalid").await;
    world.northfield("registrar").refused("GET /api/v1/me", (), 401, "signed_out").await;
    visitor.refused(SIGN_IN, json!(world.sample.credentials(Persona::Registrar)), 401, "bad_credentials").await;
    visitor.ok(SIGN_IN, json!({"email": REGISTRAR.to_uppercase(), "password": PASSWORD})).await;

    world.sample.clock().advance(7 * DAY);
    visitor.refused(ACCEPT, json!({"invitation": unused, "password": PASSWORD}), 422, "invitation_invalid").await;
}

#[tokio::test]
async fn one_email_in_two_tenants_chooses_between_them() {
    let world = World::new().await;
    for tenant in ["lakeside", "sandbox"] {
        world.of(tenant, "admin").ok("POST T/users", json!({"email": "both@example.edu"})).await;
        world.invited(tenant, "both@example.edu").await;
    }
    let mut credentials = json!({"email": "both@example.edu", "password": PASSWORD});
    assert_eq!(
        world.anonymous().refused(SIGN_IN, credentials.clone(), 409, "choose_tenant").await.more.choices.len(),
        2
    );
    credentials["tenant"] = json!("sandbox");
    assert_eq!(world.anonymous().ok(SIGN_IN, credentials).await["me"]["tenant"]["key"], "sandbox");
}

#[tokio::test]
async fn a_suspended_tenant_and_a_revoked_key_decide_nothing() {
    let world = World::new().await;
    let (host, question) = (world.northfield("service"), json!({"user": STUDENT, "folder": "student-handbook"}));
    world.superuser(0).ok("PATCH T", json!({"is_suspended": true})).await;
    host.refused("POST T/check", question.clone(), 403, "tenant_suspended").await;
    world.northfield("admin").refused("GET T/users", (), 403, "tenant_suspended").await;
    world
        .anonymous()
        .refused(SIGN_IN, json!(world.sample.credentials(Persona::Registrar)), 403, "tenant_suspended")
        .await;
    world.superuser(0).ok("PATCH T", json!({"is_suspended": false})).await;
    host.ok("POST T/check", question.clone()).await;
    world.northfield("admin").ok("DELETE T/service-keys/1", ()).await;
    host.refused("POST T/check", question, 401, "signed_out").await;
}
