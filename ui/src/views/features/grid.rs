//! Which role has which feature, in one picture.

use campuscore_shared::{features::Feature, page::MAX_LIMIT, roles::Role};

use crate::prelude::*;

pub fn features() -> ListFeatures {
    ListFeatures { list: ListQuery::rows(0, MAX_LIMIT) }
}

pub fn draw() -> AnyView {
    let api = Workspace::get().api;
    let features = api.watch(features);
    loaded(with_roles(features), |(features, roles)| {
        role_grid(
            "Feature",
            (features.items, roles),
            row,
            ["Has the feature", "Chosen, but the feature is off, locked or deprecated"],
        )
    })
}

fn row(feature: &Feature, roles: &[Role]) -> AnyView {
    let state = match feature {
        Feature { is_deprecated: true, .. } => Some("Deprecated"),
        Feature { is_available: false, .. } => Some("Locked"),
        Feature { is_enabled: false, .. } => Some("Off"),
        _ => None,
    };
    let cell = |role: &Role| {
        let chosen = feature.enabled_for_roles.iter().flatten().any(|slug| *slug == role.slug);
        grid_cell(chosen.then_some(state.is_none() && role.is_active))
    };
    let share = feature.rollout_percent.filter(|_| state.is_none()).map(|it| badge(Tone::Accent, format!("{it}%")));
    view! {
        <tr>
            <th scope="row"><span class="spread">{strong(&feature.name)}{state.map(|it| badge(Tone::Plain, it))}{share}</span></th>
            {roles.iter().map(cell).collect_view()}
        </tr>
    }
    .into_any()
}
