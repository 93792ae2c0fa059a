//! Who can be a review's reviewer, changing them, and what awaits each.

use campuscore_shared::time::DAY;
use serde_json::{Value, json};

use crate::world::*;

fn review(world: &World, folder: &str, reviewer: &str) -> Value {
    json!({"name": "Spring", "folders": [folder], "reviewers": [reviewer], "due_at": world.sample.clock().now() + DAY})
}

async fn add_folder(admin: &Caller, campus: &str) {
    admin.ok("POST T/folders", json!({"key": campus, "campus": campus})).await;
    admin.ok(&format!("PUT T/folders/{campus}/access"), json!({"allowed_roles": ["librarian"]})).await;
}

#[tokio::test]
async fn exactly_those_who_are_offered_are_accepted() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    for (campus, is_campus_admins) in [("north", true), ("south", false)] {
        add_folder(&admin, campus).await;
        let offered = column(&admin.ok("POST T/possible-reviewers", json!({"folders": [campus]})).await, "email");
        assert_eq!(offered.iter().any(|email| email == CAMPUS_ADMIN), is_campus_admins);
        for email in offered.iter().map(String::as_str).chain([CAMPUS_ADMIN, STUDENT]) {
            let outcome = admin.send("POST T/reviews?dry_run=true", review(&world, campus, email)).await;
            assert_eq!(outcome.is_ok(), offered.iter().any(|it| it == email), "{campus}, {email}: {outcome:?}");
        }
    }
}

#[tokio::test]
async fn a_review_awaits_its_reviewers_and_they_and_its_due_date_can_be_changed() {
    let world = World::new().await;
    let [admin, registrar, campus_admin] = ["admin", "registrar", "campus_admin"].map(|who| world.northfield(who));
    let awaiting = async |caller: &Caller| {
        let list = caller.get("T/awaiting-reviews").await;
        assert_eq!(caller.get("T/standing").await["awaiting_reviews"], list["total"]);
        column(&list, "name").contains(&"Spring".to_owned())
    };
    add_folder(&admin, "north").await;
    let path = format!("T/reviews/{}", admin.ok("POST T/reviews", review(&world, "north", REGISTRAR)).await["id"]);
    assert_eq!([awaiting(&registrar).await, awaiting(&campus_admin).await], [true, false]);

    let (edit, now) = (format!("PATCH {path}"), world.sample.clock().now());
    registrar.refused(&edit, json!({"due_at": now + 9 * DAY}), 403, "admin_required").await;
    for patch in [json!({"due_at": now - DAY}), json!({"reviewers": []}), json!({"reviewers": [STUDENT]})] {
        admin.refused(&edit, patch, 422, "invalid_field").await;
    }
    let saved = admin.ok(&edit, json!({"reviewers": [CAMPUS_ADMIN], "due_at": now + 9 * DAY})).await;
    assert_eq!(saved["due_at"], json!(now + 9 * DAY));
    assert_eq!([awaiting(&registrar).await, awaiting(&campus_admin).await], [false, true]);

    let decision = json!({"items": column(&admin.get(&format!("{path}/items")).await, "id"), "verdict": "keep"});
    assert_eq!(registrar.send(&format!("POST {path}/decisions"), decision.clone()).await.unwrap_err().status, 403);
    campus_admin.ok(&format!("POST {path}/decisions"), decision).await;
    assert!(awaiting(&admin).await, "it is ready to apply");
    admin.ok(&format!("POST {path}/close"), ()).await;
    admin.refused(&edit, json!({"name": "Later"}), 409, "review_closed").await;
}
