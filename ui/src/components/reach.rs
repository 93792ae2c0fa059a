//! Choosing among the campuses within the caller's reach.

use campuscore_shared::Reach;

use crate::prelude::*;

const FOLDERS: &str = "The role still opens its folders on every campus, unless a folder needs its campus.";
const REACH: &str = "Limits whom an admin or a registrar sees, and permissions in host applications. The role still \
                     opens its folders on every campus, unless a folder needs its campus.";

/// The one campus of a caller who reaches just one, and so need not be asked.
pub fn only_campus(workspace: Workspace) -> Option<String> {
    <[Named; 1]>::try_from(workspace.campuses()).ok().map(|[only]| only.key)
}

/// Whether there is anything to choose between: several campuses, or one and "all".
fn has_choice(workspace: Workspace) -> bool {
    workspace.campuses().len() + usize::from(workspace.reaches_all()) > 1
}

/// The narrowest reach that is of use: nothing is granted more widely unless someone chooses so.
pub fn default_reach(workspace: Workspace) -> Reach {
    if workspace.reaches_all() && workspace.campuses().is_empty() {
        return Reach::ALL;
    }
    Reach::Campuses(Vec::from_iter(only_campus(workspace)))
}

#[component]
pub fn ReachField(reach: RwSignal<Reach>) -> impl IntoView {
    let workspace = Workspace::get();
    let all = RwSignal::new(reach.get_untracked() == Reach::ALL);
    let chosen = RwSignal::new(match reach.get_untracked() {
        Reach::Campuses(campuses) => campuses,
        Reach::All(_) => Vec::new(),
    });
    Effect::new(move || reach.set(if all.get() { Reach::ALL } else { Reach::Campuses(chosen.get()) }));
    let labelling = Labelling::new("reach");
    let field = || {
        view! {
            <fieldset class="field">
                <legend>"Campus reach"</legend>
                {workspace.reaches_all().then(|| view! { <CheckField label="All campuses, now and later" value=all /> })}
                <div hidden=all>{campus_boxes(chosen)}</div>
                {labelling.note(REACH)}
            </fieldset>
        }
    };
    let only = |campus: Named| view! { <p class="muted">{format!("Its reach is your campus, {}. {FOLDERS}", campus.name)}</p> };
    if has_choice(workspace) { field().into_any() } else { workspace.campuses().pop().map(only).into_any() }
}

#[component]
pub fn CampusesField(chosen: RwSignal<Vec<String>>) -> impl IntoView {
    let field = || {
        view! {
            <fieldset class="field">
                <legend>"Campuses"</legend>
                {campus_boxes(chosen)}
                {Labelling::new("campuses").note("Where this person belongs.")}
            </fieldset>
        }
    };
    has_choice(Workspace::get()).then(field)
}

fn campus_boxes(chosen: RwSignal<Vec<String>>) -> AnyView {
    let tick = |Named { key, name }| {
        let ticked = chosen.read_untracked().contains(&key);
        let toggle = move |event| {
            chosen.update(|chosen| {
                chosen.retain(|other| *other != key);
                chosen.extend(event_target_checked(&event).then(|| key.clone()));
            });
        };
        view! { <label class="check"><input type="checkbox" prop:checked=ticked on:change=toggle />{name}</label> }
    };
    view! { <div class="checks">{Workspace::get().campuses().into_iter().map(tick).collect_view()}</div> }.into_any()
}

/// Shown only to those who reach several campuses.
#[component]
pub fn CampusFilter(value: RwSignal<String>) -> impl IntoView {
    let options = Workspace::get().campuses();
    (options.len() > 1).then(|| view! { <Filter label="Campus" any="Campus: All" value options /> })
}
