//! The screens, and the capability that each needs.

use crate::{prelude::*, views};

#[derive(Clone, Copy)]
pub struct ScreenEntry {
    pub screen: Screen,
    pub label: &'static str,
    pub icon: Glyph,
    pub draw: fn() -> AnyView,
}

/// The screens that this person may use here, in the sidebar's order.
pub fn open_to(workspace: Workspace) -> Vec<ScreenEntry> {
    grouped(workspace).into_iter().flat_map(|(_, entries)| entries).collect()
}

/// The one that a route leads to.
pub fn entry_for(workspace: Workspace, wanted: Screen) -> Option<ScreenEntry> {
    let open = open_to(workspace);
    open.iter().find(|entry| entry.screen == wanted).or(open.first()).copied()
}

/// As [`open_to`], under the sidebar's headings. The first group has none.
pub fn grouped(workspace: Workspace) -> Vec<(&'static str, Vec<ScreenEntry>)> {
    let groups = if workspace.in_tenant { of_tenant(workspace) } else { of_platform(workspace) };
    let own = vec![
        entry(!workspace.is_vendor(), Screen::MyAccess, "My access", Glyph::Person, views::my_access::page),
        entry(true, Screen::Account, "Account", Glyph::Key, views::account::page),
    ];
    let groups = groups.into_iter().chain([("You", own)]);
    let groups = groups.map(|(title, entries)| (title, Vec::from_iter(entries.into_iter().flatten())));
    groups.filter(|(_, entries)| !entries.is_empty()).collect()
}

type Group = (&'static str, Vec<Option<ScreenEntry>>);

fn entry(
    is_open: bool,
    screen: Screen,
    label: &'static str,
    icon: Glyph,
    draw: fn() -> AnyView,
) -> Option<ScreenEntry> {
    is_open.then_some(ScreenEntry { screen, label, icon, draw })
}

fn of_tenant(workspace: Workspace) -> Vec<Group> {
    use Action::*;
    let can = |action| workspace.can(action);
    let (is_locked_out, configuration) = (workspace.is_vendor() && !can(ReadPeople), can(ReadConfiguration));
    let start = vec![
        entry(is_locked_out, Screen::Overview, "Overview", Glyph::Overview, views::overview::locked),
        entry(can(ReadPeople), Screen::Overview, "Overview", Glyph::Overview, views::overview::page),
    ];
    let access = vec![
        entry(can(ReadFolders), Screen::Folders, "Folders", Glyph::Folder, views::folders::page),
        entry(can(ReadPeople), Screen::People, "People", Glyph::People, views::people::page),
        entry(can(ReadPeople), Screen::Roles, "Roles", Glyph::Shield, views::roles::page),
        entry(is_locked_out && can(AddRoles), Screen::Roles, "Roles", Glyph::Shield, views::roles::locked),
        entry(can(ReadFeatures), Screen::Features, "Features", Glyph::Features, views::features::page),
        entry(configuration, Screen::Permissions, "App permissions", Glyph::Lock, views::permissions::page),
    ];
    let oversight = vec![
        entry(can(ReadFolders), Screen::Reviews, "Reviews", Glyph::Review, views::reviews::page),
        entry(can(ReadAudit), Screen::Audit, "Audit", Glyph::Audit, views::audit::page),
        entry(can(ReadSupport), Screen::Support, "Support access", Glyph::Support, views::support::page),
    ];
    let setup = vec![
        entry(configuration, Screen::Providers, "Identity providers", Glyph::Globe, views::mappings::providers::page),
        entry(can(ReadDirectory), Screen::Directory, "Directory", Glyph::Server, views::directory::page),
        entry(configuration, Screen::Mappings, "Role mapping", Glyph::Mapping, views::mappings::page),
        entry(can(Configure), Screen::Settings, "Settings", Glyph::Settings, views::settings::page),
    ];
    vec![("", start), ("Access", access), ("Oversight", oversight), ("Setup", setup)]
}

fn of_platform(workspace: Workspace) -> Vec<Group> {
    let may = workspace.can(Action::ManagePlatform);
    let customers = vec![
        entry(may, Screen::Tenants, "Tenants", Glyph::Tenants, views::tenants::page),
        entry(may, Screen::Fleet, "Fleet", Glyph::Server, views::fleet::page),
        entry(may, Screen::SupportGrants, "Support access", Glyph::Support, views::support::vendor_page),
    ];
    let deployment = vec![
        entry(may, Screen::Registry, "Feature registry", Glyph::Registry, views::registry::page),
        entry(may, Screen::Superusers, "Superusers", Glyph::Shield, views::superusers::page),
        entry(may, Screen::PlatformLog, "Platform log", Glyph::Audit, views::audit::platform::page),
    ];
    vec![("Customers", customers), ("Deployment", deployment)]
}
