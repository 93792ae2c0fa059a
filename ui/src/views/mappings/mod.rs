//! From the identity provider's groups to roles.

mod diagram;
mod forms;
mod limits;
mod provider_form;
pub mod providers;
mod sso;
mod trial;
mod workbench;

use campuscore_shared::{
    endpoint::Upload,
    mappings::{Mapping, Match},
};

pub use self::forms::choose_only_provider;
use crate::{prelude::*, views::imports};

const IMPORT_COLUMNS: &str = "Columns: group, role, and any of provider, match (exact, iexact or glob), label, campus (slugs with | \
                              between them, or all). An import adds and updates, and never deletes.";
const NO_MAPPINGS: &str = "Add a mapping to give a group's members a role when they sign in.";

pub fn page() -> AnyView {
    let tabs = tabs(vec![
        Tab { key: "mappings", label: "Mappings", draw: table },
        Tab { key: "diagram", label: "Diagram", draw: diagram::draw },
        Tab { key: "workbench", label: "Workbench", draw: workbench::draw },
    ]);
    let about = Workspace::get().within_reach("Which of your identity provider's groups give which role.", "Members");
    view! { <Page title="Role mapping" about>{tabs}</Page> }.into_any()
}

fn table() -> AnyView {
    let columns = vec![
        Column::new("Group").wide().sorted_by("group"),
        Column::new("Role").sorted_by("role"),
        Column::new("Campus reach").narrow(),
        Column::new("Members").number(),
        Column::new("Last matched").narrow(),
        Column::ACTIONS,
    ];
    let import = ImportMappings { body: Upload::default() };
    view! {
        <Table noun=("mapping", "mappings") columns source=RowSource::new(|list| ListMappings { list }, row)
            icon=Glyph::Mapping empty=NO_MAPPINGS>
            <div class="actions">
                {download_button(ExportMappings {}, "Export", "the mappings", "mappings.csv")}
                {imports::button(import, "Import mappings", IMPORT_COLUMNS, Action::Configure)}
                {create_button("New mapping", Action::Configure, forms::create)}
            </div>
        </Table>
    }
    .into_any()
}

fn never_matched() -> AnyView {
    badge(Tone::Warning, "Never matched")
}

fn row(mapping: Mapping) -> Row {
    let Mapping { group, role_name, rights, .. } = &mapping;
    let manner = match mapping.matching {
        Match::Exact => "",
        Match::Iexact => " · ignoring case",
        Match::Glob => " · pattern",
    };
    let (name, source) = match mapping.label.as_str() {
        "" => (mono(group), format!("{}{manner}", mapping.provider_name)),
        label => (strong(label), format!("{}{manner} · {group}", mapping.provider_name)),
    };
    let deletion = Write::new(DeleteMapping { id: mapping.id.to_string() }, "Mapping deleted.")
        .if_unchanged(rights)
        .destructive(format!("Members of {group} will no longer be given the role {role_name}."));
    let edit = form_opener(&mapping, forms::edit);
    let actions = (
        row_action(Glyph::Edit, format!("Edit {group}"), rights.refusal(Can::Edit), edit),
        deletion.row_action("Delete", &format!("the mapping of {group}"), rights.refusal(Can::Delete)),
    );
    Row::new(vec![
        view! { <span class="stacked">{name}{muted(source)}</span> }.into_any(),
        view! { <span class="muted"><Icon icon=Glyph::Arrow /></span>{badge(Tone::Accent, role_name)} }.into_any(),
        text(&mapping.reach_name),
        text(thousands(mapping.members)),
        mapping.last_matched_at.map_or_else(never_matched, local_day),
        actions.into_any(),
    ])
}
