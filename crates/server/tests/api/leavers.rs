//! What every source shares: who an entry is, who owns a person, the brake and the cap. SCIM stands for them all.

use campuscore_shared::time::DAY;
use serde_json::json;

use crate::{
    scim::{Scim, members},
    site::until,
    world::*,
};

const SOURCE: &str = "T/sources/campus-idp-scim";

async fn log_in(world: &World, uid: &str, groups: &[&str]) -> serde_json::Value {
    let claims = json!({"sub": uid, "email": format!("{uid}@example.edu"), "name": "From the login", "groups": groups});
    world.of("sandbox", "service").ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await
}

#[tokio::test]
async fn a_provisioned_person_meets_their_first_login_which_brings_back_no_role() {
    let (world, admin, scim) = Scim::start().await;
    let ada = [scim.user("ada").await];
    scim.patch(&ada[0], json!([{"op": "add", "path": "displayName", "value": "Ada Park"}])).await;
    let group = scim.group("teachers", &ada).await;
    let login = log_in(&world, "ada", &["teachers"]).await;
    let person = admin.get("T/users/ada@example.edu").await;
    assert_eq!((&person["id"], &person["name"]), (&login["user"], &json!("Ada Park")));
    assert_eq!(person["sources"][0]["owns"], json!(["email", "name", "status"]));

    scim.patch(&group, json!([{"op": "remove", "path": "members"}])).await;
    assert!(!admin.reads("ada", "exams").await);
    log_in(&world, "ada", &["teachers"]).await;
    assert!(!admin.reads("ada", "exams").await);
}

#[tokio::test]
async fn a_source_reactivates_only_whom_it_deactivated_and_offers_a_leavers_folders() {
    let (_world, admin, scim) = Scim::start().await;
    let ada = scim.user("ada").await;
    admin.ok("POST T/folders", json!({"key": "thesis", "owner": "ada@example.edu"})).await;
    scim.set_active(&ada, false).await;
    assert_eq!(admin.get(&format!("{SOURCE}/entries?status=left")).await["items"][0]["owned_folders"], 1);
    scim.set_active(&ada, true).await;
    assert!(admin.reads("ada", "thesis").await);

    admin.ok("PATCH T/users/ada@example.edu", json!({"is_active": false})).await;
    for is_active in [true, false, true] {
        scim.set_active(&ada, is_active).await;
        assert!(!admin.reads("ada", "thesis").await);
    }
}

#[tokio::test]
async fn an_address_that_passes_on_brings_nothing_with_it() {
    let (_world, admin, scim) = Scim::start().await;
    let first = scim.user("lee").await;
    admin.ok("POST T/users/lee@example.edu/roles", json!({"role": "faculty"})).await;
    scim.ok(&format!("DELETE {first}"), json!("")).await;
    scim.user("lee").await;
    assert!(!admin.reads("lee", "exams").await);
    let failed = admin.get(&format!("{SOURCE}/entries?status=failed")).await;
    assert!(failed["items"][0]["detail"].as_str().unwrap().contains("passed to someone else"), "{failed}");
    assert_eq!(admin.findings("source_rows_failed").await, 1);

    admin.ok("POST T/address-releases", json!({"email": "lee@example.edu"})).await;
    assert_eq!(admin.ok(&format!("POST {SOURCE}/runs"), ()).await["joined"], 1);
    assert!(admin.reads("lee", "news").await && !admin.reads("lee", "exams").await);

    let impostor = scim.ok("POST /Users", json!({"userName": SANDBOX_ADMIN, "active": false})).await;
    assert!(impostor["id"].is_string() && admin.get(&format!("T/users/{SANDBOX_ADMIN}")).await["is_active"] == true);
}

#[tokio::test]
async fn a_burst_of_removals_is_held_while_joiners_go_on() {
    let (_world, admin, scim) = Scim::start().await;
    let mut users = Vec::new();
    for number in 0..20 {
        users.push(scim.user(&format!("p{number}")).await);
    }
    for user in &users[..12] {
        scim.set_active(user, false).await;
    }
    scim.user("new").await;
    assert!(!admin.reads("p4", "news").await && admin.reads("p5", "news").await && admin.reads("new", "news").await);
    assert_eq!(admin.get(&format!("{SOURCE}/entries?status=held")).await["total"], 7);

    scim.set_active(&users[11], true).await;
    assert_eq!(admin.ok(&format!("POST {SOURCE}/held?dry_run=true"), ()).await["impact"]["people_losing"], 6);
    admin.ok(&format!("POST {SOURCE}/held"), ()).await;
    assert!(!admin.reads("p10", "news").await && admin.reads("p11", "news").await);
    assert!(admin.get(SOURCE).await["held"].is_null());
}

#[tokio::test]
async fn the_admin_cap_holds_and_a_mapping_applies_at_once() {
    let (_world, admin, scim) = Scim::start().await;
    let users = [scim.user("a").await, scim.user("b").await, scim.user("c").await];
    let rule = json!({"provider": "campus-idp", "group": "it", "role": "institution_admin", "reach": "all"});
    admin.ok("POST T/mappings", rule).await;
    scim.group("it", &users).await;
    assert_eq!(admin.get("T/users?role=institution_admin").await["total"], 2);
    assert_eq!(admin.get(SOURCE).await["failed"], 2);

    let course = scim.group("course-bio-staff", &[]).await;
    scim.patch(&course, json!([{"op": "add", "path": "members", "value": members(&users[2..])}])).await;
    scim.group("course-bio-staff-alumni", &users[1..2]).await;
    assert_eq!(column(&admin.get("T/providers/campus-idp/groups?q=alumni").await, "name"), ["course-bio-staff-alumni"]);
    let pattern = json!({"provider": "campus-idp", "group": "course-*-staff", "match": "glob", "role": "faculty", "label": "Course staff"});
    let saved = admin.ok("POST T/mappings", pattern).await;
    assert_eq!((&saved["label"], &saved["impact"]["gained"]), (&json!("Course staff"), &json!(1)));
    assert!(admin.reads("c", "exams").await && !admin.reads("b", "exams").await);
    admin.ok(&format!("POST T/audit/{}/undo", saved["event"]), ()).await;
    assert!(!admin.reads("c", "exams").await);
}

#[tokio::test]
async fn roles_that_no_login_confirms_lapse_and_the_next_login_gives_them_back() {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    admin.ok("PUT T/providers/campus-idp", json!({"name": "IdP", "lapse_after_days": 30})).await;
    for uid in ["ada", "ben"] {
        log_in(&world, uid, &["teachers"]).await;
    }
    world.wait(20 * DAY).await;
    log_in(&world, "ben", &["teachers"]).await;
    let admin = world.wait(11 * DAY).await;
    until("the role to lapse", async || !admin.reads("ada", "exams").await).await;
    assert!(admin.reads("ben", "exams").await);
    log_in(&world, "ada", &["teachers"]).await;
    assert!(admin.reads("ada", "exams").await);
}
