//! Requests, emergencies and receipts, from both sides.

use std::fs::{self, File};

use campuscore_shared::{
    api,
    support::{NewSupportToken, SupportRequest},
};
use campuscore_testbed::Process;

use crate::{harness::*, screenshots::capture, steps::*};

#[test]
fn a_request_is_approved_as_read_only_watched_and_ends_with_a_receipt() {
    let server = Deployment::start();
    add_folder(&server);
    let admins = Console::signed_in(&server, Persona::InstitutionAdmin);
    let vendors = Console::signed_in(&server, Persona::Superuser);
    let (admin, vendor) = (admins.page(), vendors.page());
    vendor.button("Jump to").click();
    vendor.field("Search everything").fill("northfield");
    vendor.role("option", "Northfield*").click();
    vendor.button("Ask for access").appears();
    capture(&vendors, "locked");
    vendor.button("Ask for access").click();
    vendor.field("Reason").fill("Ticket 5150");
    vendor.field("Access").select("Read-only");
    vendor.button("Ask").click();

    let banner = admin.role("region", "Needs your answer");
    banner.shows("asks for read-only access for 2 hours");
    capture(&admins, "request");
    let own = vendor.role("list", "Your requests and tokens");
    own.shows("Requested");
    banner.button("Approve").click();
    admin.dialog("Approve support access?").button("Approve").click();
    banner.disappears();
    own.button("Activate").appears();

    vendor.link("All tenants").click();
    vendor.css(".sidebar .count").shows("1");
    go_to(&vendor, "Support access");
    vendor.row("Ticket 5150").appears();
    capture(&vendors, "inbox");
    vendor.row("Ticket 5150").button("Activate").click();
    vendor.role("banner", "*").shows("Read-only");
    admin.link("Watch").click();
    let search = || {
        vendors.press(&[key::CONTROL, "k"]);
        vendor.field("Search everything").fill(FOLDER);
        vendor.role("option", &format!("{FOLDER}*")).appears();
    };
    search();
    capture(&vendors, "palette");
    vendors.press(&[key::ENTER]);
    assert_eq!(page_of(&vendor, FOLDER).button("Change access").attribute("aria-disabled").as_deref(), Some("true"));
    let receipt = admin.dialog("Receipt");
    receipt.shows(FOLDER);
    capture(&admins, "watching");

    search();
    admin.button("End access now").click();
    admin.dialog("End support access now?").button("End access now").click();
    vendor.shows("needs a support grant");
    vendor.dialog("*").disappears();
    assert!(!vendor.text().contains(FOLDER));
    for fact in ["Lasted", "Morgan Reyes", "Ticket 5150", "0 changes", FOLDER] {
        receipt.shows(fact);
    }
    go_to(&vendor, "Support access");
    vendor.link("Ticket 5150*").click();
    vendor.dialog("Receipt").shows("0 changes");
    assert!(!vendor.text().contains(FOLDER));
    capture(&vendors, "receipt-vendor");

    go_to_tab(&admin, "Support access", "Webhook");
    admin.button("Set webhook").click();
    admin.field("Address").fill("not an address");
    admin.button("Save").click();
    admin.dialog("Set the webhook").css(".fault").appears();
    capture(&admins, "webhook");
}

#[test]
fn an_emergency_recovers_an_admin_and_its_banner_stays_until_acknowledged() {
    let server = Deployment::start();
    let body = SupportRequest { hours: 1, reason: "Outage 7".to_owned(), read_only: false, is_emergency: true };
    server.call(server.superuser(), TENANT, api::RequestSupport { body }).unwrap();
    let vendors = Console::signed_in(&server, Persona::Superuser);
    let vendor = vendors.page();
    let body = SupportRequest { hours: 1, reason: "Outage 8".to_owned(), read_only: false, is_emergency: true };
    server.call(server.second_superuser(), "lakeside", api::RequestSupport { body }).unwrap();
    go_to(&vendor, "Support access");
    vendor.row("Outage 7").button("Withdraw").appears();
    assert!(vendor.row("Outage 8").button("Approve").attribute("title").unwrap().contains("an hour"));
    capture(&vendors, "inbox-emergency");

    let mut admins = Console::signed_in(&server, Persona::InstitutionAdmin);
    admins.page().role_with_text("alert", "asks for full emergency access").button("Approve").click();
    admins.page().dialog("Approve support access?").button("Approve").click();

    vendor.link("Enter tenant").click();
    vendor.link("Folders").appears();
    go_to(&vendor, "Support access");
    vendor.button("Recover an admin").click();
    vendor.field("Email").fill("ruth.okafor@example.edu");
    vendor.field("Replaces").fill("priya.raman@example.edu");
    vendor.button("Recover").click();
    vendor.button("Confirm").click();
    vendor.dialog("Invitation ready").button("Done").click();
    go_to(&vendor, "Folders");
    vendor.css(".row-link").appears();
    let refusals = || {
        let query =
            campuscore_shared::audit::AuditFilter { action: Some("permission_denied".into()), ..Default::default() };
        server.admin(TENANT, campuscore_shared::api::ListAudit { list: Default::default(), query }).total
    };
    let before = refusals();
    vendor.button("End early").click();
    vendor.dialog("End your support access?").button("End early").click();
    vendor.link("Folders").disappears();
    assert_eq!(refusals(), before, "leaving was logged as an attempt");

    admins.restart();
    let page = admins.page();
    let banner = page.role_with_text("alert", "was given full emergency access");
    banner.link("See receipt").click();
    page.dialog("Receipt").shows("Ruth Okafor");
    capture(&admins, "emergency");
    banner.button("Acknowledge").click();
    banner.disappears();
    assert_eq!(server.admin(TENANT, api::GetStanding {}).attention, []);
}

/// The test's own D-Bus has no notification service, which the console must shrug off.
#[test]
fn the_desktop_is_told_of_a_waiting_token_without_the_token() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::Superuser);
    let heard = console.home.path().join("bus.txt");
    let mut monitor = console.home.command("dbus-monitor");
    let _monitor = Process::start(monitor.arg("member=Notify").stdout(File::create(&heard).unwrap()));
    let heard = || fs::read_to_string(&heard).unwrap();
    wait_until("the monitor", || heard().contains("NameLost"));
    let body = NewSupportToken { hours: 1, reason: "Ticket 9".to_owned(), read_only: false };
    let token = server.admin(TENANT, api::IssueSupportToken { body }).value.token.unwrap();
    wait_until("the notification", || heard().contains("Open Support access"));
    assert!(heard().contains("Support token waiting: Northfield") && !heard().contains(token.expose()));
    console.page().css(".sidebar .count").shows("1");
}
