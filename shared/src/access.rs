//! The vocabulary in which the server tells a caller what they may do.

use std::{borrow::Cow, collections::BTreeMap};

macro_rules! actions {
    ($($action:ident,)*) => {
        /// A row of the grid in `docs/permissions.md`. Every route needs one, and `capabilities` lists those a caller has.
        #[apply(word)]
        pub enum Action { $($action),* }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$action),*];
        }
    };
}

actions! {
    ManagePlatform,
    SetAvailability,
    AddRoles,
    ReadFeatures,
    EnableFeatures,
    ReadRoles,
    ReadConfiguration,
    Configure,
    ReadPeople,
    ManagePeople,
    ReadFolders,
    ScopeFolders,
    ReviewFolders,
    ManageReviews,
    Undo,
    ReadAudit,
    ExportAudit,
    ReadSupport,
    ManageCredentials,
    RecoverAdmin,
    Decide,
    ReportLogins,
    RegisterFolders,
    ReadDirectory,
    Provision,
}

/// The outcome of a policy question, and why.
#[apply(wire)]
pub struct Decision {
    pub allowed: bool,
    #[cfg_attr(feature = "schema", schema(value_type = String))]
    pub code: Cow<'static, str>,
    #[cfg_attr(feature = "schema", schema(value_type = String))]
    pub message: Cow<'static, str>,
}

impl Decision {
    pub fn allow(code: &'static str, message: impl Into<Cow<'static, str>>) -> Self {
        Self { allowed: true, code: code.into(), message: message.into() }
    }

    pub fn deny(code: &'static str, message: impl Into<Cow<'static, str>>) -> Self {
        Self { allowed: false, code: code.into(), message: message.into() }
    }
}

/// Something a caller might do to one object.
#[apply(word)]
pub enum Can {
    #[serde(rename = "can_edit")]
    Edit,
    #[serde(rename = "can_delete")]
    Delete,
    #[serde(rename = "can_enable")]
    Enable,
    #[serde(rename = "can_set_availability")]
    SetAvailability,
    #[serde(rename = "can_grant")]
    Grant,
    #[serde(rename = "can_revoke")]
    Revoke,
    #[serde(rename = "can_deactivate")]
    Deactivate,
    #[serde(rename = "can_invite")]
    Invite,
    #[serde(rename = "can_approve")]
    Approve,
    #[serde(rename = "can_end")]
    End,
    #[serde(rename = "can_acknowledge")]
    Acknowledge,
    #[serde(rename = "can_decide")]
    Decide,
}

/// What the caller may do to an object, and the version to send as `If-Match` when doing it.
#[apply(wire)]
#[derive(Default)]
pub struct Rights {
    pub etag: String,
    pub permissions: BTreeMap<Can, bool>,
    /// Why each `false` in `permissions` is false.
    pub refusals: BTreeMap<Can, String>,
}

impl Rights {
    pub fn allows(&self, can: Can) -> bool {
        self.permissions.get(&can) == Some(&true)
    }

    /// The reason why a control is unavailable, or `None` when it is available.
    pub fn refusal(&self, can: Can) -> Option<String> {
        let reason = || self.refusals.get(&can).cloned().unwrap_or_else(|| "You may not do this here.".to_owned());
        (!self.allows(can)).then(reason)
    }
}

/// A reference to an object: the `key` that requests use (slug, folder key or email), and the name that people know.
#[apply(wire)]
#[derive(Default, Eq, Hash)]
pub struct Named {
    pub key: String,
    pub name: String,
}

impl Named {
    pub fn new(key: impl Into<String>, name: impl Into<String>) -> Self {
        Self { key: key.into(), name: name.into() }
    }
}

/// `"all"`, or a list of campus slugs. An empty list reaches nothing.
#[apply(wire)]
#[serde(untagged, expecting = "reach must be \"all\" or a list of campus slugs")]
pub enum Reach {
    All(AllCampuses),
    Campuses(Vec<String>),
}

#[apply(word)]
pub enum AllCampuses {
    All,
}

impl Reach {
    pub const ALL: Self = Self::All(AllCampuses::All);

    /// From a table's cell: `all`, or slugs with `|` between them.
    pub fn from_cell(cell: &str) -> Self {
        let slugs = cell.split('|').map(str::trim).filter(|slug| !slug.is_empty());
        if cell.eq_ignore_ascii_case("all") { Self::ALL } else { Self::Campuses(slugs.map(str::to_owned).collect()) }
    }

    pub fn to_cell(&self) -> String {
        match self {
            Self::All(_) => "all".to_owned(),
            Self::Campuses(slugs) => slugs.join("|"),
        }
    }
}

impl Default for Reach {
    fn default() -> Self {
        Self::Campuses(Vec::new())
    }
}

/// Tells a field set to `null` (clear it) from a field left out (leave it alone).
pub(crate) fn present<'de, T: serde::Deserialize<'de>, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
