//! People as a table, in and out.

mod headers;
mod roster;
mod values;

use campuscore_policy::{
    Draft, Result, Viewer,
    campuses::Campus,
    directory::{
        ImportProfile, profiles,
        roster::{self as runs, Coverage, Load},
        sources,
    },
    people,
    roles::Role,
    text,
};
use campuscore_shared::{
    imports::ImportSummary,
    rosters::{Reading, RosterColumns, RosterOptions},
    service_keys::KeyScope,
};
use campuscore_tabular as tabular;

use self::roster::Roster;
use crate::tables::{self, ChunkedCsv};

const EXPORT_COLUMNS: &[&str] =
    &["email", "name", "roles", "campus", "expires_at", "home_campus", "is_active", "institution_id", "starts_at"];

/// The source of a full roster, or of a key's file, that names none.
pub const DEFAULT_SOURCE: &str = "roster";

/// Adds and updates the people in a CSV file or a workbook. Any faulty row refuses the whole file.
pub fn import(draft: &mut Draft, file: &[u8]) -> Result<ImportSummary> {
    import_with(draft, file, &RosterOptions::default(), false)
}

/// The slug of the source whose run this import is, if it is one.
pub fn source_of<'a>(viewer: &Viewer, options: &'a RosterOptions) -> Option<&'a str> {
    let is_a_run = options.full == Some(true) || viewer.authority.has_scope(KeyScope::Import);
    options.source.as_deref().or(is_a_run.then_some(DEFAULT_SOURCE))
}

/// As [`import`], by a profile or as the run of a source. `is_accepted` is for a run that was held.
pub fn import_with(
    draft: &mut Draft,
    file: &[u8],
    options: &RosterOptions,
    is_accepted: bool,
) -> Result<ImportSummary> {
    let source = source_of(&draft.viewer(), options).map(|slug| sources::roster(draft, slug)).transpose()?;
    let (reading, zone, now) = (reading_of(&draft.viewer(), options)?, draft.state().zone(), draft.now());
    let roster = Roster::read(file, &reading, source.as_ref().is_some_and(|source| source.provider.is_some()))?;
    roster.require_clear()?;
    let coverage = match (options.full, &options.source) {
        (Some(true), Some(_)) => Coverage::ItsPeople,
        (Some(true), None) => Coverage::Everyone,
        _ => Coverage::Partial,
    };
    if let Some(sheet) =
        roster.table.skipped_sheets.first().filter(|_| coverage != Coverage::Partial && reading.sheet.is_none())
    {
        let detail = format!(
            "The sheet “{}” would be skipped, and its people deactivated. Name the sheet to read.",
            text::excerpt(sheet)
        );
        return Err(text::invalid("file", detail));
    }
    let rows = roster.rows(&zone, now);
    let outcome = match &source {
        Some(source) => runs::load(
            draft,
            &Load { source, coverage, may_be_cut_off: roster.table.is_unterminated, is_accepted },
            rows,
        )?,
        None => people::import::import(draft, rows),
    };
    let mut summary = tables::answer(&roster.table, outcome)?;
    summary.unknown_columns = roster.unused_headers();
    summary.notes.splice(0..0, roster.notes());
    Ok(summary)
}

/// The profile's reading, with the request's own over it.
pub fn reading_of(viewer: &Viewer, options: &RosterOptions) -> Result<Reading> {
    let saved = options.profile.as_deref().map(|slug| viewer.find::<ImportProfile>(slug)).transpose();
    let saved = saved.map_err(|problem| text::invalid("profile", problem.detail))?;
    let mut reading = saved.map(|profile| profile.reading.clone()).unwrap_or_default();
    if let Some(json) = &options.reading {
        let unreadable = |error: serde_json::Error| {
            text::invalid("reading", tabular::abridged(&format!("It cannot be read: {error}.")))
        };
        let own: Reading = serde_json::from_str(json).map_err(unreadable)?;
        values::overlay(&mut reading.columns, own.columns);
        values::overlay(&mut reading.roles, own.roles);
        values::overlay(&mut reading.statuses, own.statuses);
        values::overlay(&mut reading.campuses, own.campuses);
        (reading.dates, reading.sheet) = (own.dates.or(reading.dates), own.sheet.or(reading.sheet));
    }
    Ok(reading)
}

/// A file's columns as an import would read them. It needs no column that names a person, so that one can be chosen.
pub fn inspect(viewer: &Viewer, file: &[u8], options: &RosterOptions) -> Result<RosterColumns> {
    let reading = reading_of(viewer, options)?;
    let source = options.source.as_deref().and_then(|slug| viewer.state.sources.by_key(slug));
    let roster =
        Roster::read_even_without_people(file, &reading, source.is_some_and(|source| source.provider.is_some()))?;
    let fitting = viewer.state.import_profiles.iter().rev().find(|profile| roster.has_just(&profile.reading));
    Ok(RosterColumns {
        rows: roster.table.rows().count() as u64,
        columns: roster.describe(viewer),
        fitting_profile: fitting.map(|profile| profiles::view(viewer, profile)),
        skipped_sheets: roster.table.skipped_sheets.clone(),
    })
}

/// A file to fill in. It has no row, so that nobody is imported by an oversight.
pub fn template() -> Vec<u8> {
    tabular::start_file(&["email", "institution_id", "name", "roles", "campus", "starts_at", "expires_at", "is_active"])
}

/// Hands `send` the people within the caller's reach as CSV, in chunks, until it answers false.
pub fn export(viewer: &Viewer, send: impl FnMut(Vec<u8>) -> bool) -> Result<()> {
    let state = viewer.state;
    let mut csv = ChunkedCsv::new(tabular::start_file(EXPORT_COLUMNS), send);
    let rows = people::export::for_each_row(viewer, |row| {
        csv.row([
            row.person.email.as_str(),
            &row.person.name,
            &state.keys::<Role>(&row.roles).join("|"),
            &row.reach.to_wire(state).to_cell(),
            &row.expires_at.map(|at| at.to_string()).unwrap_or_default(),
            &state.keys::<Campus>(row.home_campuses).join("|"),
            &row.is_active.to_string(),
            row.person.institution_id.as_deref().unwrap_or_default(),
            &row.starts_at.map(|at| at.to_string()).unwrap_or_default(),
        ])
    })?;
    csv.finish(rows);
    Ok(())
}
