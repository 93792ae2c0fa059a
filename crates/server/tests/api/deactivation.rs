//! Deactivating several people, and handing on their folders.

use serde_json::json;

use crate::world::*;

const DEACTIVATE: &str = "POST T/deactivations";

#[tokio::test]
async fn an_owners_folders_are_mentioned_transferred_and_given_back_by_undo() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.ok("POST T/folders", json!({"key": "thesis", "name": "Thesis", "owner": STUDENT})).await;
    let owner = async || admin.get("T/folders/thesis").await["owner"]["key"].clone();
    assert_eq!(admin.get(&format!("T/users/{STUDENT}")).await["owned_folders"], 1);
    let alone = admin.ok(&format!("PATCH T/users/{STUDENT}?dry_run=true"), json!({"is_active": false})).await;
    assert!(alone["impact"]["notes"].to_string().contains("1 folder with no active owner: Thesis"), "{alone}");

    let leaving = [STUDENT, SOUTH_STUDENT];
    admin.refused(DEACTIVATE, json!({"users": leaving, "new_owner": SOUTH_STUDENT}), 422, "invalid_field").await;
    let saved = admin.ok(DEACTIVATE, json!({"users": leaving, "new_owner": REGISTRAR})).await;
    assert!(!saved["impact"].to_string().contains("no active owner"));
    assert_eq!(owner().await, REGISTRAR);
    for user in leaving {
        assert!(admin.check(user, "folder", "academic-calendar").await.starts_with('!'));
    }
    world.northfield("student").refused("GET /api/v1/me", (), 401, "signed_out").await;

    admin.ok(&format!("POST T/audit/{}/undo", saved["event"]), ()).await;
    assert_eq!(admin.check(STUDENT, "folder", "thesis").await, "owner");
}

#[tokio::test]
async fn one_person_who_may_not_be_deactivated_spares_them_all() {
    let world = World::new().await;
    let (admin, campus_admin) = (world.northfield("admin"), world.northfield("campus_admin"));
    let before = world.sample.deployment().state_of("northfield").await.unwrap();
    for (caller, users) in [
        (&campus_admin, vec![STUDENT, SOUTH_STUDENT]),
        (&campus_admin, vec![STUDENT, ADMIN]),
        (&admin, vec![STUDENT, "nobody@example.edu"]),
        (&admin, vec![STUDENT, ADMIN, SECOND_ADMIN]),
    ] {
        assert!(caller.send(DEACTIVATE, json!({"users": users})).await.is_err(), "{users:?}");
    }
    assert!(before.same_access_as(&world.sample.deployment().state_of("northfield").await.unwrap()));
}

#[tokio::test]
async fn a_campus_admin_transfers_no_folder_of_another_campus() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    for campus in ["north", "south"] {
        admin
            .ok(
                "POST T/folders",
                json!({"key": campus, "name": format!("Of the {campus}"), "campus": campus, "owner": STUDENT}),
            )
            .await;
    }
    let saved =
        world.northfield("campus_admin").ok(DEACTIVATE, json!({"users": [STUDENT], "new_owner": CAMPUS_ADMIN})).await;
    assert!(!saved.to_string().contains("Of the south"), "{saved}");
    assert_eq!(admin.check(CAMPUS_ADMIN, "folder", "north").await, "owner");
    assert_eq!(admin.check(CAMPUS_ADMIN, "folder", "south").await, "!no_matching_rule");
}
