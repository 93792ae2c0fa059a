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
    let steps = [
        step(
            Some(setup.provider),
            "Connect your identity provider",
            "People sign in with the accounts that they have.",
            Screen::Mappings,
            Some("providers"),
        ),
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
            Some(setup.second_admin),
            "Make a second admin",
            "Each of you can let the other back in.",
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
    // A tenant that is in use may have chosen to do without the other steps.
    if setup.people && setup.folders && setup.service_key {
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
