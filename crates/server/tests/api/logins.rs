//! Role sync, identity, and the workbench.

use campuscore_shared::time::HOUR;
use serde_json::{Value, json};

use crate::{campus::*, world::*};

#[tokio::test]
async fn roles_follow_groups_and_leave_manual_grants_alone() {
    let campus = Campus::with("advising,advisor,\nadvising,staff,\noffice,staff,\nteachers,faculty,").await;
    assert_eq!(campus.roles(json!(["advising", "office", "chess club"])).await, json!(["advisor", "staff"]));
    campus.admin.ok(&format!("POST T/users/{ADA}/roles"), json!({"role": "advisor"})).await;
    let staff = async || campus.admin.get(&format!("T/users/{ADA}")).await["roles"][0].clone();
    let (first, events) = (staff().await, campus.world.event_count("sandbox").await);

    campus.world.sample.clock().advance(HOUR);
    campus.roles(json!("office, advising")).await;
    let second = staff().await;
    assert!(second["assigned_at"] == first["assigned_at"] && second["last_seen_at"] != first["last_seen_at"]);
    assert_eq!(campus.world.event_count("sandbox").await, events);

    assert_eq!(campus.roles(json!(["teachers"])).await, json!(["advisor", "faculty"]));
    let syncs = campus.events("role_sync").await;
    assert_eq!(
        (&syncs["total"], &syncs["items"][0]["detail"]),
        (&json!(2), &json!({"added": [2], "removed": [3, 4], "mappings": [4]}))
    );
}

#[tokio::test]
async fn missing_empty_overage_and_unmapped_claims_each_have_their_rule() {
    let campus = Campus::with("office,staff,").await;
    let overage = json!({"provider": "campus-idp", "claims": {"sub": "ada", "hasgroups": true}});
    campus.roles(json!(["office"])).await;
    for groups in [json!([]), json!(null), json!(""), json!({"unreadable": true})] {
        assert_eq!(campus.roles(groups).await, json!(["staff"]));
    }
    assert_eq!(campus.roles(json!(["other"])).await, json!([]));

    campus.configure(json!({"default_role": "student", "on_empty": "revoke"})).await;
    assert_eq!(campus.roles(json!(["other"])).await, json!(["student"]));
    assert_eq!(campus.roles(json!(["office", "other"])).await, json!(["staff"]));
    assert_eq!(campus.host.ok(LOGINS, overage).await["roles"], json!(["staff"]));
    assert_eq!(campus.roles(json!([])).await, json!([]));

    campus.configure(json!({"claims": {"groups": ""}})).await;
    assert_eq!(campus.roles(json!(["office"])).await, json!([]));
}

#[tokio::test]
async fn matching_folds_case_only_when_asked_and_always_ignores_composition() {
    let long = "g".repeat(512);
    let campus = Campus::with(&format!("Straße,staff,iexact\nÉcole,faculty,exact\n{long},student,exact")).await;
    assert_eq!(campus.roles(json!(["STRASSE", "E\u{301}cole", long])).await, json!(["faculty", "staff", "student"]));
    assert_eq!(campus.roles(json!(["école", "Ecole", "/x/Straße", format!("{long}g")])).await, json!([]));
    let too_long = json!({"provider": "campus-idp", "group": format!("{long}g"), "role": "staff"});
    campus.admin.refused("POST T/mappings", too_long, 422, "invalid_field").await;
}

#[tokio::test]
async fn an_email_introduces_a_person_but_takes_over_no_account() {
    let campus = Campus::with("office,staff,").await;
    let (admin, host) = (&campus.admin, &campus.host);
    admin.ok("POST T/users/import", format!("email,role\n{ADA},student").as_str()).await;
    let mut unverified = login("ada", ADA, json!([]));
    unverified["claims"]["email_verified"] = json!(false);
    host.refused(LOGINS, unverified, 409, "email_unverified").await;
    assert_eq!(campus.roles(json!([])).await, json!(["student"]));
    assert_eq!(campus.roles(json!(["office"])).await, json!(["staff"]));
    assert_eq!(admin.ok("POST T/users/import", format!("email,role\n{ADA},student").as_str()).await["changed"], false);

    for email in [ADA, "Admin@sandbox.example.edu", "morgan.reyes@vendor.example.edu"] {
        host.refused(LOGINS, login("intruder", email, json!(["office"])), 409, "account_conflict").await;
    }
    host.ok(LOGINS, login("ada", "ada.king@example.edu", json!([]))).await;
    assert_eq!(admin.get("T/users/ada.king@example.edu").await["provider"]["key"], "campus-idp");
    admin
        .ok("PUT T/users/admin@sandbox.example.edu/identity", json!({"provider": "campus-idp", "subject": "root"}))
        .await;
    assert_eq!(host.ok(LOGINS, login("root", "", json!([]))).await["roles"], json!(["institution_admin"]));

    admin.ok("PATCH T/users/ada.king@example.edu", json!({"is_active": false})).await;
    host.refused(LOGINS, login("ada", ADA, json!(["office"])), 403, "user_deactivated").await;
}

#[tokio::test]
async fn the_idp_keeps_to_the_cap_but_may_remove_the_last_admin() {
    let campus = Campus::with("it,institution_admin,\nit,staff,").await;
    assert_eq!(campus.roles(json!(["it"])).await, json!(["institution_admin", "staff"]));
    assert_eq!(campus.host.ok(LOGINS, login("bo", "bo@example.edu", json!(["it"]))).await["roles"], json!(["staff"]));
    assert_eq!(campus.events("role_sync_skipped").await["items"][0]["detail"]["code"], "admin_cap");
    campus.admin.ok("DELETE T/users/admin@sandbox.example.edu/roles/institution_admin", ()).await;
    assert_eq!(campus.roles(json!(["gone"])).await, json!([]));
}

