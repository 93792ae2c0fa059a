//! The screens that this person may use, and the ways out.

use super::screens::{ScreenEntry, grouped};
use crate::{prelude::*, route::Route, session::sign_out, shell::preferences};

#[component]
pub fn Sidebar(current: Memo<Option<Screen>>) -> impl IntoView {
    let workspace = Workspace::get();
    let app = workspace.app;
    let me = workspace.me.get_value();
    let link = |ScreenEntry { screen, label, icon, .. }| {
        let count = Memo::new(move |_| Some(awaiting(workspace, screen)).filter(|count| *count > 0));
        view! {
            <a title=move || count.get().map(|count| format!("{count} waiting")) href=workspace.link(screen, None)
                aria-current=move || (current.get() == Some(screen)).then_some("page")>
                <Icon icon />{label}
                {move || count.get().map(|count| view! { <span class="count" aria-hidden="true">{count}</span> })}
            </a>
        }
    };
    let group = |(title, entries): (&'static str, Vec<ScreenEntry>)| {
        let title = Some(title).filter(|title| !title.is_empty());
        view! {
            <div class="views" role=title.map(|_| "group") aria-label=title>
                {title.map(|title| view! { <p aria-hidden="true">{title}</p> })}
                {entries.into_iter().map(link).collect_view()}
            </div>
        }
    };
    let leave = (workspace.is_vendor() && workspace.in_tenant).then(|| {
        view! {
            <a class="leave" href=app.here().in_tenant(None).href()><Icon icon=Glyph::Back />"All tenants"</a>
        }
    });
    view! {
        <aside class="sidebar">
            <div class="brand">
                <span class="logo"><Icon icon=Glyph::Logo /></span>
                "CampusCore"
                {workspace.is_vendor().then(|| badge(Tone::Accent, "Vendor"))}
            </div>
            <nav aria-label="Views">{leave}{grouped(workspace).into_iter().map(group).collect_view()}</nav>
            <nav class="connections" aria-label="Connections">
                {move || other_connections(app)}
                <a href=Route::default().href()><Icon icon=Glyph::Server />"All connections"</a>
            </nav>
            <div class="account">
                {stacked(me.name, me.email)}
                {row_action(Glyph::Settings, "Preferences".to_owned(), None, move || preferences::open(app))}
                {row_action(Glyph::SignOut, "Sign out".to_owned(), None, move || sign_out(app))}
            </div>
        </aside>
    }
}

/// How many things on a screen wait for this person.
fn awaiting(workspace: Workspace, screen: Screen) -> u64 {
    let standing = workspace.standing.read();
    match (screen, standing.as_ref()) {
        (Screen::Reviews, Some(standing)) => standing.awaiting_reviews,
        (Screen::Support, Some(standing)) => standing.attention.len() as u64,
        // Those that are the superuser's to activate or to judge.
        (Screen::SupportGrants, _) => {
            workspace.inbox.read().iter().filter(|item| item.token.is_some() || !item.rights.allows(Can::End)).count()
                as u64
        }
        _ => 0,
    }
}

fn other_connections(app: App) -> AnyView {
    const SHOWN: usize = 3;
    let here = app.here().connection;
    let others = app.connections().into_iter().filter(|connection| Some(&connection.id) != here.as_ref());
    let button = |connection: campuscore_shared::desktop::Connection| {
        view! {
            <button type="button" aria-label=format!("Switch to {}", connection.name)
                on:click=move |_| app.open(connection.id.clone())>
                <Icon icon=Glyph::Arrow />{text(&connection.name)}
            </button>
        }
    };
    others.take(SHOWN).map(button).collect_view().into_any()
}
