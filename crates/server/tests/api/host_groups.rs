//! Groups that a host manages with its own key, and objects whose ids are any text.

use campuscore_shared::Problem;
use serde_json::{Value, json};

use crate::world::*;

const ADA: &str = "ada@example.edu";

/// The sandbox's admin, and a key for the app `lms`. Both `lms.course` and `hr.file` can be viewed.
async fn set_up(world: &World) -> (Caller, Caller) {
    let admin = world.of("sandbox", "admin");
    admin.ok("POST T/users", json!({"email": ADA})).await;
    for kind in ["lms.course", "hr.file"] {
        admin.ok(&format!("PUT T/resource-types/{kind}"), json!({"actions": ["view"]})).await;
    }
    let key = json!({"name": "LMS", "scopes": ["manage_groups"], "apps": ["lms"]});
    let host = admin.with_token(admin.ok("POST T/service-keys", key).await["token"].as_str().unwrap());
    host.ok("POST T/groups", json!({"slug": "bio"})).await;
    (admin, host)
}

fn allow(permission: &str) -> Value {
    json!({"permission": permission, "effect": "allow"})
}

#[tokio::test]
async fn a_host_builds_its_group_one_piece_at_a_time_and_takes_it_apart_again() {
    let world = World::new().await;
    let (admin, host) = set_up(&world).await;
    let (member, rule) = (format!("T/groups/bio/members/{ADA}"), allow("lms.course.BIO.101.view"));
    let views = async || admin.check(ADA, "permission", "lms.course.BIO.101.view").await;
    host.refused("POST T/groups", json!({"slug": "bio"}), 409, "already_exists").await;
    for changed in [true, false] {
        assert_eq!(host.ok(&format!("PUT {member}"), ()).await["changed"], changed);
        assert_eq!(host.ok("POST T/groups/bio/rules", rule.clone()).await["changed"], changed);
    }
    assert_eq!(views().await, "allowed_by_rule");
    assert_eq!(admin.check(ADA, "permission", "lms.course.BIO.view").await, "!blocked_by_default");
    let group = host.get("T/groups/bio").await;
    assert_eq!((&group["members"], &group["size"], &group["apps"]), (&json!(["id:2"]), &json!(1), &json!(["lms"])));

    let other = json!({"permission": rule["permission"], "effect": "allow", "when": {"owner": true}});
    host.refused("POST T/groups/bio/rule-removals", other, 409, "rule_differs").await;
    for (line, body) in
        [("POST T/groups/bio/rule-removals", rule.content()), (&format!("DELETE {member}"), ().content())]
    {
        let removal = host.ok(line, body.clone()).await;
        assert_eq!(views().await, "!blocked_by_default");
        assert_eq!(host.ok(line, body).await["changed"], false);
        admin.ok(&format!("POST T/audit/{}/undo", removal["event"]), ()).await;
        assert_eq!(views().await, "allowed_by_rule");
    }
    host.ok("DELETE T/groups/bio", ()).await;
    assert_eq!(views().await, "!blocked_by_default");
}

#[tokio::test]
async fn a_key_changes_no_answer_about_another_app_and_learns_no_email() {
    let world = World::new().await;
    let (admin, host) = set_up(&world).await;
    admin.ok("PUT T/groups/staff", json!({"rules": [allow("lms.course.view")]})).await;
    admin.ok("PUT T/groups/both", json!({"apps": ["hr", "lms"]})).await;
    for slug in ["staff", "both", "everyone"] {
        for (line, body) in [
            ("GET T/groups/_", ().content()),
            ("PUT T/groups/_", json!({"apps": ["lms"]}).content()),
            ("DELETE T/groups/_", ().content()),
            ("PUT T/groups/_/members/ada@example.edu", ().content()),
            ("DELETE T/groups/_/members/ada@example.edu", ().content()),
            ("POST T/groups/_/rules", allow("lms.course.view").content()),
            ("POST T/groups/_/rule-removals", allow("lms.course.view").content()),
        ] {
            host.refused(&line.replace('_', slug), body, 403, "outside_apps").await;
        }
    }
    assert_eq!(column(&host.get("T/groups").await, "slug"), ["bio"]);
    for apps in [json!([]), json!(["hr"]), json!(["hr", "lms"])] {
        host.refused("PUT T/groups/bio", json!({"apps": apps}), 403, "outside_apps").await;
        host.refused("PUT T/groups/new", json!({"apps": apps}), 403, "outside_apps").await;
    }
    // Nor may an admin put another app's rule where the host chooses the members.
    for caller in [&host, &admin] {
        caller.refused("POST T/groups/bio/rules", allow("hr.file.view"), 422, "outside_apps").await;
        caller.refused("POST T/groups/bio/rules", allow("lms2.course.view"), 422, "outside_apps").await;
    }
    host.refused("PUT T/groups/bio", json!({"roles": ["staff"]}), 403, "service_key_cannot_administer").await;
    let hand_over = json!({"apps": ["forums"]});
    world.engineer().await.0.refused("PUT T/groups/faculty-forum", hand_over, 403, "institution_only").await;
    admin.refused("PUT T/groups/everyone", json!({"apps": ["lms"]}), 422, "invalid_field").await;
    host.refused("PUT T/resource-types/lms.course", json!({"actions": ["x"]}), 403, "service_key_cannot_administer")
        .await;

    admin.ok(&format!("PATCH T/users/{ADA}"), json!({"email": "new@example.edu"})).await;
    host.ok("POST T/groups/bio/rules", allow("lms.course.view")).await;
    let told: [Result<Value, Problem>; 3] = [
        host.send(&format!("PUT T/groups/bio/members/{ADA}"), ()).await,
        host.send("PUT T/groups/bio?dry_run=true", json!({"members": ["id:2"], "rules": [allow("lms.course.view")]}))
            .await,
        host.send("PUT T/groups/bio/members/id:2", ()).await,
    ];
    assert!(told[0].is_err() && told[1].is_ok() && !format!("{told:?}").contains("new@"), "{told:?}");
    assert_eq!(host.ok(&format!("DELETE T/groups/bio/members/{ADA}"), ()).await["changed"], true);
}

