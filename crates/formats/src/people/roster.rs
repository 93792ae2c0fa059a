//! A file of people, with a meaning for each of its columns.

use std::collections::BTreeSet;

use campuscore_policy::{
    Result, Viewer,
    imports::Parsed,
    people::import::{PersonCells, PersonRow, is_role},
    text::excerpt,
};
use campuscore_shared::{
    ErrorCode, Reach, Timestamp, count_of,
    problem::RowError,
    rosters::{DateOrder, Meaning, Reading, RosterColumn},
    time::{NamedZone, WrittenTime},
    typed_text::yes_or_no,
};
use campuscore_tabular::{self as tabular, Row, Table, letters};

use super::{
    headers::{self, Certainty, Headers},
    values::{self, Translations},
};

const MAX_UNKNOWN_VALUES: usize = 30;
const NOT_PEOPLE: [&str; 6] = ["group", "device", "computer", "contact", "serviceprincipal", "application"];

struct Column {
    /// Its place among the table's columns, and among the file's headers.
    at: usize,
    place: usize,
    meaning: Meaning,
    certainty: Certainty,
    dates: Option<DateOrder>,
    ends_the_person: bool,
}

pub struct Roster {
    pub table: Table,
    /// Those that are used, the surest first.
    columns: Vec<Column>,
    /// The places of those that may limit access, and that nobody has explained.
    unclear: Vec<usize>,
    /// The headers that the reading counts on to limit access, and that the file lacks.
    absent: Vec<String>,
    reads_groups: bool,
    roles: Translations<String>,
    campuses: Translations<String>,
    statuses: Translations<bool>,
}

impl Roster {
    pub fn read(file: &[u8], reading: &Reading, reads_groups: bool) -> Result<Self> {
        Self::by(file, reading, &Headers::new(reading, reads_groups))
    }

    pub fn read_even_without_people(file: &[u8], reading: &Reading, reads_groups: bool) -> Result<Self> {
        Self::read(file, reading, reads_groups).or_else(|problem| {
            let mut headers = Headers::new(reading, reads_groups);
            headers.is_lenient =
                problem.more.errors.iter().any(|error| error.code == ErrorCode::MissingColumn.as_str());
            headers.is_lenient.then(|| Self::by(file, reading, &headers).ok()).flatten().ok_or(problem)
        })
    }

    fn by(file: &[u8], reading: &Reading, headers: &Headers) -> Result<Self> {
        let (table, statuses) = (tabular::read_with(file, headers)?, Translations::new(&reading.statuses));
        let (mut columns, mut unclear) = (Vec::new(), Vec::new());
        for (at, &(_, place)) in table.columns().iter().enumerate() {
            let header = &table.headers[place].0;
            let Some((meaning, certainty)) = headers.meaning(header) else { continue };
            let filled = || table.rows().map(|row| row.at(at)).filter(|cell| !cell.is_empty());
            let is_a_status = |cell: &str| statuses.is_active(cell, true).is_some();
            let limits_nobody = |cell: &str| yes_or_no(cell) == Some(false) && headers::yes_would_limit(header);
            match (meaning, certainty) {
                (_, Certainty::Unclear) => unclear.extend((!filled().all(limits_nobody)).then_some(place)),
                (Meaning::Ignore, _) => {}
                (Meaning::Email, Certainty::IfValuesFit) if !filled().any(|cell| cell.contains('@')) => {}
                (Meaning::IsActive, Certainty::IfValuesFit)
                    if !filled().any(|cell| cell.len() > 2 && is_a_status(cell)) => {}
                _ => {
                    let is_dates = matches!(meaning, Meaning::StartsAt | Meaning::ExpiresAt);
                    let dates = is_dates.then(|| tabular::date_order(filled()).or(reading.dates)).flatten();
                    let ends_the_person = meaning == Meaning::ExpiresAt && headers::ends_the_person(header);
                    columns.push(Column { at, place, meaning, certainty, dates, ends_the_person });
                }
            }
        }
        // Naming two columns in a profile does not change which of them is used first.
        let by_words =
            |column: &Column| headers::by_words(&table.headers[column.place].0).map_or(Certainty::Told, |it| it.1);
        columns.sort_by_key(|column| (column.certainty, by_words(column)));
        // Under the manual's own name, a blank email or name means something, and no other column stands in.
        let own: Vec<Meaning> =
            columns.iter().filter(|it| it.certainty == Certainty::OwnName).map(|it| it.meaning).collect();
        let names_by_number = own.contains(&Meaning::InstitutionId);
        columns.retain(|it| match it.meaning {
            _ if it.certainty <= Certainty::Told => true,
            Meaning::Email => {
                !own.contains(&Meaning::Email) && (!names_by_number || it.certainty != Certainty::IfValuesFit)
            }
            Meaning::Name | Meaning::GivenName | Meaning::FamilyName => !own.contains(&Meaning::Name),
            _ => true,
        });
        let [roles, campuses] = [&reading.roles, &reading.campuses].map(Translations::new);
        let is_there = |name: &String| table.headers.iter().any(|(header, _)| letters(header).eq(letters(name)));
        let is_harmless = |meaning| {
            matches!(
                meaning,
                Meaning::Ignore
                    | Meaning::Email
                    | Meaning::Name
                    | Meaning::GivenName
                    | Meaning::FamilyName
                    | Meaning::Department
            )
        };
        let absent = reading
            .columns
            .iter()
            .filter(|(name, meaning)| !is_harmless(**meaning) && !is_there(name))
            .map(|it| it.0.clone())
            .collect();
        Ok(Self { table, columns, unclear, absent, reads_groups: headers.reads_groups(), roles, campuses, statuses })
    }

