//! The layout of a screen.

use crate::{prelude::*, route::Route};

#[component]
pub fn Page(
    #[prop(into)] title: String,
    #[prop(into)] about: String,
    #[prop(optional)] actions: Option<AnyView>,
    #[prop(optional)] drawer: Option<AnyView>,
    children: Children,
) -> impl IntoView {
    view! {
        <div class="page">
            <div class="page-head">
                <div><h1 tabindex="-1">{title}</h1><p class="muted">{about}</p></div>
                <div class="actions">{actions}</div>
            </div>
            {children()}
        </div>
        {drawer}
    }
}

pub struct Tab {
    pub key: &'static str,
    pub label: &'static str,
    pub draw: fn() -> AnyView,
}

/// The tab that the route names, or else the first, beneath links to the others.
pub fn tabs(tabs: Vec<Tab>) -> AnyView {
    let app = App::get();
    let keys: Vec<_> = tabs.iter().map(|tab| tab.key).collect();
    let current = Memo::new(move |_| {
        app.route.with(|route| keys.iter().position(|key| route.tab.as_deref() == Some(key)).unwrap_or(0))
    });
    let link = |(index, tab): (usize, &Tab)| {
        let href = Route { tab: Some(tab.key.to_owned()), object: None, ..app.here() }.href();
        view! { <a href=href aria-current=move || (current.get() == index).then_some("page")>{tab.label}</a> }
    };
    let links = tabs.iter().enumerate().map(link).collect_view();
    let links = (tabs.len() > 1).then(|| view! { <nav class="tabs" aria-label="Sections">{links}</nav> });
    let content = keyed(move || current.get(), move |index| tabs.get(index).map(|tab| (tab.draw)()).into_any());
    view! { {links}{content} }.into_any()
}

#[component]
pub fn Section(title: &'static str, #[prop(optional)] action: Option<AnyView>, children: Children) -> impl IntoView {
    view! {
        <section class="section">
            <div class="section-head"><h2>{title}</h2>{action}</div>
            {children()}
        </section>
    }
}

/// One of several lists on an object's page, beneath the buttons that choose among them.
///
/// The first list is the one that `path` narrows, so choosing a path brings it back.
pub fn segments(
    labels: Vec<&'static str>,
    path: RwSignal<Option<String>>,
    draw: impl Fn(usize) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let current = RwSignal::new(0);
    Effect::watch(move || path.get(), move |_, _, _| current.set(0), false);
    let choice = |(index, label): (usize, &'static str)| {
        view! {
            <button type="button" aria-pressed=move || (current.get() == index).to_string()
                on:click=move |_| current.set(index)>{label}</button>
        }
    };
    let head = match labels[..] {
        [only] => view! { <h2>{only}</h2> }.into_any(),
        _ => {
            let choices = labels.into_iter().enumerate().map(choice).collect_view();
            view! { <div class="segments" role="group" aria-label="Show">{choices}</div> }.into_any()
        }
    };
    view! {
        <section class="section">
            <div class="section-head">{head}</div>
            {keyed(move || current.get(), draw)}
        </section>
    }
    .into_any()
}
