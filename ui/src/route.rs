//! Where the user is. It lives in the URL's fragment, so that Back works and a sign-in returns to the same place.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Screen {
    /// The first screen that this person may use.
    #[default]
    Home,
    Tenants,
    Fleet,
    Registry,
    Superusers,
    PlatformLog,
    #[serde(rename = "grants")]
    SupportGrants,
    Overview,
    Mappings,
    Providers,
    Directory,
    Roles,
    People,
    Features,
    Folders,
    Permissions,
    Reviews,
    Support,
    Audit,
    Settings,
    MyAccess,
    Account,
    /// These two are for an audit file alone.
    Compare,
    Readers,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Route {
    /// `None` on the welcome screen.
    pub connection: Option<String>,
    /// The tenant that a superuser has opened. Others are always in their own.
    pub tenant: Option<String>,
    /// The audit file that is open. `connection` and `tenant` are then where closing it leads.
    pub archive: Option<u32>,
    pub screen: Screen,
    pub tab: Option<String>,
    /// The object whose page or drawer is open.
    pub object: Option<String>,
    /// The campus that a list of people or folders opens on.
    pub campus: Option<String>,
}

impl Route {
    pub fn parse(fragment: &str) -> Self {
        let route: Self = serde_urlencoded::from_str(fragment.trim_start_matches('#')).unwrap_or_default();
        // A preferences file may remember these two as tabs of Role mapping.
        match (route.screen, route.tab.as_deref()) {
            (Screen::Mappings, Some("roles")) => route.at(Screen::Roles),
            (Screen::Mappings, Some("providers")) => route.at(Screen::Providers),
            _ => route,
        }
    }

    pub fn href(&self) -> String {
        format!("#{}", serde_urlencoded::to_string(self).unwrap_or_default())
    }

    pub fn home_of(connection: &str) -> Self {
        Self { connection: Some(connection.to_owned()), ..Self::default() }
    }

    pub fn in_tenant(self, tenant: Option<String>) -> Self {
        Self { connection: self.connection, tenant, ..Self::default() }
    }

    pub fn at(self, screen: Screen) -> Self {
        Self { screen, tab: None, object: None, campus: None, ..self }
    }

    /// An object's page. From its own screen, the tab is kept for the way back.
    pub fn at_object(self, screen: Screen, object: String) -> Self {
        if self.screen == screen { self } else { self.at(screen) }.with_object(Some(object))
    }

    pub fn with_tab(self, tab: &str) -> Self {
        Self { tab: Some(tab.to_owned()), ..self }
    }

    /// Whether going from `before` to here is more than a change of tab, or the way back from an object to its list.
    pub fn leaves_view_of(&self, before: &Self) -> bool {
        self.clone().at(self.screen) != before.clone().at(before.screen)
            || (self.object.is_some() && self.object != before.object)
    }

    pub fn with_object(self, object: Option<String>) -> Self {
        Self { object, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_key_survives_the_fragment() {
        let route = Route::home_of("c1").at(Screen::Folders).with_object(Some("a&b=c/#%+ 学".to_owned()));
        assert_eq!(Route::parse(&route.href()), route);
    }

    #[test]
    fn a_remembered_tab_leads_to_the_screen_that_it_became() {
        for (tab, screen) in [("roles", Screen::Roles), ("providers", Screen::Providers)] {
            let remembered = format!("#connection=c1&screen=mappings&tab={tab}");
            assert_eq!(Route::parse(&remembered), Route::home_of("c1").at(screen));
        }
    }

    #[test]
    fn an_unknown_fragment_leads_to_the_welcome_screen() {
        assert_eq!(Route::parse("#connection=c1&screen=nowhere"), Route::default());
    }
}
