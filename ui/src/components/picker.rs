//! Chooses one object or several, by searching on the server.

use campuscore_shared::{ErrorCode, Page, endpoint::Request, people::PeopleFilter};
use leptos::{ev::KeyboardEvent, html};
use serde::Deserialize;

use crate::{bridge::parse, prelude::*};

const SHOWN: u32 = 8;
/// The list's greatest height, with its margins.
const LIST_HEIGHT: f64 = 300.0;
/// As in the stylesheet.
const LIST_MARGINS: f64 = 8.0;

#[derive(Clone, Copy, PartialEq)]
pub enum PickerList {
    Roles,
    People,
    ActivePeople,
    Providers,
    Folders,
}

impl PickerList {
    fn request(self, list: ListQuery) -> Request {
        match self {
            Self::Roles => ListRoles { list }.into_request(),
            Self::People => ListPeople { list, query: PeopleFilter::default() }.into_request(),
            Self::ActivePeople => {
                ListPeople { list, query: PeopleFilter { is_active: Some(true), ..PeopleFilter::default() } }
                    .into_request()
            }
            Self::Folders => ListFolders { list, query: Default::default() }.into_request(),
            Self::Providers => ListProviders { list }.into_request(),
        }
    }
}

/// What the items of every list that can be picked from have in common.
#[derive(Clone, PartialEq, Deserialize)]
struct Choice {
    #[serde(alias = "slug", alias = "email")]
    key: String,
    name: String,
    is_active: Option<bool>,
}

pub fn keys_of(chosen: RwSignal<Vec<Named>>) -> Vec<String> {
    chosen.get().into_iter().map(|item| item.key).collect()
}

pub fn key_of(chosen: RwSignal<Vec<Named>>) -> Option<String> {
    keys_of(chosen).pop()
}

/// The key of a choice that must be made.
pub fn required(chosen: RwSignal<Vec<Named>>, field: &str) -> Result<String, Problem> {
    key_of(chosen).ok_or_else(|| Problem::of(ErrorCode::Required, "Choose one from the list.").in_field(field))
}

