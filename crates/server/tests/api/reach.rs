//! What a limited caller can give and see, and what outlives a deletion.

use campuscore_shared::time::HOUR;
use serde_json::{Value, json};

use crate::world::*;

fn registrar_of(reach: Value) -> Value {
    json!({"role": "registrar", "reach": reach})
}

#[tokio::test]
async fn a_campus_admin_gives_only_what_they_administer_or_have_been_handed() {
    let world = World::new().await;
    let (admin, north, grant) =
        (world.northfield("admin"), world.northfield("campus_admin"), format!("POST T/users/{STUDENT}/roles"));
    let code = "opens_beyond_reach";
    for reach in [json!([]), json!(["north"])] {
        north.refused(&grant, registrar_of(reach), 403, code).await;
    }
    for column in ["roles", "role"] {
        let file = format!("email,{column},campus\n{STUDENT},registrar,north");
        north.refused("POST T/users/import", file.as_str(), 403, code).await;
    }
    // Taking away is theirs, and giving back by a side door is not.
    let ends = |hours| json!({"role": "registrar", "reach": ["north"], "expires_at": world.sample.clock().now() + hours * HOUR});
    admin.ok(&grant, ends(2)).await;
    north.ok(&grant, ends(1)).await;
    north.refused(&grant, ends(3), 403, code).await;
    let revoked = north.ok(&format!("DELETE T/users/{STUDENT}/roles/registrar"), ()).await;
    north.refused(&format!("POST T/audit/{}/undo", revoked["event"]), (), 403, code).await;

    world.superuser(0).ok("POST T/roles", json!({"slug": "warden", "name": "Warden"})).await;
    north.ok("PUT T/folders/library-licences/access", json!({"allowed_roles": ["warden"]})).await;
    north.ok(&grant, json!({"role": "warden"})).await;

    let hand_over = json!({"campus_admins_may_give": true});
    world.engineer().await.0.refused("PATCH T/roles/registrar", hand_over.clone(), 403, "institution_only").await;
    admin.ok("PATCH T/roles/registrar", hand_over).await;
    north.ok(&grant, registrar_of(json!(["north"]))).await;
}

#[tokio::test]
async fn a_folder_can_need_its_campus_in_the_reach_of_its_roles() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    admin.ok("POST T/folders/import", "key,campus,allowed_roles\ntimetable,north,student").await;
    let reads = async |user| host.check(user, "folder", "timetable").await;
    assert_eq!(reads(SOUTH_STUDENT).await, "allowed_role");
    let before = admin.get("T/folders/timetable").await["readers"].as_u64().unwrap();
    let limited = admin.ok("PATCH T/folders/timetable", json!({"roles_need_campus": true})).await;
    assert_eq!(limited["readers"].as_u64().unwrap() + limited["impact"]["lost"].as_u64().unwrap(), before);
    assert_eq!([reads(STUDENT).await, reads(SOUTH_STUDENT).await], ["allowed_role", "!role_out_of_reach"]);
    assert!(!host.get(&format!("T/users/{SOUTH_STUDENT}/scope")).await.to_string().contains("timetable"));

    // Neither a blank cell nor a file from before the setting lifts it.
    admin.ok("POST T/folders/import", "key,roles_need_campus\ntimetable,").await;
    admin
        .ok("PUT T/config", "version = 1\n[[folder]]\nkey = 'timetable'\ncampus = 'north'\nallowed_roles = ['student']")
        .await;
    assert_eq!(reads(SOUTH_STUDENT).await, "!role_out_of_reach");
    let wider =
        admin.ok(&format!("POST T/users/{SOUTH_STUDENT}/roles"), json!({"role": "student", "reach": "all"})).await;
    assert_eq!((&wider["impact"]["gained"], reads(SOUTH_STUDENT).await), (&json!(1), "allowed_role".to_owned()));
}

