//! What people may do in host applications: groups, resource types, and trying a decision.

mod groups;
mod resource_types;
mod rule_editor;
mod rules;
mod same_as;
mod trace;

use campuscore_shared::{ErrorCode, permissions::ResourceType};

use crate::{api::Remote, prelude::*};

pub fn page() -> AnyView {
    let tabs = tabs(vec![
        Tab { key: "groups", label: "Groups", draw: groups::table },
        Tab { key: "types", label: "Resource types", draw: resource_types::table },
        Tab { key: "trace", label: "Try a decision", draw: trace::draw },
        Tab { key: "same_as", label: "Same as a colleague", draw: same_as::draw },
    ]);
    let about =
        Workspace::get().within_reach("What people may do in the applications that ask this deployment.", "Members");
    view! { <Page title="App permissions" about drawer=selected(groups::drawer)>{tabs}</Page> }.into_any()
}

fn declared_types() -> Remote<Vec<ResourceType>> {
    let api = Workspace::get().api;
    api.watch_future(move || Some(api.all(ListResourceTypes { list: ListQuery::default() }.into_request())))
}

/// Saving a new object under a key that is in use would replace the object that has it.
fn unused<T: Clone + Send + Sync + 'static>(
    existing: Remote<Vec<T>>,
    field: &str,
    has_key: impl Fn(&T) -> bool,
) -> Result<(), Problem> {
    let waiting = || Problem::of(ErrorCode::Loading, "The list is still loading. Try again.");
    match existing.get().ok_or_else(waiting)??.iter().any(has_key) {
        true => {
            Err(Problem::of(ErrorCode::AlreadyExists, format!("This {field} is in use. Choose another."))
                .in_field(field))
        }
        false => Ok(()),
    }
}
