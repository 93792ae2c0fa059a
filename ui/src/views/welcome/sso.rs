//! “Sign in with …”: the providers on offer, and the wait for the browser.

use campuscore_shared::{
    desktop::{CancelBrowser, OpenBrowser},
    sso::{Institution, SsoOffer, SsoProof},
};

use crate::{api::Api, bridge::call_desktop, prelude::*};

#[component]
pub fn Providers(
    connection: String,
    /// True while the browser is awaited.
    waiting: RwSignal<bool>,
    returned: Callback<Result<SsoProof, Problem>>,
) -> impl IntoView {
    let slug = RwSignal::new(String::new());
    let answer =
        Api::new(connection.clone()).watch(move || GetSsoOffer { query: Institution { tenant: filled(slug) } });
    // A failure to ask leaves the form as it was. Signing in with a password will name the cause.
    let offer = Memo::new(move |last: Option<&SsoOffer>| {
        answer.get().and_then(Result::ok).or_else(|| last.cloned()).unwrap_or_default()
    });
    let needs_tenant = Memo::new(move |_| offer.read().needs_tenant);
    let connection = StoredValue::new(connection);
    let cancel = move || spawn_local(async { _ = call_desktop(CancelBrowser {}).await });
    on_cleanup(cancel);
    let button = move |Named { key, name }| {
        let press = move || {
            let open = OpenBrowser { connection: connection.get_value(), tenant: filled(slug), provider: key.clone() };
            waiting.set(true);
            spawn_local(async move {
                let outcome = call_desktop(open).await.transpose();
                waiting.try_set(false);
                outcome.map(|outcome| returned.try_run(outcome));
            });
        };
        view! { <Button label=format!("Sign in with {name}") icon=Glyph::Globe press /> }
    };
    let institution = move || {
        needs_tenant.get().then(|| {
            view! {
                <TextField label="Institution's short name" name="" value=slug optional=true
                    hint="To sign in with your campus account. Your IT office knows it." />
            }
        })
    };
    let none = move || {
        let is_empty = offer.read().providers.is_empty() && filled(slug).is_some();
        is_empty.then(|| view! { <p class="hint" role="status">"No single sign-on under this name so far."</p> })
    };
    view! {
        <div class="fields" hidden=move || waiting.get() || offer.get() == SsoOffer::default()>
            {institution}
            {none}
            {move || offer.get().providers.into_iter().map(button).collect_view()}
            <p class="or hint">"or"</p>
        </div>
        {move || waiting.get().then(|| view! {
            <Loading label="Finish signing in in your browser…" />
            <Button label="Cancel" press=cancel />
        })}
    }
}
