//! Keys that import, configure, or sync the registry, and can do nothing more.

use campuscore_shared::time::HOUR;
use serde_json::json;

use crate::{
    routes::{action_of, examples},
    scim::Scim,
    world::*,
};

const REGISTRY: &str = "version = 1\n[[feature]]\nslug = \"only\"\nname = \"Only\"";

#[tokio::test]
async fn each_key_passes_only_the_routes_of_its_scope() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let vendors = world.superuser(0).ok("POST /api/v1/registry-keys", json!({"name": "Deploy"})).await;
    let vendors = admin.with_token(vendors["token"].as_str().unwrap());
    for (scope, key) in [
        ("import", admin.key("import").await),
        ("configure", admin.key("configure").await),
        ("provision", admin.key("provision").await),
        ("sync_registry", vendors.clone()),
    ] {
        for (line, body) in examples().into_iter().filter(|(line, _)| action_of(request(line).0).is_some()) {
            let status =
                key.send(&format!("{line}?dry_run=true"), body).await.map_or_else(|problem| problem.status, |_| 200);
            match request(line).0.key_scope().is_some_and(|own| json!(own) == scope) {
                true => assert!(matches!(status, 200 | 422), "{scope}: {line}: {status}"),
                false => assert_eq!(
                    status,
                    if scope == "sync_registry" && request(line).0.in_tenant() { 404 } else { 403 },
                    "{scope}: {line}"
                ),
            }
        }
    }
    vendors.refused("GET /api/v1/news", (), 404, "not_found").await;
    vendors.refused("GET T/standing", (), 404, "not_found").await;
    admin.refused("POST T/service-keys", json!({"name": "K", "scopes": ["sync_registry"]}), 422, "invalid_field").await;

    vendors.ok("PUT /api/v1/registry", REGISTRY).await;
    assert_eq!(admin.check(STUDENT, "feature", "degree_audit").await, "!feature_deprecated");
    world.superuser(0).ok("DELETE /api/v1/registry-keys/1", ()).await;
    vendors.refused("PUT /api/v1/registry", REGISTRY, 401, "signed_out").await;
}

#[tokio::test]
async fn no_key_makes_an_admin_or_changes_one() {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    admin.ok("POST T/mappings", json!({"provider": "campus-idp", "group": "it", "role": "institution_admin"})).await;
    let (cron, ci) = (admin.key("import").await, admin.key("configure").await);
    let config = ci.get("T/config").await.as_str().unwrap().to_owned();
    let before = admin.get(&format!("T/users/{SANDBOX_ADMIN}")).await;

    for file in [
        "email,roles,campus\nx@example.edu,institution_admin,all\n",
        "email,role\ny@example.edu,institution_admin\n",
        &format!("email,is_active\n{SANDBOX_ADMIN},false\n"),
    ] {
        let answer = cron.send("POST T/users/import", file).await;
        assert!(answer.as_ref().map_or(true, |saved| saved["notes"].to_string().contains("admin")), "{answer:?}");
    }
    for (line, file) in [
        ("POST T/mappings/import", "group,role\nmine,institution_admin".to_owned()),
        ("PUT T/config", config.replace("\"it\"", "\"mine\"")),
        (
            "PUT T/config",
            config
                .replace("trust_emails = false", "trust_emails = true")
                .replace("groups = \"groups\"", "groups = \"name\""),
        ),
    ] {
        assert_eq!(ci.send(line, file.as_str()).await.unwrap_err().status, 403, "{file}");
    }
    assert_eq!(admin.get("T/users?role=institution_admin").await["total"], 1);
    assert_eq!(admin.get(&format!("T/users/{SANDBOX_ADMIN}")).await["roles"], before["roles"]);

    let more = format!("{config}\n[[provider]]\nslug = \"guests\"\nname = \"Guests\"\n")
        .replace("\"teachers\"", "\"lecturers\"");
    ci.ok("PUT T/config?prune=true", more.as_str()).await;
    assert_eq!(column(&admin.get("T/providers").await, "slug"), ["campus-idp", "guests"]);
    assert_eq!(ci.ok("PUT T/config?prune=true", ci.get("T/config").await.as_str().unwrap()).await["changed"], false);
}

#[tokio::test]
async fn an_admin_adds_roles_only_where_the_vendor_allows_it() {
    let world = World::new().await;
    let dean = json!({"slug": "dean", "name": "Dean"});
    world.northfield("admin").refused("POST T/roles", dean.clone(), 403, "vendor_only").await;
    world.superuser(0).ok("PATCH T", json!({"admins_add_roles": true})).await;
    world.northfield("campus_admin").refused("POST T/roles", dean.clone(), 403, "all_campuses_required").await;
    world.of("lakeside", "admin").refused("POST T/roles", dean.clone(), 403, "vendor_only").await;
    world.northfield("admin").ok("POST T/roles", dean).await;
}

#[tokio::test]
async fn a_roster_goes_round_neither_a_directory_nor_its_own_dates_nor_the_brake() {
    let (world, admin, scim) = Scim::start().await;
    admin
        .ok(
            "POST T/mappings",
            json!({"provider": "campus-idp", "group": "it", "role": "institution_admin", "reach": "all"}),
        )
        .await;
    admin.ok("POST T/sources/hr", json!({"kind": "roster", "provider": "campus-idp"})).await;
    let cron = admin.key("import").await;
    let load = async |file: &str| cron.ok("POST T/users/import?source=hr", file).await;

    scim.group("it", &[scim.user("revoked").await]).await;
    admin.ok("DELETE T/users/revoked@example.edu/roles/institution_admin", ()).await;
    load(&format!("email,groups\nrevoked@example.edu,\n{SANDBOX_ADMIN},teachers\n")).await;
    assert_eq!(admin.get("T/users?role=institution_admin").await["total"], 1);
    assert_eq!(admin.get("T/users?role=faculty").await["total"], 0);

    load("email,groups,starts_at,expires_at\nlater@example.edu,teachers,2999-01-01,\nearlier@example.edu,teachers,,2020-01-01\n").await;
    assert!(!admin.reads("later", "exams").await && !admin.reads("earlier", "exams").await);

    load("email,status\ngone@example.edu,inactive\n").await;
    scim.set_active(&scim.user("gone").await, false).await;
    load("email,status\ngone@example.edu,active\n").await;
    assert!(!admin.reads("gone", "news").await);

    let claims = json!({"sub": "mal", "email": "mal@example.edu"});
    world.of("sandbox", "service").ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await;
    load("email,institution_id\nmal@example.edu,S9\n").await;
    load("email,institution_id\nnext.cio@example.edu,S9\n").await;
    admin.refused("GET T/users/next.cio@example.edu", (), 404, "not_found").await;

    let staff = |end: &str| {
        (0..10).fold("email,roles,expires_at\n".to_owned(), |file, n| format!("{file}s{n}@example.edu,staff,{end}\n"))
    };
    load(&staff("")).await;
    assert_eq!(load(&staff(&(world.sample.clock().now() + HOUR).to_string())).await["run"]["outcome"], "held");
}
