//! Setting up an authenticator: scan, confirm, and keep the recovery codes. It needs no frame around it.

use campuscore_shared::{
    Secret,
    account::{Confirmation, Enrolment},
};
use wasm_bindgen::JsCast;

use crate::{api::Api, prelude::*};

/// The blank modules that a scanner needs around a QR code.
const QUIET_ZONE: usize = 4;

#[component]
pub fn Enrol(
    api: Api,
    #[prop(into)] done: Callback<()>,
    /// The button that gives up.
    leave: (&'static str, Callback<()>),
) -> impl IntoView {
    let offer = RwSignal::new(None::<Result<Enrolment, Problem>>);
    let codes = RwSignal::new(None::<Vec<Secret>>);
    // Asked for once: a reload must not change a key that has been scanned.
    let start = move || spawn_local(async move { _ = offer.try_set(Some(api.call(StartEnrolment {}).await)) });
    start();
    keyed(
        move || (offer.with(|offer| offer.as_ref().map(Result::is_ok)), codes.with(Option::is_some)),
        move |_| match (offer.get(), codes.get()) {
            (_, Some(codes)) => view! { <RecoveryList codes done /> }.into_any(),
            (Some(Ok(offer)), _) => confirm(api, offer, codes, leave),
            (Some(Err(problem)), _) => {
                view! { <Failed problem retry=start /><Button label=leave.0 press=leave.1 /> }.into_any()
            }
            (None, _) => view! { <Loading /> }.into_any(),
        },
    )
}

fn confirm(
    api: Api,
    Enrolment { secret, qr, ticket, replaces, .. }: Enrolment,
    codes: RwSignal<Option<Vec<Secret>>>,
    (label, press): (&'static str, Callback<()>),
) -> AnyView {
    let submission = FormSubmission::new();
    let [code, current] = [(); 2].map(|()| RwSignal::new(String::new()));
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let current_code = filled(current).map(Secret::new);
        let body = Confirmation { ticket: ticket.clone(), code: Secret::new(code.get()), current_code };
        submission.run(async move {
            codes.try_set(Some(api.call(ConfirmEnrolment { body }).await?.value.recovery_codes));
            api.reload();
            Ok(())
        });
    };
    let letters: Vec<char> = secret.expose().chars().collect();
    let key = letters.chunks(4).map(String::from_iter).collect::<Vec<_>>().join(" ");
    view! {
        <form class="fields" on:submit=submit>
            {submission.failure()}
            <div class="scan">
                {qr_code(&qr)}
                <div>
                    <p>"Scan this with an authenticator app on your phone."</p>
                    <p class="hint">"Or type this key:"</p>
                    <p class="mono key">{key}</p>
                </div>
            </div>
            {code_field(code, "The six digits that the app then shows.")}
            {replaces.then(|| view! {
                <TextField label="Code from the old authenticator" name="current_code" value=current
                    hint="Or a recovery code. The old authenticator and its recovery codes stop working." />
            })}
            <div class="spread"><Button label press />{submission.submit_button("Turn on")}</div>
        </form>
    }
    .into_any()
}

/// Takes the focus, since it appears when a code is all that is wanted.
pub fn code_field(value: RwSignal<String>, hint: &'static str) -> AnyView {
    let holder = NodeRef::<leptos::html::Div>::new();
    Effect::new(move || {
        if let Some(Ok(Some(input))) = holder.get().map(|holder| holder.query_selector("input")) {
            _ = input.unchecked_into::<web_sys::HtmlElement>().focus();
        }
    });
    view! { <div node_ref=holder><TextField label="Code" name="code" value hint /></div> }.into_any()
}

fn qr_code(rows: &[Secret]) -> AnyView {
    let squares = rows.iter().zip(QUIET_ZONE..).flat_map(|(row, y)| {
        row.expose().match_indices('1').map(move |(x, _)| format!("M{} {y}h1v1h-1z", x + QUIET_ZONE))
    });
    let (path, side) = (squares.collect::<String>(), rows.len() + 2 * QUIET_ZONE);
    view! { <svg class="qr" role="img" aria-label="QR code" viewBox=format!("0 0 {side} {side}")><path d=path /></svg> }
        .into_any()
}

#[component]
pub fn RecoveryList(codes: Vec<Secret>, #[prop(into)] done: Callback<()>) -> impl IntoView {
    let codes: Vec<String> = codes.iter().map(|code| code.expose().to_owned()).collect();
    let (all, outcome) = (codes.join("\n"), RwSignal::new("They are shown only this once."));
    let refused = "The clipboard refused them. Select and copy them.";
    let copy = move || to_clipboard(&all, move |took| _ = outcome.try_set(if took { COPIED } else { refused }));
    view! {
        <p>"Keep these recovery codes somewhere safe. If you lose your phone, each one signs you in once."</p>
        <ul class="recovery mono" aria-label="Recovery codes">
            {codes.into_iter().map(|code| view! { <li>{code}</li> }).collect_view()}
        </ul>
        <p class="muted" role="status">{outcome}</p>
        <div class="spread">
            <Button label="Copy" icon=Glyph::Copy press=copy />
            <Button label="I have saved them" look=ButtonLook::Primary press=done />
        </div>
    }
}
