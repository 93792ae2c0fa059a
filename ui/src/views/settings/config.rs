//! The tenant's configuration as one TOML file: exporting it, and planning and applying one.

use campuscore_shared::{
    config::{ApplyOptions, ConfigPlan},
    desktop::PickedFile,
    endpoint::Upload,
};

use crate::prelude::*;

const TITLE: &str = "Apply a configuration";
const CHANGES_SHOWN: usize = 500;

pub fn draw() -> AnyView {
    let Workspace { app, dialogs, .. } = Workspace::get();
    app.files.accept(TITLE, move |file| {
        if !dialogs.any_open() {
            dialogs.open(move || form(Some(file.clone())));
        }
    });
    view! {
        <div class="config">
            <section class="card">
                <h2>"Export"</h2>
                <p class="muted">
                    "Campuses, mappings, features, folders, resource types and groups, as one TOML file to review and \
                     keep under version control. It names people by email, and holds no secret."
                </p>
                {download_button(ExportConfig {}, "Export configuration", "the configuration", "campuscore.toml")}
            </section>
            <section class="card">
                <h2>"Plan and apply"</h2>
                <p class="muted">
                    "Choose a file, or drop one here. You see what would change, and who gains and loses. Then all of \
                     it is applied, or nothing."
                </p>
                <Button label="Plan from a file" icon=Glyph::Upload look=ButtonLook::Primary press=move || dialogs.open(|| form(None)) />
            </section>
        </div>
    }
    .into_any()
}

fn form(dropped: Option<PickedFile>) -> AnyView {
    let (file, prune) = (RwSignal::new(dropped), RwSignal::new(false));
    let write = move || {
        let apply =
            ApplyConfig { query: ApplyOptions { prune: Some(prune.get()), plan: None }, body: Upload::default() };
        let write = Write::upload(apply, file.get(), summary, "Configuration applied.")?;
        Ok(write.pinned_to_preview(|ConfigPlan { plan, .. }| ApplyOptions { prune: None, plan: Some(plan) }))
    };
    view! {
        <WriteForm title=TITLE verb="Plan" write>
            <FileField label="TOML file" extensions=&["toml"] file />
            <CheckField label="Prune" value=prune hint="Delete what the file leaves out, in each section that the file has." />
        </WriteForm>
    }
    .into_any()
}

fn summary(ConfigPlan { changes, kept, .. }: ConfigPlan) -> AnyView {
    let headline = match changes.len() {
        0 => "The tenant already matches this file".to_owned(),
        count => count_of(count as u64, "change", "changes"),
    };
    let rest = changes.len().saturating_sub(CHANGES_SHOWN) as u64;
    let lines = changes.into_iter().take(CHANGES_SHOWN).map(|change| view! { <li>{change}</li> }).collect_view();
    let rest = (rest > 0).then(|| view! { <li class="muted">{format!("And {} more.", thousands(rest))}</li> });
    let stays = count_of(kept, "object that the file leaves out stays", "objects that the file leaves out stay");
    view! {
        <div class="plan">
            <p class="strong">{headline}</p>
            {(!lines.is_empty()).then(|| view! { <ul tabindex="0" aria-label="Changes">{lines}{rest}</ul> })}
            {(kept > 0).then(|| view! { <p class="hint">{stays}", since Prune is off."</p> })}
        </div>
    }
    .into_any()
}
