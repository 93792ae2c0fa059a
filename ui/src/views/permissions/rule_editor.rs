//! The fields of a list of rules: a group's, or the invariants of a resource type.

use campuscore_shared::permissions::{self as wire, Condition, Invariant, ResourceType, Rule};

use super::rules::{ANY_ACTION, Permission, action_in_words};
use crate::prelude::*;

/// A rule as it is being typed.
#[derive(Clone, Copy)]
pub struct RuleDraft {
    pub kind: RwSignal<String>,
    pub id: RwSignal<String>,
    /// What is typed is trimmed, but a host's id may start or end with a space, and saving must not change its rule.
    stored_id: StoredValue<String>,
    pub action: RwSignal<String>,
    effect: RwSignal<String>,
    owner: RwSignal<String>,
    states: RwSignal<String>,
}

impl RuleDraft {
    fn new(Permission { kind, id, action }: Permission, effect: wire::Effect, when: &Condition) -> Self {
        Self {
            kind: RwSignal::new(kind),
            stored_id: StoredValue::new(id.clone()),
            id: RwSignal::new(id),
            action: RwSignal::new(action),
            effect: effect_signal(effect),
            owner: RwSignal::new(when.owner.map(|owns| owns.to_string()).unwrap_or_default()),
            states: RwSignal::new(when.states.join(", ")),
        }
    }

    pub fn of_rule(rule: &Rule) -> Self {
        Self::new(Permission::split(&rule.permission), rule.effect, &rule.when)
    }

    pub fn of_invariant(Invariant { action, when }: &Invariant) -> Self {
        Self::new(Permission { action: action.clone(), ..Permission::default() }, wire::Effect::Block, when)
    }

    /// Allows the type's first action.
    pub fn first_of(kind: &ResourceType) -> Self {
        let action = kind.actions.first().cloned().unwrap_or_default();
        let permission = Permission { kind: kind.key.clone(), id: String::new(), action };
        Self::new(permission, wire::Effect::Allow, &Condition::default())
    }

    pub fn permission(self) -> String {
        let kept = Some(self.id.get()).filter(|id| *id == self.stored_id.get_value());
        let id = kept.or_else(|| filled(self.id)).unwrap_or_default();
        Permission { kind: self.kind.get(), id, action: self.action.get() }.join()
    }

    pub fn rule(self) -> Rule {
        Rule { permission: self.permission(), effect: effect_of(self.effect), when: self.condition() }
    }

    pub fn invariant(self) -> Invariant {
        Invariant { action: self.action.get(), when: self.condition() }
    }

    fn condition(self) -> Condition {
        Condition { owner: self.owner.get().parse().ok(), states: words_of(self.states) }
    }
}

pub fn effect_signal(effect: wire::Effect) -> RwSignal<String> {
    RwSignal::new(if effect == wire::Effect::Allow { "allow" } else { "block" }.to_owned())
}

pub fn effect_of(value: RwSignal<String>) -> wire::Effect {
    if value.get() == "allow" { wire::Effect::Allow } else { wire::Effect::Block }
}

pub fn effect_field(label: &'static str, value: RwSignal<String>, hint: &'static str) -> AnyView {
    let options = vec![Named::new("allow", "Allow"), Named::new("block", "Block")];
    view! { <SelectField label name="" value options hint /> }.into_any()
}

/// A value that is no longer declared stays on offer, so that the field shows what would be saved.
fn declared_field(label: &'static str, value: RwSignal<String>, mut options: Vec<Named>) -> AnyView {
    let now = value.get_untracked();
    if !options.iter().any(|option| option.key == now) {
        options.push(Named::new(&now, format!("{now} (not declared)")));
    }
    view! { <SelectField label name="" value options /> }.into_any()
}

fn action_field(action: RwSignal<String>, actions: Vec<String>) -> AnyView {
    declared_field("Action", action, actions.iter().map(|it| Named::new(it, action_in_words(it))).collect())
}

