//! What nobody may miss: an active support grant, and a server that does not answer.

use campuscore_shared::support::SupportToken;

use crate::{prelude::*, views::support::revocation};

#[component]
pub fn Banners(offline: Signal<Option<Problem>>) -> impl IntoView {
    let workspace = Workspace::get();
    let grants = Memo::new(move |_| workspace.grants());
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
        <section class="grants" aria-label="Active support grants" hidden=move || grants.read().is_empty()>
            <For each=move || grants.get() key=|grant| (grant.id, grant.ends_at) children=grant />
        </section>
    }
}

fn grant(grant: SupportToken) -> AnyView {
    let workspace = Workspace::get();
    let sentence = if workspace.is_vendor() {
        format!("You have support access to {}", grant.tenant.name)
    } else {
        format!("{} has support access", grant.activated_by.as_deref().unwrap_or("The vendor"))
    };
    let action = if !workspace.in_tenant {
        let href = workspace.app.here().in_tenant(Some(grant.tenant.key.clone())).href();
        view! { <a class="button" href=href>"Enter tenant"</a> }.into_any()
    } else if grant.rights.allows(Can::Revoke) {
        let write = revocation(&grant);
        let press = move || write.clone().perform(workspace, "End support access?".to_owned(), "Revoke");
        view! { <Button label="End access now" press /> }.into_any()
    } else {
        ().into_any()
    };
    view! {
        <div class="banner grant">
            <Icon icon=Glyph::Support />
            <p class="grow clip"><strong>{sentence}</strong>" · "{grant.reason}</p>
            <span class="time-left">"Ends in "{countdown(grant.ends_at)}</span>
            {action}
        </div>
    }
    .into_any()
}
