//! Which role has which feature, in one picture.

use campuscore_shared::{features::Feature, page::MAX_LIMIT, roles::Role};

use crate::prelude::*;

pub fn draw() -> AnyView {
    let api = Workspace::get().api;
    let features = api.watch(|| ListFeatures { list: ListQuery::rows(0, MAX_LIMIT) });
    let roles = api.watch(|| ListRoles { list: ListQuery::rows(0, MAX_LIMIT) });
    let both = Memo::new(move |_| {
        let (features, roles) = (features.get()?, roles.get()?);
        Some(features.and_then(|features| Ok((features.items, roles?.items))))
    });
    loaded(both, |(features, roles)| {
        let heads = roles.iter().map(|role| view! { <th scope="col">{role.name.clone()}</th> }).collect_view();
        let rows = features.iter().map(|feature| row(feature, &roles)).collect_view();
        view! {
            <div class="grid" tabindex="0" role="region" aria-label="Features by role">
                <table>
                    <thead><tr><th scope="col">"Feature"</th>{heads}</tr></thead>
                    <tbody>{rows}</tbody>
                </table>
            </div>
            <p class="legend hint">
                <span class="mark on"><Icon icon=Glyph::Check /></span>"Has the feature"
                <span class="mark"><Icon icon=Glyph::Minus /></span>"Chosen, but the feature is off or locked"
            </p>
        }
        .into_any()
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
        let (class, icon, label) = match state.is_none() && role.is_active {
            true => ("mark on", Glyph::Check, "Has it"),
            false => ("mark", Glyph::Minus, "Chosen, not in force"),
        };
        view! { <td>{chosen.then(|| view! { <span class=class role="img" aria-label=label><Icon icon /></span> })}</td> }
    };
    view! {
        <tr>
            <th scope="row"><span class="spread">{strong(&feature.name)}{state.map(|it| badge(Tone::Plain, it))}</span></th>
            {roles.iter().map(cell).collect_view()}
        </tr>
    }
    .into_any()
}
