//! One call for a page, and naming a person by their link.

use campuscore_shared::{api, time::HOUR};
use serde_json::{Value, json};

use crate::world::*;

/// The ETag of Ada's context in the sandbox, and the context unless it still has `known`.
async fn revalidate(world: &World, known: &str) -> (String, Option<Value>) {
    let url = format!("{}/api/v1/tenants/sandbox/users/ada@example.edu/context", world.sample.url());
    let request = reqwest::Client::new().get(url).bearer_auth(world.of("sandbox", "service").token);
    let answer = request.header("if-none-match", known).send().await.unwrap().error_for_status().unwrap();
    let etag = answer.headers()["etag"].to_str().unwrap().to_owned();
    (etag, if answer.status() == 304 { None } else { Some(answer.json().await.unwrap()) })
}

#[tokio::test]
async fn a_context_lists_in_order_exactly_what_checks_allow() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    let kinds = [("folder", "folders", "key"), ("feature", "features", "slug"), ("roles_any", "roles", "slug")];
    for user in column(&admin.get("T/users?limit=20").await, "email").into_iter().chain([REGISTRAR.to_owned()]) {
        let context = host.get(&format!("T/users/{user}/context")).await;
        for (kind, list, key) in kinds {
            let mut all = column(&admin.get(&format!("T/{list}?limit=1000")).await, key);
            all.sort();
            let check = |it| json!({"user": user, kind: if list == "roles" { json!([it]) } else { json!(it) }});
            let checks: Vec<_> = all.iter().map(check).collect();
            let results = host.ok("POST T/check/batch", json!({"checks": checks})).await["results"].take();
            let allowed = all.iter().zip(results.as_array().unwrap()).filter(|(_, it)| it["allowed"] == true);
            assert_eq!(context[list], json!(allowed.map(|(key, _)| key).collect::<Vec<_>>()), "{user}");
        }
    }
    let nothing = json!({"roles": [], "features": [], "folders": [], "campuses": [], "refusal": "unknown_user"});
    assert_eq!(host.get("T/users/ghost@example.edu/context").await, nothing);
    // A campus admin learns nothing of other campuses' people and folders.
    let of_north = world.northfield("campus_admin");
    of_north.refused(&format!("GET T/users/{SOUTH_STUDENT}/context"), (), 403, "out_of_reach").await;
    let [all, some] = [&host, &of_north].map(async |it| it.get(&format!("T/users/{STUDENT}/context")).await);
    assert!(some.await["folders"].as_array().unwrap().len() < all.await["folders"].as_array().unwrap().len());
}

#[tokio::test]
async fn the_etag_moves_with_the_persons_access_and_with_nothing_else() {
    let world = World::new().await;
    let (admin, now) = (sandbox(&world).await, world.sample.clock().now());
    admin.ok("POST T/users", json!({"email": "ada@example.edu"})).await;
    let (mut etag, first) = revalidate(&world, "").await;
    assert_eq!(first.unwrap(), json!({"roles": [], "features": [], "folders": ["news"], "campuses": "all"}));

    let later = json!({"role": "faculty", "starts_at": now + HOUR, "expires_at": now + 3 * HOUR});
    admin.ok("POST T/users/ada@example.edu/roles", later).await;
    admin.ok("POST T/folders", json!({"key": "anothers"})).await;
    admin.ok("PATCH T/folders/news", json!({"name": "Renamed"})).await;
    world.of("sandbox", "service").report("bo", "bo", &["teachers"]).await.unwrap();
    let world = world.restart().await;
    assert_eq!(revalidate(&world, &etag).await.1, None);

    let admin = world.of("sandbox", "admin");
    let mut moved_to = async |folders: Value| {
        let (new, context) = revalidate(&world, &etag).await;
        assert_eq!(context.unwrap()["folders"], folders);
        etag = new;
    };
    world.sample.clock().advance(2 * HOUR);
    moved_to(json!(["exams", "news"])).await;
    world.sample.clock().advance(2 * HOUR);
    moved_to(json!(["news"])).await;
    admin.ok("DELETE T/folders/news", ()).await;
    admin.ok("POST T/folders/import", "key,is_public\nZ,true").await;
    moved_to(json!(["Z"])).await;
    admin.ok("PATCH T/users/ada@example.edu", json!({"is_active": false})).await;
    moved_to(json!([])).await;
}