#[tokio::test]
async fn the_vendor_makes_no_registrar_and_disguises_no_role() {
    let world = World::new().await;
    let (vendor, code) = (world.engineer().await.0, "institution_only");
    vendor
        .refused(
            "POST T/mappings",
            json!({"provider": "campus-idp", "group": "vendor", "role": "registrar"}),
            403,
            code,
        )
        .await;
    vendor.refused("POST T/mappings/import", "group,role\nvendor,registrar", 403, code).await;
    vendor.refused(&format!("POST T/users/{STUDENT}/roles"), registrar_of(json!("all")), 403, code).await;
    vendor.refused("POST T/users/import", "email,role\nfriend@example.edu,registrar", 403, code).await;
    vendor.ok(&format!("PATCH T/users/{REGISTRAR}"), json!({"is_active": false})).await;
    vendor.refused(&format!("PATCH T/users/{REGISTRAR}"), json!({"is_active": true}), 403, code).await;
    vendor.refused("PATCH T/roles/institution_admin", json!({"name": "Library visitor"}), 403, code).await;
    vendor.refused("PATCH T/roles/librarian", json!({"name": "student."}), 409, "already_exists").await;
    vendor.refused(&format!("PATCH T/users/{STUDENT}"), json!({"institution_id": "1"}), 403, code).await;
}

#[tokio::test]
async fn an_expired_role_keeps_nobody_within_reach() {
    let (world, visitor) = (World::new().await, "T/users/visitor@example.edu");
    let (admin, north) = (world.northfield("admin"), world.northfield("campus_admin"));
    admin.ok("POST T/users", json!({"email": "visitor@example.edu", "campuses": ["south"]})).await;
    let grant = json!({"role": "staff", "reach": ["north"], "expires_at": world.sample.clock().now() + HOUR});
    admin.ok(&format!("POST {visitor}/roles"), grant).await;
    let seen = async || {
        [north.get("T/users?q=visitor@").await, north.get("T/folders/campus-maps/readers?q=visitor@").await]
            .map(|it| it["total"].clone())
    };
    assert_eq!(seen().await, [1, 1]);
    world.sample.clock().advance(HOUR);
    assert_eq!(seen().await, [0, 0]);
    north
        .refused(&format!("POST {visitor}/roles"), json!({"role": "student", "reach": ["north"]}), 403, "out_of_reach")
        .await;
}

#[tokio::test]
async fn an_owner_beyond_reach_is_neither_replaced_nor_found_out() {
    let world = World::new().await;
    let (admin, north) = (world.northfield("admin"), world.northfield("campus_admin"));
    admin.ok("PATCH T/folders/library-licences", json!({"owner": SOUTH_STUDENT})).await;
    for owner in [json!(null), json!(STUDENT)] {
        north.refused("PATCH T/folders/library-licences", json!({"owner": owner}), 403, "out_of_reach").await;
    }
    admin.ok("PUT T/resource-types/lms.essay", json!({"actions": ["mark"]})).await;
    let rule = json!({"permission": "lms.essay.mark", "effect": "allow", "when": {"owner": false}});
    admin.ok("PUT T/groups/markers", json!({"members": [STUDENT], "rules": [rule]})).await;
    let trace = async |owner| {
        north
            .ok(
                "POST T/check/trace",
                json!({"user": STUDENT, "permission": "lms.essay.mark", "resource": {"owner": owner}}),
            )
            .await
    };
    assert_eq!(trace(SOUTH_STUDENT).await, trace("nobody@example.edu").await);
}

#[tokio::test]
async fn history_and_reviews_outlive_a_deleted_folder_and_a_restart() {
    let (world, clerk) = (World::new().await, "clerk@example.edu");
    let (admin, north) = (world.northfield("admin"), world.northfield("campus_admin"));
    admin.ok("POST T/users/import", format!("email,roles,campus\n{clerk},registrar,north").as_str()).await;
    let token = world.invited("northfield", clerk).await.token;
    let review = json!({"name": "R", "folders": ["disability-accommodations"], "reviewers": [clerk], "due_at": "2099-01-01T00:00:00Z"});
    let (closed, open) = (north.ok("POST T/reviews", review.clone()).await, north.ok("POST T/reviews", review).await);
    north.ok(&format!("POST T/reviews/{}/close", closed["id"]), ()).await;
    north.ok("DELETE T/folders/disability-accommodations", ()).await;
    admin.ok("DELETE T/folders/housing-assignments", ()).await;

    let world = world.restart().await;
    let registrar = world.anonymous().with_token(&token);
    assert_eq!(
        column(&registrar.get("T/audit?action=folder_deleted").await, "target_name"),
        ["Disability Accommodations"]
    );
    assert!(
        registrar.get(&format!("T/reviews/{}/report", closed["id"])).await.as_str().unwrap().contains("Disability")
    );
    world.northfield("campus_admin").ok(&format!("POST T/reviews/{}/close", open["id"]), ()).await;
}

