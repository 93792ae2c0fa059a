//! Why one person can or cannot read one folder.

use campuscore_shared::folders::{Explanation, PathKind, RuleOutcome, Way};

use crate::prelude::*;

/// Every way in, in the rules' order.
pub fn ways(ways: &[Way]) -> AnyView {
    let label = |way: &Way| match (&way.role, way.kind) {
        (Some(role), _) => badge(Tone::Plain, &role.name),
        (None, kind) => badge(if kind == PathKind::Public { Tone::Warning } else { Tone::Accent }, kind_in_words(kind)),
    };
    let sentences: Vec<_> = ways.iter().map(|way| way.sentence.as_str()).collect();
    view! { <span class="badges ways" title=sentences.join("\n")>{ways.iter().map(label).collect_view()}</span> }
        .into_any()
}

pub fn kind_in_words(kind: PathKind) -> &'static str {
    match kind {
        PathKind::Owner => "Owner",
        PathKind::Public => "Everyone",
        PathKind::AllowedUser => "Named",
        PathKind::AllowedRole => "Role",
    }
}

pub fn dialog(question: ExplainAccess) -> AnyView {
    let (workspace, closer) = (Workspace::get(), DialogCloser::get());
    let answer = workspace.api.watch(move || question.clone());
    let title = Signal::derive(move || match answer.get() {
        Some(Ok(Explanation { person, folder, .. })) => format!("Can {} read {}?", person.name, folder.name),
        _ => "The five rules".to_owned(),
    });
    let content = loaded(answer, move |Explanation { person, decision, rules, .. }| {
        let (tone, word) = if decision.allowed { (Tone::Good, "Yes. ") } else { (Tone::Bad, "No. ") };
        let href = workspace.link(Screen::People, Some(person.key));
        view! {
            <Notice tone><p><strong>{word}</strong>{decision.message.into_owned()}</p></Notice>
            <ol class="rules" aria-label="The rules, in order">{rules.into_iter().map(|it| rule(it, tone)).collect_view()}</ol>
            <p class="spread">
                <span class="hint">"The first rule that applies decides."</span>
                <a class="clip" href=href on:click=move |_| closer.close()>{format!("Open {}", person.name)}</a>
            </p>
        }
        .into_any()
    });
    view! {
        <Dialog title>
            <div class="dialog-body" tabindex="0" aria-live="polite">{content}</div>
            <div class="dialog-foot"><Button label="Close" press=move || closer.close() /></div>
        </Dialog>
    }
    .into_any()
}

fn rule(RuleOutcome { rule, applies, decides, sentence }: RuleOutcome, tone: Tone) -> AnyView {
    let verdict = match (decides, applies) {
        (true, _) => badge(tone, "Decides"),
        (false, true) => badge(Tone::Accent, "Also applies"),
        (false, false) => muted("Does not apply"),
    };
    view! {
        <li class=tone.class() class:decides=decides>
            <div class="grow"><p class="strong">{rule}</p><p class="hint">{sentence}</p></div>
            {verdict}
        </li>
    }
    .into_any()
}
