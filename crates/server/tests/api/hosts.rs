//! What host applications ask, and the keys with which they ask.

use campuscore_shared::time::HOUR;
use serde_json::{Value, json};

use crate::world::*;

#[tokio::test]
async fn a_malformed_rule_names_its_fault_and_an_unknown_name_is_a_denial() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    for (permission, fault) in [
        ("a.b", "no action"),
        ("a..c", "model is empty"),
        ("A.b.c", "The app"),
        ("a.b..c", "id is empty"),
        ("a.b.1\n2.c", "one line"),
        ("a.b.c.d.", "action is empty"),
    ] {
        let group = json!({"rules": [{"permission": permission, "effect": "allow"}]});
        assert!(
            admin.refused("PUT T/groups/g", group, 422, "malformed_permission").await.detail.contains(fault),
            "{permission}"
        );
    }
    for (user, permission, code) in [
        ("ghost@example.edu", "forums.forum.view", "!unknown_user"),
        (STUDENT, "forums.thread.view", "!unknown_type"),
        (STUDENT, "forums.forum.all", "!unknown_action"),
        (STUDENT, "forums", "!malformed_permission"),
        (ADMIN, "courses.problem.edit", "!invariant"),
    ] {
        assert_eq!(host.check(user, "permission", permission).await, code);
    }
    admin.refused("DELETE T/groups/everyone", (), 409, "built_in").await;
}

#[tokio::test]
async fn a_group_previews_its_permissions_and_marks_dead_rules() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let rule = |permission, effect| json!({"permission": permission, "effect": effect});
    let rules = [
        rule("forums.forum.moderate", "allow"),
        rule("forums.forum.post", "allow"),
        rule("forums.forum.post", "block"),
        rule("typo.forum.view", "block"),
    ];
    let saved = admin.ok("PUT T/groups/g", json!({"members": [STUDENT], "rules": rules})).await;
    assert_eq!(
        saved["never_applies"],
        json!([null, "A Block in this group wins the tie.", null, "Its resource type is not declared."])
    );
    let told =
        |group: &Value| json!([group["direction"], group["targets"][0]["key"], group["people"]["named"][0]["key"]]);
    let expected = [json!(["gain", "forums.forum.moderate", STUDENT]), json!(["lose", "forums.forum.post", STUDENT])];
    assert_eq!(saved["impact"]["groups"].as_array().unwrap().iter().map(told).collect::<Vec<_>>(), expected);

    admin.ok(&format!("POST T/users/{REGISTRAR}/groups"), json!({"groups": ["g"]})).await;
    let question = json!({"user": REGISTRAR, "resource_type": "forums.forum", "id": "1"});
    let permissions = world.northfield("service").ok("POST T/check/resource", question).await["permissions"].clone();
    assert_eq!(permissions, json!({"can_view": true, "can_post": false, "can_moderate": true}));
}

#[tokio::test]
async fn only_an_enforced_refusal_is_audited_and_a_batch_has_its_limit() {
    let world = World::new().await;
    let (host, events) = (world.northfield("service"), world.event_count("northfield").await);
    let (closed, open) = (
        json!({"user": STUDENT, "folder": "payroll"}),
        json!({"user": STUDENT, "folder": "campus-maps", "enforce": true}),
    );
    let results = host.ok("POST T/check/batch", json!({"checks": [closed, open]})).await["results"].clone();
    assert_eq!(column(&json!({"items": results}), "allowed"), ["false", "true"]);
    host.refused("POST T/check/batch", json!({"checks": vec![closed; 10_001]}), 413, "batch_too_large").await;
    assert_eq!(world.event_count("northfield").await, events);

    let path = format!("/people/{STUDENT}/notes?token=abc");
    host.ok("POST T/check", json!({"user": STUDENT, "roles_any": ["advisor"], "enforce": true, "path": path})).await;
    let denial = world.northfield("admin").get("T/audit?action=permission_denied&names=true").await;
    assert_eq!(
        column(&denial, "summary"),
        ["Sample host application (service) refused Sam Tanaka: any of advisor at /people/…/notes."]
    );
    let parts = json!({"roles": ["advisor"], "needs": "any", "path": "/people/…/notes"});
    assert!(parts.as_object().unwrap().iter().all(|(name, part)| denial["items"][0]["detail"][name] == *part));
    host.ok("POST T/check", json!({"user": STUDENT, "feature": "early_alerts", "enforce": true})).await;
    let denial = world.northfield("admin").get("T/audit?action=permission_denied").await;
    assert_eq!(denial["items"][0]["detail"]["feature"], "early_alerts");
    let scope = host.get(&format!("T/users/{STUDENT}/scope")).await;
    let own = world.northfield("student").get("/api/v1/me/access?kind=folder").await;
    assert_eq!(
        (&scope["campuses"], json!(scope["folders"].as_array().unwrap().len())),
        (&json!(["north"]), own["total"].clone())
    );
}

