//! Files of people: how their columns are read, and importing them.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_shared::{
    Problem, api,
    endpoint::{Upload, WithQuery},
    from_word,
    imports::ImportSummary,
    rosters::{DateOrder, ImportProfile, Meaning, Reading, RosterColumn, RosterColumns, RosterOptions},
    thousands, word_of,
};
use clap::Args;

use crate::{
    Outcome, directory, imports,
    options::word,
    output::{self, Lines},
    server::Server,
};

#[derive(Args)]
pub struct Roster {
    /// A CSV file, or an .xlsx, .xls or .ods workbook
    file: PathBuf,
    /// Read it as this saved profile says
    #[arg(long, value_name = "SLUG")]
    profile: Option<String>,
    /// What a column holds: email, institution_id, name, given_name, family_name, department, roles, role, groups, campus, home_campus, is_active, is_disabled, starts_at, expires_at, object_type or ignore
    #[arg(long, value_name = "HEADER=MEANING", value_parser = meaning)]
    column: Vec<(String, Meaning)>,
    /// The role that a value stands for, as in teacher=faculty; nothing after = is no role
    #[arg(long, value_name = "VALUE=SLUG", value_parser = pair)]
    role: Vec<(String, String)>,
    /// Whether a status is active or inactive, as in "On leave=active"
    #[arg(long, value_name = "VALUE=STATUS", value_parser = status)]
    status: Vec<(String, bool)>,
    /// The campus that a value stands for
    #[arg(long, value_name = "VALUE=SLUG", value_parser = pair)]
    campus: Vec<(String, String)>,
    /// day_first or month_first, for dates that their column does not settle
    #[arg(long, value_name = "ORDER", value_parser = word::<DateOrder>)]
    dates: Option<DateOrder>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// Load it as a run of this source, behind the brake. The source is added if need be
    #[arg(long, value_name = "SLUG")]
    source: Option<String>,
}

#[derive(Args)]
pub struct Import {
    #[command(flatten)]
    roster: Roster,
    /// Deactivate whoever the file leaves out: of the source's people or, without --source, of all whom no source lists
    #[arg(long)]
    full: bool,
    /// Once it is imported, save how it was read under this name
    #[arg(long, value_name = "SLUG", conflicts_with = "profile")]
    save_profile: Option<String>,
}

fn pair(text: &str) -> Result<(String, String), String> {
    text.rsplit_once('=')
        .map(|(value, meaning)| (value.to_owned(), meaning.trim().to_owned()))
        .ok_or("it needs an =".to_owned())
}

fn meaning(text: &str) -> Result<(String, Meaning), String> {
    let (header, meaning) = pair(text)?;
    Ok((header, from_word(&meaning).ok_or("see --help for the meanings")?))
}

fn status(text: &str) -> Result<(String, bool), String> {
    let (value, status) = pair(text)?;
    ["inactive", "active"]
        .iter()
        .position(|it| *it == status)
        .map(|place| (value, place == 1))
        .ok_or("end it in =active or =inactive".to_owned())
}

impl Roster {
    fn reading(&self) -> Reading {
        Reading {
            columns: self.column.iter().cloned().collect(),
            roles: self.role.iter().cloned().collect(),
            statuses: self.status.iter().cloned().collect(),
            campuses: self.campus.iter().cloned().collect(),
            dates: self.dates,
            sheet: self.sheet.clone(),
        }
    }

    fn options(&self) -> RosterOptions {
        let reading = Some(self.reading()).filter(|reading| *reading != Reading::default()).map(|it| output::json(&it));
        RosterOptions { profile: self.profile.clone(), reading, source: self.source.clone(), full: None }
    }

    fn inspection(&self) -> Outcome<api::ReadRoster> {
        Ok(api::ReadRoster { query: self.options(), body: Upload(read_upload(&self.file)?) })
    }

    pub async fn show_columns(self, server: &Server<'_>) -> Outcome {
        let row = |column: &RosterColumn| {
            let meaning = column.meaning.map_or("unclear: say with --column".to_owned(), |meaning| word_of(&meaning));
            let dates = column.has_unsettled_dates.then(|| "the dates, with --dates".to_owned());
            let open: Vec<_> = column.unknown_values.iter().cloned().chain(dates).collect();
            [column.header.clone(), meaning, column.samples.join(" | "), open.join(", ")]
        };
        let describe = |read: &RosterColumns| {
            let facts = Lines::facts([
                ("Rows", thousands(read.rows)),
                ("Sheets not read", read.skipped_sheets.join(", ")),
                ("A profile that fits", read.fitting_profile.clone().map(|profile| profile.slug).unwrap_or_default()),
            ]);
            Lines::table(["column", "read as", "samples", "to translate"], read.columns.iter().map(row)).then(facts)
        };
        server.show(self.inspection()?, describe).await
    }
}

impl Import {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let (roster, mut run) = (&self.roster, None);
        let mut profile = self.save_profile.map(|slug| api::PutImportProfile { slug, body: roster.reading() });
        if let Some(profile) = &mut profile {
            profile.body = server.call(roster.inspection()?).await?.to_profile(roster.reading());
            // A profile that would be refused must not be found out after the import.
            let named = |problem: Problem| Problem { detail: format!("--save-profile: {}", problem.detail), ..problem };
            server.preview(profile.clone()).await.map_err(named)?;
        }
        let options = RosterOptions { full: self.full.then_some(true), ..roster.options() };
        let import = WithQuery(api::ImportPeople { body: Upload(read_upload(&roster.file)?) }, options);
        let note_run = |summary: &ImportSummary| run.clone_from(&summary.run);
        server.change_and_note(import, note_run, imports::describe).await?;
        if let Some(profile) = profile.filter(|_| !server.options.dry_run) {
            server.call(profile).await?;
        }
        directory::require_not_held(run)
    }
}

pub fn profile_row(ImportProfile { slug, reading }: &ImportProfile) -> [String; 3] {
    let used = reading.columns.iter().filter(|(_, meaning)| **meaning != Meaning::Ignore);
    let columns: Vec<_> = used.map(|(header, meaning)| format!("{header}={}", word_of(meaning))).collect();
    let statuses = reading
        .statuses
        .iter()
        .map(|(value, is_active)| format!("{value}={}active", if *is_active { "" } else { "in" }));
    let values =
        reading.roles.iter().chain(&reading.campuses).map(|(value, slug)| format!("{value}={slug}")).chain(statuses);
    [slug.clone(), columns.join(", "), values.collect::<Vec<_>>().join(", ")]
}
