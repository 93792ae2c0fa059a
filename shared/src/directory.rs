//! The sources of people and their groups: LDAP directories, SCIM clients and rosters.

use crate::{Named, Rights, Secret, Timestamp, count_of, problem::RowError};

#[apply(word)]
#[derive(Default)]
pub enum SourceKind {
    /// The server reads it, on a schedule and on demand.
    #[default]
    Ldap,
    /// It calls the server, with a key of the scope `provision`.
    Scim,
    /// Someone uploads it.
    Roster,
}

impl SourceKind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Ldap => "LDAP",
            Self::Scim => "SCIM",
            Self::Roster => "Roster",
        }
    }
}

/// A field that is left out stays as it is, or takes its default in a new source.
#[apply(body)]
#[derive(Default)]
#[serde(default)]
pub struct SourceSettings {
    pub name: Option<String>,
    /// A new source needs it, and it never changes.
    pub kind: Option<SourceKind>,
    /// Whose mappings its groups meet. Only a roster can do without. Once set, it never changes.
    pub provider: Option<String>,
    /// A run is held if it removes more than this share of the source's people, or of one role's holders: 20 unless given.
    pub brake_percent: Option<u32>,
    /// Removing this many people, or fewer, is never held: 5 unless given.
    pub brake_floor: Option<u32>,
    /// How long a leaver stays active: 0 unless given.
    pub grace_days: Option<u32>,
    /// A source that says nothing for this long is a finding. 0 turns that off.
    pub quiet_after_hours: Option<u32>,
    pub ldap: Option<LdapSettings>,
}

/// How to reach and read an LDAP directory. A field that is left out takes its default.
#[apply(body)]
#[serde(default)]
pub struct LdapSettings {
    /// `ldaps://HOST`, or `ldap://HOST` for StartTLS.
    pub url: String,
    /// Only for a directory on the server's own loopback address.
    pub without_tls: bool,
    /// The certificates of a private authority, as PEM, to trust in place of the system's.
    pub ca_certificate: String,
    /// Empty reads the directory anonymously.
    pub bind_dn: String,
    /// It is stored encrypted, and never shown. Left out, the stored one stays.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bind_password: Option<Secret>,
    pub people_base: String,
    pub people_filter: String,
    /// Empty reads no groups.
    pub groups_base: String,
    pub groups_filter: String,
    /// Each of these four may list several, with commas between them. The first that an entry has is used.
    pub email_attribute: String,
    pub name_attribute: String,
    pub department_attribute: String,
    pub institution_id_attribute: String,
    /// The time between runs, which begin after the first that an admin starts. 0 runs it on demand only.
    pub every_minutes: u32,
}

impl Default for LdapSettings {
    fn default() -> Self {
        let [url, ca_certificate, bind_dn, people_base, groups_base, institution_id_attribute] = Default::default();
        Self {
            url,
            without_tls: false,
            ca_certificate,
            bind_dn,
            bind_password: None,
            people_base,
            // OpenLDAP finds nothing by the negation of a class that it does not know.
            people_filter: "(|(objectClass=inetOrgPerson)(&(objectClass=user)(objectCategory=person)))".to_owned(),
            groups_base,
            groups_filter: "(|(objectClass=group)(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)\
                            (objectClass=posixGroup))"
                .to_owned(),
            email_attribute: "mail, userPrincipalName".to_owned(),
            name_attribute: "displayName, cn".to_owned(),
            department_attribute: "department, ou".to_owned(),
            institution_id_attribute,
            every_minutes: 60,
        }
    }
}

#[apply(wire)]
pub struct DirectorySource {
    /// Audit events name the source by this: `source:7`.
    pub id: u32,
    pub slug: String,
    pub name: String,
    pub kind: SourceKind,
    pub provider: Option<Named>,
    pub brake_percent: u32,
    pub brake_floor: u32,
    pub grace_days: u32,
    pub quiet_after_hours: u32,
    /// Only for a caller who may edit it.
    pub ldap: Option<LdapSettings>,
    /// How many active people it lists.
    pub people: u64,
    pub groups: u64,
    /// Its entries that have a problem, and the faulty rows of its last run.
    pub failed: u64,
    pub last_run: Option<Run>,
    /// The last run that changed anything. For SCIM, all calls up to a pause of an hour.
    pub last_change: Option<Run>,
    /// The first faults of the last run that belong to no entry.
    pub failures: Vec<RowError>,
    pub held: Option<HeldRun>,
    pub is_quiet: bool,
    /// `can_edit`, `can_delete`, and `can_approve` to accept a held run.
    #[serde(flatten)]
    pub rights: Rights,
}

#[apply(wire)]
pub struct HeldRun {
    pub since: Timestamp,
    /// "It would remove 40 of its 100 people."
    pub reason: String,
}

#[apply(word)]
#[derive(Default)]
pub enum RunOutcome {
    #[default]
    Unchanged,
    Applied,
    /// The brake stopped it, and an admin must accept it.
    Held,
    /// It could not be read, and changed nothing.
    Failed,
}

