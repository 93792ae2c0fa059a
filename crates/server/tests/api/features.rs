//! The two axes of a feature, and the registry.

use serde_json::json;

use crate::world::*;

const AVAILABILITY: &str = "PUT T/features/advising_notes_export/availability";
const ENABLEMENT: &str = "PUT T/features/advising_notes_export/enablement";

#[tokio::test]
async fn a_feature_needs_the_vendor_the_institution_and_a_role() {
    let world = World::new().await;
    let (vendor, admin, host) = (world.superuser(0), world.northfield("admin"), world.northfield("service"));
    let check = async |user| host.check(user, "feature", "advising_notes_export").await;
    let for_students = json!({"is_enabled": true, "enabled_for_roles": ["student"]});

    assert_eq!(check(STUDENT).await, "!feature_not_available");
    let locked = admin.get("T/features/advising_notes_export").await;
    assert_eq!(locked["permissions"], json!({"can_enable": false, "can_set_availability": false}));
    assert!(locked["refusals"]["can_enable"].as_str().unwrap().contains("not made this feature available"));
    admin.refused(ENABLEMENT, for_students.clone(), 409, "feature_not_available").await;
    admin.refused(AVAILABILITY, json!({"is_available": true}), 403, "vendor_only").await;
    admin.refused(ENABLEMENT, json!({"is_enabled": false, "is_available": true}), 403, "vendor_only").await;

    vendor.ok(AVAILABILITY, json!({"is_available": true})).await;
    assert_eq!(check(STUDENT).await, "!feature_not_enabled");
    vendor.refused(ENABLEMENT, for_students.clone(), 403, "support_grant_required").await;
    admin.refused(ENABLEMENT, json!({"is_enabled": true, "enabled_for_roles": []}), 422, "roles_required").await;
    let enabled = admin.ok(ENABLEMENT, for_students).await;
    assert_eq!(enabled["impact"]["gained"], admin.get("T/roles/student").await["holders"]);
    assert_eq!((check(STUDENT).await, check(REGISTRAR).await), ("allowed_role".into(), "!no_matching_role".into()));

    let withdrawn = vendor.ok(AVAILABILITY, json!({"is_available": false})).await;
    assert_eq!(withdrawn["impact"]["lost"], enabled["impact"]["gained"]);
    assert!(!withdrawn.to_string().contains("example.edu") && !withdrawn.to_string().contains("Student"));
    assert_eq!(withdrawn.get("enabled_for_roles"), None);
    assert_eq!(check(STUDENT).await, "!feature_not_available");
    vendor.ok(AVAILABILITY, json!({"is_available": true})).await;
    assert_eq!(check(STUDENT).await, "allowed_role");
}

#[tokio::test]
async fn evaluation_fails_closed_and_writes_no_event() {
    let world = World::new().await;
    assert_eq!(world.northfield("service").check(STUDENT, "feature", "degree_audit").await, "allowed_role");
    world
        .site
        .execute("DELETE FROM feature_roles WHERE feature_id IN (SELECT id FROM features WHERE slug = 'degree_audit')")
        .await;
    let world = world.restart().await;
    let (host, events) = (world.northfield("service"), world.event_count("northfield").await);
    assert_eq!(host.check(STUDENT, "feature", "degree_audit").await, "!feature_has_no_roles");
    assert_eq!(host.check("m.vandenberghe@example.edu", "feature", "classic_gradebook").await, "!feature_deprecated");
    assert_eq!(host.check(STUDENT, "feature", "teleport").await, "!unknown_feature");
    assert_eq!(host.check("ghost@example.edu", "feature", "early_alerts").await, "!unknown_user");
    assert_eq!(host.check(STUDENT, "roles_all", json!([])).await, "!no_roles_given");
    assert_eq!(host.check(STUDENT, "roles_all", json!(["student", "staff"])).await, "!missing_role");
    assert_eq!(host.check(STUDENT, "roles_any", json!(["student", "staff"])).await, "has_role");
    assert_eq!(world.event_count("northfield").await, events);
}

#[tokio::test]
async fn syncing_the_registry_adds_changes_and_deprecates_in_every_tenant() {
    let world = World::new().await;
    let vendor = world.superuser(0);
    let registry = "\u{feff}version = 1\r\n[[feature]]\r\nslug = \"degree_audit\"\r\nname = \"Degree progress\"\r\n\
        [[feature]]\r\nslug = \"tutoring\"\r\nname = \"Tutoring\"\r\ndefault_enabled = true\r\n";
    let synced = vendor.ok("PUT /api/v1/registry", registry).await;
    assert_eq!((&synced["added"], &synced["updated"]), (&json!(["tutoring"]), &json!(["degree_audit"])));
    assert_eq!(synced["deprecated"].as_array().unwrap().len(), 10);
    assert!(synced["impact"]["lost"].as_u64().unwrap() > 1000);
    assert_eq!(vendor.ok("PUT /api/v1/registry", registry).await["changed"], false);

    let tutoring = world.of("lakeside", "admin").get("T/features/tutoring").await;
    assert_eq!((&tutoring["is_available"], &tutoring["is_enabled"]), (&json!(false), &json!(false)));
    let host = world.northfield("service");
    assert_eq!(host.check(STUDENT, "feature", "degree_audit").await, "allowed_role");
    assert_eq!(host.check(STUDENT, "feature", "course_assistant").await, "!feature_deprecated");

    let problem =
        vendor.refused("PUT /api/v1/registry", "version = 1\n\n[[features]]\n", 422, "invalid_registry").await;
    assert!(problem.detail.starts_with("Line 3"), "{problem}");
    vendor.refused("PUT /api/v1/registry", "", 422, "invalid_registry").await;
}
