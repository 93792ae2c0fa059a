//! The institution's own name, domain, homepage and time zone.

use campuscore_shared::institution::{InstitutionDetails, InstitutionPatch};

use crate::{components::zones::known_zones, prelude::*};

pub fn draw() -> AnyView {
    loaded(Workspace::get().api.watch(|| GetInstitution {}), card)
}

fn card(details: InstitutionDetails) -> AnyView {
    let or_none = |value: &str| if value.is_empty() { muted("Not set") } else { text(value) };
    let lines = facts(vec![
        ("Name", strong(&details.name)),
        ("Slug", mono(&details.slug)),
        ("Domain", or_none(&details.domain)),
        ("Homepage", or_none(&details.homepage)),
        ("Time zone", text(&details.time_zone)),
    ]);
    view! {
        <div class="config">
            <section class="card">
                <h2>"Your institution"</h2>
                {lines}
                <Button label="Edit" refusal=details.rights.refusal(Can::Edit) press=form_opener(&details, form) />
            </section>
        </div>
    }
    .into_any()
}

fn form(before: InstitutionDetails) -> AnyView {
    let [name, domain, homepage, zone] =
        [&before.name, &before.domain, &before.homepage, &before.time_zone].map(|value| RwSignal::new(value.clone()));
    let mut zones = known_zones();
    zones.extend(["UTC".to_owned(), before.time_zone.clone()]);
    zones.sort();
    zones.dedup();
    let zones = zones.iter().map(|zone| Named::new(zone, zone)).collect();
    let write = move || {
        let changed = |field, before| edited(filled(field).unwrap_or_default(), before);
        let body = InstitutionPatch {
            name: changed(name, &before.name),
            domain: changed(domain, &before.domain),
            homepage: changed(homepage, &before.homepage),
            time_zone: changed(zone, &before.time_zone),
        };
        Ok(Write::new(UpdateInstitution { body }, "Saved your institution's details.").if_unchanged(&before.rights))
    };
    view! {
        <WriteForm title="Edit your institution" write>
            <TextField label="Name" name="name" value=name />
            <TextField label="Domain" name="domain" value=domain optional=true placeholder="example.edu" />
            <TextField label="Homepage" name="homepage" value=homepage optional=true placeholder="https://www.example.edu" />
            <SelectField label="Time zone" name="time_zone" value=zone options=zones
                hint="A date with no time is read in this zone. Expiries that are already set do not move." />
        </WriteForm>
    }
    .into_any()
}
