//! Who can read a folder and why, findings, undo, and exports.

use campuscore_shared::{
    findings::Findings,
    time::{DAY, HOUR},
};
use serde_json::{Value, json};

use crate::{sign_in::again, world::*};

const SCOPE: &str = "PUT T/folders/disciplinary-records/access";

fn field(list: &Value, field: &str) -> Vec<String> {
    column(&json!({"items": list}), field)
}

#[tokio::test]
async fn the_five_rules_say_what_decided_and_every_other_way_in() {
    let world = World::new().await;
    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    admin.ok(SCOPE, json!({"allowed_roles": ["staff", "registrar"], "allowed_users": [REGISTRAR]})).await;
    let reader = registrar.get("T/folders/disciplinary-records/readers?q=okafor").await["items"][0].clone();
    assert_eq!(field(&reader["ways"], "kind"), ["allowed_user", "allowed_role", "allowed_role"]);
    let rules = registrar.get(&format!("T/folders/disciplinary-records/readers/{REGISTRAR}")).await["rules"].clone();
    assert_eq!(field(&rules, "applies"), ["false", "false", "true", "true", "false"]);
    assert_eq!(field(&rules, "decides"), ["false", "false", "true", "false", "false"]);

    let expiry = world.sample.clock().now() + HOUR;
    admin.ok(&format!("POST T/users/{STUDENT}/roles"), json!({"role": "staff", "expires_at": expiry})).await;
    world.sample.clock().advance(HOUR);
    let rules = registrar.get(&format!("T/folders/disciplinary-records/readers/{STUDENT}")).await["rules"].clone();
    assert!(rules[4]["decides"] == true && rules[3]["sentence"].as_str().unwrap().contains("Staff (theirs expired on"));

    let unnamed = admin.ok(SCOPE, json!({"allowed_roles": ["staff", "registrar"]})).await;
    let still_in =
        "Ruth Okafor still gets into Disciplinary Records. Can read, through the role Staff, granted by hand.";
    assert_eq!((&unnamed["impact"]["lost"], &unnamed["impact"]["notes"]), (&json!(0), &json!([still_in])));
}

#[tokio::test]
async fn many_folders_change_together_or_not_at_all() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let edit = json!({"folders": ["disciplinary-records", "payroll"], "add_roles": ["facilities"], "owner": STUDENT});
    local.refused("POST T/folder-edits", edit.clone(), 403, "out_of_reach").await;
    assert_eq!(admin.get("T/folders?role=facilities").await["total"], 0);
    assert_eq!(admin.ok("POST T/folder-edits", edit).await["impact"]["gained"], 2);
    assert_eq!(admin.check(STUDENT, "folder", "payroll").await, "owner");
    assert_eq!(admin.get("T/folders/disciplinary-records").await["allowed_roles"].as_array().unwrap().len(), 4);
}

#[tokio::test]
async fn every_kind_of_finding_is_found_and_its_fix_mends_it() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.ok("PATCH T/folders/payroll", json!({"owner": null})).await;
    admin.ok(SCOPE, json!({"allowed_roles": ["registrar"], "allowed_users": [REGISTRAR]})).await;
    let findings = async |caller: &Caller, kind: &str| -> Findings {
        serde_json::from_value(caller.get(&format!("T/findings?{kind}")).await).unwrap()
    };
    let kinds = findings(&admin, "").await.kinds;
    assert_eq!(kinds.len(), 11, "{kinds:?}");
    for kind in kinds {
        let query = format!("kind={}", kind.key);
        let Some(fix) = findings(&admin, &query).await.page.items.remove(0).fix else {
            assert!(kind.key.starts_with("owner_") || kind.key == "source_held");
            continue;
        };
        admin.client.send(fix.request()).await.unwrap();
        if kind.key == "groups_overage" {
            // The roles that it kept can be taken away, but only the provider can send the groups.
            assert!(findings(&admin, &query).await.page.items[0].fix.as_ref().is_none_or(|it| it.label != fix.label));
            continue;
        }
        assert_eq!(findings(&admin, &query).await.page.total, kind.count - 1, "{}", kind.key);
    }
    assert!(findings(&world.northfield("registrar"), "limit=1000").await.page.items.iter().all(|it| it.fix.is_none()));
    assert_eq!(findings(&world.northfield("campus_admin"), "q=payroll").await.page.total, 0);
}

