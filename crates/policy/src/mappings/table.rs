//! Mappings as a table, in and out. Importing adds and updates, and never deletes.

use std::collections::HashMap;

use campuscore_shared::{
    self as shared, AuditAction,
    imports::ImportSummary,
    mappings::{MappingRule, Match},
    word_of,
};
use campuscore_tabular::{self as tabular, Row, write_row};

use super::{Mapping, draft_mapping, store};
use crate::{
    Draft, Result, State,
    imports::{Outcome, Tally, cell, repeated},
    text,
};

const COLUMNS: &[&str] = &["group", "role", "provider", "match", "campus"];

pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    let table = tabular::read(file, COLUMNS)?;
    let mut tally = Tally::new(&table);
    let mut known: HashMap<_, _> = draft.state().mappings.iter().map(|row| (row.identity(), (row.id, None))).collect();
    for row in table.rows() {
        let outcome = rule(draft.state(), &row).and_then(|rule| {
            let new_id = draft.state().mappings.next_id();
            let (mapping, group) = draft_mapping(&draft.viewer(), new_id, &rule).map_err(|problem| {
                if problem.more.field.as_deref() == Some("reach") { problem.in_field("campus") } else { problem }
            })?;
            let (id, first_row) = known.entry(mapping.identity()).or_insert((new_id, None));
            let first_row = *first_row.get_or_insert(row.number);
            let Some(old) = draft.state().mappings.get(*id).cloned() else {
                return store(draft, AuditAction::MappingCreated, mapping, group).map(|_| Outcome::Created);
            };
            let reach = if table.has("campus") { mapping.reach } else { old.reach.clone() };
            if first_row != row.number && reach != old.reach {
                return Err(repeated("campus", "this mapping", first_row));
            }
            draft.save(AuditAction::MappingUpdated, Mapping { reach, ..Mapping::clone(&old) }).map(Outcome::of_edit)
        });
        tally.count(row.number, outcome);
    }
    tally.finish()
}

fn rule(state: &State, row: &Row) -> Result<MappingRule> {
    let get = |column| row.get(column).unwrap_or_default().to_owned();
    let provider = match (get("provider"), &state.providers.iter().collect::<Vec<_>>()[..]) {
        (slug, _) if !slug.is_empty() => slug,
        (_, [only]) => only.slug.clone(),
        _ => return Err(text::invalid("provider", "Name the identity provider.")),
    };
    let matching = cell(row, "match", |cell| match cell.to_ascii_lowercase().as_str() {
        "" | "exact" => Ok(Match::Exact),
        "iexact" => Ok(Match::Iexact),
        _ => Err(format!("“{}” is neither exact nor iexact.", text::excerpt(cell))),
    })?;
    Ok(MappingRule {
        provider,
        group: get("group"),
        matching: matching.unwrap_or_default(),
        role: text::required("role", get("role"))?,
        reach: shared::Reach::from_cell(&get("campus")),
    })
}

pub fn export(state: &State) -> Vec<u8> {
    let mut file = tabular::start_file(COLUMNS);
    for mapping in state.mappings.iter() {
        let role = state.roles.get(mapping.role).map_or("", |role| &role.slug);
        let provider = state.providers.get(mapping.provider).map_or("", |provider| &provider.slug);
        let (matching, campus) = (word_of(&mapping.matching), mapping.reach.to_wire(state).to_cell());
        write_row(&mut file, [mapping.group_text(state), role, provider, &matching, &campus]);
    }
    file
}
