//! The page of one folder, person or role, and the way between it and its list.

use crate::{api::Remote, prelude::*};

/// The page of the object that the route names, or else their list. A list that was open stays behind the page, with
/// its search, its filters and its place.
pub fn list_or_object(list: fn() -> AnyView, page: fn(String) -> AnyView) -> AnyView {
    let app = App::get();
    let object = Memo::new(move |_| app.route.read().object.clone());
    let was_listed = Memo::new(move |before: Option<&bool>| object.read().is_none() || before == Some(&true));
    Effect::new(move |before: Option<Option<String>>| {
        let now = object.get();
        let left = before.flatten().map(|key| app.here().with_object(Some(key)).href());
        match (&now, left) {
            (Some(_), _) => request_animation_frame(focus::to_content),
            (None, Some(href)) => request_animation_frame(move || {
                if !focus::first(&format!(".list a.row-link[href={href:?}]")).iter().any(focus::give) {
                    focus::to_content();
                }
            }),
            (None, None) => {}
        }
        now
    });
    view! {
        {keyed(move || object.get(), move |object| object.map(page).into_any())}
        <div class="list" hidden=move || object.read().is_some()>
            {keyed(move || was_listed.get(), move |was_listed| was_listed.then(list).into_any())}
        </div>
    }
    .into_any()
}

/// What an object's page shows around its answer and its lists.
pub struct ObjectParts {
    /// Badges beside the name.
    pub marks: AnyView,
    /// The main action, and the menu.
    pub actions: AnyView,
    pub details: AnyView,
}

pub struct ObjectPage<T: Send + Sync + 'static> {
    /// "Folder", until its name is known.
    pub kind: &'static str,
    /// "All folders".
    pub back: &'static str,
    pub object: Remote<T>,
    /// Its id and its name.
    pub identify: fn(&T) -> (u32, String),
    pub parts: fn(T) -> ObjectParts,
    /// The answer and the lists, given the id. They are drawn once, so that a reload leaves their state alone.
    pub body: Callback<u32, AnyView>,
}

impl<T: Clone + Send + Sync + 'static> ObjectPage<T> {
    pub fn draw(self) -> AnyView {
        let Self { kind, back, object, identify, parts, body } = self;
        let identity = Memo::new(move |_| Some(object.read().as_ref()?.as_ref().map(identify).map_err(Clone::clone)));
        let parts = Callback::new(move |()| object.get()?.ok().map(|object| untrack(|| parts(object))));
        layout(kind, back, identity, parts, body)
    }
}

fn layout(
    kind: &'static str,
    back: &'static str,
    identity: Remote<(u32, String)>,
    parts: Callback<(), Option<ObjectParts>>,
    body: Callback<u32, AnyView>,
) -> AnyView {
    let Workspace { app, api, .. } = Workspace::get();
    let name = move || identity.get().and_then(Result::ok).map_or_else(|| kind.to_owned(), |(_, name)| name);
    let id = Memo::new(move |_| identity.get().map(|found| found.map(|(id, _)| id)));
    let content = move || match id.get() {
        None => view! { <Skeleton lines=6 /> }.into_any(),
        Some(Err(problem)) => view! { <Failed problem retry=move || api.reload() /> }.into_any(),
        Some(Ok(id)) => untrack(|| body.run(id)),
    };
    let surroundings = move || {
        focus::restore_if_lost();
        let ObjectParts { marks, actions, details } = parts.run(())?;
        Some(view! {
            <div class="object-marks actions">{marks}</div>
            <div class="object-actions actions">{actions}</div>
            <div class="object-details">{details}</div>
        })
    };
    let escape = move |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Escape" && focus::first("input:focus, select:focus").is_none() {
            app.select(None);
        }
    };
    view! {
        <section class="page object" aria-label=name on:keydown=escape>
            <a class="back" href=app.here().with_object(None).href()><Icon icon=Glyph::Back />{back}</a>
            <h1 tabindex="-1">{name}</h1>
            {surroundings}
            <div class="object-body">{content}</div>
        </section>
    }
    .into_any()
}
