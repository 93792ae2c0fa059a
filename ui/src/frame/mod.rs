//! What surrounds every screen: sidebar, header and banners.

mod banners;
mod continuity;
mod first_reads;
mod header;
mod palette;
mod screens;
mod sidebar;

use campuscore_shared::auth::{Capacity, Me};

use self::{banners::Banners, header::Header, sidebar::Sidebar};
use crate::{api::Api, prelude::*};

#[component]
pub fn Frame(api: Api, me: Me, tenant: Option<String>, notice: AnyView) -> impl IntoView {
    let workspace = Workspace::start(api, me, tenant);
    first_reads::ask_ahead(workspace);
    let capacity = Memo::new(move |_| workspace.capacity());
    Effect::new(move |before: Option<Capacity>| {
        if before == Some(Capacity::Support) && capacity.get() != Capacity::Support {
            workspace.app.toasts.clear();
            workspace.app.toasts.warn("Your support grant has ended. To go on, ask for access again.");
        }
        capacity.get()
    });

    // A passing fault leaves the screen as it is, under a banner. A refusal takes it away.
    let is_standing_known = Memo::new(move |_| !workspace.in_tenant || workspace.standing.read().is_some());
    let blocking_problem = Memo::new(move |_| {
        workspace.poll_failure.get().filter(|problem| !problem.is_transient() || !is_standing_known.get())
    });
    let rights =
        move || (is_standing_known.get() && blocking_problem.read().is_none()).then(|| workspace.capabilities());
    let rights = Memo::new(move |_| rights());
    Effect::new(move |before: Option<Vec<Action>>| {
        let now = rights.get().unwrap_or_default();
        if before.is_some_and(|before| before.iter().any(|action| !now.contains(action))) {
            workspace.dialogs.close_all();
        }
        now
    });
    let current = Memo::new(move |_| {
        rights.get()?;
        screens::entry_for(workspace, workspace.app.route.read().screen).map(|entry| entry.screen)
    });
    let content = keyed(
        move || (rights.get(), workspace.reach(), current.get()),
        move |(.., current)| match screens::open_to(workspace).into_iter().find(|entry| Some(entry.screen) == current) {
            Some(entry) => (entry.draw)(),
            None => waiting(workspace, blocking_problem),
        },
    );
    view! {
        <div class="frame" class:vendor=workspace.is_vendor() class:starting=move || !is_standing_known.get()>
            {focus::skip_button()}
            {keyed(move || rights.get(), move |_| view! { <Sidebar current /> }.into_any())}
            <div class="stage">
                <Header capacity />
                <Banners offline=Signal::derive(move || workspace.poll_failure.get().filter(|_| blocking_problem.read().is_none())) />
                {continuity::banner()}
                {notice}
                <main>{content}</main>
            </div>
            <DialogStack dialogs=workspace.dialogs />
        </div>
    }
}

fn waiting(workspace: Workspace, blocking_problem: Memo<Option<Problem>>) -> AnyView {
    let draw = move || match blocking_problem.get() {
        Some(problem) => view! { <Failed problem retry=move || workspace.poll() /> }.into_any(),
        None => view! { <div class="page"><Skeleton /></div> }.into_any(),
    };
    draw.into_any()
}
