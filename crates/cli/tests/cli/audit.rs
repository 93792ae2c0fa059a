//! An export, saved and then questioned with the server stopped.

use campuscore_testbed::Deployment;
use serde_json::Value;

use crate::shell::Shell;

#[test]
fn an_export_is_verified_and_questioned_offline() {
    let mut server = Deployment::start();
    let shell = Shell::admin(&server, "northfield");
    let path = shell.home.path().join("log.jsonl");
    let file = path.display();
    assert_eq!(shell.run(&format!("audit export --output {file}")).code, 0);
    let [key, other_key] =
        [&shell, &Shell::admin(&server, "lakeside")].map(|shell| shell.run("audit key").out.trim().to_owned());
    server.stop();

    let cut = shell.home.file("cut.jsonl", &std::fs::read(&path).unwrap()[..100_000]);
    let other = shell.home.file("other.csv", "time,user,action\n2027-05-03,ada,login\n");
    for (arguments, code) in [
        (format!("{file}"), 0),
        (format!("{file} --key {key}"), 0),
        (format!("{file} --key {other_key}"), 1),
        (cut.display().to_string(), 1),
        (other.display().to_string(), 2),
        (format!("{file}.missing"), 2),
    ] {
        assert_eq!(shell.run(&format!("audit verify {arguments}")).code, code, "{arguments}");
    }

    let by_vendor =
        format!("audit query {file} --action folder_access_updated --actor morgan.reyes@vendor.example.edu --json");
    let event: Value = serde_json::from_str(&shell.run(&by_vendor).out).unwrap();
    let at: campuscore_shared::Timestamp = event["at"].as_str().unwrap().parse().unwrap();
    let readers = |at| {
        let answer: Value = serde_json::from_str(
            &shell.run(&format!("audit access {file} --folder admissions-files --at {at} --json")).out,
        )
        .unwrap();
        answer["readers"].as_array().unwrap().clone()
    };
    let (before, after) = (readers(at - 1), readers(at));
    assert!(before.contains(&serde_json::json!({"user": "ruth.okafor@example.edu", "reason": "owner"})));
    assert!(after.len() > before.len() + 20);
}
