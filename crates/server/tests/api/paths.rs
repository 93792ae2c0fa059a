//! The answer that leads the page of a folder, a person or a role.

use serde_json::{Value, json};

use crate::world::*;

fn shares(answer: &Value) -> impl Iterator<Item = (&str, u64, u64)> {
    let paths = answer["paths"].as_array().unwrap().iter();
    paths.map(|path| (path["key"].as_str().unwrap(), path["count"].as_u64().unwrap(), path["also"].as_u64().unwrap()))
}

/// The counts add up to the list, and each path narrows the list to those who have it.
async fn assert_agree(caller: &Caller, paths: &str, list: &str, parameter: &str) {
    let (answer, whole) = (caller.get(paths).await, caller.get(&format!("{list}limit=1")).await);
    let counted: u64 = shares(&answer).map(|(_, count, _)| count).sum();
    assert_eq!(counted, whole["total"], "{paths}: {answer}");
    assert_eq!(answer["total"], counted + whole["hidden"].as_u64().unwrap_or(0), "{paths}: {answer}");
    for (key, count, also) in shares(&answer) {
        assert_eq!(
            caller.get(&format!("{list}limit=1&{parameter}={key}")).await["total"],
            count + also,
            "{paths} {key}"
        );
    }
}

#[tokio::test]
async fn the_counts_add_up_and_agree_with_the_lists_for_every_kind_of_reader() {
    let world = World::new().await;
    for who in ["admin", "campus_admin", "registrar"] {
        let caller = world.northfield(who);
        for key in column(&caller.get("T/folders?limit=15").await, "key") {
            assert_agree(&caller, &format!("T/folders/{key}/paths"), &format!("T/folders/{key}/readers?"), "via").await;
        }
        for user in [STUDENT, CAMPUS_ADMIN] {
            assert_agree(&caller, &format!("T/users/{user}/paths"), &format!("T/users/{user}/access?"), "via").await;
        }
        for slug in ["advisor", "student", "registrar"] {
            let holders = format!("T/users?role={slug}&is_active=true&");
            assert_agree(&caller, &format!("T/roles/{slug}/paths"), &holders, "source").await;
        }
    }
}

#[tokio::test]
async fn a_student_whom_no_role_lets_in_is_pointed_out_to_those_who_may_see_them() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.ok("POST T/folders", json!({"key": "hearings", "campus": "north"})).await;
    let scope = json!({"allowed_roles": ["registrar"], "allowed_users": [SOUTH_STUDENT, REGISTRAR]});
    admin.ok("PUT T/folders/hearings/access", scope).await;
    let registrars = admin.get("T/users?role=registrar").await["total"].as_u64().unwrap();

    let answer = admin.get("T/folders/hearings/paths").await;
    let sentence = format!("{} readers: {registrars} through Registrar, 1 student named by hand.", registrars + 1);
    assert_eq!(answer["sentence"], sentence);
    let named = &answer["paths"][1];
    assert_eq!((&named["examples"], &named["is_unusual"], &named["also"]), (&json!(["张伟"]), &json!(true), &json!(1)));

    let partial = world.northfield("campus_admin").get("T/folders/hearings/paths").await;
    assert_eq!(partial["total"], answer["total"]);
    assert!(!partial.to_string().contains("张伟") && !partial.to_string().contains("student"), "{partial}");
    admin.refused("GET T/folders/hearings/readers?via=somehow", (), 400, "invalid_query").await;
}

#[tokio::test]
async fn folders_are_found_by_owner_and_everyone_sees_their_own_roles() {
    let world = World::new().await;
    let (admin, student) = (world.northfield("admin"), world.northfield("student"));
    admin.ok("POST T/folders", json!({"key": "thesis", "owner": SOUTH_STUDENT})).await;
    assert_eq!(column(&admin.get(&format!("T/folders?owner={SOUTH_STUDENT}")).await, "key"), ["thesis"]);

    let own = student.get("/api/v1/me/roles").await;
    assert_eq!((&own["roles"][0]["role"], &own["campuses"][0]["key"]), (&json!("student"), &json!("north")));
}
