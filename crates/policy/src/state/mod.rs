//! One tenant's state. It is cheap to clone, so a reader keeps a snapshot while a writer drafts the next one.

mod assignees;
mod derived;
mod directory;
mod entries;
mod holders;
mod index;
mod key_map;
mod table;

use std::{borrow::Cow, fmt::Debug, sync::Arc};

use campuscore_shared::{Named, Timestamp};
use serde::{Deserialize, Serialize};

pub use self::table::Table;
pub(crate) use self::{derived::Derived, table::Rows};
use crate::{
    campuses::{Campus, Reach},
    change::Delta,
    directory::{DirectorySource, Entry, ImportProfile, LdapConnection, SourceGroup, SourceStatus},
    features::Feature,
    folders::Folder,
    ids::*,
    logins::{Issuer, Link, LoginIssue},
    mappings::{GroupKey, IdpGroup, Mapping, MappingUse},
    people::{
        Person, User,
        last_login::{LastLogin, Timeline},
    },
    permissions::{Group, PrivateName, ResourceType},
    providers::Provider,
    reviews::{Review, ReviewDecision, ReviewNote},
    roles::Role,
    service_keys::ServiceKey,
    support::SupportToken,
    tenants::Settings,
};

/// How a stored type is found and named.
pub trait Labelled {
    /// What requests call it by; unique within its kind.
    fn key(&self) -> Option<&str> {
        None
    }

    /// What people are shown. It is empty for a type that has no name.
    fn name(&self) -> &str {
        ""
    }

    /// What else a search finds it by.
    fn also_known_as(&self) -> &str {
        ""
    }

    /// What all spellings of one key have in common.
    fn canonical(key: &str) -> Cow<'_, str> {
        key.into()
    }
}

/// A stored type. The `entities!` list in this module implements this for each.
pub trait Entity: Labelled + Clone + Debug + PartialEq + Serialize + Sized {
    /// The type of its id.
    type Id: Id;
    /// Its kind, as a [`Ref`] names it.
    const KIND: Kind;
    /// For messages: "support token".
    const NOUN: &'static str;

    /// Its id, which is unique within its kind and its tenant.
    fn id(&self) -> Self::Id;
    /// The table that holds all of its kind.
    fn table(state: &State) -> &Table<Self>;
    /// The variant of [`Change`] for its kind.
    fn change(delta: Delta<Self>) -> Change;

    /// Its kind and its id together, as the target of an event.
    fn reference(&self) -> Ref {
        Ref { kind: Self::KIND, id: self.id().into() }
    }

    /// Its key and its name, as answers refer to it.
    fn named(&self) -> Named {
        Named::new(self.key().unwrap_or_default(), self.name())
    }
}

/// A stored type that no event holds. `entities!` implements this for those that it lists as `private`.
pub(crate) trait PrivateEntity: Entity {}

/// What a login or a source of people has said. It changes all the time, and a draft stores it with no check and no event.
///
/// It must be private, since a replay of the log would miss an unaudited change to anything else. No decision on a
/// folder, a feature or a permission reads these types: the roles that follow from them are changes of their own.
pub(crate) trait LoginActivity: PrivateEntity {}

impl LoginActivity for LastLogin {}
impl LoginActivity for Link {}
impl LoginActivity for Entry {}
impl LoginActivity for SourceGroup {}
impl LoginActivity for SourceStatus {}
impl LoginActivity for MappingUse {}

