//! The campus as the server holds it, and the server's own decision.

use campuscore_policy::{
    Reach, State,
    folders::{self, Folder, Path},
    ids::{RoleId, sorted},
    people::{RoleAssignment, User},
    roles::Role,
};
use campuscore_shared::Timestamp;

use crate::campus::{Answer, Campus, Pair, ROLES};

const NOW: Timestamp = Timestamp(1_800_000_000_000);

pub struct Ours(State);

/// Ids count from 1.
fn id<I: From<u32>>(number: u32) -> I {
    (number + 1).into()
}

impl Ours {
    /// Row by row, as the server loads a tenant from its database.
    pub fn of(campus: &Campus) -> Self {
        let mut state = State::default();
        for number in 0..ROLES {
            let (slug, name, description) = (format!("role_{number}"), format!("Role {number}"), String::new());
            state.load(Role { id: id(number), slug, name, description, is_system: false, is_active: true });
        }
        for (user, number) in campus.users.iter().zip(0..) {
            let roles = sorted(user.roles.map(id::<RoleId>));
            let assignments =
                roles.into_iter().map(|role| RoleAssignment::manual(role, Reach::All, NOW, None)).collect();
            state.load(User { is_active: user.is_active, assignments, ..User::blank(id(number)) });
        }
        for (folder, number) in campus.folders.iter().zip(0..) {
            state.load(Folder {
                id: id(number),
                key: format!("f{number}"),
                name: format!("Course Archive {number}"),
                campus: None,
                owner: Some(id(folder.owner)),
                is_public: folder.is_public,
                roles: sorted(folder.roles.map(id)),
                users: sorted(folder.users.map(id)),
            });
        }
        Self(state)
    }

    pub fn decide(&self, pair: Pair) -> Answer {
        folders::path(&self.0, id(pair.user), id(pair.folder), NOW).map(Path::code)
    }
}
