//! Files of people as other systems export them, and full rosters.

use campuscore_shared::endpoint::Content;
use serde_json::{Value, json};

use crate::world::*;

const IMPORT: &str = "POST T/users/import";

fn case(name: &str) -> Content {
    Content::File(std::fs::read(format!("{}/tests/cases/people/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap())
}

/// "Ada Park: faculty", with "(inactive)" after the name of someone who is.
async fn ada_and_ben(admin: &Caller) -> Vec<String> {
    let told = |person: &Value| {
        let roles = column(&json!({"items": person["roles"]}), "role").join(" ");
        format!(
            "{}{}: {roles}",
            person["name"].as_str().unwrap(),
            if person["is_active"] == true { "" } else { " (inactive)" }
        )
    };
    let people = admin.get("T/users?sort=email").await;
    people["items"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["email"] != SANDBOX_ADMIN && !it["name"].to_string().contains("Erased"))
        .map(told)
        .collect()
}

#[tokio::test]
async fn exports_of_other_systems_import_unchanged() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    let ben_has_left = ["Ada Park: ", "Ben Ortiz (inactive): "];
    for (name, expected) in [
        ("ad-get-aduser.csv", ben_has_left),
        ("ad-renamed-email.csv", ben_has_left),
        ("canvas-users.csv", ben_has_left),
        ("entra-download-users.csv", ben_has_left),
        ("google-workspace-users.csv", ben_has_left),
        ("entra-group-members.csv", ["Ada Park: ", "Ben Ortiz: "]),
        ("oneroster-1.1-students.csv", ["Ada Park: student", "Ben Ortiz (inactive): student"]),
        ("hand-active-expires.csv", ["Ada Park: faculty", "Ben Ortiz (inactive): staff"]),
        ("hand-role-commas.csv", ["Ada Park: faculty advisor", "Ben Ortiz: staff advisor"]),
        ("hand-role-singular.csv", ["Ada Park: faculty", "Ben Ortiz: advisor"]),
        ("people.ods", ["Ada Park: staff", "Ben Ortiz: staff"]),
        ("people.xls", ["Ada Park: staff", "Ben Ortiz: staff"]),
    ] {
        // One of the files has a date in it, which must be neither missed nor passed.
        let Content::File(mut file) = case(name) else { unreachable!() };
        if name == "hand-active-expires.csv" {
            file = String::from_utf8(file).unwrap().replace("2027-", "2997-").into();
        }
        let saved = admin.ok(IMPORT, Content::File(file)).await;
        assert_eq!(ada_and_ben(&admin).await, expected, "{name}");
        let ada = admin.get("T/users/ada@example.edu").await;
        assert_eq!(ada["roles"][0]["expires_at"].to_string().contains("2997-05-31"), name == "hand-active-expires.csv");
        assert_eq!(saved["notes"].to_string().contains("IdP"), ada["roles"][0]["source"] == "sso", "{name}: {saved}");
        for uid in ["ada", "ben"] {
            admin.ok(&format!("DELETE T/users/{uid}@example.edu"), ()).await;
        }
    }
}

#[tokio::test]
async fn what_cannot_be_read_whole_says_so() {
    let world = World::new().await;
    let admin = world.of("sandbox", "admin");
    for (name, words) in [
        ("people.ldif", "LDIF"),
        ("canvas-enrollments.csv", "email"),
        ("book-two-tables.xlsx", "sheets"),
        ("oneroster-1.1-teachers.csv", "--role"),
    ] {
        let problem = admin.send(IMPORT, case(name)).await.unwrap_err();
        assert!(format!("{problem:?}").contains(words), "{name}: {problem:?}");
    }
    for header in [
        "Account State Code",
        "Access Ends When",
        "Is Blocked From Login",
        "userAccountControl",
        "employeeLeaveDateTime",
        "Date (end)",
        "Last Working Day",
        "Deceased",
        "Account State",
    ] {
        let file = format!("email,roles,{header}\na@example.edu,faculty,X9\n");
        assert_eq!(admin.send(IMPORT, file.as_str()).await.unwrap_err().status, 422, "{header}");
    }
    admin.ok("PUT T/import-profiles/hr", json!({"columns": {"Gone": "expires_at"}})).await;
    assert_eq!(
        admin
            .send(&format!("{IMPORT}?profile=hr"), "email,roles,Out\na@example.edu,faculty,2020-01-01\n")
            .await
            .unwrap_err()
            .status,
        422
    );
    assert_eq!(admin.get("T/users").await["total"], 1);
    let answer = admin.send(IMPORT, case("book-second-sheet-other-header.xlsx")).await;
    assert!(format!("{answer:?}").contains("Staff"), "{answer:?}");
}

#[tokio::test]
async fn a_profile_corrects_columns_and_translates_values() {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    let file = "Contact,Kind,Standing,Until\nada@example.edu,teacher,On leave,03/04/2999\nben@example.edu,teacher,Gone,25/12/2999\n\
                cy@example.edu,teacher,On leave,01/01/2020\n";
    let read = admin.ok("POST T/roster-readings", file).await;
    assert_eq!((&read["rows"], &read["columns"][1]["samples"][0]), (&json!(3), &json!("teacher")));
    let reading = json!({
        "columns": {"Contact": "email", "Kind": "roles", "Standing": "is_active", "Until": "expires_at"},
        "roles": {"Teacher": "faculty"},
        "statuses": {"on leave": true, "gone": false},
    });
    admin.ok("PUT T/import-profiles/sis", reading).await;
    assert_eq!(admin.ok("POST T/roster-readings", file).await["fitting_profile"]["slug"], "sis");
    admin.ok(&format!("{IMPORT}?profile=sis"), file).await;
    assert!(
        admin.reads("ada", "exams").await && !admin.reads("ben", "exams").await && !admin.reads("cy", "exams").await
    );
    assert!(
        admin.get("T/users/ada@example.edu").await["roles"][0]["expires_at"]
            .as_str()
            .unwrap()
            .starts_with("2999-04-03")
    );

    let template = admin.get("T/roster-template").await;
    assert_eq!(
        admin.ok(IMPORT, format!("{}dee@example.edu,,,,,,,\n", template.as_str().unwrap()).as_str()).await["created"],
        1
    );
}

#[tokio::test]
async fn a_source_takes_only_the_roles_that_it_gave_and_a_termination_date_deactivates() {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    let load = async |admin: &Caller, rest: &str| {
        let file = format!(
            "Work Email,Legal First Name,Legal Last Name,roles,Termination Date\nada@example.edu,Ada,Park,{rest}\n"
        );
        admin.ok(&format!("{IMPORT}?source=hr"), file.as_str()).await;
        ada_and_ben(admin).await.concat()
    };
    assert_eq!(load(&admin, "faculty,").await, "Ada Park: faculty");
    admin.ok("POST T/users/ada@example.edu/roles", json!({"role": "advisor"})).await;
    let world = world.restart().await;
    let admin = world.of("sandbox", "admin");
    assert_eq!(load(&admin, "staff,").await, "Ada Park: staff advisor");
    assert_eq!(load(&admin, "staff,2020-01-01").await, "Ada Park (inactive): staff advisor");
}

#[tokio::test]
async fn a_full_roster_deactivates_the_missing_behind_the_brake() {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    let (cron, full) = (admin.key("import").await, format!("{IMPORT}?source=sis&full=true"));
    let roster = |people: usize| {
        (0..people).fold("email,name\n".to_owned(), |file, n| format!("{file}p{n}@example.edu,Held name {people}\n"))
    };
    admin.ok("POST T/users", json!({"email": "guest@example.edu"})).await;
    cron.ok(&full, roster(30).as_str()).await;
    assert_eq!(cron.ok(&full, roster(28).as_str()).await["run"]["left"], 2);
    assert!(!admin.reads("p29", "news").await && admin.reads("guest", "news").await);

    assert_eq!(cron.send(&full, roster(0).as_str()).await.unwrap_err().status, 422);
    assert_eq!(admin.get("T/sources/sis").await["last_run"]["outcome"], "failed");
    for file in [roster(27).trim_end(), &roster(10)] {
        assert_eq!(cron.ok(&full, file).await["run"]["outcome"], "held");
    }
    assert!(admin.reads("p27", "news").await && !world.stores("Held name 10"));
    cron.refused("POST T/sources/sis/held", (), 403, "service_key_cannot_administer").await;

    let world = world.restart().await;
    let admin = world.of("sandbox", "admin");
    assert_eq!(admin.ok("POST T/sources/sis/held", ()).await["left"], 18);
    assert!(admin.reads("p9", "news").await && !admin.reads("p10", "news").await && admin.reads("guest", "news").await);
    assert_eq!(world.site.texts("SELECT sealed FROM held_rosters").await.len(), 1, "only the sample's own is left");
}
