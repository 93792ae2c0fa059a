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
    use Action::*;
    let can = |action| workspace.can(action);
    let entry = |open: bool, screen, label, icon, draw| open.then_some(ScreenEntry { screen, label, icon, draw });
    let entries = if workspace.in_tenant {
        let locked_out = workspace.is_vendor() && !can(ReadPeople);
        vec![
            entry(locked_out, Screen::Overview, "Overview", Glyph::Overview, views::overview::locked),
            entry(can(ReadPeople), Screen::Overview, "Overview", Glyph::Overview, views::overview::page),
            entry(can(ReadConfiguration), Screen::Mappings, "Role mapping", Glyph::Mapping, views::mappings::page),
            entry(can(AddRoles) && !can(ReadConfiguration), Screen::Roles, "Roles", Glyph::Shield, views::roles::page),
            entry(can(ReadPeople), Screen::People, "People", Glyph::People, views::people::page),
            entry(can(ReadFeatures), Screen::Features, "Features", Glyph::Features, views::features::page),
            entry(can(ReadFolders), Screen::Folders, "Folders", Glyph::Folder, views::folders::page),
            entry(
                can(ReadConfiguration),
                Screen::Permissions,
                "App permissions",
                Glyph::Lock,
                views::permissions::page,
            ),
            entry(can(ReadFolders), Screen::Reviews, "Reviews", Glyph::Review, views::reviews::page),
            entry(can(ReadSupport), Screen::Support, "Support access", Glyph::Support, views::support::page),
            entry(can(ReadAudit), Screen::Audit, "Audit", Glyph::Audit, views::audit::page),
            entry(can(Configure), Screen::Settings, "Settings", Glyph::Settings, views::settings::page),
            entry(!workspace.is_vendor(), Screen::MyAccess, "My access", Glyph::Person, views::my_access::page),
        ]
    } else {
        vec![
            entry(can(ManagePlatform), Screen::Tenants, "Tenants", Glyph::Tenants, views::tenants::page),
            entry(can(ManagePlatform), Screen::Fleet, "Fleet", Glyph::Server, views::fleet::page),
            entry(can(ManagePlatform), Screen::Registry, "Feature registry", Glyph::Registry, views::registry::page),
            entry(
                can(ManagePlatform),
                Screen::SupportGrants,
                "Support access",
                Glyph::Support,
                views::support::vendor_page,
            ),
            entry(can(ManagePlatform), Screen::Superusers, "Superusers", Glyph::Shield, views::superusers::page),
            entry(can(ManagePlatform), Screen::PlatformLog, "Platform log", Glyph::Audit, views::audit::platform::page),
        ]
    };
    let account = entry(true, Screen::Account, "Account", Glyph::Key, views::account::page);
    entries.into_iter().chain([account]).flatten().collect()
}
