//! The sources of people: how their runs have gone, and what waits for an admin.

mod detail;
mod entries;
mod form;
mod ldap;

use campuscore_shared::{
    directory::{DirectorySource, Run},
    rosters::{ImportProfile, Meaning},
};

pub use self::detail::reads;
use crate::prelude::*;

pub fn page() -> AnyView {
    list_or_object(list, detail::page)
}

/// What a SCIM client is given as the server's address.
pub fn scim_address() -> String {
    format!("{}/scim/v2", App::get().connection().map(|connection| connection.url).unwrap_or_default())
}

fn list() -> AnyView {
    let tabs = tabs(vec![
        Tab { key: "sources", label: "Sources", draw: sources },
        Tab { key: "profiles", label: "Import profiles", draw: profiles },
    ]);
    view! {
        <Page title="Directory" about="The systems that say who has joined, moved or left."
            actions=create_button("New source", Action::ManageCredentials, form::create)>
            {tabs}
        </Page>
    }
    .into_any()
}

fn sources() -> AnyView {
    let columns = vec![
        Column::new("Source"),
        Column::new("State").narrow(),
        Column::new("People").number(),
        Column::new("Failed").number().hidden_when_narrow(),
        Column::new("Last run").wide(),
    ];
    view! {
        <Table noun=("source", "sources") columns source=RowSource::new(|list| ListSources { list }, row) icon=Glyph::Server
            empty="With an LDAP directory, a SCIM client or a roster, a leaver loses access without logging in again." />
    }
    .into_any()
}

fn state(source: &DirectorySource) -> AnyView {
    let tone = match source.state() {
        "Working" => Tone::Good,
        "Not run" => Tone::Plain,
        "Quiet" => Tone::Warning,
        _ => Tone::Bad,
    };
    badge(tone, source.state())
}

fn run(run: Option<&Run>) -> AnyView {
    let told = |run: &Run| view! { <span class="stacked">{text(run.in_words())}<span class="clip muted">{local_time(run.at)}</span></span> };
    run.map_or_else(|| muted("None yet"), |run| told(run).into_any())
}

fn row(source: DirectorySource) -> Row {
    let provider = source.provider.as_ref().map(|provider| format!(" · {}", provider.name)).unwrap_or_default();
    Row::new(vec![
        stacked(source.name.clone(), format!("{}{provider}", source.kind.label())),
        state(&source),
        text(thousands(source.people)),
        if source.failed > 0 { badge(Tone::Warning, thousands(source.failed)) } else { muted("0") },
        run(source.last_run.as_ref()),
    ])
    .opens(source.slug)
}

fn profiles() -> AnyView {
    let row = |ImportProfile { slug, reading }| {
        let used =
            reading.columns.into_iter().filter(|(_, meaning)| *meaning != Meaning::Ignore).map(|(header, _)| header);
        let deletion = Write::new(DeleteImportProfile { slug: slug.clone() }, format!("Deleted {slug}."))
            .destructive(format!("An import that names the profile {slug} is refused from then on."));
        let deletion = deletion.row_action("Delete", &slug, Workspace::get().refusal(Action::ManageCredentials));
        Row::new(vec![mono(slug), badges(used.collect(), 6), deletion])
    };
    view! {
        <Table noun=("import profile", "import profiles") icon=Glyph::Upload
            columns=vec![Column::new("Profile"), Column::new("Columns that it uses").wide(), Column::ACTIONS]
            source=RowSource::new(|list| ListImportProfiles { list }, row)
            empty="When you import people, you can save how the file was read." />
    }
    .into_any()
}
