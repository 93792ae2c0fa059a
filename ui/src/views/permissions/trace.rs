//! Trying a decision: every rule that bears on it, in order.

use campuscore_shared::permissions::{PermissionQuestion, Resource, ResourceType, Trace, TraceStep};

use super::{
    declared_types,
    resource_types::NONE_DECLARED,
    rule_editor::{RuleDraft, permission_fields},
    rules,
};
use crate::prelude::*;

pub fn draw() -> AnyView {
    loaded(declared_types(), |types| match types.first().map(RuleDraft::first_of) {
        Some(draft) => form_and_result(draft, types),
        None => view! { <Empty icon=Glyph::Registry title="No resource types" detail=NONE_DECLARED /> }.into_any(),
    })
}

fn form_and_result(draft: RuleDraft, types: Vec<ResourceType>) -> AnyView {
    let workspace = Workspace::get();
    let (person, owner) = (RwSignal::new(Vec::new()), RwSignal::new(Vec::new()));
    let (state, campus) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let question = move || {
        let resource = Resource { owner: key_of(owner), state: filled(state), campus: filled(campus) };
        Some(PermissionQuestion { user: key_of(person)?, permission: draft.permission(), resource })
    };
    // Drawn afresh for each question, so that the answer to one never stands beside another.
    let result = keyed(
        move || question().map(|it| (it.user, it.permission, it.resource.owner, it.resource.state, it.resource.campus)),
        move |_| match question() {
            Some(body) => loaded(workspace.api.watch(move || TracePermission { body: body.clone() }), answer),
            None => view! {
                <Empty icon=Glyph::Shield title="Choose a person"
                    detail="You see the answer that an application would get, and every rule behind it." />
            }
            .into_any(),
        },
    );
    let options: Vec<_> = [Named::new("", "Not given")].into_iter().chain(workspace.campuses()).collect();
    view! {
        <div class="workbench">
            <div class="bench-input">
                <Picker label="Person" among=PickerList::People chosen=person />
                <div class="pair">{permission_fields(draft, types, false)}</div>
                <TextField label="Object id" name="" value=draft.id optional=true placeholder="Not given" />
                <Picker label="Its owner" among=PickerList::People chosen=owner placeholder="Not given" />
                <div class="pair even">
                    <TextField label="Its state" name="" value=state optional=true placeholder="Not given" />
                    <SelectField label="Its campus" name="" value=campus options />
                </div>
                <p class="hint">"A fact that is not given counts against the person: a Block applies, and an Allow does not."</p>
            </div>
            <section class="bench-result" aria-label="Result" tabindex="0">{result}</section>
        </div>
    }
    .into_any()
}

fn answer(Trace { decision, steps }: Trace) -> AnyView {
    let (tone, word) = if decision.allowed { (Tone::Good, "Yes. ") } else { (Tone::Bad, "No. ") };
    let steps = (!steps.is_empty()).then(|| {
        view! {
            <ol class="rules" aria-label="The rules, in order">{steps.into_iter().map(|it| step(it, tone)).collect_view()}</ol>
            <p class="hint">"The first rule that applies decides."</p>
        }
    });
    view! { <Notice tone><p role="status"><strong>{word}</strong>{decision.message.into_owned()}</p></Notice>{steps} }
        .into_any()
}

fn step(TraceStep { source, rule, applies, decides, why_not }: TraceStep, tone: Tone) -> AnyView {
    let (verdict, why) = match (decides, applies) {
        (true, _) => (badge(tone, "Decides"), None),
        (false, true) => (muted("Also applies"), Some("An earlier rule has decided.".to_owned())),
        (false, false) => (muted("Does not apply"), why_not),
    };
    view! {
        <li class=tone.class() class:decides=decides>
            <div class="grow">
                <p class="strong">{source}</p>
                {rules::in_words(&rule)}
                {why.map(|why| view! { <p class="hint">{why}</p> })}
            </div>
            {verdict}
        </li>
    }
    .into_any()
}
