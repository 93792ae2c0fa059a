use campuscore_shared::Secret;
use campuscore_testbed::{Deployment, Directory};

use crate::shell::Shell;

#[test]
fn a_directory_is_tried_added_run_and_its_held_run_accepted() {
    let (server, uids) = (Deployment::start(), ["ada", "ben", "cy"]);
    let people = uids.map(|uid| Directory::person(uid, uid)).concat();
    let directory = Directory::start(&(people + &Directory::group("course-law-staff", uids.map(Directory::dn))));
    let (shell, it) = (Shell::admin(&server, "sandbox"), directory.settings());
    shell.home.file("ca.pem", &it.ca_certificate);
    let flags = format!(
        "--ldap-url {} --ldap-ca-file ca.pem --bind-dn {} --password-stdin --people-base {} --groups-base {}",
        it.url, it.bind_dn, it.people_base, it.groups_base
    );
    let password = format!("{}\n", Directory::PASSWORD);
    assert!(shell.feed(&format!("directory test ad {flags}"), &password).ok().contains("It lists 3 people"));
    shell.feed(&format!("directory set ad --provider campus-idp {flags}"), &password).ok();
    shell.ok("directory set ad --brake-floor 1 --every-minutes 0");
    shell.ok("mappings add campus-idp course-*-staff faculty --pattern --label Teaching");
    assert!(shell.ok("directory run ad").contains("3 joined, 3 roles given"));
    assert!(shell.ok("users show ada@example.edu").contains("from the directory, group course-law-staff"));

    directory.remove(["ben", "cy"]);
    let held = shell.run("directory run ad --json");
    assert!(held.code == 6 && held.err.contains("run_held"), "{held:?}");
    assert!(shell.ok("directory list").contains("held"));
    shell.ok("directory accept ad");
    assert_eq!(shell.json("directory entries ad --status left")["total"], 2);
    assert!(shell.ok("users erase cy@example.edu").contains("What remains"));
}

#[test]
fn a_profile_that_an_admin_saves_serves_a_nightly_job() {
    let server = Deployment::start();
    let admin = Shell::admin(&server, "sandbox");
    let cron = Shell::with_token(
        &server,
        &Secret::new(admin.json("keys create cron --scopes import")["token"].as_str().unwrap()),
    );
    admin.home.file("sis.csv", "Mail,Kind\nada@example.edu,teacher\n");
    assert!(admin.ok("users columns sis.csv --column Kind=roles").contains("teacher"));
    admin.ok("users import sis.csv --column Kind=roles --role teacher=faculty --source sis --save-profile sis");
    assert!(admin.ok("users profiles").contains("teacher=faculty"));

    cron.home.file("sis.csv", "Mail,Kind\nben@example.edu,teacher\n");
    assert!(cron.ok("users import sis.csv --profile sis --source sis --full").contains("1 joined, 1 left"));
    assert_eq!(admin.json("users show ben@example.edu")["roles"][0]["role"], "faculty");
    cron.run("users list").fails(4, "service key");
    assert!(admin.ok("roles grant ben@example.edu advisor --starts 2999-01-11").contains("starts 2999-01-11"));
}