#[component]
pub fn Picker(
    label: &'static str,
    among: PickerList,
    chosen: RwSignal<Vec<Named>>,
    /// Asks for only some of `among`.
    #[prop(optional)]
    only: Option<Callback<ListQuery, Request>>,
    #[prop(optional)] name: &'static str,
    #[prop(optional)] hint: &'static str,
    #[prop(optional)] multiple: bool,
    #[prop(default = "Search…")] placeholder: &'static str,
) -> impl IntoView {
    let labelling = Labelling::new(name);
    let list_id = StoredValue::new(unique_id());
    let (frame, input) = (NodeRef::<html::Div>::new(), NodeRef::<html::Input>::new());
    let (words, open, active) = (RwSignal::new(String::new()), RwSignal::new(false), RwSignal::new(0_usize));
    let api = Workspace::get().api;
    let search = move |asked: String| {
        let list = ListQuery::search(&asked, SHOWN);
        let request = only.map_or_else(|| among.request(list.clone()), |only| only.run(list.clone()));
        async move { Ok((api.send(request, None).await, asked)) }
    };
    let limit =
        Workspace::get().limit_of_reach().filter(|_| !matches!(among, PickerList::Roles | PickerList::Providers));
    let answer = api.watch_future(move || open.get().then(|| search(words.get())));
    let found = Memo::new(move |_| Some(answer.get()?.and_then(|(text, _)| parse::<Page<Choice>>(&text?))));
    let choices = move || found.get().and_then(Result::ok).map(|page| page.items).unwrap_or_default();

    let choose = Callback::new(move |Choice { key, name, .. }| {
        chosen.update(|chosen| {
            chosen.retain(|other| multiple && other.key != key);
            chosen.push(Named { name: if name.is_empty() { key.clone() } else { name }, key });
        });
        words.set(String::new());
        open.set(false);
    });
    // Enter may come before the answer to what was typed, and must not take a choice that was found for other words.
    let entered = RwSignal::new(false);
    Effect::new(move || {
        let is_answered = answer.get().is_some_and(|answer| answer.is_ok_and(|(_, asked)| asked == words.get()));
        if entered.get() && (is_answered || !open.get()) {
            entered.set(false);
            let choice = choices().into_iter().nth(active.get_untracked()).filter(|_| open.get_untracked());
            choice.into_iter().for_each(|choice| choose.run(choice));
        }
    });
    let on_key = move |event: KeyboardEvent| {
        match (event.key().as_str(), open.get()) {
            ("ArrowDown", false) => open.set(true),
            ("ArrowDown", true) => active.set((active.get() + 1).min(choices().len().saturating_sub(1))),
            ("ArrowUp", true) => active.set(active.get().saturating_sub(1)),
            ("Enter", true) => entered.set(true),
            ("Escape", true) => open.set(false),
            ("Backspace", _) if words.read().is_empty() => chosen.update(|chosen| _ = chosen.pop()),
            _ => return,
        }
        event.prevent_default();
        event.stop_propagation();
    };
    let on_input = move |event| {
        words.set(event_target_value(&event));
        active.set(0);
        entered.set(false);
        open.set(true);
    };
    let chip = move |Named { key, name }| {
        let remove = move || {
            chosen.update(|chosen| chosen.retain(|other| other.key != key));
            input.get_untracked().map(|input| input.focus());
        };
        view! { <span class="chip">{text(&name)}{row_action(Glyph::Close, format!("Remove {name}"), None, remove)}</span> }
    };
    let option = move |(index, choice): (usize, Choice)| {
        let taken = chosen.read().iter().any(|other| other.key == choice.key);
        let (name, key) = (
            text(&choice.name),
            matches!(among, PickerList::People | PickerList::ActivePeople).then(|| muted(&choice.key)),
        );
        let inactive = (choice.is_active == Some(false)).then(|| badge(Tone::Plain, "Deactivated"));
        view! {
            <li role="option" id=format!("{}-{index}", list_id.get_value()) aria-selected=taken.to_string()
                class:active=move || active.get() == index on:click=move |_| choose.run(choice.clone())>
                {name}{key}{inactive}{taken.then(|| view! { <Icon icon=Glyph::Check /> })}
            </li>
        }
    };
    let nothing = if limit.is_some() { "Nothing within your reach matches." } else { "Nothing matches." };
    let remark = move || match found.get() {
        None => Some("Searching…".to_owned()),
        Some(Err(problem)) => Some(problem.detail),
        Some(Ok(page)) if page.total == 0 => Some(nothing.to_owned()),
        Some(Ok(page)) => page.next.map(|_| format!("{} in all. Type to narrow them.", thousands(page.total))),
    };
    // Fixed to the window, so that a dialog's scrolling body does not cut it off.
    let list = move || {
        let around = frame.get().filter(|_| open.get())?.get_bounding_client_rect();
        let height = window().inner_height().ok()?.as_f64()?;
        let (under, over) = (height - around.bottom(), around.top());
        let below = under > LIST_HEIGHT.min(over);
        let room = LIST_HEIGHT.min(if below { under } else { over }) - LIST_MARGINS;
        let px = |length: f64| format!("{length}px");
        Some(view! {
            <div class="options" style:left=px(around.left()) style:width=px(around.width()) style:max-height=px(room)
                style:top=if below { px(around.bottom()) } else { "auto".to_owned() }
                style:bottom=if below { "auto".to_owned() } else { px(height - around.top()) }
                on:mousedown=|event| event.prevent_default()>
                <ul role="listbox" id=list_id.get_value() aria-label=format!("Choices for {label}")>
                    {move || choices().into_iter().enumerate().map(option).collect_view()}
                </ul>
                <p class="hint" role="status">{remark}</p>
            </div>
        })
    };
    let active_id = move || {
        (open.get() && active.get() < choices().len()).then(|| format!("{}-{}", list_id.get_value(), active.get()))
    };
    Effect::new(move || {
        let nearest = web_sys::ScrollIntoViewOptions::new();
        nearest.set_block(web_sys::ScrollLogicalPosition::Nearest);
        let option = active_id().and_then(|id| document().get_element_by_id(&id));
        option.inspect(|option| option.scroll_into_view_with_scroll_into_view_options(&nearest));
    });
    let control = view! {
        <div class="picker" node_ref=frame>
            {move || chosen.get().into_iter().map(chip).collect_view()}
            <input id=labelling.id.clone() node_ref=input role="combobox" autocomplete="off" spellcheck="false"
                aria-autocomplete="list" aria-expanded=move || open.get().to_string()
                aria-controls=move || open.get().then(|| list_id.get_value())
                aria-activedescendant=active_id
                aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
                placeholder=move || (multiple || chosen.read().is_empty()).then_some(placeholder)
                prop:value=words on:input=on_input on:keydown=on_key on:click=move |_| open.set(true)
                on:blur=move |_| _ = open.try_set(false) />
            {list}
        </div>
    };
    labelling.wrap_control(label, hint, control.into_any())
}
