//! Every saved deployment and its tenants. Each deployment is asked once, and none waits for another.

mod bulk;
mod grid;

use std::{sync::Arc, time::Duration};

use campuscore_shared::{
    ErrorCode,
    desktop::{Connection, Wish},
    fleet::Fleet,
    tenants::Tenant,
};
use serde::{Deserialize, Serialize};

use crate::{api::call_on, prelude::*, route::Route, shell};

/// Answers that come within this time of each other are drawn together.
const GATHERING: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Site {
    connection: Connection,
    answer: Option<Result<Arc<Fleet>, Problem>>,
    rows: Vec<Held>,
}

#[derive(Clone, Copy)]
struct Sites {
    all: RwSignal<Vec<Site>>,
    turn: StoredValue<u64>,
    gathering: StoredValue<bool>,
}

impl Sites {
    /// What is on screen stays until its deployment answers again.
    fn load(self) {
        let Some(turn) = self.turn.try_get_value().map(|turn| turn + 1) else { return };
        self.turn.set_value(turn);
        let connections: Vec<_> = self.all.read_untracked().iter().map(|site| site.connection.clone()).collect();
        for (index, connection) in connections.into_iter().enumerate() {
            spawn_local(async move {
                let answer = call_on(&connection.id, GetFleet {}.into_request()).await.map(Arc::new);
                if self.turn.try_get_value() == Some(turn) {
                    self.take(index, Site::new(connection, Some(answer)));
                }
            });
        }
    }

    fn take(self, index: usize, site: Site) {
        self.all.update_untracked(|all| _ = all.get_mut(index).map(|old| *old = site));
        if !self.gathering.get_value() {
            self.gathering.set_value(true);
            let draw = move || {
                self.gathering.try_set_value(false);
                self.all.try_update(|_| ());
            };
            set_timeout(draw, GATHERING);
        }
    }

    fn refresh(self) {
        self.all.update(|all| all.iter_mut().for_each(|site| *site = Site::new(site.connection.clone(), None)));
        self.load();
    }

    /// The features of all registries, by name.
    fn features(self) -> Vec<Named> {
        let mut features = std::collections::BTreeMap::new();
        for fleet in self.all.read().iter().filter_map(Site::fleet) {
            let current = fleet.registry.iter().filter(|feature| !feature.is_deprecated);
            features.extend(current.map(|feature| (feature.slug.clone(), feature.name.clone())));
        }
        let mut features: Vec<_> = features.into_iter().map(|(key, name)| Named { key, name }).collect();
        features.sort_by(|one, other| one.name.cmp(&other.name));
        features
    }

    fn is_waiting(self) -> bool {
        self.all.read().iter().any(|site| site.answer.is_none())
    }

    fn progress(self) -> String {
        let all = self.all.read();
        let answered = all.iter().filter_map(Site::fleet).count();
        let tenants: usize = all.iter().filter_map(Site::fleet).map(|fleet| fleet.tenants.len()).sum();
        let deployments = count_of(all.len() as u64, "deployment", "deployments");
        format!("{} on {answered} of {deployments}", count_of(tenants as u64, "tenant", "tenants"))
    }
}

impl Site {
    fn new(connection: Connection, answer: Option<Result<Arc<Fleet>, Problem>>) -> Self {
        let site = Self { connection, answer, rows: Vec::new() };
        let words = |line: &Line| match &line.state {
            State::Tenant(version, it) => format!("{} {version} {} {}", line.deployment.name, it.name, it.slug),
            _ => line.deployment.name.clone(),
        };
        Self { rows: site.lines().iter().map(|line| Held::new(line, words(line))).collect(), ..site }
    }

    fn fleet(&self) -> Option<&Fleet> {
        self.answer.as_ref()?.as_deref().ok()
    }

