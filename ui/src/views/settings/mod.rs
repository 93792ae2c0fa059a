//! The tenant's campuses and service keys.

mod campuses;
mod service_keys;

use crate::prelude::*;

pub fn page() -> AnyView {
    let mut sections = vec![Tab { key: "campuses", label: "Campuses", draw: campuses::table }];
    if Workspace::get().can(Action::ManageCredentials) {
        sections.push(Tab { key: "service_keys", label: "Service keys", draw: service_keys::table });
    }
    view! {
        <Page title="Settings" about="Your campuses, and the applications that ask this deployment for decisions.">
            {tabs(sections)}
        </Page>
    }
    .into_any()
}
