//! What a new tenant has yet to set up.

use campuscore_shared::tenants::Setup;

use crate::{prelude::*, route::Route};

struct Step {
    is_done: bool,
    title: &'static str,
    why: &'static str,
    screen: Screen,
    tab: Option<&'static str>,
}

fn steps(setup: &Setup) -> Vec<Step> {
    let step =
        |is_done: Option<bool>, title, why, screen, tab| Some(Step { is_done: is_done?, title, why, screen, tab });
    let provider = match setup.provider_added && !setup.provider {
        true => "It has only a name so far. Set up its sign-in, or have an application report a login.",
        false => "People sign in with the accounts that they have.",
    };
    let second_admin = match setup.second_admin_added && !setup.second_admin {
        true => "They cannot sign in yet. Invite them from their page.",
        false => "Each of you can let the other back in.",
    };
    let steps = [
        step(
            Some(setup.campuses),
            "Add your campuses",
            "Only if some admins or registrars should reach part of the institution. It is easiest now.",
            Screen::Settings,
            Some("campuses"),
        ),
        step(Some(setup.provider), "Connect your identity provider", provider, Screen::Providers, None),
        step(
            Some(setup.mappings),
            "Map groups to roles",
            "Each login then gives the right roles.",
            Screen::Mappings,
            None,
        ),
        step(
            Some(setup.people),
            "Bring in your people",
            "Import a file, or let them arrive as they log in.",
            Screen::People,
            None,
        ),
        step(Some(setup.folders), "Add folders", "Nobody reads a folder until you let them.", Screen::Folders, None),
        step(setup.features, "Turn on features", "Choose the roles that get each one.", Screen::Features, None),
        step(
            Some(setup.service_key),
            "Give a host application a key",
            "It asks this server who may reach what.",
            Screen::Settings,
            Some("service_keys"),
        ),
        step(
            (!setup.is_capped_at_one_admin).then_some(setup.second_admin),
            "Make a second admin",
            second_admin,
            Screen::People,
            None,
        ),
    ];
    steps.into_iter().flatten().collect()
}

/// Whether the tenant is so new that its figures would say nothing.
pub fn is_tenant_empty(setup: &Setup) -> bool {
    !setup.people && !setup.folders
}

pub fn card(setup: &Setup) -> Option<AnyView> {
    // A tenant that is in use may have chosen to do without the other steps. With one admin, it can be locked out.
    if setup.people && setup.folders && setup.service_key && setup.second_admin {
        return None;
    }
    let (here, steps) = (App::get().here(), steps(setup));
    let progress = format!("{} of {} done", steps.iter().filter(|step| step.is_done).count(), steps.len());
    let item = |Step { is_done, title, why, screen, tab }| {
        let href = Route { tab: tab.map(str::to_owned), ..here.clone().at(screen) }.href();
        view! {
            <li class:done=is_done>
                <a href=href>
                    <span class="unseen">{if is_done { "Done:\u{a0}" } else { "To do:\u{a0}" }}</span>
                    <span class="mark">{is_done.then(|| view! { <Icon icon=Glyph::Check /> })}</span>
                    {stacked(title.to_owned(), why.to_owned())}
                    <Icon icon=Glyph::Arrow />
                </a>
            </li>
        }
    };
    let items = steps.into_iter().map(item).collect_view();
    let progress = view! { <span class="hint">{progress}</span> }.into_any();
    let card = view! {
        <div class="card"><Section title="Set up your institution" action=progress><ol class="checklist">{items}</ol></Section></div>
    };
    Some(card.into_any())
}
