//! Trying pasted claims against a provider's mappings. The text lives in this view's memory and nowhere else.

use campuscore_shared::{
    ErrorCode, Secret,
    mappings::{Mapping, Match},
    page::MAX_LIMIT,
    providers::{MAX_PASTED_BYTES, Pasted, Provider},
};
use leptos::ev::{ClipboardEvent, KeyboardEvent};

use super::trial;
use crate::{prelude::*, write::failure};

const TOO_LONG: &str = "That is more than 1 MB, which no token or assertion is, so it was not pasted.";

pub fn draw() -> AnyView {
    let providers = Workspace::get().api.watch(|| ListProviders { list: ListQuery::rows(0, MAX_LIMIT) });
    let input =
        WorkbenchInput { provider: RwSignal::default(), text: RwSignal::default(), tried: RwSignal::new(false) };
    loaded(providers, move |providers| {
        if providers.items.is_empty() {
            let detail = "Add one under Identity providers, then try its claims here.";
            return view! { <Empty icon=Glyph::Globe title="No identity providers" detail /> }.into_any();
        }
        form_and_result(input, providers.items)
    })
}

/// Kept apart from what is drawn, so that it outlasts a change to the providers.
#[derive(Clone, Copy)]
struct WorkbenchInput {
    provider: RwSignal<String>,
    text: RwSignal<String>,
    /// False again after an edit, so that a result is never shown beside other text than its own.
    tried: RwSignal<bool>,
}

fn form_and_result(input: WorkbenchInput, providers: Vec<Provider>) -> AnyView {
    let Workspace { api, app, .. } = Workspace::get();
    let options: Vec<_> = providers.iter().map(|it| Named::new(&it.slug, &it.name)).collect();
    if !options.iter().any(|it| it.key == input.provider.get()) {
        input.provider.set(options.first().map(|it| it.key.clone()).unwrap_or_default());
    }
    let provider = Memo::new(move |_| providers.iter().find(|it| it.slug == input.provider.get()).cloned());
    let use_sample = move || {
        let Some(provider) = provider.get() else { return };
        spawn_local(async move {
            match api.call(ListMappings { list: ListQuery::rows(0, MAX_LIMIT) }).await {
                Ok(mappings) => {
                    input.text.try_set(sample(&provider, &mappings.items));
                    input.tried.try_set(true);
                }
                Err(problem) => app.toasts.warn(problem.detail),
            }
        });
    };
    let tried = move || input.tried.get().then(|| (input.provider.get(), input.text.get()));
    let result = keyed(tried, move |tried| {
        match (tried, provider.get()) {
        (Some((_, text)), Some(provider)) => result(Named::new(provider.slug, provider.name), text),
        _ => view! {
            <Empty icon=Glyph::Mapping title="See what a login would give"
                detail="Its groups, the mappings that they match or narrowly miss, and the roles, features and folders that follow." />
        }
        .into_any(),
    }
    });
    view! {
        <div class="workbench">
            <div class="bench-input">
                <SelectField label="Identity provider" name="" value=input.provider options />
                {paste_box(input)}
                <div class="actions">
                    <Button label="Try" look=ButtonLook::Primary press=move || input.tried.set(true) />
                    <Button label="Use a sample" press=use_sample />
                    <Button label="Clear" press=move || edit(input, String::new()) />
                </div>
            </div>
            <div class="bench-result" role="region" aria-label="Result" tabindex="0">{result}</div>
        </div>
    }
    .into_any()
}

fn edit(input: WorkbenchInput, text: String) {
    input.tried.set(false);
    input.text.set(text);
}

fn paste_box(input: WorkbenchInput) -> AnyView {
    let (errors, labelling) = (FormErrors::provide(), Labelling::new("text"));
    let refuse = move || errors.problem.set(Some(Problem::of(ErrorCode::TooLong, TOO_LONG).in_field("text")));
    // Laying out a huge paste would hold up the window, so it is stopped before it lands.
    let on_paste = move |event: ClipboardEvent| {
        let pasted = event.clipboard_data().and_then(|data| data.get_data("text/plain").ok());
        if pasted.is_some_and(|pasted| pasted.len() > MAX_PASTED_BYTES) {
            event.prevent_default();
            refuse();
        }
    };
    let on_input = move |event| match event_target_value(&event) {
        text if text.len() > MAX_PASTED_BYTES => {
            event_target::<web_sys::HtmlTextAreaElement>(&event).set_value(&input.text.get());
            refuse();
        }
        text => edit(input, text),
    };
    Effect::new(move || input.text.with(|_| errors.problem.set(None)));
    let on_key = move |event: KeyboardEvent| {
        if event.key() == "Enter" && (event.ctrl_key() || event.meta_key()) {
            event.prevent_default();
            input.tried.set(true);
        }
    };
    let area = view! {
        <textarea id=labelling.id.clone() class="mono" spellcheck="false" autocomplete="off"
            placeholder="Claims as JSON, a JWT, or a SAML assertion as XML or base64"
            aria-describedby=labelling.note_id() aria-invalid=labelling.invalid()
            prop:value=input.text on:paste=on_paste on:input=on_input on:keydown=on_key></textarea>
    };
    labelling.wrap_control(
        "Claims or token",
        "Nothing you paste is stored or logged. Signatures are not checked.",
        area.into_any(),
    )
}

/// Asks again after every change to the tenant, so mending a mapping shows at once.
fn result(provider: Named, text: String) -> AnyView {
    let api = Workspace::get().api;
    let (slug, body) = (provider.key.clone(), Pasted { text: Secret::new(text) });
    let answer = api.watch(move || TryClaims { slug: slug.clone(), body: body.clone() });
    let is_unreadable = |problem: &Problem| matches!(problem.status, 400 | 413 | 422);
    let fault = Memo::new(move |_| answer.get()?.err().filter(is_unreadable));
    keyed(
        move || fault.read().is_some(),
        move |is_faulty| match is_faulty {
            true => (move || fault.get().map(failure)).into_any(),
            false => {
                let provider = provider.clone();
                loaded(answer, move |found| trial::draw(&provider, found))
            }
        },
    )
}

/// A made-up person in one of the provider's own groups, one that narrowly misses, and one that is unknown.
fn sample(provider: &Provider, mappings: &[Mapping]) -> String {
    let own = || mappings.iter().filter(|mapping| mapping.provider == provider.slug);
    let matched = own().next();
    let missed = own().find(|it| it.matching == Match::Exact && Some(&it.role) != matched.map(|first| &first.role));
    let groups = [matched.map(|it| it.group.clone()), missed.map(|it| it.group.to_uppercase())];
    let groups: Vec<_> = groups.into_iter().flatten().chain(["sample-chess-club".to_owned()]).collect();
    let names = &provider.claims;
    let claims = [
        (&names.external_id, "sample-0001".into()),
        (&names.email, "sample.person@example.edu".into()),
        (&names.name, "Sample Person".into()),
        (&names.groups, groups.into()),
    ];
    let claims = claims.into_iter().filter(|(name, _)| !name.is_empty()).map(|(name, value)| (name.clone(), value));
    format!("{:#}", serde_json::Value::Object(claims.collect()))
}
