//! What awaits a superuser on this deployment.

use campuscore_shared::{
    Secret,
    support::{Activation, INSTITUTION_HAS, SupportStatus, SupportToken},
};

use super::{activation::ACTIVE, ending, status, steps, terms_in_words};
use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Reason and tenant").wide(),
        Column::new("Status").status(),
        Column::new("Ends").time().hidden_when_narrow(),
        Column::new("Actions").time(),
    ];
    let inbox = Workspace::get().inbox;
    let local_row = |it: &SupportToken| LocalRow::new(it, format!("{} {} {}", it.tenant.name, it.reason, it.issued_by));
    view! {
        <Table noun=("item", "items") columns source=RowSource::local(move || inbox.read().iter().map(local_row).collect(), row)
            icon=Glyph::Support empty="Tokens to activate, emergencies to approve and your own requests appear here." />
    }
    .into_any()
}

/// What is in the inbox for the open tenant, each with its next step.
pub fn of_tenant() -> AnyView {
    let workspace = Workspace::get();
    let (_, tenant) = workspace.api.connection_and_tenant();
    let own = move || workspace.inbox.get().into_iter().filter(|it| it.tenant.key == tenant).collect::<Vec<_>>();
    let own = Memo::new(move |_| own());
    let line = |item: SupportToken| {
        let about =
            stacked(item.reason.clone(), format!("{} · {}", in_sentence_case(&terms_in_words(&item)), item.issued_by));
        view! { <li><div class="grow">{about}</div>{status(&item)}{actions(&item)}</li> }
    };
    view! {
        <ul class="held" aria-label="Your requests and tokens" aria-live="polite" hidden=move || own.read().is_empty()>
            <For each=move || own.get() key=|item| (item.id, item.status, item.rights.allows(Can::Approve)) children=line />
        </ul>
    }
    .into_any()
}

fn actions(item: &SupportToken) -> AnyView {
    match item.token.clone() {
        Some(token) => token_buttons(token),
        None if item.rights.allows(Can::End) => steps::end_button(item),
        None if item.status == SupportStatus::Requested => {
            // The institution has the first hour.
            let wait =
                (!item.rights.allows(Can::Approve)).then(|| (muted("in"), countdown(item.issued_at + INSTITUTION_HAS)));
            (steps::approve_button(item), wait).into_any()
        }
        None => ().into_any(),
    }
}

fn row(item: SupportToken) -> Row {
    let about =
        stacked(item.reason.clone(), format!("{} · {}: {}", item.tenant.name, item.issued_by, terms_in_words(&item)));
    Row::new(vec![about, status(&item), ending(&item), actions(&item)])
}

fn token_buttons(token: Secret) -> AnyView {
    let app = App::get();
    let enter = move |support_grant: SupportToken| app.go(app.here().in_tenant(Some(support_grant.tenant.key)));
    let activation = Write::then(ActivateSupportToken { body: Activation { token: token.clone() } }, ACTIVE, enter);
    let copy = move || {
        to_clipboard(token.expose(), move |took| match took {
            true => app.toasts.tell(COPIED),
            false => app.toasts.warn("The clipboard refused the token. Try again, or press Activate."),
        });
    };
    view! {
        <Button label="Copy" press=copy />
        {activation.unpreviewed().button("Activate", "Activate a support token".to_owned(), None)}
    }
    .into_any()
}