/// The resource type, and one of its actions. A rule may name them all; a question may not.
pub fn permission_fields(draft: RuleDraft, types: Vec<ResourceType>, offers_all: bool) -> AnyView {
    let keys = types.iter().map(|kind| Named::new(&kind.key, &kind.key)).collect();
    let first_key = draft.kind.get_untracked();
    let is_untouched = StoredValue::new(true);
    let actions = move |key: String| {
        let mut actions = types.iter().find(|kind| kind.key == key).map(|it| it.actions.clone()).unwrap_or_default();
        actions.extend(offers_all.then(|| ANY_ACTION.to_owned()));
        is_untouched.update_value(|untouched| *untouched &= key == first_key);
        if !is_untouched.get_value() && !actions.contains(&draft.action.get_untracked()) {
            draft.action.set(actions.first().cloned().unwrap_or_default());
        }
        action_field(draft.action, actions)
    };
    (declared_field("Resource type", draft.kind, keys), keyed(move || draft.kind.get(), actions)).into_any()
}

fn condition_fields(draft: RuleDraft) -> AnyView {
    let options = [("", "Anyone"), ("true", "The person"), ("false", "Someone else")];
    let options = options.map(|(key, name)| Named::new(key, name)).to_vec();
    view! {
        <SelectField label="If owned by" name="" value=draft.owner options />
        <TextField label="If in these states" name="" value=draft.states optional=true placeholder="Any" />
    }
    .into_any()
}

pub fn rules(drafts: RwSignal<Vec<RuleDraft>>, types: Vec<ResourceType>) -> AnyView {
    let refusal = types.is_empty().then(|| "Declare a resource type first.".to_owned());
    let first = types.first().cloned();
    let add = move || drafts.update(|drafts| drafts.extend(first.as_ref().map(RuleDraft::first_of)));
    let fields = move |draft: RuleDraft| {
        view! {
            {effect_field("Effect", draft.effect, "")}
            {permission_fields(draft, types.clone(), true)}
            <TextField label="Object id" name="" value=draft.id optional=true placeholder="Any" />
            {condition_fields(draft)}
        }
        .into_any()
    };
    let add = view! { <Button label="Add rule" icon=Glyph::Plus refusal press=add /> }.into_any();
    list("Rules", "rules", drafts, Callback::new(fields), add)
}

pub fn invariants(drafts: RwSignal<Vec<RuleDraft>>, actions: RwSignal<String>) -> AnyView {
    let offered = move || words_of(actions).into_iter().chain([ANY_ACTION.to_owned()]).collect::<Vec<_>>();
    let add = move || {
        let invariant = Invariant { action: offered().remove(0), when: Condition::default() };
        drafts.update(|drafts| drafts.push(RuleDraft::of_invariant(&invariant)));
    };
    let fields = move |draft: RuleDraft| {
        (keyed(offered, move |actions| action_field(draft.action, actions)), condition_fields(draft)).into_any()
    };
    let add = view! { <Button label="Add invariant" icon=Glyph::Plus press=add /> }.into_any();
    list("Invariants, which block an action for everyone", "invariants", drafts, Callback::new(fields), add)
}

fn list(
    title: &'static str,
    name: &'static str,
    drafts: RwSignal<Vec<RuleDraft>>,
    fields: Callback<RuleDraft, AnyView>,
    add: AnyView,
) -> AnyView {
    let item = move |draft: RuleDraft| {
        let remove = move || drafts.update(|drafts| drafts.retain(|other| other.action != draft.action));
        view! {
            <li>
                <div class="rule-fields">{fields.run(draft)}</div>
                {row_action(Glyph::Trash, "Remove rule".to_owned(), None, remove)}
            </li>
        }
    };
    view! {
        <fieldset class="field rule-editor">
            <legend>{title}</legend>
            <ol class="rules" hidden=move || drafts.read().is_empty()>
                <For each=move || drafts.get() key=|draft| draft.action children=item />
            </ol>
            {Labelling::new(name).note("")}
            {add}
        </fieldset>
    }
    .into_any()
}
