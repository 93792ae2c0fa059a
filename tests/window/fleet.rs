//! The vendor's engineer, with several deployments.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use campuscore_shared::{
    api,
    desktop::{self, Proof},
    support::NewSupportToken,
    tenants::NewTenant,
};

use crate::{harness::*, screenshots::capture, steps::*};

/// Saves a connection, signs in to it if `proof` is given, and answers with its id.
fn connect(console: &Console, name: &str, url: &str, proof: Option<Proof>) -> String {
    let new = desktop::SaveConnection { id: None, name: name.to_owned(), url: url.to_owned(), ca_file: None };
    let connection = console.invoke(new).unwrap().id;
    if let Some(proof) = proof {
        console.invoke(desktop::SignIn { connection: connection.clone(), proof, remember: false }).unwrap();
    }
    connection
}

fn superuser(server: &Deployment) -> Option<Proof> {
    Some(Proof::Password(server.credentials(Persona::Superuser)))
}

fn open(console: &Console, name: &str) {
    console.script("location.reload()");
    console.page().button(&format!("Open {name} http*")).click();
    console.page().heading("Tenants").appears();
}

#[test]
fn a_stopped_deployment_holds_up_neither_the_table_nor_a_bulk_change_nor_a_token() {
    let (east, west, mut north) = (Deployment::start(), Deployment::start_with_own_id(), Deployment::start());
    let console = Console::open();
    for (name, server) in [("US East", &east), ("US West", &west), ("Canada", &north)] {
        connect(&console, name, &server.url, superuser(server));
    }
    let issue = |server: &Deployment| {
        let body = NewSupportToken { hours: 1, reason: "Ticket 12".to_owned(), read_only: false };
        server.admin("lakeside", api::IssueSupportToken { body }).value.token.unwrap().expose().to_owned()
    };
    let (eastern, western) = (issue(&east), issue(&west));
    north.stop();
    open(&console, "US East");
    let page = console.page();
    go_to(&page, "Fleet");
    page.shows("6 tenants on 2 of 3 deployments");
    page.row("Canada").shows("Unreachable");
    page.row("lakeside US West").shows("1 token waiting");
    capture(&console, "fleet");
    page.link("By feature").click();
    page.role("region", "Tenants by feature").shows("Degree audit");
    capture(&console, "fleet-grid");
    page.link("List").click();

    north.resume();
    page.button("Refresh").click();
    page.shows("9 tenants on 3 of 3 deployments");
    page.field("Search entries").fill("lakeside");
    page.shows("3 entries");
    page.field("Select all entries in the list").click();
    page.button("Change availability").click();
    let form = page.dialog("Change availability in 3 tenants");
    form.field("Feature").select("Degree audit");
    form.field("Change").select("Withdraw it");
    form.button("Preview").click();
    form.shows("3 tenants will change");
    let is_available = |server: &Deployment| {
        server.admin("lakeside", api::GetFeature { slug: "degree_audit".to_owned() }).is_available
    };
    assert!(is_available(&east), "a preview changes nothing");
    north.stop();
    form.button("Confirm").click();
    form.shows("2 tenants changed. 1 tenant failed.");
    form.role_with_text("listitem", "Canada").shows("Failed");
    capture(&console, "fleet-bulk");
    north.resume();
    assert_eq!([&east, &west, &north].map(is_available), [false, false, true]);
    form.button("Retry failed").click();
    form.shows("1 tenant will change");
    form.button("Confirm").click();
    form.shows("3 tenants changed.");
    assert!(!is_available(&north));
    form.button("Done").click();

    let paste = |token: &str, outcome: &str| {
        page.field("Support token").fill(token);
        page.dialog("Activate a support token").button("Activate").click();
        page.shows(outcome);
    };
    go_to(&page, "Support access");
    page.button("Activate token").click();
    // One is a copy of the other, keys and all.
    paste(&eastern, "Several connections claim this token: US East, Canada");
    north.stop();
    paste("cct_0000000000_abc", "No answer came from Canada");
    paste(&format!(" {} {} ", &western[..9], &western[9..]), "You have support access");
    page.css(".header").shows("Lakeside");
    let grants = |server: &Deployment| server.admin("lakeside", api::GetStanding {}).grants.len();
    assert_eq!([&east, &west].map(grants), [0, 1]);
    let log = east.call(
        east.superuser(),
        TENANT,
        api::ListPlatformAudit { list: Default::default(), query: Default::default() },
    );
    assert!(log.unwrap().items.iter().all(|event| event.action != "support_activation_failed"));
}

