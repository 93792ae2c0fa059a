//! Rollouts, and the groups that a host manages, from a shell.

use campuscore_shared::Secret;
use campuscore_testbed::Deployment;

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
    host.run("groups add-rule go allow site.page.edit").fails(1, "no rule for site");
    host.run("groups remove-rule go allow forums.forum.go.club.moderate").fails(1, "another condition");

    admin.ok("groups hand-over go");
    assert!(check().ok().contains("Allowed by Go"));
    host.run(&format!("groups remove-member go {STUDENT}")).fails(1, "only the groups of forums");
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
