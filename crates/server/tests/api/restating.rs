//! What a preview and a history say of a change.

use campuscore_shared::Impact;
use serde_json::{Value, json};

use crate::world::*;

const SCOPE: &str = "PUT T/folders/hearings/access";

async fn preview(admin: &Caller, line: &str, body: Value) -> Impact {
    serde_json::from_value(admin.ok(&format!("{line}?dry_run=true"), body).await["impact"].take()).unwrap()
}

#[tokio::test]
async fn a_preview_restates_the_edit_and_the_history_tells_it_again() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.ok("POST T/folders", json!({"key": "hearings", "name": "Hearings"})).await;
    admin.ok(SCOPE, json!({"allowed_roles": ["advisor"]})).await;
    assert_eq!(preview(&admin, SCOPE, json!({"allowed_roles": ["advisor"]})).await.edits, []);

    let scope = json!({"allowed_roles": ["librarian", "student"]});
    let impact = preview(&admin, SCOPE, scope.clone()).await;
    let [edit] = impact.edits.as_slice() else { panic!("{impact:?}") };
    assert_eq!((&*edit.objects, &*edit.sentence), ("Hearings", "Remove Advisor, add Student and Librarian"));
    for crowd in [&impact.gaining, &impact.losing] {
        assert_eq!(crowd.roles_once.iter().map(|role| role.count).sum::<u64>(), crowd.count);
    }
    assert_eq!(impact.losing.by_role().unwrap(), "All hold Advisor");

    admin.ok(SCOPE, scope).await;
    assert_eq!(admin.get("T/audit?limit=1").await["items"][0]["edit"], "Removed Advisor, added Student and Librarian");
}

#[tokio::test]
async fn a_restated_edit_names_nobody_outside_the_callers_reach() {
    let world = World::new().await;
    let (admin, campus_admin) = (world.northfield("admin"), world.northfield("campus_admin"));
    admin.ok("POST T/folders", json!({"key": "hearings", "campus": "north", "owner": SOUTH_STUDENT})).await;
    admin.ok(SCOPE, json!({"allowed_users": [SOUTH_STUDENT]})).await;
    let deletion = campus_admin.ok("DELETE T/folders/hearings?dry_run=true", ()).await;
    admin.ok(&format!("DELETE T/users/{REGISTRAR}/roles/registrar"), ()).await;
    admin.ok(&format!("POST T/users/{REGISTRAR}/roles"), json!({"role": "registrar", "reach": ["north"]})).await;
    let history = world.invited("northfield", REGISTRAR).await.get("T/audit?q=hearings&names=true").await;
    assert_eq!(history["total"], 2);
    let told = format!("{history}{deletion}");
    assert!(!told.contains("zhang") && !told.contains("张伟"), "{told}");
}

#[tokio::test]
async fn a_feature_says_who_last_changed_each_of_its_flags() {
    const FEATURE: &str = "T/features/advising_notes_export";
    let world = World::new().await;
    let (admin, vendor) = (world.northfield("admin"), world.superuser(0));
    vendor.ok(&format!("PUT {FEATURE}/availability"), json!({"is_available": true})).await;
    admin.ok(&format!("PUT {FEATURE}/enablement"), json!({"is_enabled": true, "enabled_for_roles": ["advisor"]})).await;

    let seen = admin.get(FEATURE).await;
    assert!(seen["availability_changed"]["by"].as_str().unwrap().contains("Morgan Reyes"), "{seen}");
    assert_eq!(seen["enablement_changed"]["by"], "Dana Whitfield");
    let from_outside = vendor.get(FEATURE).await;
    assert!(from_outside["availability_changed"].is_object() && from_outside["enablement_changed"].is_null());
}

#[tokio::test]
async fn a_registrar_who_would_reach_nothing_is_pointed_out() {
    let world = World::new().await;
    let (admin, grant) = (world.northfield("admin"), format!("POST T/users/{STUDENT}/roles"));
    for (role, reach, is_told) in
        [("registrar", json!([]), true), ("registrar", json!(["north"]), false), ("librarian", json!([]), false)]
    {
        let notes = preview(&admin, &grant, json!({"role": role, "reach": reach})).await.notes;
        assert_eq!(notes.concat().contains("reaches no campus"), is_told, "{role} {reach}");
    }
}
