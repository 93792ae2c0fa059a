//! The answers that lead the console's pages, and those of time travel, from a shell.

use campuscore_testbed::Deployment;

use crate::shell::Shell;

const RECORDS: &str = "disciplinary-records";
const STUDENT: &str = "sam.tanaka@example.edu";

#[test]
fn paths_and_counts_are_told_as_in_the_console() {
    let server = Deployment::start();
    let shell = Shell::admin(&server, "northfield");
    assert!(shell.ok(&format!("folders paths {RECORDS}")).contains("1 student named by hand"));
    assert_eq!(shell.json(&format!("folders readers {RECORDS} --via named"))["total"], 1);
    assert!(shell.ok(&format!("users paths {STUDENT}")).contains("through Student"));
    assert!(shell.ok("roles paths advisor").contains("from the IdP"));
    assert!(shell.ok("my-access --roles").contains("institution_admin"));
    assert!(shell.ok("overview").contains("South") && !shell.ok("overview --campus north").contains("South"));
}

#[test]
fn a_date_is_read_in_the_institutions_zone_and_an_owner_hands_on_their_folders() {
    let server = Deployment::start();
    let shell = Shell::admin(&server, "northfield");
    shell.ok("institution set --time-zone Asia/Tokyo");
    shell.ok(&format!("roles grant {STUDENT} librarian --expires 2099-05-03"));
    assert!(shell.json(&format!("users show {STUDENT}")).to_string().contains("2099-05-03T14:59:59.999Z"));

    shell.ok(&format!("folders transfer {RECORDS} --to {STUDENT}"));
    shell.ok(&format!("users deactivate {STUDENT} wei.zhang@example.edu --transfer-to omar.haddad@example.edu"));
    assert!(shell.ok("folders list --owner omar.haddad@example.edu").contains(RECORDS));
    assert!(shell.ok("users list --status deactivated").contains("wei.zhang@example.edu"));
}

#[test]
fn a_saved_answer_names_the_checkpoint_and_the_trust_of_its_file() {
    let mut server = Deployment::start();
    let shell = Shell::admin(&server, "northfield");
    let file = shell.home.path().join("log.jsonl").display().to_string();
    shell.ok(&format!("audit export --output {file}"));
    let (key, readers) = (shell.ok("audit key"), shell.json(&format!("folders readers {RECORDS}"))["total"].take());
    server.stop();
    let checkpoint = shell.json(&format!("audit verify {file}"))["checkpoint"].as_str().unwrap().to_owned();

    let on_a_day = format!("audit access {file} --folder {RECORDS} --at 2099-01-01");
    let over_time = format!("audit readers {file} --folder {RECORDS}");
    for question in [&on_a_day, &over_time, &format!("audit compare {file} --folder {RECORDS}")] {
        for (flags, trust, words) in
            [(String::new(), "unknown_key", "Unknown key"), (format!(" --key {}", key.trim()), "verified", "Verified")]
        {
            let csv = shell.ok(&format!("{question} --format csv{flags}"));
            let rows: Vec<_> = csv.lines().skip(1).collect();
            assert!(rows.len() > 20 && rows.iter().all(|row| row.ends_with(&format!("{trust},{checkpoint}"))), "{csv}");
            let page = shell.ok(&format!("{question} --format html{flags}"));
            assert!(page.contains(&checkpoint) && page.contains(words) && page.contains("Disciplinary Records"));
            assert!(!page.contains("allowed_role") && page.contains(" UTC"), "{page}");
        }
    }
    let still = shell.ok(&over_time).lines().filter(|row| row.contains("Still could")).count();
    assert_eq!(readers, still);

    let of_one = shell.ok(&format!("audit compare {file} --person {STUDENT}"));
    assert!(of_one.lines().count() > 2 && of_one.lines().skip(1).all(|row| row.starts_with("Sam Tanaka,")), "{of_one}");
    shell.run(&format!("{over_time} --output {file}")).fails(2, "would replace the export");
    shell.run(&format!("{over_time} --output {file}.pdf")).fails(2, "cannot be saved as .pdf");
    assert!(shell.run(&on_a_day).err.contains("start of that day, 2099-01-01T00:00:00Z"));
    let too_early = format!("audit access {file} --folder {RECORDS} --at 2001-01-01");
    assert!(shell.run(&too_early).err.contains("before the file begins"));
}