#[tokio::test]
async fn a_review_asks_again_after_a_legacy_import_and_says_whose_decision_is_replaced() {
    let world = World::new().await;
    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    let review = json!({"name": "R", "folders": ["online-proctoring-reports"], "reviewers": [REGISTRAR], "due_at": "2099-01-01T00:00:00Z"});
    let review = format!("T/reviews/{}", admin.ok("POST T/reviews", review).await["id"]);
    let item = async || admin.get(&format!("{review}/items?q=conduct")).await["items"][0].take();
    let decide = async |by: &Caller, query| {
        by.ok(&format!("POST {review}/decisions{query}"), json!({"items": [item().await["id"]], "verdict": "keep"}))
            .await["impact"]["notes"]
            .take()
    };
    assert_eq!([decide(&registrar, "").await, decide(&registrar, "").await], [json!([]), json!([])]);
    assert_eq!(decide(&admin, "?dry_run=true").await, json!(["This replaces 1 decision by Ruth Okafor."]));

    admin.ok("POST T/users/import", "email,role,expires_at\nfriend@example.edu,conduct_officer,2099-05-31").await;
    assert_eq!(item().await["status"], "changed");
    assert_eq!(admin.get("T/users/friend@example.edu").await["roles"][0]["expires_at"], "2099-05-31T23:59:59.999Z");
}

#[tokio::test]
async fn a_cursor_neither_skips_nor_repeats_while_rows_come_and_go() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let file =
        (0..6).fold("email,name".to_owned(), |file, number| format!("{file}\npager{number}@example.edu,Same Name"));
    admin.ok("POST T/users/import", file.as_str()).await;
    for list in ["T/users?q=pager&is_active=true&sort=-name&", "T/audit?"] {
        let key = if list.starts_with("T/users") { "email" } else { "seq" };
        let expected = column(&admin.get(&format!("{list}limit=1000")).await, key);
        let (mut seen, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(from) = cursor {
            let page = admin.get(&format!("{list}limit=2&cursor={from}")).await;
            for row in column(&page, key) {
                match key {
                    "email" => admin.ok(&format!("PATCH T/users/{row}"), json!({"is_active": false})).await,
                    _ => admin.ok("POST T/folders", json!({"key": format!("f{row}")})).await,
                };
                seen.push(row);
            }
            cursor = page["next"].as_str().map(str::to_owned);
        }
        assert_eq!(seen, expected, "{list}");
    }
}

#[tokio::test]
async fn deleting_the_last_campus_does_not_spread_an_allow_rule() {
    let world = World::new().await;
    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    admin.ok("POST T/campuses", json!({"slug": "main", "name": "Main"})).await;
    admin.ok("POST T/users/import", "email,roles\nada@example.edu,advisor").await;
    admin.ok("PUT T/resource-types/sis.record", json!({"actions": ["view"], "by_campus": true})).await;
    let rules = json!([{"permission": "sis.record.view", "effect": "allow"}]);
    admin.ok("PUT T/groups/advisors", json!({"roles": ["advisor"], "rules": rules})).await;
    admin.refused("DELETE T/campuses/main", (), 409, "would_widen_reach").await;
    assert_eq!(host.check("ada@example.edu", "permission", "sis.record.view").await, "!blocked_by_default");

    admin.ok("POST T/users/ada@example.edu/roles", json!({"role": "advisor", "reach": "all"})).await;
    admin.ok("DELETE T/campuses/main", ()).await;
}
