//! Where the user is, and in what capacity.

use campuscore_shared::{auth::Capacity, desktop::Persona};

use crate::{prelude::*, views::welcome::PERSONAS};

#[component]
pub fn Header(capacity: Memo<Capacity>) -> impl IntoView {
    let workspace = Workspace::get();
    let app = workspace.app;
    let me = workspace.me.get_value();
    let tenant = move || match workspace.standing.get() {
        Some(standing) => standing.tenant.name,
        None if workspace.in_tenant => me.tenant.clone().unwrap_or_default().name,
        None => "All tenants".to_owned(),
    };
    let reach = move || {
        let (_, campuses) = workspace.reach().filter(|(reaches_all, _)| !reaches_all)?;
        match campuses.is_empty() {
            true => workspace.can(Action::ReadPeople).then(|| badge(Tone::Warning, "No campus")),
            false => Some(muted(names_of(&campuses).join(", "))),
        }
    };
    let read_only = Memo::new(move |_| {
        capacity.get() == Capacity::Support && workspace.support_grants().iter().all(|grant| grant.read_only)
    });
    // The user's own name for the deployment, as the sidebar and the fleet have it.
    let (deployment, persona) = app.connection().map_or((me.deployment, None), |it| (it.name, it.persona));
    view! {
        <header class="header">
            <div class="whereabouts">
                {muted(deployment)}
                <span class="slash" aria-hidden="true">"/"</span>
                {move || strong(tenant())}
                {move || badge(Tone::Accent, capacity.get().label())}
                {move || read_only.get().then(|| badge(Tone::Warning, "Read-only"))}
                {reach}
            </div>
            {super::palette::button()}
            {me.sample.then(|| badge(Tone::Warning, "Sample data"))}
            {persona.map(|persona| switcher(app, persona))}
        </header>
    }
}

fn switcher(app: App, current: Persona) -> AnyView {
    let buttons = PERSONAS.map(|about| {
        view! {
            <button type="button" aria-pressed=(about.persona == current).to_string()
                on:click=move |_| app.explore(about.persona)>
                {about.capacity.label()}
            </button>
        }
    });
    view! { <div class="segments" role="group" aria-label="Explore as">{buttons.collect_view()}</div> }.into_any()
}
