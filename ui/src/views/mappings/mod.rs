//! From the identity provider's groups to roles.

mod providers;

use campuscore_shared::{
    from_word,
    mappings::{Mapping, MappingRule, Match},
    word_of,
};

use crate::{prelude::*, views::roles};

pub fn page() -> AnyView {
    let tabs = tabs(vec![
        Tab { key: "mappings", label: "Mappings", draw: table },
        Tab { key: "roles", label: "Roles", draw: roles::table },
        Tab { key: "providers", label: "Identity providers", draw: providers::table },
    ]);
    view! { <Page title="Role mapping" about="Which of your identity provider's groups give which role.">{tabs}</Page> }
        .into_any()
}

fn table() -> AnyView {
    let columns = vec![
        Column::new("Group").wide().sorts("group"),
        Column::new("Role").sorts("role"),
        Column::new("Campus reach"),
        Column::new("Provider").minor(),
        Column::ACTIONS,
    ];
    view! {
        <Table noun=("mapping", "mappings") columns source=Source::new(|list| ListMappings { list }, row)
            icon=Glyph::Mapping empty="Add a mapping to give a group's members a role when they sign in.">
            {creator("New mapping", Action::Configure, || form(None))}
        </Table>
    }
    .into_any()
}

fn row(mapping: Mapping) -> Row {
    let Mapping { group, role_name, rights, .. } = &mapping;
    let any_case = (mapping.matching == Match::Iexact).then(|| badge(Tone::Plain, "Any case"));
    let deletion = Write::new(DeleteMapping { id: mapping.id.to_string() }, "Mapping deleted.")
        .matching(rights)
        .destructive(format!("Members of {group} will no longer be given the role {role_name}."));
    let edit = opens(&mapping, |mapping| form(Some(mapping)));
    let actions = (
        row_action(Glyph::Edit, format!("Edit {group}"), rights.refusal(Can::Edit), edit),
        deletion.row_action("Delete", group, rights.refusal(Can::Delete)),
    );
    Row::new(vec![
        (mono(group), any_case).into_any(),
        view! { <span class="muted"><Icon icon=Glyph::Arrow /></span>{badge(Tone::Accent, role_name)} }.into_any(),
        text(&mapping.reach_name),
        muted(&mapping.provider_name),
        actions.into_any(),
    ])
}

fn form(before: Option<Mapping>) -> AnyView {
    let workspace = Workspace::get();
    let was = before.as_ref();
    let title = if was.is_some() { "Edit mapping" } else { "New mapping" };
    let provider = RwSignal::new(Vec::from_iter(was.map(|was| Named::new(&was.provider, &was.provider_name))));
    let role = RwSignal::new(Vec::from_iter(was.map(|was| Named::new(&was.role, &was.role_name))));
    let group = RwSignal::new(was.map(|was| was.group.clone()).unwrap_or_default());
    let matching = RwSignal::new(word_of(&was.map(|was| was.matching).unwrap_or_default()));
    let reach = RwSignal::new(was.map_or_else(|| default_reach(workspace), |was| was.reach.clone()));
    if was.is_none() {
        choose_only_provider(workspace, provider);
    }
    let write = move || {
        let body = MappingRule {
            provider: required(provider, "provider")?,
            group: group.get(),
            matching: from_word(&matching.get()).unwrap_or_default(),
            role: required(role, "role")?,
            reach: reach.get(),
        };
        Ok(match &before {
            Some(was) => {
                Write::new(UpdateMapping { id: was.id.to_string(), body }, "Mapping saved.").matching(&was.rights)
            }
            None => Write::new(CreateMapping { body }, "Mapping added."),
        })
    };
    let modes = [(Match::Exact, "Exactly"), (Match::Iexact, "In any case")];
    let options = modes.map(|(mode, name)| Named::new(word_of(&mode), name)).to_vec();
    view! {
        <WriteForm title write>
            <TextField label="Group" name="group" value=group hint="As the identity provider sends it: a name, a DN or an id." />
            <div class="pair">
                <Picker label="Identity provider" name="provider" among=Among::Providers chosen=provider />
                <SelectField label="Match" name="match" value=matching options />
            </div>
            <Picker label="Role" name="role" among=Among::Roles chosen=role />
            <ReachField reach />
        </WriteForm>
    }
    .into_any()
}

/// Most tenants have one provider, and need not be asked.
fn choose_only_provider(workspace: Workspace, chosen: RwSignal<Vec<Named>>) {
    spawn_local(async move {
        if let Ok(page) = workspace.api.call(ListProviders { list: ListQuery::rows(0, 2) }).await
            && let [only] = page.items.as_slice()
        {
            chosen.try_set(vec![Named::new(&only.slug, &only.name)]);
        }
    });
}
