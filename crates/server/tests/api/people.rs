//! Roles, reach, and the guards on admins.

use campuscore_shared::time::HOUR;
use serde_json::json;

use crate::world::*;

#[tokio::test]
async fn a_role_opens_folders_until_it_expires() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    let (grant, now) = (format!("POST T/users/{STUDENT}/roles"), world.sample.clock().now());
    admin.refused(&grant, json!({"role": "registrar", "expires_at": now - HOUR}), 422, "expiry_in_past").await;
    admin.ok(&grant, json!({"role": "registrar", "reach": "all", "expires_at": now + HOUR})).await;
    assert_eq!(host.check(STUDENT, "folder", "official-transcripts").await, "allowed_role");
    world.northfield("student").get("T/folders").await;
    world.sample.clock().advance(HOUR);
    assert_eq!(host.check(STUDENT, "folder", "official-transcripts").await, "!no_matching_rule");
    world.northfield("student").refused("GET T/folders", (), 403, "role_required").await;
}

#[tokio::test]
async fn system_roles_stay_and_an_added_role_goes_with_all_its_uses() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let system = ["advisor", "faculty", "institution_admin", "registrar", "staff", "student"];
    assert_eq!(column(&world.of("sandbox", "admin").get("T/roles?sort=slug").await, "slug"), system);
    for role in system {
        admin.refused(&format!("DELETE T/roles/{role}"), (), 409, "system_role").await;
    }
    admin.refused("PATCH T/roles/institution_admin", json!({"is_active": false}), 409, "system_role").await;
    assert!(admin.ok("DELETE T/roles/librarian", ()).await["impact"]["lost"].as_u64().unwrap() > 0);

    let world = world.restart().await;
    world.superuser(0).ok("POST T/roles", json!({"slug": "librarian", "name": "Librarian"})).await;
    let admin = world.northfield("admin");
    assert_eq!(admin.get("T/roles/librarian").await["holders"], 0);
    assert_eq!(admin.get("T/folders?role=librarian").await["total"], 0);
}

#[tokio::test]
async fn a_campus_admin_sees_and_changes_their_campus_alone() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    assert_eq!(local.get("T/users").await["total"], admin.get("T/users?campus=north").await["total"]);
    assert_eq!(local.get("T/folders").await["total"], admin.get("T/folders?campus=north").await["total"]);
    assert_eq!(local.get("T/users?q=wei.zhang").await["total"], 0);
    assert_eq!(column(&local.get("T/campuses").await, "slug"), ["north"]);
    for path in ["T/users?campus=south", "T/folders?campus=south", "T/folders/payroll", "T/users/nobody@example.edu"] {
        local.refused(&format!("GET {path}"), (), 403, "out_of_reach").await;
    }
    local.refused(&format!("POST T/users/{SOUTH_STUDENT}/roles"), json!({"role": "staff"}), 403, "out_of_reach").await;
    let grant = format!("POST T/users/{STUDENT}/roles");
    for reach in [json!("all"), json!(["north", "south"])] {
        local.refused(&grant, json!({"role": "staff", "reach": reach}), 403, "reach_too_wide").await;
    }
    local
        .refused(&grant, json!({"role": "institution_admin", "reach": ["north"]}), 403, "admin_change_forbidden")
        .await;
    local.ok(&grant, json!({"role": "staff", "reach": ["north"]})).await;
    assert!(!local.get("T/access-report").await.as_str().unwrap().contains(SOUTH_STUDENT));
}

#[tokio::test]
async fn people_out_of_reach_are_counted_and_kept_but_not_named() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let scope = "PUT T/folders/disciplinary-records/access";
    admin.ok(scope, json!({"allowed_users": [SOUTH_STUDENT, STUDENT]})).await;
    let folder = local.get("T/folders/disciplinary-records").await;
    assert_eq!((&folder["allowed_users"], &folder["named_count"]), (&json!([STUDENT]), &json!(2)));
    assert_eq!(local.get("T/folders/disciplinary-records/readers").await["hidden"], 1);
    local.ok(scope, json!({"allowed_users": []})).await;
    assert_eq!(admin.get("T/folders/disciplinary-records").await["allowed_users"], json!([SOUTH_STUDENT]));

    let opened = local.ok(&format!("{scope}?dry_run=true&impact_q=layla.mansour"), json!({"is_public": true})).await;
    let crowd = &opened["impact"]["groups"][0]["people"];
    assert!(crowd["hidden"].as_u64().unwrap() > 500 && crowd["named"] == json!([]), "{crowd}");
}