#[tokio::test]
async fn the_scope_needs_its_apps_keeps_them_and_is_no_default() {
    let world = World::new().await;
    let (admin, _) = set_up(&world).await;
    for key in [
        json!({"name": "K", "scopes": ["manage_groups"]}),
        json!({"name": "K", "scopes": ["manage_groups"], "apps": ["lms.course"]}),
        json!({"name": "K", "apps": ["lms"]}),
    ] {
        admin.refused("POST T/service-keys", key, 422, "invalid_field").await;
    }
    let plain = admin.ok("POST T/service-keys", json!({"name": "K"})).await;
    assert_eq!(plain["scopes"], json!(["decide", "report_logins", "register_folders"]));
    let refusal = admin.key("decide").await.send("GET T/groups", ()).await.unwrap_err();
    assert_eq!(refusal.detail, "Use a key that has the scope manage_groups.");
    let rotated = admin.ok("POST T/service-keys/2/rotate", json!({"overlap_hours": 0})).await;
    let world = world.restart().await;
    let host = world.of("sandbox", "admin").with_token(rotated["token"].as_str().unwrap());
    host.ok("DELETE T/groups/bio", ()).await;
}

#[tokio::test]
async fn the_configuration_file_leaves_a_hosts_groups_alone() {
    let world = World::new().await;
    let (admin, host) = set_up(&world).await;
    let file = admin.get("T/config").await.as_str().unwrap().to_owned();
    assert!(!file.contains("bio"));
    assert_eq!(admin.ok("PUT T/config?prune=true", &*file).await["changed"], false);
    let naming_it = "version = 1\n[[group]]\nslug = \"bio\"";
    assert_eq!(admin.send("PUT T/config", naming_it).await.unwrap_err().code, "invalid_config");
    assert_eq!(admin.ok("PUT T/groups/bio", json!({"name": "Biology"})).await["apps"], json!(["lms"]));
    admin.ok("PUT T/groups/bio", json!({"apps": []})).await;
    host.refused("DELETE T/groups/bio", (), 403, "outside_apps").await;
    admin.ok("PUT T/config", naming_it).await;
}

#[tokio::test]
async fn an_id_is_any_text_and_one_that_is_an_email_stays_out_of_the_log() {
    let world = World::new().await;
    let (admin, _) = set_up(&world).await;
    let ids = [ADA, "BIO.101", "@1", "mailto:ada%40example.edu", "a/b c", " é ", ".", "view", "all", "7.view"];
    let block = |id: &&str| json!({"permission": format!("lms.course.{id}.all"), "effect": "block"});
    let rules: Vec<_> = ids.iter().map(block).chain([allow("lms.course.view")]).collect();
    admin.ok("PUT T/groups/everyone", json!({"rules": rules})).await;
    let world = world.restart().await;
    let admin = world.of("sandbox", "admin");
    assert_eq!(admin.get("T/groups/everyone").await["rules"], json!(rules));
    for id in ids {
        let views = async |id: &str| admin.check(ADA, "permission", format!("lms.course.{id}.view")).await;
        assert_eq!([views(id).await, views(&format!("{id}x")).await], ["!blocked_by_rule", "allowed_by_rule"], "{id}");
    }
    assert_eq!(admin.check(ADA, "permission", "lms.course.@3.view").await, "allowed_by_rule");
    assert_eq!(admin.check(ADA, "permission", "lms.course..view").await, "!malformed_permission");
    admin.refused("POST T/groups/bio/rules", allow("lms.course.a\0.view"), 422, "malformed_permission").await;
    let filter = admin.ok("POST T/check/filter", json!({"user": ADA, "permission": "lms.course.view"})).await;
    assert_eq!(column(&json!({"items": filter["clauses"]}), "id")[..ids.len()], ids);
    assert_eq!(admin.ok("PUT T/config", admin.get("T/config").await.as_str().unwrap()).await["changed"], false);

    let refused = json!({"user": ADA, "permission": format!("lms.course.{ADA}.view"), "enforce": true});
    admin.ok("POST T/check", refused).await;
    let export = admin.get("T/audit/export").await;
    let events: Vec<_> = export.as_str().unwrap().lines().filter(|it| it.starts_with("{\"type\":\"event")).collect();
    assert!(events.iter().any(|it| it.contains("lms.course.….view")) && !events.concat().contains("example.edu"));
    assert!(!admin.get("T/audit").await.to_string().contains("example.edu"));
    assert!(admin.get("T/audit?names=true").await.to_string().contains(ADA));

    let freed = admin.ok("POST T/groups/everyone/rule-removals", block(&ADA)).await;
    assert_eq!(freed["impact"]["groups"][0]["targets"][0]["key"], format!("lms.course.{ADA}.view"));
    let erased = admin.ok(&format!("DELETE T/users/{ADA}"), ()).await;
    assert!(erased["impact"]["notes"].to_string().contains("has their email in an object's id"));
    // Its number must not be given out again, or the undo would block another object.
    let world = world.restart().await;
    let admin = world.of("sandbox", "admin");
    admin.ok("POST T/groups/bio/rules", allow("lms.course.dean@example.edu.view")).await;
    let state = world.sample.deployment().state_of("sandbox").await.unwrap();
    assert!(state.private_names.by_key(ADA).is_none());
    admin.refused(&format!("POST T/audit/{}/undo", freed["event"]), (), 409, "no_longer_exists").await;
}
