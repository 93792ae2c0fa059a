//! Tags on events.

use campuscore_policy::{Change, Delta, Step, people::User, roles::INSTITUTION_ADMIN};
use serde::{Deserialize, Serialize};

/// What an event's changes amount to, so that a search need not read them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<&str>", from = "Vec<String>")]
pub struct Tags {
    /// It holds its target whole.
    pub state: bool,
    /// It changes who is an admin, or a mapping that makes one.
    pub admin: bool,
    /// A folder gained a way in.
    pub opened: bool,
}

impl Tags {
    pub(crate) fn of(step: &Step) -> Self {
        let mut tags = Self::default();
        for change in step.changes.iter().filter(|change| !change.is_private()) {
            tags.state |= step.target == Some(change.target());
            match change {
                Change::User(delta) => {
                    let admin = |user: Option<&User>| {
                        let active = user.into_iter().filter(|user| user.is_active);
                        active
                            .flat_map(|user| &user.assignments)
                            .filter(|it| it.role == INSTITUTION_ADMIN)
                            .cloned()
                            .collect::<Vec<_>>()
                    };
                    tags.admin |= admin(delta.before.as_deref()) != admin(delta.after.as_deref());
                }
                Change::Mapping(delta) => tags.admin |= delta.sides().any(|row| row.role == INSTITUTION_ADMIN),
                Change::Provider(delta) => {
                    tags.admin |= delta.sides().any(|row| row.default_role == Some(INSTITUTION_ADMIN))
                }
                Change::Folder(Delta { before: Some(old), after: Some(new) }) => {
                    let became_public = new.is_public && !old.is_public;
                    let has_new_owner = new.owner.is_some() && new.owner != old.owner;
                    let campus_limit_moved =
                        old.roles_need_campus && (!new.roles_need_campus || new.campus != old.campus);
                    let has_new_role = new.roles.iter().any(|role| !old.roles.contains(role));
                    let names_someone_new = new.users.iter().any(|user| old.users.binary_search(user).is_err());
                    tags.opened |=
                        became_public || has_new_owner || campus_limit_moved || has_new_role || names_someone_new;
                }
                _ => {}
            }
        }
        tags
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn includes(self, other: Self) -> bool {
        self.state >= other.state && self.admin >= other.admin && self.opened >= other.opened
    }

    pub fn to_text(self) -> String {
        Vec::from(self).join(",")
    }

    /// From a list of tags with commas between them, in quotes or not.
    pub fn from_text(text: &str) -> Self {
        let has = |tag| text.split(',').any(|word| word.trim_matches('"') == tag);
        Self { state: has("state"), admin: has("admin"), opened: has("opened") }
    }
}

impl From<Tags> for Vec<&str> {
    fn from(tags: Tags) -> Self {
        let all = [(tags.state, "state"), (tags.admin, "admin"), (tags.opened, "opened")];
        all.into_iter().filter_map(|(is_set, word)| is_set.then_some(word)).collect()
    }
}

impl From<Vec<String>> for Tags {
    fn from(words: Vec<String>) -> Self {
        Self::from_text(&words.join(","))
    }
}
