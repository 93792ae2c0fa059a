//! The floor: flat arrays and a mask of roles, with no expiry, no snapshots, and no room for a 65th role or a sixth name.

use crate::campus::{Answer, CODES, Campus, NAMED, Pair};

/// The bit above the roles'.
const ACTIVE: u64 = 1 << 63;

struct Folder {
    roles: u64,
    owner: u32,
    users: [u32; NAMED],
    is_public: bool,
}

pub struct Bits {
    users: Vec<u64>,
    folders: Vec<Folder>,
}

fn mask(roles: &[u32]) -> u64 {
    roles.iter().fold(0, |mask, role| mask | 1 << role)
}

impl Bits {
    pub fn of(campus: &Campus) -> Self {
        let users = campus.users.iter().map(|user| mask(&user.roles) | if user.is_active { ACTIVE } else { 0 });
        let folders = campus.folders.iter().map(|it| Folder {
            roles: mask(&it.roles),
            owner: it.owner,
            users: it.users,
            is_public: it.is_public,
        });
        Self { users: users.collect(), folders: folders.collect() }
    }

    pub fn decide(&self, pair: Pair) -> Answer {
        let (held, folder) = (self.users[pair.user as usize], &self.folders[pair.folder as usize]);
        let [owner, public, named, role] = CODES;
        if held & ACTIVE == 0 {
            None
        } else if folder.owner == pair.user {
            Some(owner)
        } else if folder.is_public {
            Some(public)
        } else if folder.users.contains(&pair.user) {
            Some(named)
        } else {
            (held & folder.roles != 0).then_some(role)
        }
    }
}
