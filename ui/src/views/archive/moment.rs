//! Choosing the moment that a file answers for.

use campuscore_shared::{
    archive::Period,
    audit::AuditEntry,
    time::{DAY, MINUTE, SECOND, TimeZone, WrittenTime},
};

use super::{info, is_unsigned};
use crate::{api::OpenFile, components::zones::OwnZone, prelude::*};

/// The chosen moment, or else the file's end.
pub fn chosen(file: OpenFile) -> Signal<Timestamp> {
    let end = untrack(|| info(App::get())).last_moment().unwrap_or_default();
    Signal::derive(move || file.moment.get().unwrap_or(end))
}

/// A moment that is typed, in the user's own zone. `meaning` says which end of its day a date alone stands for.
pub fn field(
    label: &'static str,
    value: Signal<Timestamp>,
    meaning: fn(WrittenTime, &OwnZone) -> Timestamp,
    set: impl Fn(Timestamp) + 'static,
) -> AnyView {
    let typed = RwSignal::new(to_the_second(value.get_untracked()));
    let read = move |text: &str| text.trim().parse().map(|written| meaning(written, &OwnZone));
    // What was typed stays as it was typed. Only a moment that was chosen in another way is written out.
    let follow = move |value: &Timestamp, _: Option<&_>, _: Option<()>| {
        if read(&typed.get_untracked()) != Ok(*value) {
            typed.set(to_the_second(*value));
        }
    };
    Effect::watch(move || value.get(), follow, false);
    let fault = Memo::new(move |_| read(&typed.get()).err().map(|why| format!("This {why}")));
    let on_input = move |event| {
        typed.set(event_target_value(&event));
        read(&typed.get_untracked()).into_iter().for_each(&set);
    };
    let shown = move || fault.get().map(|_| format!("Not a date yet. This still shows {}.", minute_of(value.get())));
    view! {
        <label class="moment">
            <span>{label}</span>
            <input spellcheck="false" autocomplete="off" placeholder="3 May 2027, 17:00" title=fault
                aria-invalid=move || fault.get().map(|_| "true") prop:value=typed on:input=on_input />
        </label>
        <span class="fault" role="status">{shown}</span>
    }
    .into_any()
}

fn to_the_second(time: Timestamp) -> String {
    format!("{}:{:02}", minute_of(time), OwnZone.reading_at(time).0.rem_euclid(MINUTE) / SECOND)
}

/// Says so while `moment` is earlier than the file can know of.
pub fn caveat_on_start(moment: Signal<Timestamp>) -> AnyView {
    let begins = untrack(|| info(App::get())).covers.from;
    let draw = move || {
        // A field gives whole seconds.
        let begins = begins.filter(|begins| moment.get() + SECOND <= *begins)?;
        Some(view! {
            <p class="caveat" role="status">
                <Icon icon=Glyph::Alert />
                <span>"This is before the file begins, on "{local_time(begins)}"."</span>
            </p>
        })
    };
    draw.into_any()
}

/// Says so while `moment` is later than the file can know of.
pub fn caveat(moment: Signal<Timestamp>) -> AnyView {
    let made = untrack(|| info(App::get())).exported_at;
    let draw = move || {
        let made = made.filter(|made| *made < moment.get())?;
        Some(view! {
            <p class="caveat" role="status">
                <Icon icon=Glyph::Alert />
                <span>"This is after the export was made, on "{local_time(made)}". Later changes are unknown."</span>
            </p>
        })
    };
    draw.into_any()
}

/// On every screen of an export that holds only part of the log.
pub fn period_banner(Period { from, to }: Period) -> AnyView {
    let from = from.map_or_else(|| "the log's start".into_any(), local_time);
    let to = match to {
        Some(to) => (" until just before ", local_time(to)).into_any(),
        None => " until it was made".into_any(),
    };
    view! {
        <div class="banner toned accent" role="note">
            <Icon icon=Glyph::Clock />
            <p class="grow">
                <strong>"This export covers only a period: "</strong>"from "{from}{to}". It has no event outside that."
            </p>
        </div>
    }
    .into_any()
}

pub fn bar(file: OpenFile) -> AnyView {
    let (moment, set) = (chosen(file), move |moment| file.moment.set(Some(moment)));
    let step =
        move |icon, label: &str, by: i64| row_action(icon, label.to_owned(), None, move || set(moment.get() + by));
    // The button hides itself, and must not take the focus with it.
    let to_end = move |_| {
        focus::first(".travel input").iter().any(focus::give);
        file.moment.set(None);
    };
    view! {
        <div class="banner toned accent travel">
            <Icon icon=Glyph::Clock />
            {field("As it stood on", moment, WrittenTime::as_expiry, set)}
            {step(Glyph::Back, "A day earlier", -DAY)}
            {step(Glyph::Arrow, "A day later", DAY)}
            <button type="button" class="link" hidden=move || file.moment.read().is_none()
                on:click=to_end>"Go to the file's end"</button>
            {caveat(moment)}
            {caveat_on_start(moment)}
        </div>
    }
    .into_any()
}

/// In an export, the way from an event to the folders as they stood just after it.
pub fn travel_to(entry: &AuditEntry) -> Option<AnyView> {
    let (Workspace { api, app, .. }, at) = (Workspace::get(), entry.at);
    let file = api.file.filter(|_| !is_unsigned())?;
    let press = move || {
        file.moment.set(Some(at));
        app.go(app.here().at(Screen::Folders));
    };
    Some(
        view! { <div class="actions"><Button label="Travel to this moment" icon=Glyph::Clock press /></div> }
            .into_any(),
    )
}
