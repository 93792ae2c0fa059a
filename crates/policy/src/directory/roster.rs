//! A source that someone uploads. Its rows are imported as any others are, and its entries keep track of whom it lists.

use std::collections::BTreeMap;

use campuscore_shared::{
    ErrorCode, Problem, count_of, directory::RunOutcome, imports::ImportSummary, problem::RowError,
    service_keys::KeyScope,
};

use super::{
    DirectorySource, Entry, Presence, pulled,
    runs::{self, Terms},
    settling::Settler,
};
use crate::{
    Draft, Result,
    ids::{IdSet, UserId, sorted},
    imports::ImportResult,
    people::import::{self, Listed, PersonRow},
    roles::INSTITUTION_ADMIN,
};

/// Who is deactivated for being left out of the file.
#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    /// Nobody is.
    Partial,
    /// Whoever was in an earlier file of this source.
    ItsPeople,
    /// Those, and also whoever is no admin and is in no source.
    Everyone,
}

/// One loading of a roster.
pub struct Load<'a> {
    /// It must be a roster.
    pub source: &'a DirectorySource,
    /// Whether it is the whole roster.
    pub coverage: Coverage,
    /// The file's last line has no end, so it may be cut off.
    pub may_be_cut_off: bool,
    /// It is the held file, and an admin has accepted it.
    pub is_accepted: bool,
}

/// Imports the rows behind the brake. Whoever sends them, they can neither make nor change an admin.
pub fn load<'a>(
    draft: &mut Draft,
    load: &Load,
    rows: impl Iterator<Item = (u64, PersonRow<'a>)>,
) -> Result<ImportResult> {
    let (source, mut outcome, mut skipped) = (load.source, Ok(ImportSummary::default()), Vec::new());
    let is_in_doubt = load.may_be_cut_off && load.coverage != Coverage::Partial;
    let doubt = is_in_doubt.then_some("The file's last line has no end, so it may have been cut off.");
    let run = runs::braked(draft, source, Terms { is_accepted: load.is_accepted, doubt }, |draft| {
        let listed;
        (outcome, listed) =
            draft.as_unattended(KeyScope::Import, |draft| Ok(import::import_for(draft, Some(source.id), rows)))?;
        if outcome.is_err() {
            return Ok(());
        }
        if listed.is_empty() && load.coverage != Coverage::Partial {
            return Err(Problem::of(ErrorCode::InvalidFile, "The full roster lists nobody, so nothing was changed."));
        }
        skipped.extend(listed.iter().filter(|it| it.is_skipped).map(|it| RowError {
            row: it.row,
            column: None,
            code: ErrorCode::AdminChangeForbidden.to_string(),
            message: "This row would change an admin, which a roster never does. Make the change by hand.".to_owned(),
        }));
        draft.for_the_idp(|draft| follow(draft, load, &listed))
    })?;
    let now = draft.now();
    source.edit_record(draft, |record| (record.heard_at, record.failures) = (Some(now), skipped.clone()));
    Ok(outcome.map(|summary| {
        let mut summary = if run.outcome == RunOutcome::Held { ImportSummary::default() } else { summary };
        if let Some(first) = skipped.first() {
            let rows = count_of(skipped.len() as u64, "row", "rows");
            summary.notes.push(format!("Left out: {rows} that would change an admin, from row {} on.", first.row));
        }
        if run.failed > 0 {
            let entries = count_of(run.failed, "entry", "entries");
            summary
                .notes
                .push(format!("{entries} of {} could not be applied. An admin sees why under Directory.", source.name));
        }
        ImportSummary { run: Some(run), ..summary }
    }))
}

fn follow(draft: &mut Draft, load: &Load, listed: &[Listed]) -> Result<()> {
    let (source, is_whole) = (load.source, load.coverage != Coverage::Partial);
    let names = sorted(listed.iter().flat_map(|it| it.groups.iter().flatten()).map(String::as_str));
    // A group that has lost its last member stays, so that its mappings do not go back to logins.
    let ids = pulled::put_groups(draft, source, names.iter().map(|name| (*name, [*name, ""])), false);
    let groups: BTreeMap<&str, _> = names.into_iter().zip(ids).collect();
    let settler = Settler::of(draft, source);
    let entry_of = |draft: &Draft, user: UserId| {
        let known = draft.state().entries_of(user).find(|entry| entry.source == source.id).map(|it| Entry::clone(it));
        known.unwrap_or_else(|| Entry {
            user: Some(user),
            ..Entry::known_or_next(draft.state(), source.id, &user.0.to_string())
        })
    };
    let mut seen = IdSet::default();
    for row in listed {
        let mut entry = entry_of(draft, row.user);
        entry.is_active = row.is_active.unwrap_or(entry.is_active || !entry.is_listed);
        (entry.is_listed, entry.roles) = (true, row.roles.clone().unwrap_or(entry.roles));
        if let Some(names) = &row.groups {
            let is_admin =
                draft.state().users.get(row.user).is_some_and(|user| user.assigned_until(INSTITUTION_ADMIN).is_some());
            let listed = names.iter().filter_map(|name| groups.get(name.as_str()).copied());
            // An admin can leave a roster's groups, and joins none.
            entry.groups = sorted(listed.filter(|group| !is_admin || entry.groups.contains(group)));
        }
        seen.set(entry.id, true);
        settler.settle(draft, entry)?;
    }
    let state = draft.state().clone();
    for entry in state.entries_in(source.id).filter(|entry| is_whole && !seen.contains(entry.id)) {
        settler.settle(draft, Entry { is_listed: false, ..Entry::clone(entry) })?;
    }
    let is_covered = |user: UserId| {
        let is_admin = state.users.get(user).is_some_and(|user| user.assigned_until(INSTITUTION_ADMIN).is_some());
        !is_admin && state.entries_of(user).all(|entry| entry.source != source.id && entry.presence == Presence::Left)
    };
    for user in state.active_users().iter().filter(|user| load.coverage == Coverage::Everyone && is_covered(*user)) {
        settler.settle(draft, entry_of(draft, user))?;
    }
    Ok(())
}