#[tokio::test]
async fn undo_restores_a_whole_write_and_can_itself_be_undone() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let report = admin.get("T/access-report").await;
    for (line, body) in [
        ("DELETE T/roles/librarian", ().content()),
        ("DELETE T/folders/payroll", ().content()),
        ("POST T/users/import", format!("email,roles\nnew@example.edu,staff\n{STUDENT},faculty").as_str().content()),
    ] {
        let saved = admin.ok(line, body).await;
        assert_eq!(saved["undoable"], true);
        let undone = admin.ok(&format!("POST T/audit/{}/undo", saved["event"]), ()).await;
        assert_eq!(
            (&undone["impact"]["gained"], &undone["impact"]["lost"]),
            (&saved["impact"]["lost"], &saved["impact"]["gained"])
        );
        assert!(admin.get("T/access-report").await == report, "{line}");
        let redone = admin.ok(&format!("POST T/audit/{}/undo?dry_run=true", undone["event"]), ()).await;
        assert_eq!(redone["impact"]["digest"], saved["impact"]["digest"]);
    }
    assert!(world.restart().await.northfield("admin").get("T/access-report").await == report);
}

#[tokio::test]
async fn undo_loses_no_later_change_and_lends_no_authority() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    let undo = |saved: &Value| format!("POST T/audit/{}/undo", saved["event"]);
    let first = admin.ok(SCOPE, json!({"allowed_roles": ["staff"]})).await;
    let second = local.ok(SCOPE, json!({"allowed_roles": ["faculty"]})).await;
    admin.refused(&undo(&first), (), 409, "changed_since").await;
    local.refused(&undo(&first), (), 404, "not_found").await;
    local.ok(&undo(&second), ()).await;

    let demoted = admin.ok(&format!("DELETE T/users/{SECOND_ADMIN}/roles/institution_admin"), ()).await;
    let licensed =
        world.superuser(0).ok("PUT T/features/degree_audit/availability", json!({"is_available": false})).await;
    admin.refused(&undo(&licensed), (), 403, "vendor_only").await;
    let (engineer, grant) = world.engineer().await;
    engineer.refused(&undo(&demoted), (), 403, "admin_change_forbidden").await;
    let revoked = admin.ok(&format!("DELETE T/support-tokens/{grant}"), ()).await;
    admin.refused(&undo(&revoked), (), 409, "not_undoable").await;
}

#[tokio::test]
async fn an_export_imports_again_unchanged_and_holds_no_formula() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.ok(&format!("PATCH T/users/{STUDENT}"), json!({"name": "=HYPERLINK(\"x\"), Jr"})).await;
    admin
        .ok("POST T/folders", json!({"key": "-1+2", "name": "@home; tab", "campus": "north", "owner": SOUTH_STUDENT}))
        .await;
    world.sample.clock().advance(30 * DAY);
    for persona in
        [campuscore_shared::desktop::Persona::InstitutionAdmin, campuscore_shared::desktop::Persona::CampusAdmin]
    {
        let caller = again(&world, persona).await;
        for (kind, guarded) in [("users", "\"'=HYPERLINK("), ("folders", "'-1+2,\"'@home")] {
            let exported = caller.get(&format!("T/exports/{kind}")).await;
            assert!(exported.as_str().unwrap().contains(guarded));
            let imported = caller.ok(&format!("POST T/{kind}/import"), exported.as_str().unwrap()).await;
            assert_eq!((&imported["changed"], &imported["unknown_columns"]), (&json!(false), &json!([])));
            assert_eq!(imported["unchanged"], caller.get(&format!("T/{kind}")).await["total"]);
        }
    }
}