#[tokio::test]
async fn the_cap_and_the_last_admin_hold_on_every_path() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let (me, later) = ("T/users/admin@sandbox.example.edu", world.sample.clock().now() + HOUR);
    admin.refused(&format!("DELETE {me}/roles/institution_admin"), (), 409, "last_admin").await;
    admin.refused(&format!("PATCH {me}"), json!({"is_active": false}), 409, "last_admin").await;
    admin
        .refused(
            &format!("POST {me}/roles"),
            json!({"role": "institution_admin", "expires_at": later}),
            409,
            "last_admin",
        )
        .await;
    admin.refused("POST T/users/import", "email,roles\nadmin@sandbox.example.edu,staff", 409, "last_admin").await;
    let two = "email,roles\nb@example.edu,institution_admin\nc@example.edu,institution_admin";
    admin.refused("POST T/users/import", two, 409, "admin_cap").await;

    admin.ok("POST T/users/import", "email\nb@example.edu\nc@example.edu").await;
    admin.ok("POST T/users/b@example.edu/roles", json!({"role": "institution_admin", "expires_at": later})).await;
    admin.refused("POST T/users/c@example.edu/roles", json!({"role": "institution_admin"}), 409, "admin_cap").await;
    admin.refused(&format!("DELETE {me}/roles/institution_admin"), (), 409, "last_admin").await;
    admin.ok("POST T/campuses", json!({"slug": "main", "name": "Main"})).await;
    admin
        .refused(
            &format!("POST {me}/roles"),
            json!({"role": "institution_admin", "reach": ["main"]}),
            409,
            "last_admin",
        )
        .await;
    admin.ok("POST T/users/c@example.edu/roles", json!({"role": "institution_admin", "reach": ["main"]})).await;
    admin.refused("DELETE T/campuses/main", (), 409, "would_widen_reach").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn two_admins_cannot_remove_each_other_at_once() {
    let world = World::new().await;
    let (first, second) = (world.northfield("admin"), world.invited("northfield", SECOND_ADMIN).await);
    let remove = |email| format!("DELETE T/users/{email}/roles/institution_admin");
    let (remove_second, remove_first) = (remove(SECOND_ADMIN), remove(ADMIN));
    let (one, other) = tokio::join!(first.send(&remove_second, ()), second.send(&remove_first, ()));
    assert!(one.is_ok() != other.is_ok());
}

#[tokio::test]
async fn a_reach_of_several_campuses_covers_those_and_no_other() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let widen = json!({"role": "institution_admin", "reach": ["north", "online"]});
    let event = admin.ok(&format!("POST T/users/{CAMPUS_ADMIN}/roles"), widen).await["event"].clone();
    assert_eq!(admin.get(&format!("T/audit?seq={event}")).await["items"][0]["is_cross_campus"], true);
    let total =
        async |caller: &Caller, query: &str| caller.get(&format!("T/users?{query}")).await["total"].as_u64().unwrap();
    for (who, seen) in [("q=sam.tanaka", 1), ("q=layla.mansour", 1), ("q=wei.zhang", 0)] {
        assert_eq!(total(&local, who).await, seen);
    }
    assert_eq!(total(&local, "campus=online").await, total(&admin, "campus=online").await);
    local.refused("GET T/users?campus=south", (), 403, "out_of_reach").await;

    admin.ok(&format!("POST T/users/{CAMPUS_ADMIN}/roles"), json!({"role": "institution_admin", "reach": []})).await;
    assert_eq!((total(&local, "").await, &local.get("T/overview").await["folders"]), (0, &json!(0)));
}

#[tokio::test]
async fn a_bulk_grant_is_all_or_nothing() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let both = json!({"users": [STUDENT, SOUTH_STUDENT], "role": "facilities"});
    local.refused("POST T/role-grants", both.clone(), 403, "out_of_reach").await;
    assert_eq!(admin.get("T/roles/facilities").await["holders"], 0);
    assert_eq!(admin.ok("POST T/role-grants", both).await["impact"]["people_gaining"], 2);
    let wider = json!({"users": [STUDENT, SOUTH_STUDENT], "role": "facilities", "reach": "all"});
    let notes = json!(["Facilities manager reaches more campuses for 2 people."]);
    assert_eq!(admin.ok("POST T/role-grants", wider).await["impact"]["notes"], notes);
    admin.ok("POST T/role-revocations", json!({"users": [STUDENT, REGISTRAR], "role": "facilities"})).await;
    assert_eq!(admin.get("T/roles/facilities").await["holders"], 1);
}

#[tokio::test]
async fn a_preview_tells_of_new_admins_and_of_registrars_whom_the_first_campus_cuts_off() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let people = "email,roles\nrita@example.edu,registrar\nida@example.edu,institution_admin";
    let imported = admin.ok("POST T/users/import", people).await;
    assert_eq!(imported["impact"]["notes"], json!(["1 person will be able to administer this institution."]));
    let note = async |slug| {
        admin.ok("POST T/campuses", json!({"slug": slug, "name": slug})).await["impact"]["notes"].to_string()
    };
    assert!(note("north").await.contains("1 registrar will reach no campus"));
    assert_eq!(note("south").await, "[]");
}