/// Declares every stored type once, with a line of this form:
///
/// ```text
/// Type(IdType) in table as "noun",
/// ```
///
/// | Part | Meaning |
/// |---|---|
/// | `Type` | A struct with a field `id`, which implements [`Labelled`]. It also names a variant of [`Kind`] and of [`Change`] |
/// | `IdType` | The type of that field, from `ids.rs`. Two types may share one, as [`User`] and [`Person`] do |
/// | `table` | The field of [`State`] that holds its [`Table`] |
/// | `"noun"` | What messages call it, as in "There is no support token “7”" |
///
/// A line goes into one of two blocks. Audit events hold the `logged` types whole, so those must also implement
/// `Deserialize`, and a replay of the log rebuilds them. The `private` types hold names, emails and IdP groups: they
/// are stored in the database alone, and their changes cannot be serialised.
///
/// Events and targets such as `support_token:7` have the type's name in snake case. That is a stored format, so a type
/// that is renamed keeps its old name by a `#[serde(rename = "…")]` above its line.
///
/// From the list the macro makes [`State`], [`Kind`], [`Change`] and each type's [`Entity`]. The compiler then asks for
/// the new type's rule in `change/guard.rs`.
macro_rules! entities {
    (
        logged { $($(#[$logged_attribute:meta])* $logged:ident($logged_id:ty) in $logged_table:ident as $logged_noun:literal,)* }
        private { $($(#[$private_attribute:meta])* $private:ident($private_id:ty) in $private_table:ident as $private_noun:literal,)* }
    ) => {
        entities!(@all $($(#[$logged_attribute])* $logged($logged_id) in $logged_table as $logged_noun,)*
            $($(#[$private_attribute])* $private($private_id) in $private_table as $private_noun,)*);

        /// One object, before and after. Private changes cannot be serialised, so no event can hold one.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Change {
            $(
                #[doc = concat!("A change to a [`", stringify!($logged), "`], which its event holds.")]
                $(#[$logged_attribute])*
                $logged(Delta<$logged>),
            )*
            $(
                #[doc = concat!("A change to a [`", stringify!($private), "`], which no event holds.")]
                #[serde(skip)]
                $private(Delta<$private>),
            )*
        }

        $(impl PrivateEntity for $private {})*

        impl Change {
            /// Whether it is of a type that no event may hold.
            pub fn is_private(&self) -> bool {
                matches!(self, $(Self::$private(_))|*)
            }
        }

        impl State {
            /// Whether all that events record is equal in the two.
            pub fn same_access_as(&self, other: &Self) -> bool {
                $(self.$logged_table == other.$logged_table)&&*
            }

            /// All that events record, as the changes that would create it.
            pub fn as_changes(&self) -> impl Iterator<Item = Change> {
                std::iter::empty()$(.chain(
                    self.$logged_table.iter().map(|row| Change::$logged(Delta { before: None, after: Some(row.clone()) }))
                ))*
            }

            /// The deleted objects, and their last names.
            pub fn retired(&self) -> Vec<(Ref, String)> {
                std::iter::empty()$(.chain(self.$logged_table.retired()))*.collect()
            }
        }
    };
    (@all $($(#[$attribute:meta])* $name:ident($id:ty) in $table:ident as $noun:literal,)*) => {
        /// Which stored type an object is of.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum Kind {
            $(
                #[doc = concat!("The kind of a [`", stringify!($name), "`].")]
                $(#[$attribute])*
                $name,
            )*
        }

        impl Kind {
            /// What messages call it: "support token".
            pub fn noun(self) -> &'static str {
                match self { $(Self::$name => $noun),* }
            }
        }

        /// All that one tenant has at one moment: a table for each stored type, and indexes that follow them.
        ///
        /// Reading it checks nobody's authority. Change it through a [`Draft`](crate::Draft).
        #[derive(Clone, Debug, Default)]
        pub struct State {
            $(
                #[doc = concat!("Every [`", stringify!($name), "`] of the tenant.")]
                pub $table: Table<$name>,
            )*
            /// The tenant's secret for hashing the groups of logins.
            pub group_key: GroupKey,
            pub(crate) index: index::Index,
        }

        $(impl Entity for $name {
            type Id = $id;
            const KIND: Kind = Kind::$name;
            const NOUN: &'static str = $noun;

            fn id(&self) -> $id {
                self.id
            }

            fn table(state: &State) -> &Table<Self> {
                &state.$table
            }

            fn change(delta: Delta<Self>) -> Change {
                Change::$name(delta)
            }
        })*

        impl Change {
            /// The object that it changes.
            pub fn target(&self) -> Ref {
                match self { $(Self::$name(delta) => Ref { kind: Kind::$name, id: delta.id().into() }),* }
            }

            /// The last name of the object, if this change deletes it.
            pub fn deletes(&self) -> Option<&str> {
                match self {
                    $(Self::$name(delta) => delta.before.as_deref().filter(|_| delta.after.is_none()).map($name::name)),*
                }
            }

            /// The ETag that the object had before this change.
            pub fn etag_before(&self) -> Option<String> {
                match self { $(Self::$name(delta) => delta.before.as_ref().map(crate::viewer::etag)),* }
            }
        }

        impl State {
            fn store(&mut self, change: &Change) {
                match change { $(Change::$name(delta) => self.$table.set(delta.id(), delta.after.clone())),* }
            }

            /// Notes, while loading, an object that was deleted.
            pub fn retire(&mut self, target: Ref, name: &str) {
                match target.kind { $(Kind::$name => self.$table.retire(target.id, name)),* }
            }

            /// The object's own name, also after it was deleted.
            pub fn name_of(&self, target: Ref) -> Option<&str> {
                match target.kind { $(Kind::$name => self.$table.name(target.id.into())),* }
            }

            /// Whether the object exists now.
            pub fn has(&self, target: Ref) -> bool {
                match target.kind { $(Kind::$name => self.$table.get(target.id.into()).is_some()),* }
            }
        }
    };
}

entities! {
    logged {
        Settings(SettingsId) in settings as "tenant",
        Campus(CampusId) in campuses as "campus",
        Role(RoleId) in roles as "role",
        User(UserId) in users as "person",
        Provider(ProviderId) in providers as "identity provider",
        Mapping(MappingId) in mappings as "mapping",
        Feature(FeatureId) in features as "feature",
        Folder(FolderId) in folders as "folder",
        ServiceKey(ServiceKeyId) in service_keys as "service key",
        SupportToken(SupportTokenId) in support_tokens as "support token",
        #[serde(rename = "campaign")]
        Review(ReviewId) in reviews as "review",
        #[serde(rename = "ruling")]
        ReviewDecision(ReviewDecisionId) in review_decisions as "decision",
        ResourceType(ResourceTypeId) in resource_types as "resource type",
        Group(GroupId) in groups as "group",
        #[serde(rename = "source")]
        DirectorySource(SourceId) in sources as "source",
    }
    private {
        Person(UserId) in people as "person",
        IdpGroup(IdpGroupId) in idp_groups as "IdP group",
        Issuer(IssuerId) in issuers as "issuer",
        #[serde(rename = "identity")]
        Link(LinkId) in links as "link",
        LoginIssue(LoginIssueId) in login_issues as "refused login",
        LastLogin(UserId) in last_logins as "last login",
        MappingUse(MappingId) in mapping_uses as "mapping use",
        #[serde(rename = "ruling_note")]
        ReviewNote(ReviewDecisionId) in review_notes as "note",
        LdapConnection(SourceId) in ldap_connections as "connection",
        SourceStatus(SourceId) in source_statuses as "source status",
        SourceGroup(SourceGroupId) in source_groups as "directory group",
        Entry(EntryId) in entries as "entry",
        ImportProfile(ImportProfileId) in import_profiles as "import profile",
        PrivateName(PrivateNameId) in private_names as "object's id",
    }
}

impl Change {
    /// The highest id by which applying this change sizes a table or a set. A file from outside must be held to a
    /// limit.
    pub fn highest_id(&self) -> u32 {
        let people = match self {
            Self::Folder(delta) => delta.sides().flat_map(Folder::individuals).max(),
            _ => None,
        };
        self.target().id.max(self.highest_set()).max(people.map_or(0, u32::from))
    }

    /// The highest role or campus whose set of members this change touches, or 0.
    pub fn highest_set(&self) -> u32 {
        let of_user = |user: &User| {
            user.all_campuses()
                .into_iter()
                .map(u32::from)
                .chain(user.assignments.iter().map(|assignment| assignment.role.0))
                .max()
        };
        let highest = match self {
            Self::User(delta) => delta.sides().filter_map(of_user).max(),
            Self::Folder(delta) => delta.sides().flat_map(|folder| &folder.roles).map(|role| role.0).max(),
            _ => None,
        };
        highest.unwrap_or(0)
    }
}

impl State {
    /// Applies a change without judging it: for loading, for replay, and for a [`crate::Draft`] that has judged it.
    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::User(delta) => {
                let old = self.users.get(delta.id()).map(Arc::as_ref);
                self.index.replace_user(delta.id(), old, delta.after.as_deref());
            }
            Change::Folder(delta) => {
                let old = self.folders.get(delta.id()).map(Arc::as_ref);
                self.index.replace_folder(delta.id(), old, delta.after.as_deref());
                self.note_deletion(change);
            }
            Change::Person(delta) => self.index.directory.replace_person(self.people.get(delta.id()), delta),
            Change::Link(delta) => self.index.directory.replace_link(self.links.get(delta.id()), delta),
            Change::Entry(delta) => self.index.entries.replace(self.entries.get(delta.id()), delta),
            Change::LoginIssue(delta) => self.index.directory.replace_issue(self.login_issues.get(delta.id()), delta),
            _ => {}
        }
        self.index.fast_path.apply(change);
        self.store(change);
    }

    /// Remembers the campus of a folder that this change deleted. Loading calls it with the events that did.
    pub fn note_deletion(&mut self, change: &Change) {
        if let Change::Folder(Delta { before: Some(folder), after: None }) = change {
            self.index.last_campuses.insert(folder.id, folder.campus);
        }
    }

    /// Whose business a folder is, also after it was deleted, so that its history and reviews outlive it.
    pub(crate) fn campus_of(&self, folder: FolderId) -> Option<CampusId> {
        self.folders.get(folder).map_or_else(|| *self.index.last_campuses.get(&folder)?, |folder| folder.campus)
    }

    /// Adds a stored row while loading.
    pub fn load<T: Entity>(&mut self, row: T) {
        self.apply(&T::change(Delta { before: None, after: Some(Arc::new(row)) }));
    }

    /// Whether the person exists and is not deactivated.
    pub fn is_active(&self, user: UserId) -> bool {
        self.index.active.contains(user)
    }

    pub(crate) fn active_users(&self) -> &IdSet<UserId> {
        &self.index.active
    }

    /// Those of `people` for whom [`User::is_within`] this scope is true.
    pub(crate) fn within_scope(&self, mut people: IdSet<UserId>, scope: &Reach, now: Timestamp) -> IdSet<UserId> {
        if let Reach::Campuses(campuses) = scope {
            let mut members = IdSet::default();
            let of_campuses = campuses.iter().filter_map(|campus| self.index.campus_members.get(*campus));
            of_campuses.for_each(|of_campus| members.add(&of_campus.unexpired(now).people));
            people.keep(&members);
        }
        people
    }

    /// Does now what the next lists of people, folders and findings would first have to. No answer depends on it.
    pub fn prepare_lists(&self, now: Timestamp) {
        crate::findings::watchlist::at(self, now);
        self.people.prepare_lists();
        self.folders.prepare_lists();
        Timeline::of(self);
        crate::folders::keys::FolderKeys::of(self);
    }

    pub(crate) fn all_named<T: Entity>(&self, ids: &[T::Id]) -> Vec<Named> {
        ids.iter().filter_map(|id| T::table(self).get(*id)).map(|row| row.named()).collect()
    }

    /// The keys of these objects, such as slugs or emails, in the same order. Those that do not exist are left out.
    pub fn keys<T: Entity>(&self, ids: &[T::Id]) -> Vec<String> {
        self.all_named::<T>(ids).into_iter().map(|named| named.key).collect()
    }
}

/// Implements [`Labelled`] for a type whose key and name are fields.
macro_rules! labelled {
    ($type:ty, $key:ident, $name:ident) => {
        impl $crate::state::Labelled for $type {
            fn key(&self) -> Option<&str> {
                Some(&self.$key)
            }

            fn name(&self) -> &str {
                &self.$name
            }
        }
    };
}
pub(crate) use labelled;

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn kinds_keep_the_names_under_which_they_are_stored() {
        let kinds = [Kind::Review, Kind::ReviewDecision, Kind::ReviewNote, Kind::Link];
        let targets = kinds.map(|kind| Ref { kind, id: 7 }.to_string());
        assert_eq!(targets, ["campaign:7", "ruling:7", "ruling_note:7", "identity:7"]);
    }

    #[test]
    fn changes_keep_the_names_under_which_they_are_stored() {
        let user = json!({"id": 1, "is_active": true, "campuses": [], "grants": []});
        let decision = json!({
            "id": 1, "key": "1.1.1.0", "campaign": 1, "folder": 1, "door": "public", "status": "keep", "basis": "",
            "decided_by": null, "decided_at": null,
        });
        for (kind, row) in [("user", user), ("ruling", decision)] {
            let stored = json!({kind: {"before": null, "after": row}});
            assert_eq!(json!(serde_json::from_value::<Change>(stored.clone()).unwrap()), stored);
        }
    }
}
