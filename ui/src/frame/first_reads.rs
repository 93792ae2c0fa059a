//! What each view reads when it opens, so that it can be asked for before the view is built.
//!
//! A request here must equal the view's own, or it is made twice. A view that is left out only opens more slowly.

use campuscore_shared::endpoint::Request;
use futures_util::{FutureExt, future::join_all};

use super::screens;
use crate::{navigation::Intent, prelude::*, route::Route, views};

/// Asks for the data of the view that is opening, and of each that a link leads to from now on.
pub fn ask_ahead(workspace: Workspace) {
    let ask = move |route: &Route, intent| {
        let here = workspace.app.here();
        let is_usable = workspace.is_open() && !workspace.api.signed_out.get_untracked();
        if !is_usable || route.clone().at(here.screen) != here.clone().at(here.screen) || here.archive.is_some() {
            return None;
        }
        // Each of the vendor's reads is an event in the tenant's log, so only a view that is opened may make one.
        if intent == Intent::Pointing && workspace.is_vendor() && workspace.in_tenant {
            return None;
        }
        let api = workspace.api;
        let read = |request: Request| {
            let is_new = api.last_seen(&request).is_none();
            (is_new || intent == Intent::Going).then(|| api.read(request)).filter(|_| is_new)
        };
        let awaited: Vec<_> = reads_of(workspace, route).into_iter().filter_map(read).collect();
        (!awaited.is_empty()).then(|| join_all(awaited).map(drop).boxed_local())
    };
    // What the vendor may do here is not known until the tenant has answered.
    if !workspace.is_vendor() {
        drop(ask(&workspace.app.here(), Intent::Going));
    }
    workspace.app.navigation.ask_ahead_with(Box::new(ask));
}

fn reads_of(workspace: Workspace, route: &Route) -> Vec<Request> {
    let Some(screen) = screens::entry_for(workspace, route.screen).map(|entry| entry.screen) else { return Vec::new() };
    let (list, tab) = (ListQuery::default(), route.tab.as_deref());
    let object = route.object.clone().filter(|_| screen == route.screen);
    match (screen, tab, object) {
        (Screen::Overview | Screen::Roles, ..) if !workspace.can(Action::ReadPeople) => Vec::new(),
        (Screen::Overview, ..) => views::overview::reads(workspace),
        (Screen::Folders, _, Some(key)) => views::folders::detail::reads(key),
        (Screen::People, _, Some(user)) => views::people::detail::reads(user),
        (Screen::Roles, _, Some(slug)) => views::roles::detail::reads(slug),
        (Screen::Reviews, _, Some(id)) => vec![
            GetCampaign { id: id.clone() }.into_request(),
            first_page(ListReviewItems { id, list, query: Default::default() }),
        ],
        (Screen::Audit, _, Some(seq)) => vec![views::audit::one_event(&seq).into_request()],
        (Screen::Directory, _, Some(slug)) => views::directory::reads(slug),
        (.., Some(_)) => Vec::new(),
        _ if route.campus.is_some() => Vec::new(),
        (Screen::Folders, Some("grid"), _) => {
            vec![views::folders::grid::folders(None, None).into_request(), every_role().into_request()]
        }
        (Screen::Folders, ..) => vec![first_page(ListFolders { list, query: Default::default() })],
        (Screen::People, ..) => vec![first_page(ListPeople { list, query: Default::default() })],
        (Screen::Roles, ..) => vec![first_page(ListRoles { list })],
        (Screen::Features, None | Some("list"), _) => vec![first_page(ListFeatures { list })],
        (Screen::Features, Some("grid"), _) => {
            vec![views::features::grid::features().into_request(), every_role().into_request()]
        }
        (Screen::Permissions, None | Some("groups"), _) => vec![first_page(ListGroups { list })],
        (Screen::Permissions, Some("types"), _) => vec![first_page(ListResourceTypes { list })],
        (Screen::Reviews, ..) => vec![first_page(ListCampaigns { list })],
        (Screen::Audit, ..) => vec![
            GetAuditSummary { list: list.clone(), query: views::audit::with_names() }.into_request(),
            first_page(ListAudit { list, query: views::audit::with_names() }),
        ],
        (Screen::Support, None | Some("tokens"), _) => vec![first_page(ListSupportTokens { list })],
        (Screen::Directory, None | Some("sources"), _) => vec![first_page(ListSources { list })],
        (Screen::Providers, ..) => {
            vec![ListProviders { list: list.clone() }.into_request(), first_page(ListProviders { list })]
        }
        (Screen::Mappings, None | Some("mappings"), _) => vec![first_page(ListMappings { list })],
        (Screen::Settings, None | Some("institution"), _) => vec![GetInstitution {}.into_request()],
        (Screen::Settings, Some("campuses"), _) => vec![first_page(ListCampuses { list })],
        (Screen::Settings, Some("service_keys"), _) if workspace.can(Action::ManageCredentials) => {
            vec![first_page(ListServiceKeys { list })]
        }
        (Screen::MyAccess, ..) => {
            vec![GetMyRoles {}.into_request(), first_page(ListMyAccess { list, query: Default::default() })]
        }
        (Screen::Account, ..) => vec![GetAccount {}.into_request(), first_page(ListMySignIns { list })],
        (Screen::Tenants, ..) => vec![first_page(ListTenants { list })],
        (Screen::Registry, None | Some("features"), _) => vec![first_page(ListRegistry { list })],
        (Screen::Superusers, ..) => vec![first_page(ListSuperusers { list })],
        _ => Vec::new(),
    }
}
