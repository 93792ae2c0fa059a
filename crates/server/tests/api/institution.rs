//! An institution's own name, domain, homepage and time zone.

use serde_json::json;

use crate::world::*;

const EDIT: &str = "PATCH T/institution";

#[tokio::test]
async fn its_admin_edits_them_and_they_outlast_a_restart_and_can_be_undone() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let before = admin.get("T/institution").await;
    let details = json!({"name": "Northfield College", "domain": "nc.example.edu",
        "homepage": "https://nc.example.edu/about", "time_zone": "Asia/Tokyo"});
    for who in ["campus_admin", "registrar"] {
        assert_eq!(world.northfield(who).send(EDIT, details.clone()).await.unwrap_err().status, 403);
    }
    let saved = admin.ok(EDIT, details.clone()).await;

    let world = world.restart().await;
    let admin = world.northfield("admin");
    let after = admin.get("T/institution").await;
    details.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(&after[field], value));
    assert_eq!(admin.get("T/standing").await["time_zone"], "Asia/Tokyo");

    admin.ok(&format!("POST T/audit/{}/undo", saved["event"]), ()).await;
    assert_eq!(admin.get("T/institution").await, before);
}

#[tokio::test]
async fn bad_details_are_refused_by_field_and_the_vendors_settings_are_out_of_reach() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    for (field, value) in [
        ("name", " "),
        ("domain", "https://example.edu"),
        ("homepage", "javascript:alert(1)"),
        ("homepage", "https://example.edu@other.example.edu"),
        ("time_zone", "Central"),
    ] {
        let problem = admin.send(EDIT, json!({ field: value })).await.unwrap_err();
        assert_eq!((problem.status, problem.more.field.as_deref()), (422, Some(field)), "{value}");
    }
    admin.refused(EDIT, json!({"max_admins": 9}), 422, "invalid_body").await;
}

#[tokio::test]
async fn a_date_in_a_file_lasts_through_its_day_at_the_institution() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let expiry = async |user: &str| admin.get(&format!("T/users/{user}")).await["roles"][0]["expires_at"].clone();
    let import = async |zone: &str, user: &str, day: &str| {
        admin.ok(EDIT, json!({"time_zone": zone})).await;
        admin.ok("POST T/users/import", format!("email,roles,expires_at\n{user},staff,{day}").as_str()).await;
    };
    import("Asia/Tokyo", "a@example.edu", "2099-05-03").await;
    import("America/Chicago", "b@example.edu", "2099-05-03").await;
    import("America/Chicago", "c@example.edu", "2099-01-03").await;
    assert_eq!(expiry("a@example.edu").await, "2099-05-03T14:59:59.999Z");
    assert_eq!(expiry("b@example.edu").await, "2099-05-04T04:59:59.999Z");
    assert_eq!(expiry("c@example.edu").await, "2099-01-04T05:59:59.999Z");
}

#[tokio::test]
async fn the_vendor_never_sets_the_time_zone_and_learns_it_only_under_a_grant() {
    let world = World::new().await;
    world.northfield("admin").ok(EDIT, json!({"time_zone": "Asia/Tokyo"})).await;
    assert_eq!(world.superuser(0).get("T/standing").await["time_zone"], "");
    let (engineer, _) = world.engineer().await;
    assert_eq!(engineer.get("T/standing").await["time_zone"], "Asia/Tokyo");
    assert_eq!(engineer.send(EDIT, json!({"time_zone": "Etc/GMT+12"})).await.unwrap_err().status, 403);
}
