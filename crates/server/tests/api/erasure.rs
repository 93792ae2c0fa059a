//! Erasing a person.

use serde_json::json;

use crate::{
    scim::{ENTERPRISE, Scim},
    site::verified_log,
    world::*,
};

#[tokio::test]
async fn nothing_personal_is_left_and_the_log_still_verifies() {
    let (world, admin, scim) = Scim::start().await;
    let claims = json!({"sub": "subject-7731", "email": "erin.first@example.edu", "name": "Erin Quillfeather", "department": "Oncology", "groups": ["teachers"]});
    let id = world
        .of("sandbox", "service")
        .ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims}))
        .await["user"]
        .clone();
    admin
        .ok(&format!("PATCH T/users/{id}"), json!({"email": "erin.second@example.edu", "institution_id": "S-998877"}))
        .await;
    let entry = scim.user("erin.second").await;
    scim.set_active(&entry, false).await;
    let number = json!({"employeeNumber": "S-998877"});
    scim.ok("POST /Users", json!({"userName": "erin.third@example.edu", ENTERPRISE: number})).await;
    let traces = ["subject-7731", "erin.third", "erin.first", "erin.second", "Quillfeather", "Oncology", "998877"];
    assert!(traces.iter().all(|trace| world.stores(trace)));

    world
        .northfield("campus_admin")
        .refused(&format!("DELETE T/users/{STUDENT}"), (), 403, "all_campuses_required")
        .await;
    let erased = admin.ok(&format!("DELETE T/users/{id}"), ()).await;
    assert!(erased["undoable"] == false && erased["impact"]["notes"].to_string().contains("backups"));
    for trace in traces {
        assert!(!world.stores(trace), "{trace}");
    }
    admin.refused(&format!("PATCH T/users/{id}"), json!({"is_active": true}), 409, "erased").await;
    assert!(verified_log(&admin).await.iter().any(|event| event.action == "person_erased"));
    assert!(admin.send(&format!("DELETE T/users/{SANDBOX_ADMIN}"), ()).await.is_err());
}
