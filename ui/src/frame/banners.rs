//! What nobody may miss: a request for access, an emergency, an active support grant, and a server that does not answer.

use campuscore_shared::support::{INSTITUTION_HAS, SupportKind, SupportStatus, SupportToken};

use crate::{
    prelude::*,
    views::support::{access_in_words, steps, terms_in_words},
};

#[component]
pub fn Banners(offline: Signal<Option<Problem>>) -> impl IntoView {
    let workspace = Workspace::get();
    let support_grants = Memo::new(move |_| workspace.support_grants());
    let attention = Memo::new(move |_| workspace.standing.get().map(|it| it.attention).unwrap_or_default());
    let offline = move || {
        let problem = offline.get()?;
        let (icon, title) = headline(&problem);
        Some(view! {
            <div class="banner offline" role="alert">
                <Icon icon />
                <p class="grow"><strong>{title}". "</strong>{problem.detail}" What you see may be out of date."</p>
                <Button label="Try again" press=move || workspace.poll() />
            </div>
        })
    };
    view! {
        {offline}
        <section class="grants" aria-label="Needs your answer" hidden=move || attention.read().is_empty()>
            <For each=move || attention.get() key=|token| (token.id, token.status, token.recovered_admin.clone())
                children=attention_banner />
        </section>
        <section class="grants" aria-label="Active support grants" hidden=move || support_grants.read().is_empty()>
            <For each=move || support_grants.get() key=|support_grant| (support_grant.id, support_grant.ends_at) children=support_grant_banner />
        </section>
    }
}

fn receipt_link(token: &SupportToken, label: &'static str) -> AnyView {
    view! { <a class="button" href=Workspace::get().link(Screen::Support, Some(token.id.to_string()))>{label}</a> }
        .into_any()
}

fn attention_banner(token: SupportToken) -> AnyView {
    let (sentence, actions) = match token.status {
        SupportStatus::Requested => (
            format!("{} asks for {}", token.issued_by, terms_in_words(&token)),
            (steps::deny_button(&token), steps::approve_button(&token)),
        ),
        _ => (
            format!("{} was given {}", token.issued_by, access_in_words(&token)),
            (receipt_link(&token, "See receipt"), steps::acknowledge_button(&token)),
        ),
    };
    let is_emergency = token.kind == SupportKind::Emergency;
    let deadline = (is_emergency && token.status == SupportStatus::Requested).then(|| {
        (
            " · Unless you answer by ",
            local_time(token.issued_at + INSTITUTION_HAS),
            ", a second superuser can approve it.",
        )
    });
    let recovered = token.recovered_admin.as_ref().map(|who| format!(" · They recovered {who} as an admin."));
    let icon = if is_emergency { Glyph::Alert } else { Glyph::Support };
    view! {
        <div class="banner question" class:emergency=is_emergency role="alert">
            <Icon icon />
            <p class="grow"><strong>{sentence}</strong>" · "{token.reason}{deadline}{recovered}</p>
            {actions}
        </div>
    }
    .into_any()
}

fn support_grant_banner(support_grant: SupportToken) -> AnyView {
    let workspace = Workspace::get();
    let sentence = match (workspace.is_vendor(), workspace.in_tenant) {
        (true, true) => "You have support access".to_owned(),
        (true, false) => format!("You have support access to {}", support_grant.tenant.name),
        (false, _) => format!("{} has support access", support_grant.activated_by.as_deref().unwrap_or("The vendor")),
    };
    let action = if !workspace.in_tenant {
        let href = workspace.app.here().in_tenant(Some(support_grant.tenant.key.clone())).href();
        view! { <a class="button" href=href>"Enter tenant"</a> }.into_any()
    } else if support_grant.rights.allows(Can::End) {
        steps::end_button(&support_grant)
    } else if support_grant.rights.allows(Can::Revoke) {
        let write = steps::revocation(&support_grant);
        let press = write.press_handler(workspace, "End support access now?".to_owned(), "End access now");
        view! { {receipt_link(&support_grant, "Watch")}<Button label="End access now" press /> }.into_any()
    } else {
        ().into_any()
    };
    view! {
        <div class="banner grant">
            <Icon icon=Glyph::Support />
            <p class="grow clip"><strong>{sentence}</strong>" · "{support_grant.reason}</p>
            <span class="time-left">"Ends in "{countdown(support_grant.ends_at)}</span>
            {action}
        </div>
    }
    .into_any()
}
