//! The log of what the superusers did to the deployment.

use campuscore_shared::audit::AuditEntry;

use super::with_names;
use crate::prelude::*;

pub fn page() -> AnyView {
    let columns = vec![Column::new("Event").wide(), Column::new("Time").time()];
    let source = RowSource::new(
        |list| ListPlatformAudit { list, query: with_names() },
        |entry: AuditEntry| Row::new(vec![text(entry.summary), local_time(entry.at)]),
    );
    view! {
        <Page title="Platform log" about="Changes to tenants, availability, the registry and superusers, newest first.">
            <Table noun=("event", "events") columns source icon=Glyph::Audit empty="Nothing has happened yet." />
        </Page>
    }
    .into_any()
}
