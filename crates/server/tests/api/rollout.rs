//! A feature that is enabled for a percentage of its roles' holders.

use std::collections::BTreeSet;

use campuscore_audit::replay;
use campuscore_policy::features;
use serde_json::{Value, json};

use crate::world::*;

const ENABLE: &str = "PUT T/features/degree_audit/enablement";

fn at(percent: impl Into<Value>) -> Value {
    json!({"is_enabled": true, "enabled_for_roles": ["student"], "rollout_percent": percent.into()})
}

/// The ids of those whom `check` allows.
async fn users(world: &World) -> BTreeSet<u32> {
    let checks: Vec<_> = (1..2100).map(|id| json!({"user": format!("id:{id}"), "feature": "degree_audit"})).collect();
    let answers = world.northfield("service").ok("POST T/check/batch", json!({"checks": checks})).await;
    (1..).zip(answers["results"].as_array().unwrap()).filter(|(_, it)| it["allowed"] == true).map(|it| it.0).collect()
}

#[tokio::test]
async fn raising_it_only_adds_people_and_previews_flags_and_the_log_agree_with_checks() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    admin.ok(ENABLE, at(0)).await;
    let mut before = users(&world).await;
    assert!(before.is_empty());
    for percent in [10, 50, 100] {
        let saved = admin.ok(ENABLE, at(percent)).await;
        let after = users(&world).await;
        assert!(after.is_superset(&before));
        assert_eq!([&saved["impact"]["gained"], &saved["impact"]["lost"]], [after.len() - before.len(), 0]);
        assert_eq!(saved["people"], after.len());
        let past = replay(&world.sample.deployment().events_of("northfield").await.unwrap());
        let had = features::users(&past, past.features.by_key("degree_audit").unwrap(), world.sample.clock().now());
        assert_eq!(had.iter().map(u32::from).collect::<BTreeSet<_>>(), after);
        before = after;
    }

    let lowered = admin.ok(ENABLE, at(30)).await;
    let some = users(&world).await;
    assert_eq!(lowered["impact"]["lost"], before.len() - some.len());
    assert!((25 * before.len()..35 * before.len()).contains(&(100 * some.len())));
    for (id, has) in [(some.first().unwrap(), true), (before.difference(&some).next().unwrap(), false)] {
        let context = json!({"context": {"targetingKey": format!("id:{id}")}});
        let flag = host.ok("POST /ofrep/v1/evaluate/flags/degree_audit", context).await;
        assert_eq!((&flag["value"], &flag["reason"]), (&json!(has), &json!("SPLIT")));
        let decision = host.ok("POST T/check", json!({"user": format!("id:{id}"), "feature": "degree_audit"})).await;
        assert_eq!(decision["code"], if has { "allowed_role" } else { "not_in_rollout" });
        assert!(decision["message"].as_str().unwrap().contains("30%"));
    }
    let event = admin.get("T/audit?action=feature_state_updated&limit=1").await;
    assert!(column(&event, "summary")[0].contains("30% of Student"), "{event}");

    let world = world.restart().await;
    assert_eq!(users(&world).await, some);
    world.northfield("admin").ok(&format!("POST T/audit/{}/undo", lowered["event"]), ()).await;
    assert_eq!(users(&world).await, before);
}

#[tokio::test]
async fn a_program_or_a_file_that_does_not_know_of_it_does_not_lift_it() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.refused(ENABLE, at(101), 422, "invalid_field").await;
    admin.refused(ENABLE, at(-1), 422, "invalid_body").await;
    admin.refused(ENABLE, at(0.5), 422, "invalid_body").await;
    world.northfield("campus_admin").refused(ENABLE, at(5), 403, "all_campuses_required").await;
    let whole = admin.get("T/config").await;
    admin.ok(ENABLE, at(20)).await;
    admin.ok(ENABLE, json!({"is_enabled": false})).await;
    assert_eq!(admin.ok(ENABLE, json!({"is_enabled": true})).await["rollout_percent"], 20);

    let file = admin.get("T/config").await.as_str().unwrap().to_owned();
    assert_eq!(admin.ok("PUT T/config", &*file.replace("rollout_percent = 20\n", "")).await["changed"], false);
    admin.ok("PUT T/config", whole.as_str().unwrap()).await;
    assert_eq!(admin.get("T/features/degree_audit").await.get("rollout_percent"), None);
}
