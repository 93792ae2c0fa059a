//! What surrounds every screen of a file: its sidebar, its name, and how far it can be trusted.

use campuscore_shared::auth::{Capacity, Me};

use super::{accept_drops, close, history, info, moment, pick, trust};
use crate::{
    api::{Api, OpenFile},
    prelude::*,
    views::{audit, features, folders, people, roles},
};

type ScreenEntry = (Screen, &'static str, Glyph, fn() -> AnyView);

/// The first needs only events. The others need the state of access, which only an export has.
const SCREENS: [ScreenEntry; 7] = [
    (Screen::Audit, "Audit", Glyph::Audit, audit::page),
    (Screen::Folders, "Folders", Glyph::Folder, folders::page),
    (Screen::People, "People", Glyph::People, people::page),
    (Screen::Roles, "Roles", Glyph::Shield, roles::page),
    (Screen::Features, "Features", Glyph::Features, features::page),
    (Screen::Compare, "Compare", Glyph::Mapping, history::comparison),
    (Screen::Readers, "Readers over time", Glyph::Clock, history::readers),
];

pub fn frame(archive: u32) -> AnyView {
    let app = App::get();
    let (about, name) = (info(app), app.archive.get().map(|opened| opened.name).unwrap_or_default());
    let (file, tenant) = (OpenFile { archive, moment: RwSignal::new(None) }, about.tenant.clone().unwrap_or_default());
    let now = about.last_moment().unwrap_or_default();
    let me = Me {
        email: String::new(),
        name: String::new(),
        capacity: Capacity::Auditor,
        tenant: Some(tenant.clone()),
        capabilities: vec![Action::ReadAudit],
        must_enrol: false,
        deployment: about.deployment.unwrap_or_default(),
        sample: false,
        now,
    };
    let workspace = Workspace::start(Api::of_file(file), me, Some(tenant.key));
    accept_drops(workspace.dialogs);
    let travel = move |_: &_, _: Option<&_>, _: Option<()>| {
        workspace.api.reload();
        workspace.poll();
    };
    Effect::watch(move || file.moment.get(), travel, false);
    history::provide_start(about.covers.from.unwrap_or_default());

    // `None` until the file has said whether it holds the state of access.
    let has_state = Memo::new(move |_| match workspace.standing.read().is_some() {
        true => Some(true),
        false => workspace.poll_failure.read().is_some().then_some(false),
    });
    let open = move || SCREENS.into_iter().take(if has_state.get() == Some(true) { SCREENS.len() } else { 1 });
    let current = Memo::new(move |_| match app.route.read().screen {
        wanted if open().any(|entry| entry.0 == wanted) => Some(wanted),
        _ => has_state.get().map(|_| Screen::Audit),
    });
    let link = move |(screen, label, icon, _): ScreenEntry| {
        view! {
            <a href=workspace.link(screen, None) aria-current=move || (current.get() == Some(screen)).then_some("page")
               >
                <Icon icon />{label}
            </a>
        }
    };
    let content = keyed(
        // Other columns make another log, which the old filters do not fit.
        move || (current.get(), format!("{:?}", info(app).columns)),
        |(current, _)| match SCREENS.into_iter().find(|entry| Some(entry.0) == current) {
            Some((.., draw)) => draw(),
            None => view! { <Loading /> }.into_any(),
        },
    );
    let is_of_a_moment = Memo::new(move |_| {
        matches!(current.get(), Some(Screen::Folders | Screen::People | Screen::Roles | Screen::Features))
    });
    let leave = if app.here().connection.is_some() { "Back to the live log" } else { "Close the file" };
    let owner = (!tenant.name.is_empty())
        .then(|| (muted(tenant.name), view! { <span class="slash" aria-hidden="true">"/"</span> }));
    view! {
        <div class="frame">
            {focus::skip_button()}
            <aside class="sidebar">
                <div class="brand"><span class="logo"><Icon icon=Glyph::Logo /></span>"CampusCore"</div>
                <nav class="views" aria-label="Views"><For each=open key=|entry| entry.0 children=link /></nav>
                <nav class="connections" aria-label="File">
                    <button type="button" on:click=move |_| pick(app)><Icon icon=Glyph::Upload />"Open another file…"</button>
                    <button type="button" on:click=move |_| close(app)><Icon icon=Glyph::Back />{leave}</button>
                </nav>
            </aside>
            <div class="stage">
                <header class="header">
                    <div class="whereabouts">{owner}{strong(name)}{badge(Tone::Plain, "Read-only")}</div>
                    {trust::mark()}
                </header>
                {trust::banner()}
                {about.period.map(moment::period_banner)}
                {move || is_of_a_moment.get().then(|| untrack(|| moment::bar(file)))}
                <main>{content}</main>
            </div>
            <DialogStack dialogs=workspace.dialogs />
        </div>
    }
    .into_any()
}
