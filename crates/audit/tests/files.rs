//! Files that are not exports: other systems' logs, and hostile ones.

#![cfg(test)]

use std::io::Write;

use campuscore_audit::archive::Archive;
use campuscore_shared::{
    ListQuery, Problem,
    archive::{Columns, Trust},
    audit::AuditFilter,
};

fn open(bytes: impl AsRef<[u8]>) -> Result<Archive, Problem> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    Archive::open(file.path(), |_, _| true)
}

fn summaries(archive: &Archive, search: &str) -> Vec<String> {
    let page = archive.entries(&AuditFilter::default(), &ListQuery::search(search, 10)).unwrap();
    page.items.into_iter().map(|entry| entry.summary).collect()
}

#[test]
fn an_unsigned_log_opens_in_each_form_with_its_columns_guessed() {
    let csv =
        "User;Event Time;Operation;Host\r\nbo;4 May 2027 09:00;login;lab\r\nada;2027-05-03T09:00:00Z;export;desk\r\n";
    let first = r#"{"ts": 1809421200, "actor": {"name": "bo"}, "eventName": "login", "host": "lab"}"#;
    let second = r#"{"ts": 1809334800000, "actor": {"name": "ada"}, "eventName": "export", "host": "desk"}"#;
    for file in [
        csv.to_owned(),
        format!("{first}\n\n{second}"),
        format!("[{first},\n{second}]"),
        format!("{{\"Records\": [{first}, {second}]}}"),
    ] {
        let archive = open(&file).unwrap();
        assert_eq!((archive.info.trust, archive.info.fault_count), (Trust::Unsigned, 0), "{file}");
        assert_eq!(archive.info.covers.from, "2027-05-03T09:00:00Z".parse().ok());
        assert_eq!(summaries(&archive, ""), ["bo · login", "ada · export"]);
        assert_eq!(summaries(&archive, "desk"), ["ada · export"]);
    }
}

#[test]
fn unreadable_lines_are_counted_and_columns_can_be_corrected() {
    let mut archive =
        open("time,user,admin,action\n2027-05-03,bo,ada,reset\ncut off\n03/04/2027,bo,ada,reset\n").unwrap();
    let lines: Vec<_> = archive.info.faults.iter().map(|fault| fault.line.unwrap()).collect();
    assert_eq!((archive.info.events, lines), (1, vec![3, 4]));
    archive.use_columns(Columns {
        actor: Some("admin".into()),
        target: Some("user".into()),
        ..archive.info.columns.clone()
    });
    assert_eq!(summaries(&archive, ""), ["ada · reset · bo"]);
}

#[test]
fn a_hostile_file_is_refused_or_marked_in_bounded_memory() {
    let refusal = |bytes: Vec<u8>| open(bytes).err().unwrap().detail;
    let header = br#"{"type":"header","v":1,"#;
    assert!(refusal([&header[..], &vec![b'x'; 17_000_000]].concat()).contains("longer than 16 MB"));
    assert!(refusal(vec![b'['; 1_000_000]).contains("recursion limit"));
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    member.write_all(&vec![b'\n'; 1_000_000]).unwrap();
    assert!(refusal(member.finish().unwrap().repeat(100)).contains("unpacks to more than"));
    assert!(refusal(Vec::new()).contains("neither an export nor a log"));

    let huge_id = r#"{"type":"state","change":{"user":{"before":null,"after":{"id":4000000000,"is_active":true,"campuses":[],"grants":[]}}}}"#;
    assert_eq!(open([&header[..], b"\n", huge_id.as_bytes()].concat()).unwrap().info.trust, Trust::Altered);
}

#[test]
fn what_stands_around_an_event_does_not_hide_it() {
    let table = "time,user,action,host\n2027-05-03T09:00:00Z,ada,login,desk\n";
    let event = r#"{"time": "2027-05-03T09:00:00Z", "user": " ada ", "action": "login", "roles": [{"id": "x"}]}"#;
    for (file, unreadable) in [
        (format!("sep=;\n{}", table.replace(',', ";")), vec![]),
        (format!("```csv\n{table}```"), vec![]),
        (format!("Exported,2027-06-01\nDetails,,,Where\n{table}"), vec![1, 2]),
        (table.replace("\n2", "\n2027-05-02,bo,login,\"lab\n2"), vec![2]),
        (table.replace("2027-05-03T09:00:00Z", "1809334800000000"), vec![]),
        (format!("{table}20270503170000,bo,login,\"two\nlines\"\ncut off\n"), vec![3, 5]),
        (event.to_owned(), vec![]),
        (event.replace(", ", ",\n"), vec![]),
        (format!("// exported, as JSON\n{event}\n"), vec![1]),
    ] {
        let archive = open(&file).unwrap();
        assert_eq!(summaries(&archive, ""), ["ada · login"], "{file}");
        assert_eq!(archive.info.covers.from, "2027-05-03T09:00:00Z".parse().ok(), "{file}");
        assert_eq!(Vec::from_iter(archive.info.faults.iter().filter_map(|fault| fault.line)), unreadable, "{file}");
    }
}
