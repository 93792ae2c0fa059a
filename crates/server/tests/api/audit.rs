//! The live audit log.

use serde_json::json;

use crate::world::*;

#[tokio::test]
async fn a_refusal_is_audited_at_once_and_its_repeats_are_counted() {
    let world = World::new().await;
    let events = world.event_count("northfield").await;
    for _ in 0..20 {
        world.northfield("student").refused("GET T/users", (), 403, "role_required").await;
    }
    assert_eq!(world.event_count("northfield").await, events + 1);
    let denials =
        world.northfield("admin").get(&format!("T/audit?action=permission_denied&actor={STUDENT}&names=true")).await;
    let expected = ["Sam Tanaka was refused: list people, 19 times.", "Sam Tanaka was refused: list people."];
    assert_eq!(column(&denials, "summary"), expected);
}

#[tokio::test]
async fn a_registrar_reads_folder_events_within_reach() {
    let world = World::new().await;
    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    admin.ok(&format!("POST T/users/{REGISTRAR}/roles"), json!({"role": "registrar", "reach": ["south"]})).await;
    let events = registrar.get("T/audit?limit=1000").await;
    let folders = column(&registrar.get("T/folders?limit=1000").await, "name");
    assert!(events["total"].as_u64().unwrap() >= folders.len() as u64 && folders.len() > 50);
    assert!(column(&events, "target_name").iter().all(|name| folders.contains(name)));
}

#[tokio::test]
async fn search_finds_events_by_who_did_what_to_which() {
    let world = World::new().await;
    let found = world.northfield("admin").get("T/audit?names=true&q=omar+DISCIPLINARY+access").await;
    assert_eq!(column(&found, "summary"), ["Omar Haddad changed who can read Disciplinary Records."; 2]);
    let added_role = json!({"field": "Roles", "before": "Registrar, Conduct officer", "after": "Advisor, Registrar, Conduct officer"});
    assert_eq!(found["items"][0]["fields"], json!([added_role]));
}

#[tokio::test]
async fn no_event_holds_a_name_an_email_a_group_or_a_token() {
    let world = World::new().await;
    world.engineer().await;
    world.invited("northfield", SECOND_ADMIN).await;
    let admin = world.northfield("admin");
    admin.ok(&format!("PATCH T/users/{STUDENT}"), json!({"name": "Samantha", "email": "s@example.edu"})).await;
    let events = world.sample.deployment().events_of("northfield").await.unwrap();
    let stored: String = events.iter().map(|event| event.to_line().unwrap()).collect();
    for text in [stored, admin.get("T/audit?limit=1000").await.to_string()] {
        for private in
            ["@", "Samantha", "Whitfield", "Reyes", "students-north", "CN=", "ccs_", "cct_", "cci_", "cck_", "argon"]
        {
            assert!(!text.contains(private), "found {private}");
        }
    }
}
