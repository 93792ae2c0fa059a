//! Which tenant has which feature, in one picture.

use campuscore_shared::fleet::FleetTenant;

use super::Deployments;
use crate::prelude::*;

const MOST_SHOWN: usize = 100;

pub fn draw() -> AnyView {
    let deployments: Deployments = expect_context();
    let words = RwSignal::new(String::new());
    let grid = move || {
        let (features, all, search) = (deployments.features(), deployments.all.read(), words.get());
        let mut found = Vec::new();
        for deployment in all.iter() {
            let name = &deployment.connection.name;
            let tenants = deployment.fleet().into_iter().flat_map(|fleet| &fleet.tenants);
            let fits = |it: &&FleetTenant| has_words(&format!("{name} {} {}", it.tenant.name, it.tenant.slug), &search);
            found.extend(tenants.filter(fits).map(|tenant| (name, tenant)));
        }
        if found.is_empty() && deployments.is_waiting() {
            return view! { <Skeleton /> }.into_any();
        }
        if found.is_empty() {
            let detail = "Try other words. The list says which deployments have not answered.";
            return view! { <Empty icon=Glyph::Search title="No tenants to show" detail /> }.into_any();
        }
        let rest = (found.len() > MOST_SHOWN)
            .then(|| format!("The first {MOST_SHOWN} of {}. Search to see others.", thousands(found.len() as u64)));
        let shown: Vec<_> = found.into_iter().take(MOST_SHOWN).map(|(name, it)| (name.clone(), it.clone())).collect();
        let (heads, count) = (names_of(&features), shown.len());
        let row = Callback::new(move |(place, columns): (usize, usize)| {
            row(&shown[place].0, &shown[place].1, &features[..columns])
        });
        let grid = marked_grid("Tenant", "feature", heads, count, row, ["Enabled", "Licensed, and off"]);
        view! { {grid}<p class="hint">{rest}</p> }.into_any()
    };
    view! { <div class="toolbar"><SearchBox label="Search tenants" words /></div>{grid} }.into_any()
}

fn row(deployment: &str, it: &FleetTenant, features: &[Named]) -> AnyView {
    let cell = |Named { key, .. }: &Named| {
        marked_cell(it.available.contains(key).then(|| it.enabled.contains(key)), ["Enabled", "Licensed, and off"])
    };
    let name = stacked(it.tenant.name.clone(), deployment.to_owned());
    view! { <tr><th scope="row">{name}</th>{features.iter().map(cell).collect_view()}</tr> }.into_any()
}
