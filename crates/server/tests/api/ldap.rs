//! Reading a real OpenLDAP server.

use campuscore_audit::replay;
use campuscore_shared::time::{DAY, HOUR};
use campuscore_testbed::Directory;
use serde_json::{Value, json};

use crate::{site::*, world::*};

const RUN: &str = "POST T/sources/ad/runs";
const ACCEPT: &str = "POST T/sources/ad/held";

fn uids(numbers: std::ops::Range<usize>) -> impl Iterator<Item = String> {
    numbers.map(|number| format!("p{number}"))
}

/// These many people, of whom the first twenty teach.
fn campus(people: usize) -> Directory {
    let entries: String = uids(0..people).map(|uid| Directory::person(&uid, &format!("Person {uid}"))).collect();
    Directory::start(&(entries + &Directory::group("teachers", uids(0..people.min(20)).map(|uid| Directory::dn(&uid)))))
}

async fn connected(directory: &Directory) -> (World, Caller) {
    let world = World::new().await;
    let admin = sandbox(&world).await;
    admin
        .ok("POST T/sources/ad", json!({"kind": "ldap", "provider": "campus-idp", "ldap": directory.settings()}))
        .await;
    (world, admin)
}

fn edit(dn: String, change: &str) -> String {
    format!("dn: {dn}\nchangetype: modify\n{change}\n\n")
}

fn with(mut settings: Value, changes: Value) -> Value {
    changes.as_object().unwrap().iter().for_each(|(name, value)| settings[name] = value.clone());
    settings
}

#[tokio::test]
async fn people_join_move_and_leave_with_no_login_and_a_quiet_run_writes_no_event() {
    let directory = campus(1100);
    let (inner, outer) = (Directory::group_dn("tutors"), Directory::group_dn("teachers"));
    directory.change(&Directory::group("tutors", [Directory::dn("p1099").to_uppercase(), outer.clone()]));
    directory.change(&edit(outer.clone(), &format!("add: member\nmember: {inner}")));
    let (world, admin) = connected(&directory).await;

    let preview = admin.ok(&format!("{RUN}?dry_run=true"), ()).await;
    assert!(!admin.reads("p0", "news").await);
    let run = admin.ok(RUN, ()).await;
    assert_eq!(
        (&run["joined"], &run["roles_given"], &run["impact"]["gained"]),
        (&json!(1100), &json!(21), &preview["impact"]["gained"])
    );
    let decision = admin.ok("POST T/check", json!({"user": "p1099@example.edu", "folder": "exams"})).await;
    let why = admin.get("T/folders/exams/readers/p1099@example.edu").await.to_string();
    assert!(decision["allowed"] == true && why.contains("from the directory, group teachers"), "{why}");

    let events = world.event_count("sandbox").await;
    assert_eq!(admin.ok(RUN, ()).await["outcome"], "unchanged");
    assert_eq!(world.event_count("sandbox").await, events);

    admin.ok("POST T/users/p1@example.edu/roles", json!({"role": "advisor"})).await;
    let (id, signed_in) =
        (admin.get("T/users/p3@example.edu").await["id"].clone(), world.invited("sandbox", "p0@example.edu").await);
    directory.remove(["p0"]);
    directory.change(&edit(outer, &format!("delete: member\nmember: {}", Directory::dn("p1"))));
    directory.change(&edit(Directory::dn("p2"), "add: shadowExpire\nshadowExpire: 1"));
    directory.change(&edit(Directory::dn("p3"), "replace: mail\nmail: married@example.edu"));
    directory
        .change(&format!("dn: {}\nchangetype: modrdn\nnewrdn: uid=renamed\ndeleteoldrdn: 1\n", Directory::dn("p30")));
    let run = admin.ok(RUN, ()).await;
    assert_eq!((&run["joined"], &run["left"]), (&json!(0), &json!(2)));
    assert!(!admin.reads("p0", "news").await && !admin.reads("p2", "news").await && !admin.reads("p1", "exams").await);
    assert_eq!(column(&json!({"items": admin.get("T/users/p1@example.edu").await["roles"]}), "role"), ["advisor"]);
    assert_eq!(admin.get("T/users/married@example.edu").await["id"], id);
    signed_in.refused("GET /api/v1/me", (), 401, "signed_out").await;

    let live = world.sample.deployment().state_of("sandbox").await.unwrap();
    let log = verified_log(&admin).await;
    assert!(replay(&log).same_access_as(&live));
    assert!(
        log.iter().all(|event| !event.to_line().unwrap().contains("example.edu")) && !world.stores(Directory::PASSWORD)
    );
    let world = world.restart().await;
    assert_eq!(world.of("sandbox", "admin").ok(RUN, ()).await["outcome"], "unchanged");
}

#[tokio::test]
async fn a_mass_removal_is_held_until_an_admin_accepts_what_they_saw() {
    let directory = campus(40);
    let (_world, admin) = connected(&directory).await;
    admin.ok(RUN, ()).await;
    directory.remove(uids(25..40));

    let held = admin.ok(RUN, ()).await;
    assert_eq!((&held["outcome"], &held["reason"]), (&json!("held"), &json!("It would remove 15 of 40 people.")));
    assert!(admin.reads("p39", "news").await);
    assert_eq!(admin.findings("source_held").await, 1);

    let preview = admin.ok(&format!("{ACCEPT}?dry_run=true"), ()).await;
    assert_eq!(preview["impact"]["people_losing"], 15);
    directory.remove(["p24"]);
    admin
        .refused(
            &format!("{ACCEPT}?expect_impact={}", preview["impact"]["digest"].as_str().unwrap()),
            (),
            409,
            "impact_changed",
        )
        .await;
    assert_eq!(admin.ok(ACCEPT, ()).await["left"], 16);
    assert!(!admin.reads("p39", "news").await);
    admin.refused(ACCEPT, (), 409, "nothing_held").await;

    let leaving: String = uids(0..10).map(|uid| format!("\nmember: {}", Directory::dn(&uid))).collect();
    directory.change(&edit(Directory::group_dn("teachers"), &format!("delete: member{leaving}")));
    assert_eq!(admin.ok(RUN, ()).await["reason"], "It would take Faculty from 10 of its 20 holders.");
    assert!(admin.reads("p0", "exams").await);
}