    fn lines(&self) -> Vec<Line> {
        let line = |state| Line { deployment: Named::new(&self.connection.id, &self.connection.name), state };
        match &self.answer {
            None => vec![line(State::Waiting)],
            Some(Err(problem)) => vec![line(State::Failed(problem.clone()))],
            Some(Ok(fleet)) if fleet.tenants.is_empty() => vec![line(State::Empty(fleet.version.clone()))],
            Some(Ok(fleet)) => {
                fleet.tenants.iter().map(|it| line(State::Tenant(fleet.version.clone(), it.tenant.clone()))).collect()
            }
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Line {
    deployment: Named,
    state: State,
}

/// A deployment that answered comes with its version.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum State {
    Waiting,
    Failed(Problem),
    Empty(String),
    Tenant(String, Tenant),
}

pub fn page() -> AnyView {
    let connections = untrack(|| App::get().connections());
    let all = connections.into_iter().map(|connection| Site::new(connection, None)).collect();
    let sites = Sites { all: RwSignal::new(all), turn: StoredValue::new(0), gathering: StoredValue::new(false) };
    provide_context(sites);
    sites.load();
    shell::on_wish(Wish::Reload, move || sites.refresh());
    let actions = view! {
        <span class="muted" role="status" aria-busy=move || sites.is_waiting().to_string()>{move || sites.progress()}</span>
        <Button label="Refresh" press=move || sites.refresh() />
    };
    let sections = vec![
        Tab { key: "list", label: "List", draw: table },
        Tab { key: "grid", label: "By feature", draw: grid::draw },
    ];
    view! {
        <Page title="Fleet" about="The tenants of all your deployments. Tick some in the list to license or withdraw a feature."
            actions=actions.into_any()>
            {tabs(sections)}
        </Page>
    }
    .into_any()
}

fn table() -> AnyView {
    let sites: Sites = expect_context();
    let rows = move || {
        let all = sites.all.read();
        let mut sites: Vec<_> = all.iter().collect();
        // Trouble would be lost among hundreds of tenants.
        sites.sort_by_key(|site| site.fleet().is_some());
        sites.into_iter().flat_map(|site| site.rows.clone()).collect()
    };
    let identify = |line: Line| match line.state {
        State::Tenant(_, tenant) => Some(bulk::target(&line.deployment, &tenant)),
        _ => None,
    };
    let columns = vec![
        Column::new("Tenant").wide(),
        Column::new("Deployment"),
        Column::new("Status").narrow(),
        Column::new("Licensed").number().minor(),
        Column::new("Enabled").number().minor(),
        Column::new("Support access").status(),
    ];
    view! {
        <Table noun=("entry", "entries") columns source=Source::local(rows, row) icon=Glyph::Server
            selection=Some(Selection::of_some(identify, bulk::actions)) empty="Connect to a deployment first." />
    }
    .into_any()
}

fn row(Line { deployment, state }: Line) -> Row {
    let home = Route::home_of(&deployment.key);
    let (advice, tone, status) = match state {
        State::Tenant(version, tenant) => {
            let waiting = count_of(tenant.waiting_tokens, "token waiting", "tokens waiting");
            let waiting = (tenant.waiting_tokens > 0).then(|| badge(Tone::Accent, waiting));
            let active =
                (tenant.active_grants > 0).then(|| badge(Tone::Warning, format!("{} active", tenant.active_grants)));
            let none = (waiting.is_none() && active.is_none()).then(|| muted("None"));
            let cells = vec![
                stacked(tenant.name, tenant.slug.clone()),
                stacked(deployment.name, format!("Version {version}")),
                if tenant.is_suspended { badge(Tone::Bad, "Suspended") } else { badge(Tone::Good, "Online") },
                text(thousands(tenant.features_available)),
                text(thousands(tenant.features_enabled)),
                (waiting, active, none).into_any(),
            ];
            return Row::new(cells).leads_to(home.in_tenant(Some(tenant.slug)));
        }
        State::Waiting => ("Waiting for its answer…".to_owned(), Tone::Plain, "Asking"),
        State::Empty(version) => (format!("Version {version}, with no tenants yet."), Tone::Good, "Online"),
        State::Failed(problem) => trouble(problem),
    };
    let mut cells = vec![stacked(deployment.name.clone(), advice), strong(deployment.name), badge(tone, status)];
    cells.resize_with(6, || ().into_any());
    Row::new(cells).leads_to(home)
}

fn trouble(problem: Problem) -> (String, Tone, &'static str) {
    let (advice, tone, status) = match problem.error_code() {
        Some(ErrorCode::Unreachable) => ("Check the server, then refresh.", Tone::Bad, "Unreachable"),
        Some(ErrorCode::TimedOut) => ("It took too long. Refresh to ask again.", Tone::Bad, "Too slow"),
        Some(ErrorCode::SignedOut) => ("Open it to sign in.", Tone::Warning, "Signed out"),
        Some(ErrorCode::MfaEnrolmentRequired) => ("Open it to set up an authenticator.", Tone::Warning, "Needs setup"),
        _ if problem.status == 403 => ("Sign in as a superuser.", Tone::Warning, "Other account"),
        _ => (problem.detail.as_str(), Tone::Bad, "Failed"),
    };
    (advice.to_owned(), tone, status)
}
