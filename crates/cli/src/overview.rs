//! A tenant, or one of its campuses, in numbers.

use campuscore_shared::{
    api,
    campuses::CampusChoice,
    endpoint::WithQuery,
    tenants::{CampusCounts, Overview, Setup},
    thousands,
};

use crate::{
    Outcome,
    output::{self, Lines},
    server::Server,
};

pub async fn show(server: &Server<'_>, campus: Option<String>) -> Outcome {
    let overview = server.call(WithQuery(api::GetOverview {}, CampusChoice { campus })).await?;
    let needs_cause = [overview.people, overview.folders].contains(&Some(0)) && !server.options.json;
    let cause = if needs_cause { server.reach_as_cause().await } else { Lines::default() };
    output::print(server.options, &overview, |overview| describe(overview).then(cause))
}

fn describe(overview: &Overview) -> Lines {
    let count = |count: Option<u64>| count.map(thousands).unwrap_or_default();
    let mut lines = Lines::facts([
        ("Active people", count(overview.people)),
        ("Folders", count(overview.folders)),
        ("Public folders", count(overview.public_folders)),
        ("Features available", count(overview.features_available)),
        ("Features on", count(overview.features_enabled)),
        ("Mappings", count(overview.mappings)),
        ("Not set up", overview.setup.as_ref().map(steps_left).unwrap_or_default()),
    ]);
    if !overview.campuses.is_empty() {
        let row = |it: &CampusCounts| {
            let name = it.campus.as_ref().map_or("No campus", |campus| &campus.name);
            [name.to_owned(), thousands(it.people), thousands(it.folders), thousands(it.public_folders)]
        };
        let header = ["campus", "people", "folders", "public"];
        lines = lines.and("").then(Lines::table(header, overview.campuses.iter().map(row)));
    }
    if !overview.roles.is_empty() {
        let rows = overview.roles.iter().map(|role| [role.name.clone(), thousands(role.count)]);
        lines = lines.and("").then(Lines::table(["role", "people"], rows));
    }
    lines
}

fn steps_left(setup: &Setup) -> String {
    let steps = [
        (setup.campuses, "campuses (optional)"),
        (setup.provider, "a connected identity provider"),
        (setup.mappings, "mappings"),
        (setup.people, "people"),
        (setup.second_admin, "a second admin who can sign in"),
        (setup.folders, "folders"),
        (setup.features != Some(false), "features"),
        (setup.service_key, "a service key"),
    ];
    steps.into_iter().filter(|(is_done, _)| !is_done).map(|(_, step)| step).collect::<Vec<_>>().join(", ")
}
