//! `backup` and `restore`, and what a server refuses to open.

use std::{collections::BTreeMap, fs, io::Read, os::unix::fs::MetadataExt};

use crate::{site::*, world::*};

#[tokio::test]
async fn a_backup_made_under_writes_is_one_moment_of_the_deployment() {
    let site = Site::new();
    let (node, cast) = site.found(&["--rate-person", "0"]).await;
    let (admin, file) = (node.with(&cast.admin), site.dir.path().join("backup.gz"));
    let name = file.to_str().unwrap();
    let writing = async {
        for number in 0..100_000 {
            admin.ok("POST T/folders/import", format!("key\na{number}\nb{number}").as_str()).await;
        }
    };
    let backing_up = async {
        until("some writes", async || admin.get("T/folders").await["total"].as_u64() > Some(5)).await;
        site.run(&["backup", name]).await
    };
    tokio::select! { () = writing => panic!("the backup did not end"), _ = backing_up => {} }
    assert_eq!(file.metadata().unwrap().mode() & 0o077, 0);
    assert!(site.failure(&["backup", name]).await.contains("already exists"));

    let copy = Site::new();
    copy.run(&["restore", name]).await;
    assert!(copy.failure(&["restore", name]).await.contains("already holds a deployment"));
    let restored = copy.serve(&[]).await;
    let folders = restored.with(&cast.admin).get("T/folders").await["total"].as_u64().unwrap() as usize;
    let log = verified_log(&restored.with(&cast.admin)).await;
    assert!(folders > 5 && folders % 2 == 1 && campuscore_audit::replay(&log).folders.len() == folders);
    assert_eq!(restored.with(&cast.admin).get("T/audit/key").await, admin.get("T/audit/key").await);
    assert_eq!(restored.with(&cast.host).check(STUDENT, "folder", "handbook").await, "allowed_role");
}

#[tokio::test]
async fn a_damaged_or_newer_backup_restores_nothing() {
    let site = Site::new();
    site.run(&["init", "--email", ROOT]).await;
    let file = site.dir.path().join("backup.gz");
    let name = file.to_str().unwrap();
    site.run(&["backup", name]).await;
    let (whole, mut text) = (fs::read(&file).unwrap(), String::new());
    flate2::read::GzDecoder::new(&whole[..]).read_to_string(&mut text).unwrap();
    let packed = |text: String| {
        let mut bytes = Vec::new();
        flate2::read::GzEncoder::new(text.as_bytes(), Default::default()).read_to_end(&mut bytes).unwrap();
        bytes
    };
    let mut bad_checksum = whole.clone();
    bad_checksum[whole.len() - 6] ^= 1;

    let copy = Site::new();
    for (bytes, why) in [
        (b"id,name\n".to_vec(), "is not a backup"),
        (whole[..whole.len() - 40].to_vec(), "damaged or cut off"),
        (bad_checksum, "damaged or cut off"),
        (packed(text[..text.rfind(r#"{"type":"end""#).unwrap()].to_owned()), "damaged or cut off"),
        (packed(text.replace(r#""name":"roles""#, r#""name":"roles; DROP TABLE users""#)), "unknown table"),
        (packed(text.replacen(r#""v":1"#, r#""v":2"#, 1)), "a newer campuscore-server"),
    ] {
        fs::write(&file, bytes).unwrap();
        let said = copy.failure(&["restore", name]).await;
        assert!(said.contains(why), "{said}");
        assert!(copy.failure(&["serve"]).await.contains("there is no deployment"));
    }
    fs::write(&file, whole).unwrap();
    copy.run(&["restore", name]).await;
    assert_eq!(copy.serve(&[]).await.visitor().get("/healthz").await["deployment"], "CampusCore");
}

#[tokio::test]
async fn a_newer_database_and_another_deployments_keys_are_refused_untouched() {
    let [site, other] = [Site::new(), Site::new()];
    for site in [&site, &other] {
        site.run(&["init", "--email", ROOT]).await;
    }
    let backup = site.dir.path().join("backup.gz");
    let commands: [&[&str]; 3] = [&["serve"], &["invite", "--email", IT], &["backup", backup.to_str().unwrap()]];
    fs::copy(site.place.dir.join("keys.json"), other.place.dir.join("keys.json")).unwrap();
    site.execute("INSERT INTO schema_versions (version) VALUES (1000)").await;
    // PostgreSQL's dumps have random lines of their own.
    let stored = || match on_postgres() {
        true => site.contents().lines().filter(|line| !line.contains("restrict ")).collect::<String>().into_bytes(),
        false => fs::read(site.place.dir.join("campuscore.db")).unwrap(),
    };
    let before = stored();
    for command in commands {
        assert!(other.failure(command).await.contains("belongs to another deployment"));
        assert!(site.failure(command).await.contains("run a newer campuscore-server"));
    }
    assert!(stored() == before && !backup.exists());
}

#[tokio::test]
async fn a_backup_holds_every_row_of_every_table_of_ours_and_leaves_others_alone() {
    let (site, copy) = (Site::sample(on_postgres()).await, Site::new());
    let list = match on_postgres() {
        true => "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()",
        false => "SELECT name FROM sqlite_schema WHERE type = 'table'",
    };
    let mut expected = BTreeMap::new();
    for table in site.texts(list).await.into_iter().filter(|table| table != "schema_versions") {
        let rows = site.texts(&format!("SELECT CAST(1 AS TEXT) FROM {table}")).await.len();
        expected.insert(table, rows);
    }
    assert!(expected["events"] > 0 && expected.contains_key("outbox"));
    let someone_elses = "CREATE TABLE dba_notes (note TEXT, size REAL); INSERT INTO dba_notes VALUES ('kept', 0.5)";
    site.execute(someone_elses).await;

    let (mut found, mut table) = (BTreeMap::new(), String::new());
    for line in site.backup_text().await.lines() {
        let line: serde_json::Value = serde_json::from_str(line).unwrap();
        if line["type"] == "table" {
            table = line["name"].as_str().unwrap().to_owned();
        }
        if !table.is_empty() {
            *found.entry(table.clone()).or_insert(0) += usize::from(line.is_array());
        }
    }
    assert_eq!(found, expected);

    if on_postgres() {
        copy.execute(someone_elses).await;
        assert_eq!(site.moved_to(copy).await.texts("SELECT note FROM dba_notes").await, ["kept"]);
    }
}

#[tokio::test]
async fn a_database_that_another_migration_made_is_refused() {
    let site = Site::new();
    site.run(&["init", "--email", ROOT]).await;
    site.execute("UPDATE schema_versions SET checksum = 'other' WHERE version = 3").await;
    let backup = site.dir.path().join("backup.gz");
    for command in [&["serve"][..], &["backup", backup.to_str().unwrap()]] {
        assert!(site.failure(command).await.contains("made by another migration 3"));
    }
}
