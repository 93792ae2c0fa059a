//! Configuration as code, and the whole matrix of each example file.

use serde_json::{Value, json};

use crate::world::*;

const ROLES: [&str; 6] = ["student", "faculty", "advisor", "staff", "registrar", "institution_admin"];

/// Applies an example to a tenant with one person of each role, all at the north campus, and one with none.
/// Each row is a permission, its resource (`own` stands for the asker), and exactly the roles that are allowed.
async fn matrix(example: &str, rows: &[(&str, Value, &str)]) {
    let world = World::new().await;
    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    admin
        .ok("PUT T/config", "version = 1\ncampus = [{slug = 'north', name = 'N'}, {slug = 'south', name = 'S'}]")
        .await;
    let people: String = ROLES.iter().map(|role| format!("{role}@example.edu,{role},north\n")).collect();
    admin.ok("POST T/users/import", format!("email,roles,campus\n{people}nobody@example.edu,,\n").as_str()).await;
    admin.ok("PUT T/config", example).await;
    assert_eq!(admin.ok("PUT T/config", example).await["changed"], false);
    for (permission, resource, expected) in rows {
        let mut allowed = Vec::new();
        for role in ROLES.into_iter().chain(["nobody"]) {
            let (user, mut resource) = (format!("{role}@example.edu"), resource.clone());
            resource["owner"] =
                if resource["owner"] == "own" { json!(user) } else { json!("admin@sandbox.example.edu") };
            let decision =
                host.ok("POST T/check", json!({"user": user, "permission": permission, "resource": resource})).await;
            allowed.extend((decision["allowed"] == true).then_some(role));
        }
        assert_eq!(allowed.join(" "), *expected, "{permission} on {resource}");
    }
}

fn of(owner: &str, state: &str) -> Value {
    json!({"owner": owner, "state": state})
}

#[tokio::test]
async fn the_content_site() {
    let (editors, admins) = ("staff institution_admin", "institution_admin");
    let mut rows = vec![("site.settings.edit", json!({}), admins)];
    for (owner, may_change) in [("own", editors), ("other", admins)] {
        for (state, may_view) in [("published", "student staff institution_admin"), ("draft", editors)] {
            let actions = [
                ("site.page.1.view", may_view),
                ("site.page.create", editors),
                ("site.page.1.edit", may_change),
                ("site.page.1.delete", may_change),
            ];
            rows.extend(actions.map(|(permission, who)| (permission, of(owner, state), who)));
        }
    }
    matrix(include_str!("../../../../examples/config/content-site.toml"), &rows).await;
}

#[tokio::test]
async fn the_review_workflow() {
    let (admins, everyone) = ("institution_admin", "student faculty advisor staff institution_admin");
    let cells = [
        ("own", "draft", "faculty staff institution_admin", "faculty institution_admin", ""),
        ("own", "submitted", "faculty advisor staff institution_admin", admins, ""),
        ("own", "published", everyone, "", ""),
        ("other", "draft", "staff institution_admin", admins, admins),
        ("other", "submitted", "advisor staff institution_admin", admins, "advisor institution_admin"),
        ("other", "published", everyone, "", admins),
    ];
    let rows = cells.into_iter().flat_map(|(owner, state, view, edit, review)| {
        let actions = [
            ("courses.problem.9.view", view),
            ("courses.problem.9.edit", edit),
            ("courses.problem.9.review", review),
            ("courses.problem.9.lock", "staff institution_admin"),
        ];
        actions.map(|(permission, who)| (permission, of(owner, state), who))
    });
    matrix(include_str!("../../../../examples/config/review-workflow.toml"), &rows.collect::<Vec<_>>()).await;
}

