//! How a file of people is read: what its columns and values mean.

use std::collections::BTreeMap;

/// What a column holds.
#[apply(word)]
pub enum Meaning {
    Email,
    InstitutionId,
    Name,
    GivenName,
    FamilyName,
    Department,
    /// Roles by hand.
    Roles,
    /// One role that stands in for the IdP's, until the person's first role sync.
    Role,
    /// Groups that meet the mappings. Only a source that has a provider reads them.
    Groups,
    Campus,
    HomeCampus,
    /// Yes, or a word such as "active", means that they are in.
    IsActive,
    /// Yes means that they are out.
    IsDisabled,
    StartsAt,
    ExpiresAt,
    /// Tells people from groups and devices, whose rows are left out.
    ObjectType,
    Ignore,
}

impl Meaning {
    /// Each meaning, with its name for people.
    pub const ALL: [(Self, &str); 17] = [
        (Self::Ignore, "Not used"),
        (Self::Email, "Email"),
        (Self::InstitutionId, "Institution ID"),
        (Self::Name, "Name"),
        (Self::GivenName, "Given name"),
        (Self::FamilyName, "Family name"),
        (Self::Department, "Department"),
        (Self::Roles, "Roles, by hand"),
        (Self::Role, "Role, until the IdP gives one"),
        (Self::Groups, "Groups, for the mappings"),
        (Self::Campus, "Campuses that the roles reach"),
        (Self::HomeCampus, "Home campus"),
        (Self::IsActive, "Status (yes is active)"),
        (Self::IsDisabled, "Disabled (yes is inactive)"),
        (Self::StartsAt, "Start date"),
        (Self::ExpiresAt, "End date"),
        (Self::ObjectType, "Kind of object"),
    ];
}

#[apply(word)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Corrections to how a file is read. What it leaves out is worked out from the file.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct Reading {
    /// By header, in any case and spacing.
    pub columns: BTreeMap<String, Meaning>,
    /// A value in a column of roles, and the slug that it stands for. Empty stands for no role.
    pub roles: BTreeMap<String, String>,
    /// A value in a column of statuses, and whether it means active.
    pub statuses: BTreeMap<String, bool>,
    /// A value in a column of campuses, and the slug that it stands for.
    pub campuses: BTreeMap<String, String>,
    /// For dates such as 03/04/2027 that the rest of their column does not settle.
    pub dates: Option<DateOrder>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
}

/// A reading that is saved for next time.
#[apply(wire)]
pub struct ImportProfile {
    pub slug: String,
    pub reading: Reading,
}

#[apply(wire)]
#[derive(Default)]
pub struct RosterOptions {
    /// The slug of a saved import profile.
    pub profile: Option<String>,
    /// A reading, as JSON. It goes over the profile's.
    pub reading: Option<String>,
    /// Load it as a run of this source, which is added if need be.
    pub source: Option<String>,
    /// Deactivate those whom the file leaves out: of the source's people or, without one, of all whom no source lists.
    pub full: Option<bool>,
}

/// A file as an import would read it. Nothing is stored.
#[apply(wire)]
pub struct RosterColumns {
    pub rows: u64,
    pub columns: Vec<RosterColumn>,
    /// A saved profile that was made for a file with these columns.
    pub fitting_profile: Option<ImportProfile>,
    /// The sheets that are not read.
    pub skipped_sheets: Vec<String>,
}

#[apply(wire)]
pub struct RosterColumn {
    pub header: String,
    /// `None` if it looks as if it limits access, and someone must say what it is.
    pub meaning: Option<Meaning>,
    pub samples: Vec<String>,
    /// The first values that need translating.
    pub unknown_values: Vec<String>,
    /// It has dates that could have the day or the month first.
    pub has_unsettled_dates: bool,
}

impl RosterColumns {
    /// The reading to save for the next such file: the one that was given, and what each other column was taken for.
    /// A column that went unused is not named, since the next file's values may give it a meaning.
    pub fn to_profile(&self, mut given: Reading) -> Reading {
        let used = self
            .columns
            .iter()
            .filter_map(|it| Some((it.header.clone(), it.meaning.filter(|it| *it != Meaning::Ignore)?)));
        given.columns.extend(used);
        given
    }
}
