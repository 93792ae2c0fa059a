//! The vendor's work across tenants.

use serde_json::json;

use crate::world::*;

#[tokio::test]
async fn availability_changes_tenant_by_tenant_and_both_logs_say_so() {
    let world = World::new().await;
    let (vendor, line) = (world.superuser(0), "PUT /api/v1/registry/degree_audit/availability");
    let body = json!({"tenants": ["northfield", "gone", "lakeside", "sandbox"], "is_available": false});
    let preview = vendor.ok(&format!("{line}?dry_run=true"), body.clone()).await;
    let saved = vendor.ok(line, body).await;
    assert!(saved["results"] == preview["results"] && !saved.to_string().contains("example.edu"));
    let results = json!({"items": saved["results"]});
    assert_eq!(column(&results, "changed"), ["false", "true", "true", "false"]);
    assert_eq!(
        (&results["items"][0]["problem"]["code"], &results["items"][1]["lost"]),
        (&json!("not_found"), &json!(124))
    );

    let lakeside = vendor.get("/api/v1/fleet").await["tenants"][1].clone();
    assert_eq!(
        (&lakeside["available"], &lakeside["enabled"]),
        (&json!(["course_assistant", "transcript_requests"]), &json!(["degree_audit"]))
    );
    let platform = vendor.get("/api/v1/audit?names=true&limit=1").await;
    assert_eq!(
        column(&platform, "summary"),
        ["Morgan Reyes (vendor) withdrew Degree audit, in the tenant northfield."]
    );
    let own = world.of("lakeside", "admin").get("T/audit?names=true&limit=1").await;
    assert_eq!(column(&own, "summary"), ["Morgan Reyes (vendor) withdrew Degree audit."]);
}

#[tokio::test]
async fn superusers_manage_each_other_and_never_themselves() {
    let world = World::new().await;
    let vendor = world.superuser(0);
    let invited = vendor.ok("POST /api/v1/superusers", json!({"email": "new@vendor.example.edu"})).await;
    let newcomer = world.anonymous().accept(&invited["invitation"]).await;
    let (engineer, _) = world.engineer().await;
    newcomer.refused("PATCH /api/v1/superusers/3", json!({"is_active": false}), 409, "own_account").await;
    newcomer.ok("PATCH /api/v1/superusers/morgan.reyes@vendor.example.edu", json!({"is_active": false})).await;
    engineer.refused("GET T/users", (), 401, "signed_out").await;
    world.superuser(1).ok("POST /api/v1/superusers/3/invitation", ()).await;
    let old_password = json!({"email": "new@vendor.example.edu", "password": PASSWORD});
    world.anonymous().refused("POST /api/v1/sign-in", old_password, 401, "bad_credentials").await;
}
