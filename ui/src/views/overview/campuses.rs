//! The counts of each campus.

use campuscore_shared::tenants::CampusCounts;

use crate::prelude::*;

/// A campus's name narrows the Overview to it, by setting `chosen`.
pub fn card(counts: Vec<CampusCounts>, chosen: RwSignal<String>) -> Option<AnyView> {
    let can_choose = Workspace::get().campuses().len() > 1;
    let row = move |CampusCounts { campus, people, folders, public_folders }| {
        let name = match campus {
            Some(Named { key, name }) if can_choose => {
                view! { <button type="button" class="link" on:click=move |_| chosen.set(key.clone())>{text(name)}</button> }.into_any()
            }
            Some(campus) => text(campus.name),
            None => muted("No campus"),
        };
        let figures = [people, folders, public_folders].map(|count| view! { <td>{thousands(count)}</td> });
        view! { <tr><th scope="row">{name}</th>{figures.collect_view()}</tr> }
    };
    let heads =
        ["Campus", "Active people", "Folders", "Open to everyone"].map(|head| view! { <th scope="col">{head}</th> });
    (counts.len() > 1).then(|| {
        view! {
            <div class="card">
                <Section title="By campus">
                    <table class="counts">
                        <thead><tr>{heads.collect_view()}</tr></thead>
                        <tbody>{counts.into_iter().map(row).collect_view()}</tbody>
                    </table>
                    <p class="hint">"Someone of several campuses counts in each."</p>
                </Section>
            </div>
        }
        .into_any()
    })
}