    fn header(&self, place: usize) -> &str {
        &self.table.headers[place].0
    }

    fn with(&self, meaning: Meaning) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(move |column| column.meaning == meaning)
    }

    fn has(&self, meaning: Meaning) -> bool {
        self.with(meaning).next().is_some()
    }

    fn has_own(&self, meaning: Meaning) -> bool {
        self.with(meaning).any(|column| column.certainty == Certainty::OwnName)
    }

    /// Refuses a file that cannot be imported until someone has explained a column.
    pub fn require_clear(&self) -> Result<()> {
        let fault = |column: &str, code: ErrorCode, message: &str| RowError {
            row: self.table.header_row,
            column: Some(excerpt(column)),
            code: code.to_string(),
            message: message.to_owned(),
        };
        let unclear = "This column looks as if it limits access. Say what it means, or that it is not used: in the \
                       console's Columns step, or with --column.";
        let mut faults: Vec<_> =
            self.unclear.iter().map(|it| fault(self.header(*it), ErrorCode::UnclearColumn, unclear)).collect();
        let absent = "The profile or --column names this column, and the file lacks it. It may have been renamed.";
        faults.extend(self.absent.iter().map(|header| fault(header, ErrorCode::MissingColumn, absent)));
        for (before, column) in self.columns.iter().enumerate() {
            let may_be_several = matches!(
                column.meaning,
                Meaning::IsActive | Meaning::IsDisabled | Meaning::StartsAt | Meaning::ExpiresAt
            ) && column.certainty != Certainty::OwnName;
            let is_twin = |other: &Column| other.meaning == column.meaning && column.certainty <= Certainty::Told;
            let falls_back = matches!(
                column.meaning,
                Meaning::Email
                    | Meaning::Name
                    | Meaning::GivenName
                    | Meaning::FamilyName
                    | Meaning::Department
                    | Meaning::ObjectType
            ) && column.certainty == Certainty::Told;
            if !may_be_several && !falls_back && self.columns[..before].iter().any(is_twin) {
                let name = self.table.columns()[column.at].0;
                faults.push(fault(name, ErrorCode::RepeatedColumn, "The header has this column twice. Keep one."));
            }
        }
        if !self.has(Meaning::Email) && !self.has(Meaning::InstitutionId) {
            faults.push(fault(
                "email",
                ErrorCode::MissingColumn,
                "No column holds emails. Name one “email”, or say which it is.",
            ));
        }
        if let Some(groups) = self.with(Meaning::Groups).next().filter(|_| !self.reads_groups) {
            let message = "Groups meet a provider's mappings. Load the file as a source that has a provider.";
            faults.push(fault(self.header(groups.place), ErrorCode::InvalidField, message));
        }
        if faults.is_empty() { Ok(()) } else { Err(tabular::invalid_file(faults)) }
    }

    /// The first filled cell with this meaning, or a blank. `None` if no column has it.
    fn cell<'a>(&self, row: &Row<'a>, meaning: Meaning) -> Option<&'a str> {
        self.with(meaning)
            .map(|column| row.at(column.at))
            .reduce(|first, next| if first.is_empty() { next } else { first })
    }

    /// Whether the row is about no person: a group, a device, or another system's built-in account.
    fn is_left_out(&self, row: &Row) -> bool {
        let kind = self.cell(row, Meaning::ObjectType).unwrap_or_default().rsplit('.').next().unwrap_or_default();
        let is_blank = |meaning| self.cell(row, meaning).unwrap_or_default().is_empty();
        let is_nameless =
            !self.has_own(Meaning::Email) && !self.has(Meaning::InstitutionId) && is_blank(Meaning::Email);
        is_nameless || NOT_PEOPLE.iter().any(|other| kind.eq_ignore_ascii_case(other))
    }

    /// Someone is active only if no column says otherwise.
    fn status(&self, row: &Row) -> Option<Parsed<bool>> {
        let columns = self.with(Meaning::IsActive).chain(self.with(Meaning::IsDisabled));
        let said = columns.filter(|column| !row.at(column.at).is_empty()).map(|column| {
            let cell = row.at(column.at);
            self.statuses.is_active(cell, column.meaning == Meaning::IsActive).ok_or_else(|| {
                let (cell, header) = (excerpt(cell), excerpt(self.header(column.place)));
                format!("“{cell}”, under “{header}”, is neither yes nor no. Write true or false, or translate it: in the console's Columns step, or with --status.")
            })
        });
        said.reduce(|one, other| Ok(one? & other?))
    }

    /// Of several columns, the date that limits most.
    fn date(
        &self,
        row: &Row,
        meaning: Meaning,
        zone: &NamedZone,
        only: fn(&&Column) -> bool,
    ) -> Option<Parsed<Option<Timestamp>>> {
        let is_start = meaning == Meaning::StartsAt;
        let dates = self.with(meaning).filter(only).map(|column| {
            let time = values::time(
                &tabular::in_order(row.at(column.at), column.dates),
                column.certainty != Certainty::OwnName,
            )?;
            Ok(time.map(|time| if is_start { time.as_start(zone) } else { WrittenTime::as_expiry(time, zone) }))
        });
        let tighter = |one: Timestamp, other: Timestamp| if is_start { one.max(other) } else { one.min(other) };
        dates.reduce(|one: Parsed<Option<Timestamp>>, other| Ok(one?.into_iter().chain(other?).reduce(tighter)))
    }

    fn name(&self, row: &Row) -> Option<String> {
        let whole = self.cell(row, Meaning::Name).filter(|name| !name.is_empty() || self.has_own(Meaning::Name));
        let parts = [Meaning::GivenName, Meaning::FamilyName].map(|part| self.cell(row, part).unwrap_or_default());
        whole.map(str::to_owned).or_else(|| Some(parts.join(" ").trim().to_owned()).filter(|name| !name.is_empty()))
    }

    /// Whether its dates are about the person: it gives no roles, and they are not under the manual's names.
    fn has_dates_of_the_person(&self) -> bool {
        let gives_roles = self.has(Meaning::Roles) || self.has(Meaning::Role);
        !gives_roles
            && self.columns.iter().any(|it| {
                matches!(it.meaning, Meaning::StartsAt | Meaning::ExpiresAt) && it.certainty != Certainty::OwnName
            })
    }

    pub fn rows<'a>(&'a self, zone: &'a NamedZone, now: Timestamp) -> impl Iterator<Item = (u64, PersonRow<'a>)> {
        let (is_about_the_person, never_reactivates) =
            (self.has_dates_of_the_person(), !self.has_own(Meaning::IsActive));
        let dates_only_limit =
            !(self.has(Meaning::Roles) || self.has_own(Meaning::ExpiresAt) || self.has_own(Meaning::StartsAt));
        self.table.rows().filter(|row| !self.is_left_out(row)).map(move |row| {
            let cell = |meaning| self.cell(&row, meaning);
            let [email, institution_id] =
                [Meaning::Email, Meaning::InstitutionId].map(|it| cell(it).unwrap_or_default());
            let expires_at = self.date(&row, Meaning::ExpiresAt, zone, |_| true);
            let leaves_at = if is_about_the_person {
                expires_at.clone()
            } else {
                self.date(&row, Meaning::ExpiresAt, zone, |it| it.ends_the_person)
            };
            let has_ended = matches!(leaves_at, Some(Ok(Some(end))) if end <= now);
            let person = PersonRow {
                person: PersonCells { email, institution_id },
                name: self.name(&row),
                department: cell(Meaning::Department),
                roles: cell(Meaning::Roles).map(|cell| self.roles.slugs(cell)),
                baseline_role: cell(Meaning::Role).map(|cell| self.roles.get(cell).map_or(cell, String::as_str)),
                groups: cell(Meaning::Groups).map(|cell| tabular::values(cell).collect()),
                reach: cell(Meaning::Campus).map(|cell| Reach::from_cell(&self.campuses.slugs(cell).join("|"))),
                starts_at: self.date(&row, Meaning::StartsAt, zone, |_| true),
                expires_at,
                dates_only_limit: dates_only_limit || is_about_the_person && !self.has_own(Meaning::ExpiresAt),
                home_campuses: cell(Meaning::HomeCampus).map(|cell| self.campuses.slugs(cell)),
                is_active: if has_ended { Some(Ok(false)) } else { self.status(&row) },
                never_reactivates,
            };
            (row.number, person)
        })
    }

    pub fn unused_headers(&self) -> Vec<String> {
        let is_unused = |(place, (header, _)): &(usize, &(String, _))| {
            !header.is_empty() && self.columns.iter().all(|it| it.place != *place)
        };
        self.table.headers.iter().enumerate().filter(is_unused).map(|(_, (header, _))| header.clone()).collect()
    }

    /// How it was read, where the file itself does not make that plain.
    pub fn notes(&self) -> Vec<String> {
        let name =
            |meaning| Meaning::ALL.iter().find(|(it, _)| *it == meaning).map_or("", |(_, name)| *name).to_lowercase();
        let recognised = self.columns.iter().filter(|column| column.certainty > Certainty::Told);
        let recognised: Vec<_> =
            recognised.map(|it| format!("“{}” as {}", excerpt(self.header(it.place)), name(it.meaning))).collect();
        let mut notes = Vec::from_iter((!recognised.is_empty()).then(|| format!("Read {}.", recognised.join(", "))));
        if self.has(Meaning::Role) {
            notes.push(
                "The column “role” only stands in for the IdP: each person's first login replaces that role, and exports \
                 leave it out. For roles by hand, name the column “roles”."
                    .to_owned(),
            );
        }
        if self.has(Meaning::Groups) && (self.has(Meaning::StartsAt) || self.has(Meaning::ExpiresAt)) {
            notes.push("A row's groups count if its dates include today. Their roles begin and end only as the file is loaded again.".to_owned());
        }
        if self.has_dates_of_the_person() {
            notes.push(
                "The file gives no roles. An end date that has passed deactivates, and other dates limit only the \
                 roles that someone holds by hand."
                    .to_owned(),
            );
        }
        let mut left_out = self.table.rows().filter(|row| self.is_left_out(row));
        if let Some(first) = left_out.next() {
            let rows = count_of(1 + left_out.count() as u64, "row", "rows");
            notes.push(format!("Left out: {rows} with no email or about no person, from row {} on.", first.number));
        }
        notes
    }

    /// Whether the file has all the columns that the reading names, and needs no other.
    pub fn has_just(&self, reading: &Reading) -> bool {
        let plain = |header: &String| String::from_iter(letters(header));
        let own: BTreeSet<_> =
            self.table.headers.iter().map(|(header, _)| plain(header)).filter(|it| !it.is_empty()).collect();
        let named: BTreeSet<_> = reading.columns.keys().map(plain).collect();
        let mut needed = self.columns.iter().map(|column| column.place).chain(self.unclear.iter().copied());
        !named.is_empty()
            && named.is_subset(&own)
            && needed.all(|place| named.contains(&plain(&self.table.headers[place].0)))
    }

    fn unknown_values(&self, viewer: &Viewer, column: &Column) -> Vec<String> {
        let is_campus = |slug: &&str| {
            slug.eq_ignore_ascii_case("all") || viewer.state.campuses.by_key(&slug.to_ascii_lowercase()).is_some()
        };
        let (mut unknown, mut seen) = (BTreeSet::new(), BTreeSet::new());
        for cell in self.table.rows().map(|row| row.at(column.at)).filter(|cell| !cell.is_empty() && seen.insert(*cell))
        {
            match column.meaning {
                _ if unknown.len() >= MAX_UNKNOWN_VALUES => break,
                Meaning::Roles | Meaning::Role => {
                    unknown.extend(self.roles.slugs(cell).into_iter().filter(|it| !is_role(viewer, it)))
                }
                Meaning::Campus | Meaning::HomeCampus => {
                    unknown.extend(self.campuses.slugs(cell).into_iter().filter(|it| !is_campus(it)))
                }
                Meaning::IsActive | Meaning::IsDisabled => {
                    unknown.extend(self.statuses.is_active(cell, true).is_none().then_some(cell))
                }
                _ => break,
            }
        }
        unknown.into_iter().take(MAX_UNKNOWN_VALUES).map(excerpt).collect()
    }

    pub fn describe(&self, viewer: &Viewer) -> Vec<RosterColumn> {
        let describe = |(place, (header, samples)): (usize, &(String, Vec<String>))| {
            let column = self.columns.iter().find(|column| column.place == place);
            let dates =
                column.filter(|it| matches!(it.meaning, Meaning::StartsAt | Meaning::ExpiresAt) && it.dates.is_none());
            let is_secret = header.to_lowercase().contains("password");
            RosterColumn {
                header: header.clone(),
                meaning: (!self.unclear.contains(&place))
                    .then(|| column.map_or(Meaning::Ignore, |column| column.meaning)),
                samples: samples.iter().filter(|_| !is_secret).map(|sample| excerpt(sample)).collect(),
                unknown_values: column.map(|column| self.unknown_values(viewer, column)).unwrap_or_default(),
                has_unsettled_dates: dates
                    .is_some_and(|it| self.table.rows().any(|row| tabular::is_unsettled(row.at(it.at)))),
            }
        };
        self.table.headers.iter().enumerate().filter(|(_, (header, _))| !header.is_empty()).map(describe).collect()
    }
}
