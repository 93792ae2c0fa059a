//! One's own sign-ins and password.

use serde_json::json;

use crate::world::*;

const CHANGE: &str = "PUT /api/v1/me/password";
const NEW: &str = "another long password";

async fn sign_in(world: &World, password: &str) -> Caller {
    let body = json!({"email": SOUTH_STUDENT, "password": password});
    world.anonymous().with_token(world.anonymous().ok("POST /api/v1/sign-in", body).await["token"].as_str().unwrap())
}

#[tokio::test]
async fn people_see_and_end_their_own_sign_ins_and_nobody_elses() {
    let world = World::new().await;
    let first = world.invited("northfield", SOUTH_STUDENT).await;
    let second = sign_in(&world, PASSWORD).await;
    let listed = first.get("/api/v1/me/sign-ins").await;
    assert_eq!(column(&listed, "method"), ["password", "invitation"]);
    assert_eq!(column(&listed, "is_current"), ["false", "true"]);
    assert_eq!(column(&listed, "address"), ["127.0.0.1"; 2]);

    let end = format!("DELETE /api/v1/me/sign-ins/{}", column(&listed, "id")[0]);
    world.northfield("admin").refused(&end, (), 404, "not_found").await;
    second.get("/api/v1/me").await;
    first.ok(&end, ()).await;
    second.refused("GET /api/v1/me", (), 401, "signed_out").await;
    world.northfield("service").refused("GET /api/v1/me/sign-ins", (), 409, "not_a_sign_in").await;
}

#[tokio::test]
async fn changing_a_password_needs_the_current_one_and_ends_the_other_sign_ins() {
    let world = World::new().await;
    let first = world.invited("northfield", SOUTH_STUDENT).await;
    let second = sign_in(&world, PASSWORD).await;
    let change = |from: &str, to: &str| json!({"current_password": from, "password": to});
    first.refused(CHANGE, change(PASSWORD, "short"), 422, "weak_password").await;
    first.ok(CHANGE, change(PASSWORD, NEW)).await;
    second.refused("GET /api/v1/me", (), 401, "signed_out").await;
    sign_in(&world, NEW).await;

    for _ in 0..5 {
        first.refused(CHANGE, change(PASSWORD, NEW), 422, "bad_credentials").await;
    }
    first.refused(CHANGE, change(NEW, PASSWORD), 429, "throttled").await;
}
