use std::{collections::BTreeSet, fs, io, path::Path};

use campuscore_testbed::Deployment;
use flate2::read::GzDecoder;

use crate::shell::Shell;

#[test]
fn an_import_with_faults_names_each_row_and_column_and_changes_nothing() {
    let server = Deployment::start();
    let shell = Shell::admin(&server, "sandbox");
    let before = shell.json("users list");
    let file = "Email;Roles;Expires At\na@example.edu;staff;\nb@example.edu;wizard;\nc@example.edu;staff;03/04/2999\n";
    shell.home.file("users.csv", file);
    let run = shell.run("users import users.csv");
    assert!(run.err.contains("Row 4, column expires_at") && run.err.contains("ambiguous"), "{run:?}");
    run.fails(2, "Row 3, column roles");
    assert_eq!(shell.json("users list"), before);
    shell.run("users import absent.csv").fails(2, "Cannot read absent.csv");
}

/// The "americas_small" role mining data set, whose pairs of a user and a permission are published.
#[test]
fn a_real_organisations_roles_give_exactly_its_published_access() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/hp-americas-small");
    let Ok(roles) = fs::read_to_string(data.join("roles.txt")) else {
        // Written directly, since the test runner hides what a passing test prints.
        return io::Write::write_all(&mut io::stderr(), b"skipped: ../shared/data/hp-americas-small is absent\n")
            .unwrap();
    };
    let server = Deployment::start();
    let (admin, vendor) = (Shell::admin(&server, "sandbox"), Shell::superuser(&server, "sandbox"));
    for role in roles.lines() {
        vendor.ok(&format!("roles add {role}"));
    }
    for name in ["users.csv", "folders.csv"] {
        admin.home.file(name, fs::read(data.join(name)).unwrap());
    }
    admin.ok("users import users.csv");
    assert_eq!(admin.json("folders import folders.csv --dry-run")["impact"]["gained"], 105_205);
    assert_eq!(admin.json("folders list")["total"], 0);
    admin.ok("folders import folders.csv");
    assert_eq!(admin.json("folders import folders.csv")["changed"], false);

    admin.ok("report --output report.csv");
    let report = fs::read_to_string(admin.home.path().join("report.csv")).unwrap();
    let pairs: Vec<&str> = report.lines().skip(1).map(|line| line.strip_suffix(",allowed_role").unwrap()).collect();
    let published =
        io::read_to_string(GzDecoder::new(fs::File::open(data.join("expected-access.csv.gz")).unwrap())).unwrap();
    let published: BTreeSet<&str> = published.lines().skip(1).collect();
    assert_eq!((pairs.len(), published.len()), (105_205, 105_205));
    assert_eq!(BTreeSet::from_iter(pairs).symmetric_difference(&published).take(10).collect::<Vec<_>>(), [&""; 0]);
}

#[test]
fn claims_are_read_offline() {
    let shell = Shell { home: campuscore_testbed::Home::without_keychain(), environment: Vec::new() };
    let utf16: Vec<u8> = "\u{feff}{\"memberOf\": \"a;b\"}\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let file = shell.home.file("claims.json", utf16);
    let run = shell.run(&format!("claims {} --claim memberOf --separator semicolon --json", file.display()));
    assert_eq!(run.out.trim(), r#"{"status":"present","groups":["a","b"]}"#);
    let run = shell.run(&format!("claims {}", shell.home.file("cut.jwt", "e30.e30").display()));
    assert!(run.code == 2 && run.err.contains("three parts"), "{run:?}");
}