/// What one run of a source did.
#[apply(wire)]
#[derive(Default)]
#[serde(default)]
pub struct Run {
    pub at: Timestamp,
    pub outcome: RunOutcome,
    /// Why it was held, or failed.
    pub reason: String,
    pub joined: u64,
    /// People whose details, or whose campuses, changed.
    pub updated: u64,
    /// People who were deactivated, or whose grace period began.
    pub left: u64,
    pub returned: u64,
    pub roles_given: u64,
    pub roles_taken: u64,
    /// The entries that stand failed after it.
    pub failed: u64,
}

impl Run {
    /// "3 joined, 1 left, 5 roles given", or why it did nothing.
    pub fn in_words(&self) -> String {
        let counts = [
            (self.joined, "joined", "joined"),
            (self.updated, "updated", "updated"),
            (self.left, "left", "left"),
            (self.returned, "returned", "returned"),
            (self.roles_given, "role given", "roles given"),
            (self.roles_taken, "role taken", "roles taken"),
            (self.failed, "entry failed", "entries failed"),
        ];
        let told: Vec<_> = counts.iter().filter(|it| it.0 > 0).map(|(n, one, many)| count_of(*n, one, many)).collect();
        match self.outcome {
            RunOutcome::Held => format!("Held. {}", self.reason),
            RunOutcome::Failed => format!("Failed. {}", self.reason),
            _ if told.is_empty() => "No change".to_owned(),
            _ => told.join(", "),
        }
    }
}

#[apply(word)]
pub enum EntryStatus {
    /// Something keeps it from being applied, wholly or in part.
    Failed,
    /// The brake holds a removal.
    Held,
    /// In their grace period.
    Leaving,
    Left,
    /// The source lists them, and something else has deactivated them.
    Deactivated,
    Active,
}

impl EntryStatus {
    pub const ALL: [Self; 6] = [Self::Active, Self::Failed, Self::Held, Self::Leaving, Self::Left, Self::Deactivated];

    pub fn label(self) -> &'static str {
        match self {
            Self::Failed => "Failed",
            Self::Held => "Held",
            Self::Leaving => "Leaving",
            Self::Left => "Left",
            Self::Deactivated => "Deactivated",
            Self::Active => "Active",
        }
    }
}

/// What a source says of one person.
#[apply(wire)]
pub struct DirectoryEntry {
    pub id: u32,
    pub name: String,
    pub email: String,
    /// The id of the person whom it is taken for.
    pub user: Option<u32>,
    /// The person who has its email, while it is not known to be them.
    pub claims: Option<Named>,
    pub status: EntryStatus,
    /// Why it failed or, otherwise, what last happened to it.
    pub detail: String,
    pub changed_at: Timestamp,
    /// How many folders a leaver still owns.
    pub owned_folders: u64,
}

#[apply(wire)]
#[derive(Default)]
pub struct EntryFilter {
    pub status: Option<EntryStatus>,
}

#[apply(body)]
pub struct EntryMatch {
    pub user: String,
}

/// A group that a source has, to write a mapping for.
#[apply(wire)]
pub struct KnownGroup {
    /// What a mapping should hold.
    pub key: String,
    pub name: String,
    pub members: u64,
}

/// A directory as a run would read it. Nothing is stored.
#[apply(wire)]
pub struct ConnectionTest {
    pub people: u64,
    pub disabled: u64,
    pub without_email: u64,
    pub groups: u64,
    /// The first few people.
    pub sample: Vec<SampledPerson>,
    pub notes: Vec<String>,
}

#[apply(wire)]
pub struct SampledPerson {
    pub name: String,
    pub email: String,
    pub department: String,
    pub institution_id: String,
    pub is_active: bool,
    /// The first few, those that they are in through another group included.
    pub groups: Vec<String>,
}

/// A source that lists a person, or once did.
#[apply(wire)]
pub struct PersonSource {
    pub source: Named,
    pub status: EntryStatus,
    /// The fields that it sets, over any edit made here.
    pub owns: Vec<String>,
}

impl DirectorySource {
    /// The one word for how it stands.
    pub fn state(&self) -> &'static str {
        match self.last_run.as_ref().map(|run| run.outcome) {
            _ if self.held.is_some() => "Held",
            Some(RunOutcome::Failed) => "Failing",
            _ if self.is_quiet => "Quiet",
            None => "Not run",
            Some(_) => "Working",
        }
    }

    pub fn brake_in_words(&self) -> String {
        format!("Above {}% and {}", self.brake_percent, count_of(self.brake_floor.into(), "person", "people"))
    }
}

impl ConnectionTest {
    /// "It lists 120 people (3 disabled, 0 without an email) and 8 groups."
    pub fn in_words(&self) -> String {
        let (people, groups) = (count_of(self.people, "person", "people"), count_of(self.groups, "group", "groups"));
        let [disabled, without_email] = [self.disabled, self.without_email].map(crate::thousands);
        format!("It lists {people} ({disabled} disabled, {without_email} without an email) and {groups}.")
    }
}

impl PersonSource {
    /// "Active, and sets their email, name, status"
    pub fn in_words(&self) -> String {
        match self.owns.is_empty() {
            true => self.status.label().to_owned(),
            false => format!("{}, and sets their {}", self.status.label(), self.owns.join(", ")),
        }
    }
}
