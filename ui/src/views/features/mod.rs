//! Features have two axes: the vendor makes one available, and the institution enables it for roles.

pub mod grid;

use campuscore_shared::{
    endpoint::WithFields,
    features::{Availability, Enablement, Feature, FlagChange, Rollout},
};

use crate::prelude::*;

pub fn page() -> AnyView {
    let workspace = Workspace::get();
    let mut sections = vec![Tab { key: "list", label: "List", draw: table }];
    if workspace.can(Action::ReadConfiguration) {
        sections.push(Tab { key: "grid", label: "By role", draw: grid::draw });
    }
    let about = "The vendor makes a feature available. The institution enables it, for chosen roles.";
    let about =
        if workspace.can(Action::ReadPeople) { workspace.within_reach(about, "People") } else { about.to_owned() };
    view! { <Page title="Features" about>{tabs(sections)}</Page> }.into_any()
}

fn table() -> AnyView {
    let mut columns = vec![
        Column::new("Feature").wide(),
        Column::new("Available").narrow(),
        Column::new("Enabled").number(),
        Column::new("Last changed").wide().hidden_when_narrow(),
    ];
    if Workspace::get().can(Action::ReadPeople) {
        columns.extend([
            Column::new("For roles"),
            Column::new("People").number().hidden_when_narrow(),
            Column::ACTIONS,
        ]);
    }
    view! {
        <Table noun=("feature", "features") columns source=RowSource::new(|list| ListFeatures { list }, row)
            icon=Glyph::Features empty="Features appear here once the vendor has synced its registry." />
    }
    .into_any()
}

fn row(feature: Feature) -> Row {
    let roles = names_of(feature.roles.as_deref().unwrap_or_default());
    let refusal = feature.rights.refusal(Can::Enable);
    let roles = match feature {
        Feature { is_deprecated: true, .. } => muted("Deprecated"),
        Feature { is_available: false, .. } => muted("Not licensed"),
        _ if roles.is_empty() => muted("No role"),
        Feature { rollout_percent: Some(percent), .. } => {
            let share = format!("{percent}% of their holders");
            view! { <span class="stacked">{badges(roles, 2)}<span class="clip muted">{share}</span></span> }.into_any()
        }
        _ => badges(roles, 2),
    };
    Row::new(vec![
        stacked(feature.name.clone(), feature.description.clone()),
        availability(&feature),
        enablement(&feature),
        last_changes(&feature),
        roles,
        text(feature.people.map(thousands).unwrap_or_default()),
        row_action(Glyph::Edit, format!("Edit roles of {}", feature.name), refusal, form_opener(&feature, edit_roles)),
    ])
}

/// Who last changed each of its two flags, with the time on hover.
fn last_changes(feature: &Feature) -> AnyView {
    let line = |flag: &str, change: &Option<FlagChange>| {
        let FlagChange { by, at } = change.as_ref()?;
        let (words, exact) = (format!("{flag} by {by}"), format!("{flag} by {by}, {}", minute_of(*at)));
        Some(view! { <span class="clip muted" title=exact>{words}</span> })
    };
    let availability = line(if feature.is_available { "Licensed" } else { "Withdrawn" }, &feature.availability_changed);
    let enablement = line(if feature.is_enabled { "Enabled" } else { "Turned off" }, &feature.enablement_changed);
    view! { <span class="stacked">{availability}{enablement}</span> }.into_any()
}

fn availability(feature: &Feature) -> AnyView {
    let workspace = Workspace::get();
    let Feature { name, rights, is_available: on, .. } = feature;
    if feature.is_deprecated && !(*on && rights.allows(Can::SetAvailability)) {
        return badge(Tone::Warning, "Deprecated");
    }
    if !workspace.can(Action::SetAvailability) {
        return match on {
            true => badge(Tone::Good, "Available"),
            false => view! { <span class="badge plain"><Icon icon=Glyph::Lock />"Locked"</span> }.into_any(),
        };
    }
    let put = PutAvailability { slug: feature.slug.clone(), body: Availability { is_available: !on } };
    let (title, verb, write) = match on {
        false => {
            (format!("Make {name} available?"), "Make available", Write::new(put, format!("{name} is available.")))
        }
        true => {
            let effect = format!("{name} stops working in this tenant. Its choice of roles is kept.");
            (format!("Withdraw {name}?"), "Withdraw", Write::new(put, format!("Withdrew {name}.")).destructive(effect))
        }
    };
    let write = write.if_unchanged(rights);
    let press = write.press_handler(workspace, title, verb);
    let (label, refusal) = (format!("{name} available"), rights.refusal(Can::SetAvailability));
    view! { <Switch label on=*on refusal press /> }.into_any()
}

fn enable(
    feature: &Feature,
    is_enabled: bool,
    enabled_for_roles: Option<Vec<String>>,
    rollout_percent: Option<u32>,
) -> Write {
    let body = Enablement { is_enabled, enabled_for_roles, is_available: None };
    let done = match rollout_percent.or(feature.rollout_percent).filter(|percent| *percent < 100) {
        _ if !is_enabled => format!("{} is off.", feature.name),
        Some(percent) => format!("{} is enabled for {percent}% of its roles' holders.", feature.name),
        None => format!("{} is enabled.", feature.name),
    };
    let put = PutEnablement { slug: feature.slug.clone(), body };
    Write::new(WithFields(put, Rollout { rollout_percent }), done).if_unchanged(&feature.rights)
}

fn enablement(feature: &Feature) -> AnyView {
    let workspace = Workspace::get();
    let (name, on) = (feature.name.clone(), feature.is_enabled && !feature.is_deprecated);
    let (label, refusal) = (format!("{name} enabled"), feature.rights.refusal(Can::Enable));
    let turn_off = enable(feature, false, None, None).press_handler(workspace, format!("Turn off {name}?"), "Turn off");
    let choose_roles = form_opener(feature, |feature| form(feature, true));
    let press = move || if on { turn_off() } else { choose_roles() };
    view! { <Switch label on refusal press /> }.into_any()
}

fn edit_roles(feature: Feature) -> AnyView {
    let is_enabled = feature.is_enabled;
    form(feature, is_enabled)
}

fn form(feature: Feature, is_enabled: bool) -> AnyView {
    let turning_on = is_enabled && !feature.is_enabled;
    let title = format!("{} {}", if turning_on { "Enable" } else { "Roles for" }, feature.name);
    let (about, roles) = (feature.description.clone(), RwSignal::new(feature.roles.clone().unwrap_or_default()));
    let before = feature.rollout_percent.unwrap_or(100);
    let percent = RwSignal::new(before.to_string());
    let write = move || {
        let percent = edited(whole_number(percent, "rollout_percent")?, &before);
        Ok(enable(&feature, is_enabled, Some(keys_of(roles)), percent))
    };
    view! {
        <WriteForm title verb=if turning_on { "Enable" } else { "Save" } write>
            <p class="muted">{about}</p>
            <Picker label="Roles" name="enabled_for_roles" among=PickerList::Roles chosen=roles multiple=true
                hint="Only people who hold one of these roles get it. An enabled feature needs at least one." />
            <TextField label="Rollout, in percent" name="rollout_percent" value=percent
                hint="The share of those people who get it. Raising it only adds people, and 100 is all of them." />
        </WriteForm>
    }
    .into_any()
}
