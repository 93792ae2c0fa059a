//! Two people editing at once, and writes that cannot be stored.

use serde_json::json;

use crate::world::*;

const SCOPE: &str = "PUT T/folders/disciplinary-records/access";

#[tokio::test]
async fn the_second_editor_is_told_who_changed_what() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let opened = local.get("T/folders/disciplinary-records").await;
    admin.if_match(&opened).ok(SCOPE, json!({"allowed_roles": ["registrar"]})).await;
    admin.ok("PATCH T/folders/disciplinary-records", json!({"name": "Conduct Records"})).await;

    let problem = local.if_match(&opened).refused(SCOPE, json!({"is_public": true}), 412, "stale").await;
    let missed: Vec<_> = problem
        .more
        .changes
        .iter()
        .map(|change| (change.actor_name.as_str(), change.fields[0].field.as_str()))
        .collect();
    assert_eq!(missed, [("Dana Whitfield", "Name"), ("Dana Whitfield", "Roles")]);
    assert_eq!(admin.get("T/folders/disciplinary-records").await["is_public"], false);
    local.if_match(&json!({"etag": problem.more.etag})).ok(SCOPE, json!({"is_public": true})).await;
}

#[tokio::test]
async fn an_object_carries_its_etag_in_the_header_too() {
    let world = World::new().await;
    let url = format!("{}/api/v1/tenants/northfield/features/degree_audit", world.sample.url());
    let response = reqwest::Client::new().get(url).bearer_auth(world.northfield("admin").token).send().await.unwrap();
    let header = response.headers()["etag"].to_str().unwrap().to_owned();
    assert_eq!(response.json::<serde_json::Value>().await.unwrap()["etag"], header);
}

#[tokio::test]
async fn a_write_is_refused_when_its_impact_is_no_longer_the_previewed_one() {
    let world = World::new().await;
    let (admin, body) = (world.northfield("admin"), json!({"allowed_roles": ["librarian"]}));
    let preview = admin.ok(&format!("{SCOPE}?dry_run=true"), body.clone()).await["impact"].clone();
    admin.ok(&format!("POST T/users/{STUDENT}/roles"), json!({"role": "librarian"})).await;
    let expecting = |digest: &str| format!("{SCOPE}?expect_impact={digest}");
    let problem =
        admin.refused(&expecting(preview["digest"].as_str().unwrap()), body.clone(), 409, "impact_changed").await;
    let impact = problem.more.impact.unwrap();
    assert_eq!(impact.gained, preview["gained"].as_u64().unwrap() + 1);
    admin.ok(&expecting(&impact.digest), body).await;
}

#[tokio::test]
async fn a_change_whose_event_cannot_be_written_is_not_made() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    world.site.execute("ALTER TABLE events RENAME TO events_away").await;
    admin.refused(SCOPE, json!({"is_public": true}), 503, "database_unavailable").await;
    assert_eq!(admin.check(STUDENT, "folder", "disciplinary-records").await, "!no_matching_rule");
    world.site.execute("ALTER TABLE events_away RENAME TO events").await;
    admin.ok("PATCH T/folders/payroll", json!({"name": "Salaries"})).await;
    let world = world.restart().await;
    assert_eq!(world.northfield("admin").get("T/folders/disciplinary-records").await["is_public"], false);
}
