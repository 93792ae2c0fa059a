//! What awaits a superuser on this deployment.

use campuscore_shared::{
    Secret,
    support::{Activation, INSTITUTION_HAS, SupportStatus, SupportToken},
};
use wasm_bindgen_futures::JsFuture;

use super::{activation::ACTIVE, ending, status, steps, terms};
use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Tenant and reason").wide(),
        Column::new("Status").narrow(),
        Column::new("Ends").time().minor(),
        Column::new("Actions").time(),
    ];
    let inbox = Workspace::get().inbox;
    let hold = |it: &SupportToken| Held::new(it, format!("{} {} {}", it.tenant.name, it.reason, it.issued_by));
    view! {
        <Table noun=("item", "items") columns source=Source::local(move || inbox.read().iter().map(hold).collect(), row)
            icon=Glyph::Support empty="Tokens to activate, emergencies to approve and your own requests appear here." />
    }
    .into_any()
}

fn row(item: SupportToken) -> Row {
    let actions = match item.token.clone() {
        Some(token) => token_buttons(token),
        None if item.rights.allows(Can::End) => steps::end_button(&item),
        None if item.status == SupportStatus::Requested => {
            // The institution has the first hour.
            let wait =
                (!item.rights.allows(Can::Approve)).then(|| (muted("in"), countdown(item.issued_at + INSTITUTION_HAS)));
            (steps::approve_button(&item), wait).into_any()
        }
        None => ().into_any(),
    };
    let about =
        stacked(format!("{}: {}", item.tenant.name, item.reason), format!("{}: {}", item.issued_by, terms(&item)));
    Row::new(vec![about, status(&item), ending(&item), actions])
}

fn token_buttons(token: Secret) -> AnyView {
    let app = App::get();
    let enter = move |grant: SupportToken| app.go(app.here().in_tenant(Some(grant.tenant.key)));
    let activation = Write::then(ActivateSupportToken { body: Activation { token: token.clone() } }, ACTIVE, enter);
    let copy = move || {
        let written = JsFuture::from(window().navigator().clipboard().write_text(token.expose()));
        spawn_local(async move {
            match written.await {
                Ok(_) => app.toasts.tell("Copied to the clipboard."),
                Err(_) => app.toasts.warn("The clipboard refused the token. Try again, or press Activate."),
            }
        });
    };
    view! {
        <Button label="Copy" press=copy />
        {activation.unpreviewed().button("Activate", "Activate a support token".to_owned(), None)}
    }
    .into_any()
}
