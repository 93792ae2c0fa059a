//! A new tenant's first steps: its checklist, its first campus, and invitations.

use serde_json::{Value, json};

use crate::world::*;

const CLERK: &str = "clerk@example.edu";

#[tokio::test]
async fn the_first_campus_strands_a_registrar_unless_roles_are_kept() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    admin.ok("POST T/users/import", format!("email,roles\n{CLERK},registrar\nada@example.edu,student").as_str()).await;
    let clerk = world.invited("sandbox", CLERK).await;
    let seen = async || clerk.get("T/overview").await["people"].take();
    let (everyone, campus) = (seen().await, json!({"slug": "main", "name": "Main"}));

    let added = admin.ok("POST T/campuses?keep_roles=true", campus.clone()).await;
    assert_eq!((seen().await, &added["impact"]["gained"], &added["impact"]["lost"]), (everyone, &json!(0), &json!(0)));
    let second = json!({"slug": "east", "name": "East"});
    admin.refused("POST T/campuses?keep_roles=true", second, 422, "invalid_field").await;

    admin.ok(&format!("POST T/audit/{}/undo", added["event"]), ()).await;
    assert_ne!(admin.get(&format!("T/users/{CLERK}")).await["roles"][0]["reach"], "all");
    admin.ok("POST T/campuses", campus).await;
    assert_eq!(seen().await, 0);
}

#[tokio::test]
async fn a_step_is_ticked_only_once_it_works() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let step = async |name: &str| -> Value { admin.get("T/overview").await["setup"][name].take() };
    admin.ok("POST T/providers/new", json!({"name": "Only a name"})).await;
    assert_eq!([step("provider_added").await, step("provider").await, step("campuses").await], [true, false, false]);
    admin.ok("PUT T/providers/new/oidc", json!({"issuer": "https://idp.example.edu", "client_id": "console"})).await;
    assert_eq!(step("provider").await, true);

    admin.ok("POST T/users", json!({"email": CLERK})).await;
    admin.ok(&format!("POST T/users/{CLERK}/roles"), json!({"role": "institution_admin", "reach": "all"})).await;
    assert_eq!([step("second_admin_added").await, step("second_admin").await], [true, false]);
    world.invited("sandbox", CLERK).await;
    assert_eq!(step("second_admin").await, true);
}

#[tokio::test]
async fn an_invitation_is_pending_until_it_is_used_or_withdrawn() {
    let world = World::new().await;
    let (admin, path) = (world.northfield("admin"), format!("T/users/{SOUTH_STUDENT}"));
    let is_pending = async |caller: &Caller| caller.get(&path).await["invited_until"].is_string();
    let invite = async || admin.ok(&format!("POST {path}/invitation"), ()).await["invitation"].take();

    let code = invite().await;
    assert!(is_pending(&admin).await && !is_pending(&world.northfield("registrar")).await);
    admin.ok(&format!("DELETE {path}/invitation"), ()).await;
    assert!(!is_pending(&admin).await);
    let acceptance = json!({"invitation": code, "password": PASSWORD});
    assert!(world.anonymous().send("POST /api/v1/invitations/accept", acceptance).await.is_err());

    let whole = format!("{}@{}", invite().await.as_str().unwrap(), world.sample.url());
    world.anonymous().accept(&json!(whole)).await;
    assert!(!is_pending(&admin).await);
}
