//! What a login with some claims would give: from groups, through mappings and roles, to features and folders.

use campuscore_shared::providers::{SyncOutcome, Trial, TrialGroup, TrialMapping, TrialRole};

use super::forms;
use crate::prelude::*;

const FOLDERS_SHOWN: usize = 6;

pub fn draw(provider: &Named, mut trial: Trial) -> AnyView {
    let tone = if trial.sync == SyncOutcome::Mapped { Tone::Good } else { Tone::Warning };
    let notes = trial.notes.into_iter().enumerate().map(|(place, note)| {
        view! { <Notice tone=if place == 0 { tone } else { Tone::Warning }>{note}</Notice> }
    });
    let who = [trial.name, trial.email].into_iter().flatten().collect::<Vec<_>>().join(" · ");
    let subject = trial.subject.map_or_else(|| muted("None"), mono);
    let who = facts(vec![
        ("Read as", text(trial.format)),
        ("Person", if who.is_empty() { muted("Not named") } else { text(who) }),
        ("Subject", subject),
    ]);
    // A token may carry hundreds of groups, of which few matter.
    trial.groups.sort_by_key(|group| (group.matched.is_empty(), group.near_misses.is_empty()));
    let groups = match trial.groups.is_empty() {
        true => muted("None."),
        false => {
            let groups = trial.groups.into_iter().map(|found| group(provider, found)).collect_view();
            view! { <ul class="impact">{groups}</ul> }.into_any()
        }
    };
    let outcome = (!trial.roles.is_empty()).then(|| {
        let roles = trial.roles.into_iter().map(role).collect_view();
        let features =
            if trial.features.is_empty() { muted("None") } else { badges(names_of(&trial.features), usize::MAX) };
        facts(vec![
            ("Roles", view! { <ul class="trial-roles">{roles}</ul> }.into_any()),
            ("Features", features),
            ("Folders", folders(trial.folders, trial.folder_count)),
        ])
    });
    view! { {notes.collect_view()}{outcome}<Section title="Groups found">{groups}</Section>{who} }.into_any()
}

fn role(TrialRole { role, reach_name, is_default }: TrialRole) -> AnyView {
    let default = is_default.then(|| badge(Tone::Plain, "Default role"));
    view! { <li class="actions">{badge(Tone::Accent, role.name)}{muted(reach_name)}{default}</li> }.into_any()
}

fn folders(folders: Vec<Named>, count: u64) -> AnyView {
    let (workspace, expanded) = (Workspace::get(), RwSignal::new(false));
    let has_more = folders.len() > FOLDERS_SHOWN;
    let list = move || {
        let shown = if expanded.get() { folders.len() } else { folders.len().min(FOLDERS_SHOWN) };
        let rest = count.saturating_sub(shown as u64);
        let names = folders.iter().take(shown).map(|folder| badge(Tone::Plain, &folder.name)).collect_view();
        (names, (rest > 0).then(|| muted(format!("and {} more", thousands(rest)))))
    };
    let more = view! {
        <button type="button" class="link" aria-expanded=move || expanded.get().to_string()
            on:click=move |_| expanded.set(!expanded.get())>
            {move || if expanded.get() { "Show fewer" } else { "Show more" }}
        </button>
    };
    let within = if workspace.reaches_all() { "" } else { " within your reach" };
    view! {
        <p>{format!("{}{within} shared with these roles", count_of(count, "folder", "folders"))}</p>
        <span class="badges trial-folders">{list}{has_more.then_some(more)}</span>
    }
    .into_any()
}

fn group(provider: &Named, TrialGroup { group, matched, near_misses }: TrialGroup) -> AnyView {
    let status = match (matched.is_empty(), near_misses.is_empty()) {
        (false, _) => badge(Tone::Good, "Matched"),
        (true, false) => badge(Tone::Warning, "Near miss"),
        (true, true) => badge(Tone::Plain, "Not mapped"),
    };
    let shortcut = (matched.is_empty() && Workspace::get().can(Action::Configure)).then(|| {
        let (label, press) = (format!("Map this group: {group}"), form_opener(&(provider.clone(), group.clone()), forms::create_for));
        view! { <button type="button" class="link" aria-label=label on:click=move |_| press()>"Map this group"</button> }
    });
    // A mapping whose group is written just as this one needs no line of its own.
    let (same, other): (Vec<_>, Vec<_>) = matched.into_iter().partition(|mapping| mapping.group == group);
    let gives = (!same.is_empty()).then(|| {
        let roles = same.into_iter().map(|mapping| badge(Tone::Accent, mapping.role.name)).collect_view();
        view! { <div class="trial-mapping actions"><span class="hint">"Mapped to"</span>{roles}</div> }
    });
    view! {
        <li>
            <div class="trial-line">{status}<span class="grow verbatim mono strong">{group}</span>{shortcut}</div>
            {gives}
            {other.into_iter().chain(near_misses).map(mapping).collect_view()}
        </li>
    }
    .into_any()
}

fn mapping(TrialMapping { id, group, role, why, .. }: TrialMapping) -> AnyView {
    let workspace = Workspace::get();
    let edit = move |_| {
        spawn_local(async move {
            match workspace.api.call(GetMapping { id: id.to_string() }).await {
                Ok(mapping) => workspace.dialogs.open(move || forms::edit(mapping.clone())),
                Err(problem) => workspace.app.toasts.warn(problem.detail),
            }
        });
    };
    let mend = (why.is_some() && workspace.can(Action::Configure)).then(|| {
        let label = format!("Edit mapping of {group} to {}", role.name);
        view! { <button type="button" class="link" aria-label=label on:click=edit>"Edit mapping"</button> }
    });
    let (verb, tone) = if why.is_some() { ("Misses", Tone::Plain) } else { ("Matches", Tone::Accent) };
    view! {
        <div class="trial-mapping">
            <div class="trial-line">
                <span class="hint">{verb}</span>
                <span class="verbatim mono">{group}</span>
                <span class="muted"><Icon icon=Glyph::Arrow /></span>
                {badge(tone, role.name)}
                {mend}
            </div>
            {why.map(|why| view! { <p class="hint">{why}</p> })}
        </div>
    }
    .into_any()
}