#[tokio::test]
async fn a_link_names_its_person_while_their_address_is_in_doubt_and_nobody_after_a_refusal() {
    let world = World::new().await;
    let (admin, host) = (sandbox(&world).await, world.of("sandbox", "service"));
    let subject = "urn:x/ada@example.edu";
    let login = host.report(subject, "ada", &["teachers"]).await.unwrap();
    let link = format!("link:campus-idp:{subject}");
    assert_eq!((&login["link"], &login["roles_changed"]), (&json!(link), &json!(true)));
    assert_eq!(host.report(subject, "ada", &["teachers"]).await.unwrap()["roles_changed"], false);
    let context = async || host.client.call(api::GetContext { user: link.clone() }).await.unwrap();
    assert_eq!(context().await.roles, ["faculty"]);
    for other in ["link:campus-idp:urn:x/ADA@example.edu", "link:other:urn:x/ada@example.edu", "link:campus-idp"] {
        assert_eq!(host.check(other, "folder", "news").await, "!unknown_user");
    }
    admin.refused("POST T/users", json!({"email": "link:campus-idp:a@example.edu"}), 422, "invalid_field").await;

    host.report("newcomer", "ada", &[]).await.unwrap_err();
    assert_eq!(host.check("ada@example.edu", "folder", "exams").await, "!identity_in_doubt");
    assert_eq!(host.check(&link, "folder", "exams").await, "allowed_role");
    // Bo is let in, though with an address that is not his.
    host.report("bo", "bo", &["teachers"]).await.unwrap();
    host.report("bo", "ada", &["teachers"]).await.unwrap();
    assert_eq!(host.check("link:campus-idp:bo", "folder", "exams").await, "allowed_role");

    let limit = |domain| json!({"name": "IdP", "allowed_domains": [domain]});
    admin.ok("PUT T/providers/campus-idp", limit("other.example.edu")).await;
    for (subject, uid) in [(subject, "ada"), ("bo", "bo")] {
        host.report(subject, uid, &["teachers"]).await.unwrap_err();
        assert_eq!(host.check(&format!("link:campus-idp:{subject}"), "folder", "exams").await, "!login_refused");
    }
    assert_eq!(context().await.refusal.unwrap(), "login_refused");
    admin.ok("PUT T/providers/campus-idp", limit("example.edu")).await;
    host.report(subject, "ada", &["teachers"]).await.unwrap();
    assert_eq!(context().await.folders, ["exams", "news"]);
}

#[tokio::test]
async fn owners_are_judged_as_a_check_judges_them() {
    let world = World::new().await;
    let host = world.northfield("service");
    let owners = json!([STUDENT.to_uppercase(), ADMIN, "ghost@example.edu"]);
    let ask = async |user| host.ok("POST T/check/owners", json!({"user": user, "owners": owners})).await["owns"].take();
    assert_eq!(ask(STUDENT).await, json!([true, false, null]));
    assert_eq!(ask("ghost@example.edu").await, json!([null, null, null]));
}

#[tokio::test]
async fn a_site_can_register_its_features_and_deprecate_no_other() {
    let world = World::new().await;
    let file = "version = 1\n[[feature]]\nslug = \"mine\"\nname = \"Mine\"";
    let synced = world.superuser(0).ok("PUT /api/v1/registry?keep_others=true", file).await;
    assert_eq!(
        [&synced["added"], &synced["updated"], &synced["deprecated"]],
        [&json!(["mine"]), &json!([]), &json!([])]
    );
    let host = world.northfield("service");
    assert_eq!(host.check(STUDENT, "feature", "degree_audit").await, "allowed_role");
    assert_eq!(host.check(STUDENT, "feature", "classic_gradebook").await, "!feature_deprecated");
}

#[tokio::test]
async fn a_recycled_subject_stays_refused_until_an_admin_says_otherwise() {
    let world = World::new().await;
    let (admin, host) = (sandbox(&world).await, world.of("sandbox", "service"));
    admin.ok("PUT T/providers/campus-idp", json!({"name": "IdP", "claims": {"institution_id": "number"}})).await;
    let login = |number| {
        let claims = json!({"sub": "jsmith", "email": "js@example.edu", "number": number, "groups": ["teachers"]});
        json!({"provider": "campus-idp", "claims": claims})
    };
    host.ok("POST T/logins", login("S1")).await;
    host.refused("POST T/logins", login("S2"), 409, "identity_clash").await;
    let link = "link:campus-idp:jsmith";
    host.refused("PUT T/folders/own/registration", json!({"name": "N", "owner": link}), 409, "login_refused").await;

    admin.ok("POST T/users/import", "email\na@example.edu\nb@example.edu").await;
    admin.ok("POST T/users/a@example.edu/merge", json!({"into": "b@example.edu"})).await;
    assert_eq!(host.check("js@example.edu", "folder", "exams").await, "!identity_in_doubt");
    admin.ok("POST T/address-releases", json!({"email": "js@example.edu"})).await;
    assert_eq!(host.check(link, "folder", "exams").await, "!login_refused");
    assert!(admin.ok("DELETE T/login-issues/1", ()).await["impact"]["notes"].to_string().contains("by its link"));
    assert_eq!(host.check(link, "folder", "exams").await, "allowed_role");
}
