//! How the console stays current without asking, and what it keeps of what it has seen.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream},
    thread,
};

use campuscore_shared::{
    api,
    folders::FolderPatch,
    support::{Activation, NewSupportToken},
};

use crate::{harness::*, steps::*};

/// Notes the endpoint of each request, and holds back those whose names are in `held`.
const WATCH_REQUESTS: &str = "const send = window.fetch;
    Object.assign(window, { asked: [], held: [] });
    window.fetch = (url, options) => {
        const endpoint = url.endsWith('/call_api') && JSON.parse(options.body).input.request.endpoint;
        if (endpoint) asked.push(endpoint);
        return held.includes(endpoint) ? new Promise(() => {}) : send(url, options);
    };";

fn times_asked(console: &Console, endpoint: &str) -> u64 {
    console.script(&format!("return asked.filter(name => name === '{endpoint}').length")).as_u64().unwrap()
}

/// Passes everything on, apart from a stream of events, as a proxy does that waits for an answer's end.
fn buffering_proxy(server: &Deployment) -> String {
    let (listener, upstream) = (TcpListener::bind("127.0.0.1:0").unwrap(), server.url.replace("http://", ""));
    let url = format!("http://{}", listener.local_addr().unwrap());
    let relay = |mut client: TcpStream, mut server: TcpStream| -> io::Result<()> {
        let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
        thread::spawn(move || io::copy(&mut from_client, &mut to_server));
        let mut buffer = [0; 16 << 10];
        while let length @ 1.. = server.read(&mut buffer)? {
            if String::from_utf8_lossy(&buffer[..length]).contains("content-type: text/event-stream") {
                return io::copy(&mut server, &mut io::sink()).map(drop);
            }
            client.write_all(&buffer[..length])?;
        }
        client.shutdown(std::net::Shutdown::Both)
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let server = TcpStream::connect(&upstream);
            thread::spawn(move || relay(client, server?));
        }
    });
    url
}

#[test]
fn a_change_arrives_by_the_stream_and_behind_a_proxy_that_buffers_by_asking() {
    for is_direct in [true, false] {
        let server = Deployment::start();
        let url = if is_direct { server.url.clone() } else { buffering_proxy(&server) };
        let console = Console::signed_in_at(&url, server.credentials(Persona::Registrar));
        let page = console.page();
        go_to(&page, "Folders");
        page.field("Search folders").fill(FOLDER);
        page.shows("No folders match");
        if is_direct {
            // With every timer of the page stopped, only the stream can bring the change.
            console.script("for (let timer = setInterval(() => {}, 1e6); timer; timer -= 1) clearInterval(timer)");
        }
        add_folder(&server);
        page.row(FOLDER).appears();
    }
}

#[test]
fn a_link_that_is_pointed_at_is_fetched_and_what_was_last_seen_shows_while_it_is_asked_again() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    page.css(".stats").appears();
    console.script(WATCH_REQUESTS);

    page.role("navigation", "Views").link("Features").tab_to();
    wait_until("the request", || times_asked(&console, "ListFeatures") > 0);
    assert_eq!(page.heading("Overview").count(), 1);

    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    go_to(&page, "People");
    // Long enough later that the answer no longer counts as just given.
    console.script("held.push('ListFolders'); asked.length = 0; const now = Date.now; Date.now = () => now() + 5000");
    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    assert_ne!(times_asked(&console, "ListFolders"), 0);
}

fn assert_folders_are_forgotten(console: &Console) {
    go_to(&console.page(), "Folders");
    console.page().css(".sheet .skeleton").appears();
    assert!(!console.page().text().contains("Academic Calendar"));
}

#[test]
fn what_was_seen_is_dropped_when_a_sign_in_ends() {
    let server = Deployment::start();
    let credentials = server.credentials(Persona::Registrar);
    let console = Console::signed_in(&server, Persona::Registrar);
    let page = console.page();
    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    go_to(&page, "People");
    console.script(&format!("{WATCH_REQUESTS} held.push('ListFolders')"));

    server.admin(TENANT, api::EndPersonSignIns { user: credentials.email });
    let again = page.dialog("Sign in again");
    again.field("Password").fill(credentials.password.expose());
    again.button("Sign in").click();
    again.disappears();
    assert_folders_are_forgotten(&console);
}

#[test]
fn what_was_seen_is_dropped_when_a_grant_ends_and_pointing_reads_nothing_under_one() {
    let server = Deployment::start();
    let let_in = || {
        let body = NewSupportToken { hours: 1, reason: "Ticket 12".to_owned(), read_only: true };
        let issued = server.admin(TENANT, api::IssueSupportToken { body }).value;
        let body = Activation { token: issued.token.unwrap() };
        server.call(server.superuser(), TENANT, api::ActivateSupportToken { body }).unwrap();
        issued.id.to_string()
    };
    let id = let_in();
    let console = Console::signed_in(&server, Persona::Superuser);
    let page = console.page();
    page.link("Northfield*").click();
    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    console.script(&format!("{WATCH_REQUESTS} held.push('ListFolders')"));
    page.role("navigation", "Views").link("People").tab_to();
    console.script("return new Promise(done => setTimeout(done, 300))");
    go_to(&page, "Account");
    assert_eq!(times_asked(&console, "ListPeople"), 0);

    server.admin(TENANT, api::RevokeSupportToken { id });
    page.link("Folders").disappears();
    let_in();
    assert_folders_are_forgotten(&console);
}

#[test]
fn what_was_seen_is_dropped_when_something_may_have_left_a_campus_admins_reach() {
    let server = Deployment::start();
    let move_to = |campus: &str| {
        let body = FolderPatch { campus: Some(Some(campus.to_owned())), ..FolderPatch::default() };
        server.admin(TENANT, api::UpdateFolder { key: "academic-calendar".to_owned(), body });
    };
    move_to("north");
    let console = Console::signed_in(&server, Persona::CampusAdmin);
    let page = console.page();
    go_to(&page, "Folders");
    page.row("Academic Calendar").appears();
    go_to(&page, "People");
    page.css(".row-link").appears();
    console.script(&format!("{WATCH_REQUESTS} held.push('ListFolders')"));

    move_to("south");
    wait_until("the news", || times_asked(&console, "ListPeople") > 0);
    assert_folders_are_forgotten(&console);
}