#[tokio::test]
async fn campus_sections_and_invoices() {
    let at_north = [
        ("academic.section.view", "other", "student registrar"),
        ("academic.section.create", "other", "registrar"),
        ("finance.invoice.4.view", "own", "student staff"),
        ("finance.invoice.4.view", "other", "staff"),
        ("finance.invoice.4.edit", "own", "staff"),
        ("finance.invoice.4.edit", "other", "staff"),
    ];
    let rows = at_north.into_iter().flat_map(|(permission, owner, who)| {
        [(json!("north"), who), (json!("south"), ""), (Value::Null, "")]
            .map(|(campus, who)| (permission, json!({"owner": owner, "campus": campus}), who))
    });
    matrix(include_str!("../../../../examples/config/campus-records.toml"), &rows.collect::<Vec<_>>()).await;
}

#[tokio::test]
async fn the_forums() {
    let all = "student faculty advisor staff registrar institution_admin nobody";
    let rows = [
        ("forums.forum.1.view", all),
        ("forums.forum.1.post", all),
        ("forums.forum.1.moderate", ""),
        ("forums.forum.7.view", "faculty"),
        ("forums.forum.7.post", "faculty"),
        ("forums.forum.7.moderate", "faculty"),
    ];
    matrix(
        include_str!("../../../../examples/config/forums.toml"),
        &rows.map(|(permission, who)| (permission, json!({}), who)),
    )
    .await;
}

#[tokio::test]
async fn an_export_applies_unchanged_and_deletes_only_when_asked() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let exported = admin.get("T/config").await;
    assert_eq!(admin.ok("PUT T/config?prune=true", exported.as_str().unwrap()).await["changes"], json!([]));
    world.of("lakeside", "admin").refused("PUT T/config", exported.as_str().unwrap(), 422, "invalid_config").await;
    world.northfield("campus_admin").refused("GET T/config", (), 403, "out_of_reach").await;

    let only_payroll = "version = 1\n[[folder]]\nkey = 'payroll'\nname = 'Payroll'\nallowed_roles = ['librarian']\n";
    let plan = admin.ok("PUT T/config?dry_run=true", only_payroll).await;
    assert_eq!(
        (&plan["changes"], &plan["kept"], &plan["impact"]["gained"]),
        (&json!(["Change the folder Payroll"]), &json!(299), &json!(8))
    );
    admin.ok("PATCH T/folders/board-minutes", json!({"name": "Minutes"})).await;
    admin
        .refused(&format!("PUT T/config?plan={}", plan["plan"].as_str().unwrap()), only_payroll, 409, "stale_plan")
        .await;
    admin.ok("PUT T/config?prune=true", only_payroll).await;
    assert_eq!(
        (&admin.get("T/folders").await["total"], &admin.get("T/mappings").await["total"]),
        (&json!(1), &json!(12))
    );
}

#[tokio::test]
async fn a_fault_has_its_line_and_column_and_nothing_is_applied() {
    let world = World::new().await;
    let (admin, (engineer, _)) = (world.northfield("admin"), world.engineer().await);
    let start = "version = 1\n[[campus]]\nslug = 'east'\nname = 'East'\n";
    for (caller, rest, status, code, place) in [
        (&admin, "[[folder]]\nkey = 'x'\nis_pubic = true", 422, "invalid_config", "Line 7, column 1"),
        (&admin, "[[folder]]\nkey = 'x'\nis_public = 'no'", 422, "invalid_config", "Line 7, column 13"),
        (&admin, "[[folder]]\nkey = 'x'\n\nallowed_roles = ['wizard']", 422, "unknown_role", "Line 8, column 1"),
        (&admin, "[[campus]]\nslug = 'east'\nname = 'Again'", 422, "invalid_config", "Line 5, column 1"),
        (
            &engineer,
            "[[mapping]]\nprovider = 'campus-idp'\ngroup = 'g'\nrole = 'institution_admin'",
            403,
            "admin_change_forbidden",
            "Line 5",
        ),
    ] {
        let problem = caller.refused("PUT T/config", format!("{start}{rest}").as_str(), status, code).await;
        assert!(problem.detail.starts_with(place), "{problem}");
    }
    assert_eq!(admin.get("T/campuses").await["total"], 3);
}
