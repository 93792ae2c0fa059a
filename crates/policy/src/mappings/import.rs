//! Importing mappings.

use std::collections::HashMap;

use campuscore_shared::{
    self as shared, AuditAction,
    mappings::{MappingRule, Match},
};

use super::{Mapping, draft_mapping, store};
use crate::{
    Draft, Result, State,
    imports::{ImportResult, ImportTally, Parsed, RowOutcome, cell_value, repeated},
    text,
};

/// One row of an import of mappings.
#[derive(Clone, Debug)]
pub struct MappingRow<'a> {
    /// A slug. It may be empty if the tenant has just one identity provider.
    pub provider: &'a str,
    /// The group, as the IdP sends it.
    pub group: &'a str,
    /// `None`, where the file lacks the column, is an exact match.
    pub matching: Option<Parsed<Match>>,
    /// `None`, where the file lacks the column, keeps a known mapping's label.
    pub label: Option<&'a str>,
    /// The slug of the role that the group gives.
    pub role: &'a str,
    /// `None`, where the file lacks the column, keeps a known mapping's reach and gives a new one no campus.
    pub reach: Option<shared::Reach>,
}

/// Adds mappings and updates their reach, and never deletes one.
pub fn import<'a>(draft: &mut Draft, rows: impl IntoIterator<Item = (u64, MappingRow<'a>)>) -> ImportResult {
    let mut tally = ImportTally::default();
    let mut known: HashMap<_, _> =
        draft.state().mappings.iter().map(|row| (row.unique_parts(), (row.id, None))).collect();
    for (row_number, row) in rows {
        let (states_reach, label) = (row.reach.is_some(), row.label);
        let outcome = rule(draft.state(), row).and_then(|rule| {
            let new_id = draft.state().mappings.next_id();
            let (mapping, group) = draft_mapping(&draft.viewer(), new_id, &rule).map_err(|problem| {
                if problem.more.field.as_deref() == Some("reach") { problem.in_field("campus") } else { problem }
            })?;
            let (id, first_row) = known.entry(mapping.unique_parts()).or_insert((new_id, None));
            let first_row = *first_row.get_or_insert(row_number);
            let Some(old) = draft.state().mappings.get(*id).cloned() else {
                return store(draft, AuditAction::MappingCreated, mapping, group, label).map(|_| RowOutcome::Created);
            };
            let reach = if states_reach { mapping.reach } else { old.reach.clone() };
            if first_row != row_number && reach != old.reach {
                return Err(repeated("campus", "this mapping", first_row));
            }
            store(draft, AuditAction::MappingUpdated, Mapping { reach, ..Mapping::clone(&old) }, group, label)
                .map(RowOutcome::of_edit)
        });
        tally.count(row_number, outcome);
    }
    tally.finish()
}

fn rule(state: &State, row: MappingRow) -> Result<MappingRule> {
    let provider = match (row.provider, &state.providers.iter().collect::<Vec<_>>()[..]) {
        (slug, _) if !slug.is_empty() => slug.to_owned(),
        (_, [only]) => only.slug.clone(),
        _ => return Err(text::invalid("provider", "Name the identity provider.")),
    };
    Ok(MappingRule {
        provider,
        group: row.group.to_owned(),
        matching: cell_value("match", row.matching)?.unwrap_or_default(),
        role: text::required("role", row.role.to_owned())?,
        reach: row.reach.unwrap_or(shared::Reach::Campuses(Vec::new())),
    })
}
