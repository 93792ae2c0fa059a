//! The tenant at a glance.

mod campuses;
mod checklist;
mod findings;

use campuscore_shared::{
    AuditAction, audit_actions::ActionTag, campuses::CampusChoice, endpoint::Request, impact::Tally, tenants::Overview,
};

use crate::{
    prelude::*,
    route::Route,
    views::{audit, reviews, support},
};

const RECENT_EVENTS: usize = 9;
/// Sign-ins and reads are left out of the recent activity, so more events are read than shown.
const EVENTS_READ: u32 = 100;
const ROLES_SHOWN: usize = 12;

pub fn reads(workspace: Workspace) -> Vec<Request> {
    let reads = [
        Some(GetOverview {}.into_request()),
        workspace.can(Action::ReadFolders).then(|| findings::first().into_request()),
        workspace.can(Action::ReadAudit).then(|| recent_events().into_request()),
        reviews::awaiting::read(workspace).map(Endpoint::into_request),
    ];
    reads.into_iter().flatten().collect()
}

fn recent_events() -> ListAudit {
    ListAudit { list: ListQuery::rows(0, EVENTS_READ), query: audit::with_names() }
}

pub fn page() -> AnyView {
    let (workspace, campus) = (Workspace::get(), RwSignal::new(String::new()));
    let choice = Signal::derive(move || CampusChoice { campus: filled(campus) });
    let overview = workspace.api.watch(move || WithQuery(GetOverview {}, choice.get()));
    let stranded = workspace.limit_of_reach().filter(|_| workspace.campuses().is_empty());
    let about = match workspace.reaches_all() {
        true => "Who is here, what they can reach, and what changed lately.",
        false => "Who is here and what they can reach, on the campuses within your reach.",
    };
    let setup = Memo::new(move |_| overview.get()?.ok()?.setup);
    let is_new = Memo::new(move |_| setup.read().as_ref().is_some_and(checklist::is_tenant_empty));
    let content = loaded(overview, move |overview| {
        if overview.setup.as_ref().is_some_and(checklist::is_tenant_empty) {
            return ().into_any();
        }
        view! {
            <div class="stats">{stats(&overview, choice.get().campus)}</div>
            {campuses::card(overview.campuses, campus)}
            <div class="card roles-card"><Section title="People by role">{bars(overview.roles)}</Section></div>
        }
        .into_any()
    });
    view! {
        <Page title="Overview" about actions=view! { <CampusFilter value=campus /> }.into_any()>
            <div class="overview">
                {stranded.map(|limit| view! { <Notice tone=Tone::Warning>{limit}</Notice> })}
                {reviews::awaiting::card()}
                {keyed(move || setup.get(), |setup| setup.as_ref().and_then(checklist::card).into_any())}
                {keyed(move || is_new.get(), move |is_new| {
                    (!is_new && workspace.can(Action::ReadFolders)).then(|| findings::card(choice)).into_any()
                })}
                {content}
                {workspace.can(Action::ReadAudit).then(|| activity(choice))}
            </div>
        </Page>
    }
    .into_any()
}

fn stats(overview: &Overview, campus: Option<String>) -> AnyView {
    let workspace = Workspace::get();
    let stat = |screen, icon, label: &'static str, count: Option<u64>, detail: String| {
        Some(view! {
            <a class="card stat" href=Route { campus: campus.clone(), ..workspace.app.here().at(screen) }.href()>
                <span class="stat-label"><Icon icon />{label}</span>
                <strong>{thousands(count?)}</strong>
                <span class="hint">{detail}</span>
            </a>
        })
    };
    let campuses = match (workspace.campuses().as_slice(), campus.clone()) {
        ([], _) if workspace.reaches_all() => "in this tenant".to_owned(),
        ([], _) => "within your reach, which is no campus".to_owned(),
        ([only], _) if !workspace.reaches_all() => format!("on {}", only.name),
        (all, Some(key)) => all.iter().filter(|it| it.key == key).map(|it| format!("on {}", it.name)).collect(),
        (all, None) => format!("on {}", count_of(all.len() as u64, "campus", "campuses")),
    };
    let public = format!("{} open to everyone", thousands(overview.public_folders.unwrap_or(0)));
    let available = format!("of {} available", thousands(overview.features_available.unwrap_or(0)));
    let stats = [
        stat(Screen::People, Glyph::People, "Active people", overview.people, campuses),
        stat(Screen::Folders, Glyph::Folder, "Folders", overview.folders, public),
        stat(Screen::Features, Glyph::Features, "Features on", overview.features_enabled, available),
        stat(Screen::Mappings, Glyph::Mapping, "Mappings", overview.mappings, "from groups to roles".to_owned()),
    ];
    stats.collect_view().into_any()
}

fn bars(mut roles: Vec<Tally>) -> AnyView {
    roles.sort_by_key(|role| std::cmp::Reverse(role.count));
    let most = roles.first().map_or(1, |role| role.count.max(1)) as f64;
    let rest = roles.len().saturating_sub(ROLES_SHOWN) as u64;
    let bar = |role: Tally| {
        let width = format!("{}%", role.count as f64 / most * 100.0);
        view! {
            <li>
                {text(role.name)}
                <span class="bar"><span hidden=role.count == 0 style:width=width></span></span>
                <span class="figure">{thousands(role.count)}</span>
            </li>
        }
    };
    view! {
        <ul class="bars">{roles.into_iter().take(ROLES_SHOWN).map(bar).collect_view()}</ul>
        {(rest > 0).then(|| view! { <p class="hint">"And "{count_of(rest, "smaller role.", "smaller roles.")}</p> })}
    }
    .into_any()
}

fn activity(choice: Signal<CampusChoice>) -> AnyView {
    let workspace = Workspace::get();
    let events = workspace.api.watch(move || WithQuery(recent_events(), choice.get()));
    let list = loaded(events, |mut events| {
        events.items.retain(|event| !AuditAction::is_tagged(&event.action, ActionTag::Routine));
        events.items.truncate(RECENT_EVENTS);
        let event = |event: campuscore_shared::audit::AuditEntry| {
            view! {
                <li>{text(event.summary)}<span class="hint">{local_time(event.at)}</span></li>
            }
        };
        match events.items.is_empty() {
            true => muted("Nothing has changed lately."),
            false => {
                view! { <ul class="activity">{events.items.into_iter().map(event).collect_view()}</ul> }.into_any()
            }
        }
    });
    let all = view! { <a href=workspace.link(Screen::Audit, None)>"See all"</a> }.into_any();
    view! { <div class="card"><Section title="Recent activity" action=all>{list}</Section></div> }.into_any()
}

/// What a superuser sees of a tenant that has not let them in.
pub fn locked() -> AnyView {
    let workspace = Workspace::get();
    view! {
        <Page title="Overview" about="You can license features to this tenant, and add roles.">
            {support::inbox::of_tenant()}
            <div class="card locked">
                <Empty icon=Glyph::Lock title="This tenant's data needs a support grant"
                    detail="People, folders, mappings and the audit log stay closed to the vendor. Ask the \
                        institution's admins for access, or activate a token that they issued.">
                    <div class="actions">
                        {support::activation_button()}
                        {support::request_button()}
                        <a class="button" href=workspace.link(Screen::Features, None)>"License features"</a>
                    </div>
                </Empty>
            </div>
        </Page>
    }
    .into_any()
}
