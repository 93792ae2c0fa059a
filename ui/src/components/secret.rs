//! A token or a code that is shown once.

use campuscore_shared::{
    Secret,
    auth::Invitation,
    invitations::{is_plain_address, with_address},
};
use leptos::html;
use wasm_bindgen_futures::JsFuture;

use crate::prelude::*;

pub const COPIED: &str = "Copied to the clipboard.";

/// `then` is told whether the clipboard took the text.
pub fn to_clipboard(text: &str, then: impl FnOnce(bool) + 'static) {
    let written = JsFuture::from(window().navigator().clipboard().write_text(text));
    spawn_local(async move { then(written.await.is_ok()) });
}

pub fn show_secret(dialogs: Dialogs, title: &'static str, label: &'static str, secret: Option<Secret>, advice: String) {
    dialogs.open(move || {
        let secret = secret.clone().unwrap_or_default();
        view! { <SecretDialog title label secret advice=advice.clone() /> }.into_any()
    });
}

pub fn show_invitation(dialogs: Dialogs, Invitation { invitation, email, expires_at, .. }: Invitation) {
    dialogs.open(move || {
        let code = invitation.clone().unwrap_or_default();
        let address = App::get().connection().map(|connection| connection.url).filter(|url| is_plain_address(url));
        let (secret, step) = match address {
            Some(url) => (with_address(&code, &url), "It holds this server's address. They open the console, choose"),
            None => (code, "They connect the console to this server, choose"),
        };
        let advice = format!(
            "Send this to {email}. {step} “Use an invitation”, paste it and set a password. It works once, until {}.",
            minute_of(expires_at)
        );
        view! { <SecretDialog title="Invitation ready" label="Invitation" secret advice /> }.into_any()
    });
}

/// The badge of someone who has yet to use their invitation.
pub fn invited_badge(until: Timestamp) -> AnyView {
    view! { <span class="badge accent" title=format!("The invitation is pending until {}", minute_of(until))>"Invited"</span> }
        .into_any()
}

#[component]
fn SecretDialog(title: &'static str, label: &'static str, secret: Secret, advice: String) -> impl IntoView {
    let closer = DialogCloser::get();
    view! {
        <Dialog title>
            <div class="dialog-body">
                <p>{advice}</p>
                <CopyField label value=secret.expose().to_owned() hint="It is shown only this once." />
            </div>
            <div class="dialog-foot"><Button label="Done" look=ButtonLook::Primary press=move || closer.close() /></div>
        </Dialog>
    }
}

#[component]
pub fn CopyField(label: &'static str, value: String, hint: &'static str) -> impl IntoView {
    let field = NodeRef::<html::Input>::new();
    let outcome = RwSignal::new(hint);
    let copy = move || {
        let Some(field) = field.get_untracked() else { return };
        field.select();
        let refused = "The clipboard refused it. It is selected: copy it with the keyboard.";
        to_clipboard(&field.value(), move |took| _ = outcome.try_set(if took { COPIED } else { refused }));
    };
    view! {
        <div class="secret">
            <input class="mono" readonly aria-label=label node_ref=field prop:value=value />
            <Button label="Copy" icon=Glyph::Copy press=copy />
        </div>
        <p class="muted" role="status">{outcome}</p>
    }
}
