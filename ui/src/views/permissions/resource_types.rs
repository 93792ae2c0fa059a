//! The kinds of thing that host applications ask about.

use campuscore_shared::permissions::{Invariant, ResourceType, TypeSettings};

use super::{
    declared_types,
    rule_editor::{self, RuleDraft, effect_field, effect_of, effect_signal},
    rules::{action_in_words, effect_badge, with_condition},
    unused,
};
use crate::prelude::*;

pub const NONE_DECLARED: &str = "Declare what an application holds, and what can be done to it. Rules then name these.";

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Resource type"),
        Column::new("Its actions"),
        Column::new("Default").narrow(),
        Column::new("Invariants"),
        Column::ACTIONS,
    ];
    view! {
        <Table noun=("resource type", "resource types") columns icon=Glyph::Registry empty=NONE_DECLARED
            source=RowSource::new(|list| ListResourceTypes { list }, row)>
            {create_button("New resource type", Action::Configure, || form(None))}
        </Table>
    }
    .into_any()
}

fn row(kind: ResourceType) -> Row {
    let ResourceType { key, rights, .. } = &kind;
    let deletion = Write::new(DeleteResourceType { type_key: key.clone() }, format!("Deleted {key}."))
        .if_unchanged(rights)
        .destructive(format!("{key} is deleted. Applications are then refused every action on it."));
    let actions = (
        row_action(
            Glyph::Edit,
            format!("Edit {key}"),
            rights.refusal(Can::Edit),
            form_opener(&Some(kind.clone()), form),
        ),
        deletion.row_action("Delete", key, rights.refusal(Can::Delete)),
    );
    let sentence = |it: &Invariant| with_condition(&format!("Block {}", action_in_words(&it.action)), &it.when);
    let sentences: Vec<_> = kind.invariants.iter().map(sentence).collect();
    let invariants = match sentences.split_first() {
        None => muted("None"),
        Some((first, rest)) => view! { <span class="stacked">{text(first)}{text(rest.join("; "))}</span> }.into_any(),
    };
    let name = if kind.by_campus { stacked(key.clone(), "By campus".to_owned()) } else { strong(key) };
    Row::new(vec![name, text(kind.actions.join(", ")), effect_badge(kind.default), invariants, actions.into_any()])
}

fn form(old: Option<ResourceType>) -> AnyView {
    let is_new = old.is_none();
    let title = old.as_ref().map_or("New resource type".to_owned(), |old| format!("Edit {}", old.key));
    let (key, actions, default, by_campus, invariants, rights) =
        old.map(|it| (it.key, it.actions, it.default, it.by_campus, it.invariants, it.rights)).unwrap_or_default();
    let (key, actions) = (RwSignal::new(key), RwSignal::new(actions.join(", ")));
    let (default, by_campus) = (effect_signal(default), RwSignal::new(by_campus));
    let invariants = RwSignal::new(invariants.iter().map(RuleDraft::of_invariant).collect::<Vec<_>>());
    let existing = declared_types();
    let write = move || {
        let type_key = filled(key).unwrap_or_default();
        if is_new {
            unused(existing, "key", |kind| kind.key == type_key)?;
        }
        let body = TypeSettings {
            actions: words_of(actions),
            default: effect_of(default),
            by_campus: by_campus.get(),
            invariants: invariants.get().into_iter().map(RuleDraft::invariant).collect(),
        };
        let done = format!("Saved {type_key}.");
        Ok(Write::new(PutResourceType { type_key, body }, done).if_unchanged(&rights))
    };
    view! {
        <WriteForm title write>
            {is_new.then(|| view! { <TextField label="Key" name="key" value=key placeholder="app.model" /> })}
            <div class="pair">
                <TextField label="Actions" name="actions" value=actions hint="With commas between them: view, edit." />
                {effect_field("Default", default, "When no rule applies.")}
            </div>
            <CheckField label="By campus" value=by_campus
                hint="Each resource belongs to a campus. If an application names none, only roles for all campuses apply." />
            {rule_editor::invariants(invariants, actions)}
        </WriteForm>
    }
    .into_any()
}