#[tokio::test]
async fn an_answer_that_is_empty_cut_off_or_missing_changes_nothing() {
    let mut directory = campus(5);
    let (world, admin) = connected(&directory).await;
    admin.ok(RUN, ()).await;
    let (before, settings) =
        (world.sample.deployment().state_of("sandbox").await.unwrap(), json!(directory.settings()));
    // It takes connections, and says nothing.
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for (change, cause) in [
        (json!({"bind_dn": Directory::LIMITED}), "cut off"),
        (json!({"people_filter": "(uid=nobody)"}), "listed nobody"),
        (json!({"groups_base": "ou=gone,dc=example,dc=edu"}), "no such base"),
        (json!({"bind_password": "wrong"}), "refuses the account"),
        (json!({"ca_certificate": Directory::other_authority()}), "trusted authority"),
        (json!({"url": format!("ldaps://{}", silent.local_addr().unwrap())}), "in time"),
        (json!({}), "cannot be reached"),
    ] {
        if change == json!({}) {
            directory.stop();
        }
        admin.ok("PATCH T/sources/ad", json!({"ldap": with(settings.clone(), change)})).await;
        let problem = admin.refused(RUN, (), 422, "directory_unavailable").await;
        assert!(problem.detail.contains(cause), "{problem:?}");
        assert_eq!(admin.get("T/sources/ad").await["last_run"]["reason"], problem.detail);
    }
    assert!(before.users == world.sample.deployment().state_of("sandbox").await.unwrap().users);
    assert_eq!(world.wait(DAY + HOUR).await.findings("source_quiet").await, 1);
}

#[tokio::test]
async fn a_connection_is_tried_and_its_password_goes_nowhere_else() {
    let directory = campus(8);
    let (_world, admin) = connected(&directory).await;
    let stored = admin.get("T/sources/ad").await["ldap"].take();
    assert!(stored.get("bind_password").is_none());
    let test = admin.ok("POST T/sources/ad/test", stored.clone()).await;
    assert_eq!((&test["people"], &test["sample"][0]["groups"]), (&json!(8), &json!(["teachers"])));
    assert_eq!(admin.get("T/users").await["total"], 1);

    let start_tls = with(stored.clone(), json!({"url": directory.url("ldap")}));
    admin.refused("POST T/sources/ad/test", start_tls.clone(), 422, "secret_required").await;
    admin.refused("POST T/sources/other/test", stored.clone(), 422, "secret_required").await;
    let start_tls = with(start_tls, json!({"bind_password": Directory::PASSWORD}));
    assert_eq!(admin.ok("POST T/sources/ad/test", start_tls.clone()).await["people"], 8);
    admin
        .refused(
            "POST T/sources/ad/test",
            with(start_tls, json!({"ca_certificate": Directory::other_authority()})),
            422,
            "directory_unavailable",
        )
        .await;

    for (field, change) in [
        ("without_tls", json!({"url": "ldap://ldap.example.edu", "without_tls": true})),
        ("url", json!({"url": "ldap:///"})),
        ("people_filter", json!({"people_filter": "(uid=a"})),
        ("ca_certificate", json!({"ca_certificate": "not a certificate"})),
    ] {
        let problem = admin
            .refused("PATCH T/sources/ad", json!({"ldap": with(stored.clone(), change)}), 422, "invalid_field")
            .await;
        assert_eq!(problem.more.field.as_deref(), Some(field));
    }
}

#[tokio::test]
async fn the_schedule_begins_with_the_first_run_and_ends_a_grace_period() {
    let directory = campus(5);
    let (world, admin) = connected(&directory).await;
    admin.ok("PATCH T/sources/ad", json!({"grace_days": 2})).await;
    let admin = world.wait(2 * HOUR).await;
    assert!(!admin.reads("p0", "news").await);
    admin.ok(RUN, ()).await;

    directory.remove(["p0"]);
    let admin = world.wait(2 * HOUR).await;
    until("the scheduled run", async || admin.get("T/sources/ad/entries?status=leaving").await["total"] == 1).await;
    assert!(admin.reads("p0", "exams").await);
    let admin = world.wait(2 * DAY + HOUR).await;
    until("the end of the grace period", async || !admin.reads("p0", "news").await).await;
}

#[tokio::test]
async fn a_second_group_of_the_same_name_gives_nothing() {
    let directory = campus(21);
    let (_world, admin) = connected(&directory).await;
    directory.change("dn: ou=clubs,ou=groups,dc=example,dc=edu\nobjectClass: organizationalUnit\nou: clubs\n");
    directory.change(&Directory::group("teachers", [Directory::dn("p20")]).replace("ou=groups", "ou=clubs,ou=groups"));
    admin.ok(RUN, ()).await;
    assert!(!admin.reads("p20", "exams").await && !admin.reads("p0", "exams").await);

    admin
        .ok(
            "POST T/mappings",
            json!({"provider": "campus-idp", "group": Directory::group_dn("teachers"), "role": "faculty"}),
        )
        .await;
    assert!(!admin.reads("p20", "exams").await && admin.reads("p0", "exams").await);
}
