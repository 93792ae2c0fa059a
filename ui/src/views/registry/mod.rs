//! The vendor's feature registry.

mod keys;

use campuscore_shared::{
    endpoint::Upload,
    features::{RegisteredFeature, RegistrySync},
};

use crate::prelude::*;

fn features() -> AnyView {
    let columns = vec![
        Column::new("Feature"),
        Column::new("Description").wide(),
        Column::new("Default").narrow(),
        Column::new("Status").narrow(),
    ];
    view! {
        <Table noun=("feature", "features") columns source=RowSource::new(|list| ListRegistry { list }, row)
            icon=Glyph::Registry empty="Sync a registry file to list the product's features." />
    }
    .into_any()
}

pub fn page() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let tabs = tabs(vec![
        Tab { key: "features", label: "Features", draw: features },
        Tab { key: "keys", label: "Registry keys", draw: keys::table },
    ]);
    let actions = view! {
        <Button label="Sync from file" icon=Glyph::Upload look=ButtonLook::Primary press=move || dialogs.open(sync) />
    };
    view! {
        <Page title="Feature registry" about="Every feature that a tenant can be given." actions=actions.into_any()>
            {tabs}
        </Page>
    }
    .into_any()
}

fn row(feature: RegisteredFeature) -> Row {
    Row::new(vec![
        stacked(feature.name, feature.slug),
        text(feature.description),
        if feature.default_enabled { text("On") } else { muted("Off") },
        if feature.is_deprecated { badge(Tone::Warning, "Deprecated") } else { badge(Tone::Good, "Current") },
    ])
}

fn sync() -> AnyView {
    let file = RwSignal::new(None);
    let write =
        move || Write::upload(SyncRegistry { body: Upload::default() }, file.get(), summary, "Registry synced.");
    view! {
        <WriteForm title="Sync the feature registry" verb="Preview" write>
            <FileField label="Registry file" extensions=&["toml"] file
                hint="A TOML file of all features. Those that it leaves out are deprecated, and stop working in every tenant." />
        </WriteForm>
    }
    .into_any()
}

fn summary(sync: RegistrySync) -> AnyView {
    let list = |slugs: Vec<String>| if slugs.is_empty() { muted("None") } else { badges(slugs, usize::MAX) };
    let retired = count_of(sync.deprecated.len() as u64, "feature stops", "features stop");
    let retired = (!sync.deprecated.is_empty())
        .then(|| view! { <Notice tone=Tone::Warning>{retired}" working in every tenant."</Notice> });
    let lists = [("Added", sync.added), ("Updated", sync.updated), ("Deprecated", sync.deprecated)];
    (retired, facts(lists.map(|(label, slugs)| (label, list(slugs))).into())).into_any()
}
