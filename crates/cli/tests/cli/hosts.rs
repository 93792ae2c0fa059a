//! Rollouts, and the groups that a host manages, from a shell.

use campuscore_shared::Secret;
use campuscore_testbed::Deployment;
use serde_json::Value;

use crate::shell::Shell;

const STUDENT: &str = "sam.tanaka@example.edu";

#[test]
fn a_key_edits_its_own_group_until_an_admin_takes_it_back() {
    let server = Deployment::start();
    let admin = Shell::admin(&server, "northfield");
    let key = admin.json("keys create Clubs --scopes manage_groups --apps forums");
    let host = Shell::with_token(&server, &Secret::new(key["token"].as_str().unwrap()));
    let check = || admin.run(&format!("check {STUDENT} --permission forums.forum.go.club.moderate --state open"));
    host.ok("groups create go --name Go");
    host.ok(&format!("groups add-member go {STUDENT}"));
    host.ok("groups add-rule go allow forums.forum.go.club.moderate --states open");
    assert!(check().ok().contains("Allowed by Go"));
    host.run("groups add-rule go allow site.page.edit").fails(2, "no rule for site");
    host.run("groups remove-rule go allow forums.forum.go.club.moderate").fails(6, "another condition");

    admin.ok("groups hand-over go");
    assert!(check().ok().contains("Allowed by Go"));
    host.run(&format!("groups remove-member go {STUDENT}")).fails(4, "only the groups of forums");
}

#[test]
fn a_rollout_is_set_and_listed() {
    let server = Deployment::start();
    let admin = Shell::admin(&server, "northfield");
    assert!(admin.ok("features enable degree_audit --roles student --percent 0").contains("0% of student"));
    assert!(admin.ok("features enable degree_audit").contains("0% of student"));
    assert_eq!(admin.json("features enable degree_audit --percent 100")["impact"]["lost"], 0);
    assert!(admin.ok(&format!("check {STUDENT} --feature degree_audit")).starts_with("Allowed"));
}

#[test]
fn an_export_says_who_had_a_feature_at_each_step_of_its_rollout() {
    let server = Deployment::start();
    let admin = Shell::admin(&server, "northfield");
    let steps = [10, 60].map(|it| admin.json(&format!("features enable degree_audit --percent {it}"))["people"].take());
    let file = admin.home.path().join("log.jsonl").display().to_string();
    admin.ok(&format!("audit export --output {file}"));
    let events = admin.ok(&format!("audit query {file} --action feature_state_updated --json"));
    let events = events.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut times: Vec<_> = events.map(|event| event["at"].as_str().unwrap().to_owned()).collect();
    times.sort();
    for (at, people) in times[times.len() - 2..].iter().zip(steps) {
        let past = admin.json(&format!("audit access {file} --feature degree_audit --at {at}"));
        assert_eq!(past["users"].as_array().unwrap().len(), people);
    }
}