#[tokio::test(flavor = "multi_thread")]
async fn simultaneous_logins_make_one_person_and_one_admin() {
    let campus = Campus::with("it,institution_admin,").await;
    let as_person =
        |number: usize| login(&(number % 4).to_string(), &format!("{}@example.edu", number % 4), json!(["it"]));
    futures_util::future::join_all((0..16).map(|number| campus.host.ok(LOGINS, as_person(number)))).await;
    assert_eq!(campus.admin.get("T/users").await["total"], 5);
    assert_eq!(campus.admin.get("T/roles/institution_admin").await["holders"], 2);
    assert_eq!(campus.events("role_sync").await["total"], 1);
}

#[tokio::test]
async fn a_change_of_roles_ends_older_sign_ins_and_a_failed_sync_blocks_nobody() {
    let campus = Campus::with("office,staff,\nteachers,faculty,").await;
    campus.roles(json!(["office"])).await;
    let ada = campus.world.invited("sandbox", ADA).await;
    campus.roles(json!(["office"])).await;
    ada.get("/api/v1/me").await;
    campus.roles(json!(["teachers"])).await;
    ada.refused("GET /api/v1/me", (), 401, "signed_out").await;

    campus.world.site.execute("ALTER TABLE events RENAME TO events_away").await;
    let outcome = campus.host.ok(LOGINS, login("ada", ADA, json!(["office"]))).await;
    assert_eq!((&outcome["sync"], &outcome["roles"]), (&json!("failed"), &json!(["faculty"])));
}

#[tokio::test]
async fn a_mapping_previews_the_next_login_from_hashes_alone() {
    let campus = Campus::with("office,staff,\nunused,student,").await;
    campus.roles(json!(["office", "Night Tutors"])).await;
    let world = campus.world.restart().await;
    let admin = world.of("sandbox", "admin");
    let preview = async |line: &str, body: Value| {
        admin.ok(&format!("{line}?dry_run=true"), body).await["impact"]["next_login"].clone()
    };
    let tutors =
        |matching| json!({"provider": "campus-idp", "group": "night tutors", "match": matching, "role": "advisor"});
    assert_eq!(preview("POST T/mappings", tutors("exact")).await, json!([]));
    let swap = preview("PUT T/mappings/1", tutors("iexact")).await;
    let told: Vec<_> = swap
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["direction"], it["targets"][0]["key"], it["people"]["named"][0]["key"]]))
        .collect();
    assert_eq!(told, [json!(["gain", "advisor", ADA]), json!(["lose", "staff", ADA])]);

    let mappings = admin.get("T/mappings").await;
    assert_eq!(column(&mappings, "members"), ["1", "0"]);
    assert!(mappings["items"][0]["last_matched_at"].is_string() && mappings["items"][1]["last_matched_at"].is_null());
    assert!(!world.site.contents().to_lowercase().contains("night tutors"));
}

#[tokio::test]
async fn the_workbench_says_why_a_near_miss_failed() {
    let world = World::new().await;
    let (admin, events) = (world.northfield("admin"), world.event_count("northfield").await);
    let groups =
        ["faculty-north", "Students-North", "Library  Staff", "Academic Advising", "CN=faculty-south,DC=x", "chess"];
    let text = json!({"sub": "1", "email": ADA, "groups": groups}).to_string();
    let trial = admin.ok("POST T/providers/campus-idp/trial", json!({"text": text})).await;
    assert_eq!(
        trial["roles"],
        json!([{"role": {"key": "faculty", "name": "Faculty"}, "reach_name": "North", "is_default": false}])
    );
    assert_eq!(trial["folder_count"], admin.get("T/folders?role=faculty").await["total"]);
    assert_eq!(column(&json!({"items": trial["features"]}), "key"), ["early_alerts", "course_assistant"]);
    for (place, cause) in [(1, "case"), (2, "A space"), (3, "sends a bare name"), (4, "sends a whole DN")] {
        assert!(
            trial["groups"][place]["near_misses"][0]["why"].as_str().unwrap().contains(cause),
            "{}",
            trial["groups"][place]
        );
    }
    assert_eq!(trial["groups"][5]["near_misses"], json!([]));
    assert_eq!(world.event_count("northfield").await, events);
}

#[tokio::test]
async fn mappings_export_and_import_again_unchanged() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin
        .ok(
            "POST T/mappings",
            json!({"provider": "campus-idp", "group": "=cmd|\"x\"", "role": "staff", "reach": ["north", "south"]}),
        )
        .await;
    let exported = admin.get("T/exports/mappings").await;
    assert!(exported.as_str().unwrap().contains("\"'=cmd|"));
    let imported = admin.ok("POST T/mappings/import", exported.as_str().unwrap()).await;
    assert_eq!((&imported["unchanged"], &imported["changed"]), (&json!(13), &json!(false)));
}

#[tokio::test]
async fn support_cannot_reach_admin_by_way_of_a_default_role() {
    let world = World::new().await;
    world
        .northfield("admin")
        .ok("PUT T/providers/campus-idp", json!({"name": "IdP", "default_role": "institution_admin"}))
        .await;
    let (engineer, _) = world.engineer().await;
    engineer.refused("DELETE T/mappings/1", (), 403, "admin_change_forbidden").await;
    engineer.refused("DELETE T/roles/librarian", (), 403, "admin_change_forbidden").await;
    engineer.refused(LOGINS, login("me", ADA, json!(["x"])), 403, "service_key_required").await;
}