#[test]
fn connections_are_exported_without_secrets_and_imported_whole_and_once() {
    let console = Console::open();
    let page = console.page();
    let east = connect(&console, "East", "https://east.example.edu", None);
    connect(&console, "West", "https://west.example.edu", None);
    let path = console.home.path().join("fleet.json");
    page.button("Export connections").click();
    console.choose_file("Save", &path);
    page.shows("Saved names and addresses");
    let exported = std::fs::read_to_string(&path).unwrap();
    let listed = serde_json::from_str::<serde_json::Value>(&exported).unwrap();
    assert_eq!(listed["connections"][0], serde_json::json!({"name": "East", "url": "https://east.example.edu"}));

    console.invoke(desktop::RemoveConnection { connection: east }).unwrap();
    for (file, outcome) in [
        (exported.replace("https://west", "http://west"), "Nothing was imported. Connection 2: HTTPS is required"),
        (exported.replace("\"version\": 1", "\"version\": 2"), "has version 2"),
        (exported.clone(), "Added 1 connection; 1 already saved."),
        (exported.clone(), "Added 0 connections; 2 already saved."),
    ] {
        page.button("Import connections").click();
        console.choose_file("Import connections", &console.home.file("import.json", file));
        page.shows(outcome);
    }
    page.button("Open East *").appears();
    capture(&console, "welcome-connections");
}

#[test]
fn a_superuser_adds_and_deactivates_another_and_the_platform_log_says_so() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::Superuser);
    let page = console.page();
    go_to(&page, "Superusers");
    page.button("Add superuser").click();
    page.field("Email").fill("noor@vendor.example.edu");
    page.field("Name").fill("Noor Aziz");
    page.button("Add").click();
    page.dialog("Invitation ready").button("Done").click();
    page.row("Noor Aziz").button("Deactivate").click();
    page.dialog("Deactivate Noor Aziz?").button("Deactivate").click();
    page.row("Noor Aziz").shows("Deactivated");
    capture(&console, "superusers");
    go_to(&page, "Platform log");
    page.row("deactivated Noor Aziz").appears();
    capture(&console, "platform-log");
}

/// Forwards to `server` after `delay`, and counts the requests for the fleet. Answers with its URL.
fn proxy(server: SocketAddr, delay: Duration, requests: Arc<AtomicU64>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let relay = move |mut client: TcpStream, requests: Arc<AtomicU64>| -> io::Result<()> {
        let mut upstream = TcpStream::connect(server)?;
        client.set_nodelay(true)?;
        let (mut from, mut to) = (upstream.try_clone()?, client.try_clone()?);
        thread::spawn(move || io::copy(&mut from, &mut to).and_then(|_| to.shutdown(Shutdown::Both)));
        let mut buffer = [0; 16_384];
        loop {
            let length = client.read(&mut buffer)?;
            if length == 0 {
                return upstream.shutdown(Shutdown::Both);
            }
            requests.fetch_add(buffer[..length].starts_with(b"GET /api/v1/fleet").into(), Ordering::Relaxed);
            thread::sleep(delay);
            upstream.write_all(&buffer[..length])?;
        }
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let requests = requests.clone();
            thread::spawn(move || relay(client, requests));
        }
    });
    url
}

#[test]
#[ignore = "a benchmark"]
fn benchmark_of_the_large_fleet() {
    const DEPLOYMENTS: usize = 20;
    const TENANTS_ADDED_TO_THE_SAMPLES: usize = 22;
    const DELAY: Duration = Duration::from_millis(1000);
    const ROUNDS: u64 = 5;
    let console = Console::open();
    let (mut servers, mut slowest) = (Vec::new(), String::new());
    for number in 1..=DEPLOYMENTS {
        let (server, requests) = (Deployment::start(), Arc::<AtomicU64>::default());
        for tenant in 0..TENANTS_ADDED_TO_THE_SAMPLES {
            let (slug, admin_email) = (format!("college-{tenant}"), format!("admin@college-{tenant}.example.edu"));
            let body = NewTenant { slug, name: format!("College {number}-{tenant}"), admin_email, admin_name: None };
            server.call(server.superuser(), TENANT, api::CreateTenant { body }).unwrap();
        }
        slowest = proxy(server.address(), if number == DEPLOYMENTS { DELAY } else { Duration::ZERO }, requests.clone());
        connect(&console, &format!("Region {number}"), &slowest, superuser(&server));
        servers.push((server, requests));
    }
    open(&console, "Region 1");
    let token = servers[DEPLOYMENTS - 1].0.superuser();
    let (client, runtime) = (
        campuscore_client::Client::new(&slowest, None).unwrap().with_token(token),
        tokio::runtime::Runtime::new().unwrap(),
    );
    for round in 1..=ROUNDS {
        let start = Instant::now();
        runtime.block_on(client.call(api::GetFleet {})).unwrap();
        let alone = start.elapsed().as_millis();
        servers.iter().for_each(|(_, requests)| requests.store(0, Ordering::Relaxed));
        let complete = console.script(
            "const start = performance.now();
            document.querySelector('nav a[href*=fleet]').click();
            return new Promise(done => (function look() {
                if (document.querySelector('.sheet-foot')?.textContent != '500 entries') return requestAnimationFrame(look);
                requestAnimationFrame(() => done(Math.round(performance.now() - start)));
            })());",
        );
        console.page().shows("500 tenants on 20 of 20 deployments");
        let requests: Vec<_> = servers.iter().map(|(_, requests)| requests.load(Ordering::Relaxed)).collect();
        println!(
            "round {round}: table {complete} ms, slowest alone {alone} ms (delay {DELAY:?}), requests {requests:?}"
        );
        assert_eq!(requests, [1; DEPLOYMENTS]);
        go_to(&console.page(), "Superusers");
    }
}
