//! Every saved deployment and its tenants. Each deployment is asked once, and none waits for another.

mod bulk;
mod grid;

use std::{sync::Arc, time::Duration};

use campuscore_shared::{
    ErrorCode,
    desktop::{Connection, DesktopAction},
    fleet::Fleet,
    tenants::Tenant,
};
use serde::{Deserialize, Serialize};

use crate::{api::call_on, prelude::*, route::Route, shell};

/// Answers that come within this time of each other are drawn together.
const REDRAW_DELAY: Duration = Duration::from_millis(100);

#[derive(Clone)]
struct Deployment {
    connection: Connection,
    answer: Option<Result<Arc<Fleet>, Problem>>,
    rows: Vec<LocalRow>,
}

#[derive(Clone, Copy)]
struct Deployments {
    all: RwSignal<Vec<Deployment>>,
    generation: StoredValue<u64>,
    is_redraw_scheduled: StoredValue<bool>,
}

impl Deployments {
    /// What is on screen stays until its deployment answers again.
    fn load(self) {
        let Some(generation) = self.generation.try_get_value().map(|generation| generation + 1) else { return };
        self.generation.set_value(generation);
        let connections: Vec<_> =
            self.all.read_untracked().iter().map(|deployment| deployment.connection.clone()).collect();
        for (index, connection) in connections.into_iter().enumerate() {
            spawn_local(async move {
                let answer = call_on(&connection.id, GetFleet {}.into_request()).await.map(Arc::new);
                if self.generation.try_get_value() == Some(generation) {
                    self.take(index, Deployment::new(connection, Some(answer)));
                }
            });
        }
    }

    fn take(self, index: usize, deployment: Deployment) {
        self.all.update_untracked(|all| _ = all.get_mut(index).map(|old| *old = deployment));
        if !self.is_redraw_scheduled.get_value() {
            self.is_redraw_scheduled.set_value(true);
            let draw = move || {
                self.is_redraw_scheduled.try_set_value(false);
                self.all.try_update(|_| ());
            };
            set_timeout(draw, REDRAW_DELAY);
        }
    }

    fn refresh(self) {
        self.all.update(|all| {
            all.iter_mut().for_each(|deployment| *deployment = Deployment::new(deployment.connection.clone(), None))
        });
        self.load();
    }

    /// The features of all registries, by name.
    fn features(self) -> Vec<Named> {
        let mut features = std::collections::BTreeMap::new();
        for fleet in self.all.read().iter().filter_map(Deployment::fleet) {
            let current = fleet.registry.iter().filter(|feature| !feature.is_deprecated);
            features.extend(current.map(|feature| (feature.slug.clone(), feature.name.clone())));
        }
        let mut features: Vec<_> = features.into_iter().map(|(key, name)| Named { key, name }).collect();
        sort_by_name(&mut features, |feature| &feature.name);
        features
    }

    fn is_waiting(self) -> bool {
        self.all.read().iter().any(|deployment| deployment.answer.is_none())
    }

    fn progress(self) -> String {
        let all = self.all.read();
        let answered = all.iter().filter_map(Deployment::fleet).count();
        let tenants: usize = all.iter().filter_map(Deployment::fleet).map(|fleet| fleet.tenants.len()).sum();
        let deployments = count_of(all.len() as u64, "deployment", "deployments");
        format!("{} on {answered} of {deployments}", count_of(tenants as u64, "tenant", "tenants"))
    }
}

impl Deployment {
    fn new(connection: Connection, answer: Option<Result<Arc<Fleet>, Problem>>) -> Self {
        let deployment = Self { connection, answer, rows: Vec::new() };
        let words = |line: &FleetRow| match &line.state {
            RowState::Tenant(version, it) => format!("{} {version} {} {}", line.deployment.name, it.name, it.slug),
            _ => line.deployment.name.clone(),
        };
        Self { rows: deployment.lines().iter().map(|line| LocalRow::new(line, words(line))).collect(), ..deployment }
    }

    fn fleet(&self) -> Option<&Fleet> {
        self.answer.as_ref()?.as_deref().ok()
    }

    fn lines(&self) -> Vec<FleetRow> {
        let line = |state| FleetRow { deployment: Named::new(&self.connection.id, &self.connection.name), state };
        match &self.answer {
            None => vec![line(RowState::Waiting)],
            Some(Err(problem)) => vec![line(RowState::Failed(problem.clone()))],
            Some(Ok(fleet)) if fleet.tenants.is_empty() => vec![line(RowState::Empty(fleet.version.clone()))],
            Some(Ok(fleet)) => fleet
                .tenants
                .iter()
                .map(|it| line(RowState::Tenant(fleet.version.clone(), it.tenant.clone())))
                .collect(),
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct FleetRow {
    deployment: Named,
    state: RowState,
}

/// A deployment that answered comes with its version.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum RowState {
    Waiting,
    Failed(Problem),
    Empty(String),
    Tenant(String, Tenant),
}

pub fn page() -> AnyView {
    let connections = untrack(|| App::get().connections());
    let all = connections.into_iter().map(|connection| Deployment::new(connection, None)).collect();
    let deployments = Deployments {
        all: RwSignal::new(all),
        generation: StoredValue::new(0),
        is_redraw_scheduled: StoredValue::new(false),
    };
    provide_context(deployments);
    deployments.load();
    shell::on_desktop_action(DesktopAction::Reload, move || deployments.refresh());
    let actions = view! {
        <span class="muted" role="status" aria-busy=move || deployments.is_waiting().to_string()>{move || deployments.progress()}</span>
        <Button label="Refresh" press=move || deployments.refresh() />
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
    let deployments: Deployments = expect_context();
    let rows = move || {
        let all = deployments.all.read();
        let mut sorted: Vec<_> = all.iter().collect();
        // Trouble would be lost among hundreds of tenants.
        sorted.sort_by_key(|deployment| deployment.fleet().is_some());
        sorted.into_iter().flat_map(|deployment| deployment.rows.clone()).collect()
    };
    let identify = |line: FleetRow| match line.state {
        RowState::Tenant(_, tenant) => Some(bulk::target(&line.deployment, &tenant)),
        _ => None,
    };
    let columns = vec![
        Column::new("Tenant").wide(),
        Column::new("Deployment"),
        Column::new("Status").narrow(),
        Column::new("Licensed").number().hidden_when_narrow(),
        Column::new("Enabled").number().hidden_when_narrow(),
        Column::new("Support access").status(),
    ];
    view! {
        <Table noun=("entry", "entries") columns source=RowSource::local(rows, row) icon=Glyph::Server
            selection=Some(Selection::of_some(identify, bulk::actions)) empty="Connect to a deployment first." />
    }
    .into_any()
}

fn row(FleetRow { deployment, state }: FleetRow) -> Row {
    let home = Route::home_of(&deployment.key);
    let (advice, tone, status) = match state {
        RowState::Tenant(version, tenant) => {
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
        RowState::Waiting => ("Waiting for its answer…".to_owned(), Tone::Plain, "Asking"),
        RowState::Empty(version) => (format!("Version {version}, with no tenants yet."), Tone::Good, "Online"),
        RowState::Failed(problem) => failure_status(problem),
    };
    let mut cells = vec![stacked(deployment.name.clone(), advice), strong(deployment.name), badge(tone, status)];
    cells.resize_with(6, || ().into_any());
    Row::new(cells).leads_to(home)
}

fn failure_status(problem: Problem) -> (String, Tone, &'static str) {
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
