//! Audit files: exports, exports that were packed on their way, and other systems' logs. An altered file can still be
//! browsed, so each one that opens is also asked what the console would ask.

use std::io::{Cursor, Write};

use campuscore_audit::archive::Archive;
use campuscore_model::History;
use campuscore_shared::{
    ListQuery, Timestamp,
    api::*,
    archive::Trust,
    audit::AuditFilter,
    endpoint::{Endpoint, Request},
};
use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use crate::runner::{Target, Turn, kind_of, readable};

const WORDS: &[&str] = &[
    "null",
    "true",
    "false",
    "[]",
    "{}",
    "\"before\":null,",
    "\"after\":null",
    "\"all\"",
    "user",
    "folder",
    "role",
    "settings",
    "campus",
    "group",
    "user:4000000000",
    "vendor:1",
    "state",
    "retired",
    "seal",
    "header",
    "\\u0041",
    "0000-01-01T00:00:00Z",
    "9999-12-31T23:59:59Z",
];

fn open(bytes: &[u8]) -> Result<Archive, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let without_path = |detail: &str| readable(detail.split_once(": ").unwrap().1);
    Archive::open(file.path(), |_, _| true).map_err(|problem| without_path(&problem.detail))
}

fn questions() -> Vec<Request> {
    let (list, named) = (|| ListQuery::rows(0, 50), || AuditFilter { names: Some(true), ..AuditFilter::default() });
    let user = || "p0@example.edu".to_owned();
    let mut all = vec![
        ListAudit { list: list(), query: named() }.into_request(),
        GetAuditSummary { list: ListQuery::search("e", 50), query: named() }.into_request(),
        GetStanding {}.into_request(),
        ListPeople { list: list(), query: Default::default() }.into_request(),
        ListPersonAccess { user: user(), list: list(), query: Default::default() }.into_request(),
        ListFolders { list: list(), query: Default::default() }.into_request(),
        ListRoles { list: list() }.into_request(),
        ListFeatures { list: list() }.into_request(),
        ListCampuses { list: list() }.into_request(),
    ];
    all.push(ListReaders { key: "a".into(), list: list() }.into_request());
    all.push(ExplainAccess { key: "a".into(), user: user() }.into_request());
    all
}

/// All that the file says.
fn browse(archive: &Archive) -> String {
    let mut said = format!("{:?}", (&archive.info.tenant, &archive.info.key, &archive.info.covers));
    said.extend(questions().iter().map(|request| format!("{:?}", archive.answer(request, None))));
    if let Ok(export) = archive.export_covering(&[]) {
        let (from, to, list) = (Timestamp(0), archive.info.covers.to.unwrap_or_default(), ListQuery::rows(0, 3));
        said += &format!("{:?}", (export.compare(from, to, &list), export.spells("a", from, to, &list)));
        said.extend((0..archive.info.events as usize).map(|place| export.line(place).unwrap()));
    }
    said
}

/// A whole log, and a range of it, which starts with a state.
fn originals() -> [Vec<u8>; 2] {
    let mut history = History::new(1).unwrap();
    let mut draft = history.draft(campuscore_policy::Actor::System);
    let folder = b"key,owner,allowed_roles,allowed_users\na,p0@example.edu,student,p0@example.edu\n";
    campuscore_formats::folders::import(&mut draft, folder).unwrap();
    history.commit(&draft.finish().unwrap());
    history.advance(50);
    let count = history.lines.len();
    [0..count, count - 4..count].map(|range| history.export(range).unwrap())
}

/// What an intact file says, or how it is faulted.
fn verdict(bytes: &[u8]) -> Result<String, String> {
    let archive = open(bytes)?;
    let said = browse(&archive);
    let faults: String = archive.info.faults.iter().take(2).map(|fault| readable(&fault.message)).collect();
    match archive.info.trust {
        Trust::UnknownKey => Ok(said),
        Trust::Verified => panic!("a file is verified, and no key was trusted"),
        Trust::Altered => {
            assert_ne!(faults, "", "a file is altered, with no fault to show");
            Err(faults)
        }
        Trust::Unsigned => Err("unsigned".to_owned()),
    }
}

#[test]
fn exports() {
    let (turn, originals) = (Turn::take(), originals());
    turn.fuzz(Target { name: "exports", cases: 150, samples: originals.to_vec(), words: WORDS }, |bytes| {
        verdict(bytes)?;
        let text = str::from_utf8(bytes).unwrap();
        let lines = text.strip_prefix('\u{feff}').unwrap_or(text).lines();
        let is_original = |original: &Vec<u8>| str::from_utf8(original).unwrap().lines().eq(lines.clone());
        assert!(originals.iter().any(is_original), "a changed export is intact");
        Ok(String::new())
    });
}

#[test]
fn packed_exports() {
    let (turn, [_, original]) = (Turn::take(), originals());
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&original).unwrap();
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("audit.jsonl", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(&original).unwrap();
    let windows = format!("\u{feff}{}", str::from_utf8(&original).unwrap().replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let samples = vec![gzip.finish().unwrap(), zip.finish().unwrap().into_inner(), wide, windows.into()];
    let said = verdict(&original).unwrap();
    turn.fuzz(Target { name: "packed-exports", cases: 150, samples, words: WORDS }, |bytes| {
        assert!(verdict(bytes)? == said, "an intact export says something else");
        Ok(String::new())
    });
}

fn check_foreign(bytes: &[u8]) -> Result<String, String> {
    let archive = open(bytes)?;
    browse(&archive);
    assert_eq!(archive.info.trust, Trust::Unsigned, "a log with no signature is not marked so");
    let found = archive.find(&AuditFilter::default(), None).unwrap();
    assert_eq!(found.len() as u64, archive.info.events, "events were counted and cannot be found");
    assert!(found.iter().rev().map(|place| archive.entry(*place).unwrap().at).is_sorted(), "events are out of order");
    Ok(archive.info.faults.iter().take(2).map(|fault| kind_of(&fault.message)).collect())
}

#[test]
fn other_systems_logs() {
    let csv = "User;Event Time;Operation\r\nbo;4 May 2027 09:00;login\r\nada;2027-05-03T09:00:00Z;\"ex;port\"\r\n";
    let event = r#"{"ts": 1809421200, "actor": {"name": "bo", "ids": [1, 2]}, "eventName": "login"}"#;
    let samples = [csv, &format!("{event}\n\n{event}"), &format!("{{\"Records\": [{event}, {event}]}}")].map(Vec::from);
    Turn::take().fuzz(Target { name: "foreign", cases: 500, samples: samples.to_vec(), words: WORDS }, check_foreign);
}

#[test]
fn a_high_id_on_many_campuses_does_not_size_a_set_for_each() {
    let (turn, [original, _]) = (Turn::take(), originals());
    let (header, rest) = str::from_utf8(&original).unwrap().split_once('\n').unwrap();
    let user = json!({ "id": 1_000_000, "is_active": true, "campuses": Vec::from_iter(1..3000), "grants": [] });
    let line = json!({ "type": "state", "change": { "user": { "before": null, "after": user } } });
    turn.within_memory(format!("{header}\n{line}\n{rest}").as_bytes(), verdict).unwrap_err();
}

#[test]
fn a_long_name_is_not_copied_for_every_field_below_it() {
    let turn = Turn::take();
    let fields: serde_json::Map<_, _> = (0..3000).map(|number| (number.to_string(), json!(1))).collect();
    let log = format!("{}\n{}", json!({ "ts": 1_809_421_200 }), json!({ "n".repeat(50_000): fields }));
    assert_ne!(turn.within_memory(log.as_bytes(), check_foreign).unwrap(), "");
}
