//! The institution's details, campuses, service keys, passwords and configuration file.

mod campuses;
mod config;
mod institution;
pub mod service_keys;
mod sign_in;

use crate::prelude::*;

pub fn page() -> AnyView {
    let mut sections = vec![
        Tab { key: "institution", label: "Institution", draw: institution::draw },
        Tab { key: "campuses", label: "Campuses", draw: campuses::table },
    ];
    if Workspace::get().can(Action::ManageCredentials) {
        sections.push(Tab { key: "service_keys", label: "Service keys", draw: service_keys::table });
        sections.push(Tab { key: "sign_in", label: "Sign-in", draw: sign_in::draw });
    }
    sections.push(Tab { key: "config", label: "Configuration", draw: config::draw });
    let about = match Workspace::get().is_vendor() {
        true => "This tenant's details and campuses, and its configuration as a file.",
        false => {
            "Your institution and its campuses, the keys of your applications, how people sign in, and your configuration as a file."
        }
    };
    view! { <Page title="Settings" about>{tabs(sections)}</Page> }.into_any()
}
