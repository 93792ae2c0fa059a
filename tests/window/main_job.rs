//! The product's main job, by an institution's admin and the vendor's engineer, each in a window of their own.

use campuscore_shared::{
    ListQuery, api,
    checks::Question,
    features::{Availability, Enablement},
    people::PeopleFilter,
    problem::code,
    thousands,
};

use crate::{harness::*, steps::*};

const FEATURE: &str = "advising_notes_export";
const GROUP: &str = "CN=Thesis Advisors,OU=Groups,DC=example,DC=edu";
const REASON: &str = "Ticket 4821";

/// Leaves the feature off and withdrawn, whatever the sample holds, and answers with its name.
fn withdraw_feature(server: &Deployment) -> String {
    let availability = |is_available| {
        let put = api::PutAvailability { slug: FEATURE.to_owned(), body: Availability { is_available } };
        server.call(server.superuser(), TENANT, put).unwrap().value.name
    };
    availability(true);
    let body = Enablement { is_enabled: false, enabled_for_roles: Some(Vec::new()), is_available: None };
    server.admin(TENANT, api::PutEnablement { slug: FEATURE.to_owned(), body });
    availability(false)
}

#[test]
fn the_vendor_licenses_the_admin_configures_and_support_gets_in_only_while_let_in() {
    let server = Deployment::start();
    let feature = withdraw_feature(&server);
    add_folder(&server);
    let query = PeopleFilter { role: Some("advisor".to_owned()), is_active: Some(true), ..PeopleFilter::default() };
    let advisors = server.admin(TENANT, api::ListPeople { list: ListQuery::default(), query });
    let advisor = &advisors.items[0];
    let gains = format!("{} people gain", thousands(advisors.total));
    let may = |question: Question| {
        server.admin(TENANT, api::Check { body: Question { user: advisor.email.clone(), ..question } }).allowed
    };
    let has_feature = || may(Question { feature: Some(FEATURE.to_owned()), ..Question::default() });
    let reads_folder = || may(Question { folder: Some(FOLDER_KEY.to_owned()), ..Question::default() });

    let mut admins_console = Console::signed_in(&server, Persona::InstitutionAdmin);
    let vendors_console = Console::signed_in(&server, Persona::Superuser);
    let (admin, vendor) = (admins_console.page(), vendors_console.page());

    go_to(&admin, "Features");
    admin.row(&feature).shows("Locked");
    vendor.link("Northfield*").click();
    go_to(&vendor, "Features");
    vendor.role("switch", &format!("{feature} available")).click();
    vendor.shows(&format!("{feature} is available."));

    // The admin's window follows by itself.
    admin.role("switch", &format!("{feature} enabled")).click();
    let form = admin.dialog(&format!("Enable {feature}"));
    form.button("Enable").click();
    form.role_with_text("alert", "role").appears();
    pick(&form, "Roles", "Advisor");
    form.button("Enable").click();
    form.shows(&gains);
    form.button("Show names").click();
    form.field("Find a person").fill(&advisor.email);
    form.shows(&advisor.name);
    assert!(!has_feature(), "a preview changes nothing");
    form.button("Confirm").click();
    form.disappears();
    assert!(has_feature());

    go_to(&admin, "Role mapping");
    admin.button("New mapping").click();
    let form = admin.dialog("New mapping");
    form.field("Group").fill(GROUP);
    pick(&form, "Role", "Advisor");
    form.button("Save").click();
    form.disappears();
    admin.field("Search mappings").fill("thesis advisors");
    admin.row(GROUP).shows("Advisor");

    let form = change_access(&admin, FOLDER);
    pick(&form, "Roles", "Advisor");
    form.button("Save").click();
    form.shows(&gains);
    assert!(!reads_folder());
    form.button("Confirm").click();
    page_of(&admin, FOLDER).shows(&format!("{} readers", thousands(advisors.total)));
    assert!(reads_folder());

    go_to(&admin, "Support access");
    admin.button("Issue token").click();
    admin.field("Reason").fill(REASON);
    admin.field("Duration").select("3 hours");
    admin.button("Issue").click();
    let shown = admin.dialog("Support token ready");
    let token = shown.field("Support token").property("value");
    shown.button("Copy").click();
    shown.shows("Copied");
    shown.button("Done").click();

    let folders_as_vendor = || {
        let token = campuscore_shared::Secret::new(&vendors_console.home.keychain_tokens()[0]);
        server
            .call(token, TENANT, api::GetFolder { key: FOLDER_KEY.to_owned() })
            .map(drop)
            .map_err(|problem| problem.code)
    };
    go_to(&vendor, "Overview");
    vendor.shows("needs a support grant");
    assert_eq!(vendor.link("Folders").count(), 0);
    assert_eq!(folders_as_vendor().unwrap_err(), code::SUPPORT_GRANT_REQUIRED);
    vendor.button("Activate token").click();
    vendor.field("Support token").fill(token.as_str().unwrap());
    vendor.button("Activate").click();
    open_folder(&vendor, FOLDER).shows("Advisor");
    assert_eq!(folders_as_vendor(), Ok(()));
    for page in [&admin, &vendor] {
        page.role("region", "Active support grants").role_with_text("timer", "2:5").appears();
    }

    // Even a form that is open on the tenant's data goes with the grant.
    vendor.button("Change access").click();
    admin.button("End access now").click();
    admin.dialog("End support access now?").button("End access now").click();
    admin.row(REASON).shows("Revoked");
    assert_eq!(folders_as_vendor().unwrap_err(), code::SUPPORT_GRANT_REQUIRED);
    vendor.shows("needs a support grant");
    assert!(!vendor.text().contains(FOLDER));

    go_to(&admin, "Audit");
    admin.row("was refused").appears();
    admin.field("Search events").fill("token");
    for event in [
        format!("issued a support token for “{REASON}”"),
        format!("activated the support token for “{REASON}”"),
        format!("revoked support access for “{REASON}”"),
    ] {
        admin.row(&event).appears();
    }
    admin.field("Search events").fill("mapping");
    admin.row("added a mapping to Advisor").appears();
    admin.field("Search events").fill(&feature);
    admin.row(&format!("made {feature} available")).appears();
    admin.row(&format!("enabled {feature} for Advisor")).appears();
    admin.field("Search events").fill(FOLDER);
    admin.link(&format!("*changed who can read {FOLDER}.")).click();
    admin.dialog("Event *").role_with_text("cell", "Advisor").appears();

    admins_console.restart();
    admins_console.page().role("banner", "*").shows("Institution admin");
    admins_console.page().heading("Audit*").appears();
}
