//! The overview, its findings and the log, by campus.

use serde_json::json;

use crate::world::*;

#[tokio::test]
async fn the_counts_of_a_campus_are_those_of_its_lists() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let whole = admin.get("T/overview").await;
    for (place, campus) in ["north", "south"].into_iter().enumerate() {
        let (narrowed, counts) = (admin.get(&format!("T/overview?campus={campus}")).await, &whole["campuses"][place]);
        let people = admin.get(&format!("T/users?campus={campus}&is_active=true")).await["total"].take();
        let folders = admin.get(&format!("T/folders?campus={campus}")).await["total"].take();
        assert_eq!([&narrowed["people"], &narrowed["folders"]], [&people, &folders]);
        assert_eq!(
            [&counts["campus"]["key"], &counts["people"], &counts["folders"]],
            [&json!(campus), &people, &folders]
        );
        assert_ne!(people, whole["people"]);
    }
}

#[tokio::test]
async fn a_campus_narrows_the_log_and_the_findings_and_is_never_ignored() {
    let world = World::new().await;
    let (admin, campus_admin) = (world.northfield("admin"), world.northfield("campus_admin"));
    admin.ok("POST T/folders", json!({"key": "quayside", "campus": "south"})).await;
    admin.ok("PUT T/folders/quayside/access", json!({"is_public": true})).await;
    for list in ["T/audit", "T/findings"] {
        let found = async |campus| admin.get(&format!("{list}?q=quayside&campus={campus}")).await["total"].take();
        assert!(found("south").await != 0 && found("north").await == 0, "{list}");
    }
    for path in ["T/overview", "T/findings", "T/audit", "T/audit/summary", "T/audit/extract"] {
        assert!(admin.send(&format!("GET {path}?campus=nowhere"), ()).await.is_err(), "{path}");
        assert!(campus_admin.send(&format!("GET {path}?campus=south"), ()).await.is_err(), "{path}");
    }
}
