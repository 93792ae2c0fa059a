//! An institution's first steps: an invitation, its own details, and its first campus.

use campuscore_shared::{api, auth::Credentials, endpoint::Upload};

use crate::{harness::*, steps::*};

const SANDBOX: &str = "sandbox";
const CLERK: &str = "clerk@example.edu";

fn sandbox_admin(server: &Deployment) -> Console {
    let email = "admin@sandbox.example.edu".to_owned();
    Console::signed_in_at(&server.url, Credentials { email, ..server.credentials(Persona::InstitutionAdmin) })
}

#[test]
fn an_invitation_is_one_thing_to_paste_and_an_empty_view_says_when_reach_is_the_cause() {
    let server = Deployment::start();
    let people = Upload(format!("email,name,roles\n{CLERK},Kim Clerk,registrar").into());
    server.admin(SANDBOX, api::ImportPeople { body: people });
    let admins = sandbox_admin(&server);
    let admin = admins.page();

    let person = open_person(&admin, "Kim Clerk");
    choose_action(&person, "Invite");
    admin.dialog("Invite Kim Clerk?").button("Invite").click();
    let invitation = admin.dialog("Invitation ready").field("Invitation").property("value");
    admin.button("Done").click();
    person.shows("Pending until");

    let clerks = Console::open();
    let clerk = clerks.page();
    clerk.button("Use an invitation").click();
    clerk.field("Invitation").fill(invitation.as_str().unwrap());
    clerk.dialog("Use an invitation").shows(&server.url);
    clerk.button("Continue").click();
    for field in ["New password", "Repeat password"] {
        clerk.field(field).fill("a password of some length");
    }
    clerk.button("Sign in").click();
    go_to(&clerk, "People");
    clerk.row("Kim Clerk").appears();
    wait_until("the invitation to be used", || !person.text().contains("Pending until"));

    go_to_tab(&admin, "Settings", "Campuses");
    admin.button("New campus").click();
    let form = admin.dialog("New campus");
    form.field("Name").fill("Main");
    assert_eq!(form.field("Keep existing roles on all campuses").property("checked"), true);
    form.field("Keep existing roles on all campuses").click();
    form.button("Add").click();
    form.button("Confirm").click();
    clerk.css(".sheet-state").shows("Your role reaches no campus");
    go_to(&clerk, "Overview");
    clerk.shows("Your role reaches no campus");
}

#[test]
fn an_admin_edits_the_institution_and_narrows_the_overview_and_the_log_to_a_campus() {
    let server = Deployment::start();
    let console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let page = console.page();
    page.css(".counts").button("South").click();
    page.css(".stats").shows("on South");
    page.link("Folders *").click();
    assert_eq!(page.css(".toolbar").field("Campus").property("value"), "south");

    go_to(&page, "Settings");
    page.button("Edit").click();
    let form = page.dialog("Edit your institution");
    form.field("Name").fill("Northfield College");
    form.field("Time zone").select("Asia/Tokyo");
    form.button("Save").click();
    form.shows("read in Asia/Tokyo");
    form.button("Confirm").click();
    page.role("banner", "*").shows("Northfield College");
    assert_eq!(server.admin(TENANT, api::GetInstitution {}).time_zone, "Asia/Tokyo");

    go_to(&page, "Audit");
    page.row("Dana Whitfield edited the details of Northfield College").appears();
    page.field("Campus").select("South");
    page.row("edited the details").disappears();

    go_to(&page, "My access");
    page.css(".own-roles").shows("Institution admin");
}
