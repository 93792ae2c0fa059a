//! Jumping to any view, tenant, person, folder or role. The server searches, so only what the user may see is found.

use std::time::Duration;

use campuscore_shared::{auth::Capacity, desktop::DesktopAction};
use futures_util::future::{OptionFuture, join4};
use leptos::ev::KeyboardEvent;

use super::screens::open_to;
use crate::{prelude::*, route::Route, shell};

/// Under a support grant each search is a recorded read, so one waits for a pause in the typing.
const PAUSE: Duration = Duration::from_millis(300);
const OF_EACH_KIND: u32 = 5;

#[derive(Clone, PartialEq)]
struct SearchResult {
    icon: Glyph,
    name: String,
    detail: String,
    route: Route,
}

pub fn button() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let open = move || {
        if !dialogs.any_open() {
            dialogs.open(palette);
        }
    };
    on_window(leptos::ev::keydown, move |event| {
        if (event.ctrl_key() || event.meta_key()) && event.key().eq_ignore_ascii_case("k") {
            event.prevent_default();
            open();
        }
    });
    shell::on_desktop_action(DesktopAction::JumpTo, open);
    let keys = if window().navigator().platform().is_ok_and(|it| it.starts_with("Mac")) { "⌘K" } else { "Ctrl K" };
    view! {
        <button type="button" class="button jump" aria-keyshortcuts="Control+K Meta+K"
            on:click=move |_| dialogs.open(palette)>
            <Icon icon=Glyph::Search />"Jump to"<kbd aria-hidden="true">{keys}</kbd>
        </button>
    }
    .into_any()
}

async fn search(workspace: Workspace, words: String) -> Result<Vec<SearchResult>, Problem> {
    let (api, here, list) = (workspace.api, workspace.app.here(), || ListQuery::search(&words, OF_EACH_KIND));
    let may = |action| workspace.in_tenant && workspace.can(action);
    let (tenants, people, folders) = (workspace.is_vendor(), may(Action::ReadPeople), may(Action::ReadFolders));
    let object = |screen, key| here.clone().at(screen).with_object(Some(key));
    let (tenants, people, folders, roles) = join4(
        OptionFuture::from(tenants.then(|| api.call(ListTenants { list: list() }))),
        OptionFuture::from(people.then(|| api.call(ListPeople { list: list(), query: Default::default() }))),
        OptionFuture::from(folders.then(|| api.call(ListFolders { list: list(), query: Default::default() }))),
        OptionFuture::from(people.then(|| api.call(ListRoles { list: list() }))),
    )
    .await;
    let mut hits = Vec::new();
    for it in tenants.transpose()?.into_iter().flat_map(|page| page.items) {
        let route = here.clone().in_tenant(Some(it.slug));
        hits.push(SearchResult { icon: Glyph::Tenants, name: it.name, detail: "Tenant".to_owned(), route });
    }
    for it in people.transpose()?.into_iter().flat_map(|page| page.items) {
        let route = object(Screen::People, it.id.to_string());
        hits.push(SearchResult { icon: Glyph::Person, name: it.name, detail: it.email, route });
    }
    for it in folders.transpose()?.into_iter().flat_map(|page| page.items) {
        let route = object(Screen::Folders, it.key);
        hits.push(SearchResult { icon: Glyph::Folder, name: it.name, detail: "Folder".to_owned(), route });
    }
    for it in roles.transpose()?.into_iter().flat_map(|page| page.items) {
        let route = object(Screen::Roles, it.slug);
        hits.push(SearchResult { icon: Glyph::Shield, name: it.name, detail: "Role".to_owned(), route });
    }
    Ok(hits)
}

fn palette() -> AnyView {
    let (workspace, closer) = (Workspace::get(), DialogCloser::get());
    let (app, words, active) = (workspace.app, RwSignal::new(String::new()), RwSignal::new(0_usize));
    // `None` while the answer to the current words is awaited.
    let found = RwSignal::new(Some(Ok::<_, Problem>(Vec::new())));
    let typed = move |event| {
        let asked = event_target_value(&event);
        let is_blank = asked.trim().is_empty();
        words.set(asked.clone());
        active.set(0);
        found.set(is_blank.then(|| Ok(Vec::new())));
        let ask = async move {
            let is_current = || words.try_get_untracked().as_ref() == Some(&asked);
            if !is_blank && is_current() {
                let answer = search(workspace, asked.clone()).await;
                if is_current() {
                    found.set(Some(answer));
                }
            }
        };
        match untrack(|| workspace.capacity()) {
            Capacity::Support => set_timeout(move || spawn_local(ask), PAUSE),
            _ => spawn_local(ask),
        }
    };
    let views = open_to(workspace);
    let hits = Memo::new(move |_| {
        let views = views.iter().filter(|entry| has_words(entry.label, &words.read())).map(|entry| SearchResult {
            icon: entry.icon,
            name: entry.label.to_owned(),
            detail: "View".to_owned(),
            route: app.here().at(entry.screen),
        });
        views.chain(found.get().and_then(Result::ok).unwrap_or_default()).collect::<Vec<_>>()
    });
    let choose = move |index: usize| {
        if let Some(hit) = hits.with_untracked(|hits| hits.get(index).cloned()) {
            closer.close();
            app.follow(hit.route);
        }
    };
    let key = move |event: KeyboardEvent| {
        let (count, index) = (hits.read_untracked().len().max(1), active.get_untracked());
        match event.key().as_str() {
            "ArrowDown" => active.set((index + 1) % count),
            "ArrowUp" => active.set((index + count - 1) % count),
            "Enter" => choose(index),
            _ => return,
        }
        event.prevent_default();
    };
    Effect::new(move || {
        let option = document().get_element_by_id(&format!("hit-{}", active.get()));
        option.inspect(|option| option.scroll_into_view_with_bool(false));
    });
    let option = move |(index, SearchResult { icon, name, detail, .. }): (usize, SearchResult)| {
        view! {
            <li role="option" id=format!("hit-{index}") aria-selected=move || (active.get() == index).to_string()
                on:click=move |_| choose(index)>
                <Icon icon />{text(name)}{muted(detail)}
            </li>
        }
    };
    let status = move || match found.get() {
        None => "Searching…".to_owned(),
        Some(Err(problem)) => problem.detail,
        Some(Ok(_)) if hits.read().is_empty() => "Nothing that is open to you matches.".to_owned(),
        Some(Ok(_)) => "↑ ↓ to choose, Enter to go, Escape to close.".to_owned(),
    };
    view! {
        <Dialog title="Jump to">
            <div class="dialog-body palette">
                <input role="combobox" aria-label="Search everything" aria-expanded="true" aria-controls="hits"
                    aria-activedescendant=move || (!hits.read().is_empty()).then(|| format!("hit-{}", active.get()))
                    spellcheck="false" autocomplete="off"
                    placeholder="Type a name" on:input=typed on:keydown=key />
                <ul id="hits" role="listbox" aria-label="Results">
                    {move || hits.get().into_iter().enumerate().map(option).collect_view()}
                </ul>
                <p class="hint" role="status">{status}</p>
            </div>
        </Dialog>
    }
    .into_any()
}
