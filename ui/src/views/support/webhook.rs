//! Where the institution hears of support access while the console is closed.

use campuscore_shared::{
    support::{Webhook, WebhookSettings},
    time::SECOND,
};

use crate::prelude::*;

const ABOUT: &str =
    "Each request, token and grant is posted to this address, signed, so you hear of it with the console closed.";

pub fn draw() -> AnyView {
    let workspace = Workspace::get();
    // A delivery is not a change to the tenant, so nothing else would load it again.
    let tick = Memo::new(move |_| workspace.now.get().0 / (5 * SECOND));
    loaded(workspace.api.watch(move || tick.with(|_| GetWebhook {})), card)
}

fn card(Webhook { url, pending, last_failure, .. }: Webhook) -> AnyView {
    let Some(url) = url else {
        let press = form_opener(&String::new(), form);
        return view! {
            <Empty icon=Glyph::Globe title="No webhook"
                detail="Set an address, to hear of each request, token and grant while the console is closed.">
                <Button label="Set webhook" press />
            </Empty>
        }
        .into_any();
    };
    let removal = Write::new(DeleteWebhook {}, "Webhook removed.")
        .destructive("No more notifications are sent, and those that are pending are dropped.");
    let lines = vec![
        ("Address", mono(&url)),
        ("Pending", text(count_of(pending, "notification", "notifications"))),
        ("Last failure", last_failure.map_or_else(|| muted("None"), text)),
    ];
    view! {
        <p class="muted">{ABOUT}</p>
        {facts(lines)}
        <div class="actions">
            <Button label="Change" press=form_opener(&url, form) />
            {removal.button("Remove", "Remove the webhook?".to_owned(), None)}
        </div>
    }
    .into_any()
}

fn form(url: String) -> AnyView {
    let (dialogs, url) = (Workspace::get().dialogs, RwSignal::new(url));
    let write = move || {
        let body = WebhookSettings { url: filled(url).unwrap_or_default() };
        Ok(Write::then(PutWebhook { body }, "Webhook saved.", move |saved| {
            let advice = "The receiver checks each notification's signature with this.".to_owned();
            show_secret(dialogs, "Signing secret ready", "Signing secret", saved.secret, advice);
        }))
    };
    view! {
        <WriteForm title="Set the webhook" write>
            <TextField label="Address" name="url" value=url placeholder="https://"
                hint="Saving makes a new signing secret, and sends a first notification." />
        </WriteForm>
    }
    .into_any()
}
