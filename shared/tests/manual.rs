//! Holds the manual's tables of error codes and audit actions to their declarations.
//! After changing one, run this with `CAMPUSCORE_UPDATE_MANUAL=1` to write the tables again.

#![cfg(test)]

use std::{env, fs, path::Path};

use campuscore_shared::{AuditAction, ErrorCode, audit_actions::Undo};

const MARKER: &str = "<!-- From here on, this page is generated. CONTRIBUTING.md says how. -->\n";

/// One table under each topic's heading.
fn tables<const N: usize>(header: [&str; N], rows: impl Iterator<Item = (&'static str, [String; N])>) -> String {
    let (mut text, mut heading) = (String::new(), "");
    for (topic, cells) in rows {
        if topic != heading {
            heading = topic;
            text += &format!("\n## {topic}\n\n| {} |\n|{}\n", header.join(" | "), "---|".repeat(N));
        }
        text += &format!("| {} |\n", cells.join(" | "));
    }
    text
}

fn assert_current(page: &str, generated: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page);
    let text = fs::read_to_string(&path).unwrap();
    let (introduction, found) = text.split_once(MARKER).unwrap();
    if env::var_os("CAMPUSCORE_UPDATE_MANUAL").is_some() {
        return fs::write(path, [introduction, MARKER, generated].concat()).unwrap();
    }
    assert!(
        found == generated,
        "docs/{page} is out of date. Run: CAMPUSCORE_UPDATE_MANUAL=1 scripts/test --test manual"
    );
}

#[test]
fn the_manual_lists_every_error_code() {
    let rows = ErrorCode::ALL.iter().map(|code| {
        let statuses: Vec<_> = code.statuses().iter().map(u16::to_string).collect();
        (code.topic(), [format!("`{code}`"), statuses.join(", "), code.meaning().to_owned()])
    });
    assert_current("errors.md", &tables(["Code", "Status", "Meaning"], rows));
}

#[test]
fn the_manual_lists_every_audit_action() {
    let rows = AuditAction::ALL.iter().map(|action| {
        let undo = match action.undo() {
            Undo::Reverses => "Yes",
            Undo::Refuses => "No",
            Undo::Leaves => "Stays",
        };
        let notifies = if action.notifies() { "Yes" } else { "No" };
        let tags: Vec<_> = action.tags().iter().map(|tag| format!("{tag:?}")).collect();
        let sentence = action.sentence().replace("{times}", "");
        (action.topic(), [format!("`{action}`"), sentence, undo.to_owned(), notifies.to_owned(), tags.join(", ")])
    });
    assert_current("audit-actions.md", &tables(["Action", "Someone…", "Undo", "Webhook", "Tags"], rows));
}
