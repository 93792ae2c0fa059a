//! A program that is killed while it saves its connections loses nothing, and leaves nothing to clear up.
#![cfg(test)]

use std::{
    env, fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use campuscore_client::{Connections, SavedConnection};
use rand::Rng;

const KILLS: usize = 50;
/// Set for the child, which is this test run again.
const FOLDER: &str = "CAMPUSCORE_TEST_SAVE_IN";
/// Ends a child whose parent is gone.
const MOST_SAVES: usize = 10_000;
const ACKNOWLEDGED: &str = "saved ";

/// Adds a connection that is named after its place, and answers with how many there are.
fn add(file: &Connections) -> usize {
    let added = file.update(|saved| {
        let id = saved.connections.len().to_string();
        saved.last_used = Some(id.clone());
        saved.connections.push(SavedConnection {
            name: format!("Deployment {id}"),
            id,
            url: "https://access.example.edu".into(),
            ca_file: None,
            email: None,
            remembered: false,
            logs: Default::default(),
        });
        Ok(saved.connections.len())
    });
    added.unwrap()
}

/// Answers with the last save that the child acknowledged.
fn kill_while_saving(folder: &Path) -> usize {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", "a_kill_at_any_moment_loses_no_acknowledged_save", "--nocapture"]);
    let mut child = command.env(FOLDER, folder).stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut saves = lines.filter_map(|line| line.split_once(ACKNOWLEDGED)?.1.parse().ok());
    let first = saves.next();
    thread::sleep(Duration::from_micros(rand::thread_rng().gen_range(0..10_000)));
    child.kill().unwrap();
    child.wait().unwrap();
    saves.last().or(first).expect("the child could not save after the last one was killed")
}

fn files_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn a_kill_at_any_moment_loses_no_acknowledged_save() {
    if let Some(folder) = env::var_os(FOLDER) {
        let file = Connections::in_folder(folder.as_ref());
        return (0..MOST_SAVES).for_each(|_| println!("{ACKNOWLEDGED}{}", add(&file)));
    }
    let folder = tempfile::tempdir().unwrap();
    let (file, mut interrupted) = (Connections::in_folder(folder.path()), 0);
    for _ in 0..KILLS {
        let acknowledged = kill_while_saving(folder.path());
        let saved = file.load().unwrap();
        let count = saved.connections.len();
        // The save that was under way is there whole or not at all.
        assert!([acknowledged, acknowledged + 1].contains(&count), "{count} are there after save {acknowledged}");
        assert!(saved.connections.iter().enumerate().all(|(place, it)| it.name == format!("Deployment {place}")));
        assert_eq!(saved.last_used, Some((count - 1).to_string()));
        interrupted += usize::from(files_in(folder.path()).len() > 2);
    }
    println!("{interrupted} of {KILLS} kills left a draft behind");
    add(&file);
    assert_eq!(files_in(folder.path()), ["connections.json", "connections.lock"]);
}

#[test]
fn half_a_draft_is_never_read_and_goes_with_the_next_save() {
    let folder = tempfile::tempdir().unwrap();
    let file = Connections::in_folder(folder.path());
    add(&file);
    fs::write(folder.path().join("connections.draft"), r#"{"version": 1, "conn"#).unwrap();
    assert_eq!(add(&file), 2);
    assert_eq!(files_in(folder.path()), ["connections.json", "connections.lock"]);
}
