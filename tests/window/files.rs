//! Files that are dropped on the window, and transfers that are stopped.

use std::{
    fs,
    io::{self, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    thread,
};

use campuscore_shared::api;

use crate::{harness::*, steps::*};

const FOLDERS: &str = "key,name\nminutes,Minutes\n";

/// The address of a way to `server` on which imports and exports never arrive.
fn stalling(server: SocketAddr) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let relay = move |mut near: TcpStream| -> io::Result<u64> {
        let mut far = TcpStream::connect(server)?;
        let (mut answers, mut back) = (far.try_clone()?, near.try_clone()?);
        thread::spawn(move || io::copy(&mut answers, &mut back));
        let mut buffer = [0; 8192];
        loop {
            let length = near.read(&mut buffer)?;
            let text = String::from_utf8_lossy(&buffer[..length]);
            if length == 0 || text.contains("/import") || text.contains("/exports/") {
                return io::copy(&mut near, &mut io::sink());
            }
            far.write_all(&buffer[..length])?;
        }
    };
    thread::spawn(move || listener.incoming().flatten().for_each(|near| drop(thread::spawn(move || relay(near)))));
    url
}

#[test]
fn a_stalled_upload_and_download_can_be_stopped() {
    let mut server = Deployment::start();
    server.url = stalling(server.address());
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Folders");
    page.button("Import").click();
    let form = page.dialog("Import folders");
    form.button("Choose file…").click();
    console.choose_file("CSV or Excel file", &console.home.file("in.csv", FOLDERS));
    form.button("Preview").click();
    form.button("Stop").appears();
    console.screenshot("transfer");
    form.button("Stop").click();
    form.shows("Cancelled in.csv");
    form.button("Cancel").click();

    let folder = console.home.path().join("saved");
    fs::create_dir(&folder).unwrap();
    page.button("Export").click();
    console.choose_file("Save", &folder.join("out.csv"));
    page.button("Stop").click();
    page.shows("Cancelled out.csv");
    page.button("Stop").disappears();
    assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
}

#[test]
fn a_dropped_file_opens_the_import_of_its_view() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    go_to(&page, "Folders");
    drop_file(&console, &console.home.file("in.csv", FOLDERS));
    let form = page.dialog("Import folders");
    form.shows("in.csv");
    form.button("Preview").click();
    form.button("Confirm").click();
    page.shows("Import finished");
    assert_eq!(server.admin(TENANT, api::GetFolder { key: "minutes".to_owned() }).name, "Minutes");
}