#[tokio::test]
async fn a_key_is_scoped_rotated_with_an_overlap_and_shows_its_last_use() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let created = admin.ok("POST T/service-keys", json!({"name": "Drive", "scopes": ["register_folders"]})).await;
    let (old, register) = (admin.with_token(created["token"].as_str().unwrap()), "PUT T/folders/payroll/registration");
    old.refused("POST T/check", json!({"user": STUDENT, "folder": "payroll"}), 403, "out_of_scope").await;
    assert_eq!(old.ok(register, json!({"name": "Pay", "owner": STUDENT})).await["impact"]["gained"], 0);
    assert_eq!(
        old.ok("PUT T/folders/new/registration", json!({"name": "New", "owner": STUDENT})).await["impact"]["gained"],
        1
    );
    let listed = admin.get("T/service-keys?q=drive").await["items"][0].clone();
    assert!(listed["last_used_at"].is_string() && listed.get("token").is_none());

    let rotated = admin.ok(&format!("POST T/service-keys/{}/rotate", created["id"]), json!({"overlap_hours": 1})).await;
    old.ok(register, json!({"name": "Pay"})).await;
    world.sample.clock().advance(HOUR);
    old.refused(register, json!({"name": "Pay"}), 401, "signed_out").await;
    admin.with_token(rotated["token"].as_str().unwrap()).ok(register, json!({"name": "Pay"})).await;
}

#[tokio::test]
async fn ofrep_sends_false_for_off_and_its_own_errors_and_an_etag() {
    let world = World::new().await;
    let post = async |flag: &str, body: &str, etag: &str| {
        let request = reqwest::Client::new().post(format!("{}/ofrep/v1/evaluate/flags{flag}", world.sample.url()));
        let request = request.header("x-api-key", world.northfield("service").token).header("if-none-match", etag);
        let answer = request.body(body.to_owned()).send().await.unwrap();
        let etag = answer.headers().get("etag").map(|etag| etag.to_str().unwrap().to_owned());
        (answer.status().as_u16(), answer.json::<Value>().await.unwrap_or_default(), etag)
    };
    let sam = json!({"context": {"targetingKey": STUDENT, "country": "CA"}}).to_string();
    let off = json!({"key": "classic_gradebook", "value": false, "reason": "STATIC", "variant": "off"});
    assert_eq!(post("/classic_gradebook", &sam, "").await.1, off);
    assert_eq!(post("/degree_audit", &sam, "").await.1["value"], true);
    assert_eq!(post("/degree_audit", r#"{"context": {"targetingKey": "ghost"}}"#, "").await.1["value"], false);
    for (body, status, code) in [
        (&*sam, 404, "FLAG_NOT_FOUND"),
        ("{", 400, "PARSE_ERROR"),
        ("{}", 400, "INVALID_CONTEXT"),
        (r#"{"context": {}}"#, 400, "TARGETING_KEY_MISSING"),
    ] {
        let (found, error, _) = post("/teleport", body, "").await;
        assert_eq!((found, &error["errorCode"], &error["key"]), (status, &json!(code), &json!("teleport")));
    }
    let etag = post("", &sam, "").await.2.unwrap();
    assert_eq!(post("", &sam, &etag).await.0, 304);
    world.northfield("admin").ok("PUT T/features/degree_audit/enablement", json!({"is_enabled": false})).await;
    assert_eq!(post("", &sam, &etag).await.1["flags"].as_array().unwrap().len(), 12);
}
