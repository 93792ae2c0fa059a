//! Importing people and folders.

use serde_json::json;

use crate::world::*;

const PEOPLE: &str = "POST T/users/import";
const FOLDERS: &str = "POST T/folders/import";

#[tokio::test]
async fn one_fault_refuses_the_whole_file_by_row_and_column() {
    let world = World::new().await;
    let (admin, events) = (world.northfield("admin"), world.event_count("northfield").await);
    let file = "email,roles,campus,expires_at\nfine@example.edu,staff,north,\nnot an email,,,\na@example.edu,wizard,,\n\
        b@example.edu,staff,moon,\nc@example.edu,staff,,03/04/2099\nfine@example.edu,staff,south,\n";
    let errors = admin.refused(PEOPLE, file, 422, "invalid_file").await.more.errors;
    let places: Vec<_> = errors.iter().map(|error| (error.row, error.column.as_deref().unwrap())).collect();
    assert_eq!(places, [(3, "email"), (4, "roles"), (5, "campus"), (6, "expires_at"), (7, "roles")]);

    let file = "key,owner,is_public\nfine,,no\nx,ghost@example.edu,no\ny,,perhaps\nfine,,yes\n";
    let errors = admin.refused(FOLDERS, file, 422, "invalid_file").await.more.errors;
    let places: Vec<_> = errors.iter().map(|error| (error.row, error.column.as_deref().unwrap())).collect();
    assert_eq!(places, [(3, "owner"), (4, "is_public"), (5, "key")]);
    assert_eq!(world.event_count("northfield").await, events);
}

#[tokio::test]
async fn a_column_replaces_its_field_and_a_missing_one_leaves_it_alone() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let people = "Name,EMAIL,roles,shoe size\nAda,Ada@Example.edu,advisor|staff,38\n";
    let imported = admin.ok(PEOPLE, people).await;
    assert_eq!((&imported["created"], &imported["unknown_columns"]), (&json!(1), &json!(["shoe size"])));
    assert_eq!(admin.ok(PEOPLE, people).await["changed"], false);
    admin.ok(FOLDERS, "key,name,allowed_roles\nnotes,Notes,advisor\n").await;

    admin.ok(PEOPLE, "email,name\nada@example.edu,Ada King\n").await;
    admin.ok(FOLDERS, "key,owner\nnotes,admin@sandbox.example.edu\n").await;
    let report = admin.get("T/access-report").await;
    let expected =
        ["folder,user,reason", "notes,admin@sandbox.example.edu,owner", "notes,ada@example.edu,allowed_role"];
    assert_eq!(report.as_str().unwrap().lines().collect::<Vec<_>>(), expected);

    assert_eq!(admin.ok(PEOPLE, "email,roles\nada@example.edu,staff\n").await["impact"]["lost"], 1);
    assert_eq!(admin.get("T/users/ada@example.edu").await["name"], "Ada King");
}

#[tokio::test]
async fn a_campus_admin_imports_within_their_reach_and_leaves_the_rest() {
    let world = World::new().await;
    let (admin, local) = (world.northfield("admin"), world.northfield("campus_admin"));
    local.refused(PEOPLE, "email,roles,campus\nnew@example.edu,staff,south\n", 403, "out_of_reach").await;
    local.refused(FOLDERS, "key,is_public\npayroll,yes\n", 403, "out_of_reach").await;
    admin.ok(&format!("POST T/users/{STUDENT}/roles"), json!({"role": "librarian", "reach": ["south"]})).await;
    local.ok(PEOPLE, format!("email,roles,campus\n{STUDENT},staff,north\n").as_str()).await;
    let roles = json!({"items": admin.get(&format!("T/users/{STUDENT}")).await["roles"]});
    assert_eq!(column(&roles, "role"), ["staff", "librarian"]);
}

#[tokio::test]
async fn a_persons_rows_add_up_to_their_roles_from_the_idp() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let roles = async || column(&json!({"items": admin.get("T/users/a@example.edu").await["roles"]}), "role");
    admin.ok("POST T/users/import", "email,role\na@example.edu,staff\na@example.edu,\na@example.edu,faculty").await;
    assert_eq!(roles().await, ["faculty", "staff"]);
    admin.ok("POST T/users/import", "email,role\na@example.edu,staff").await;
    assert_eq!(roles().await, ["staff"]);
    let twice = "email,role,expires_at\na@example.edu,staff,2099-01-01\na@example.edu,staff,";
    assert_eq!(admin.send("POST T/users/import", twice).await.unwrap_err().status, 422);
}
