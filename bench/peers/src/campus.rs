//! The large campus as plain numbers, from which each contender builds its own form. All numbers count from 0.

use rand::{Rng, seq::index::sample};

pub const USERS: u32 = 100_000;
pub const ROLES: u32 = 60;
pub const FOLDERS: u32 = 20_000;
pub const NAMED: usize = 5;

pub struct User {
    pub is_active: bool,
    pub roles: [u32; 3],
}

pub struct Folder {
    pub owner: u32,
    pub is_public: bool,
    pub users: [u32; NAMED],
    pub roles: [u32; 2],
}

pub struct Campus {
    pub users: Vec<User>,
    pub folders: Vec<Folder>,
}

#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub user: u32,
    pub folder: u32,
}

/// The code of the first rule that lets the person in, or `None` for a refusal.
pub type Answer = Option<&'static str>;

/// The codes, in the order of their rules.
pub const CODES: [&str; 4] = ["owner", "public", "allowed_user", "allowed_role"];

fn distinct<const N: usize>(random: &mut impl Rng, below: u32) -> [u32; N] {
    let drawn = sample(random, below as usize, N);
    std::array::from_fn(|place| drawn.index(place) as u32)
}

impl Campus {
    pub fn generate(random: &mut impl Rng) -> Self {
        // A few are deactivated, so that no contender can leave that rule out.
        let users = (0..USERS).map(|number| User { is_active: number % 100 != 0, roles: distinct(random, ROLES) });
        let users = users.collect();
        let folder = |number| Folder {
            owner: random.gen_range(0..USERS),
            is_public: number % 20 == 0,
            users: distinct(random, USERS),
            roles: distinct(random, ROLES),
        };
        Self { users, folders: (0..FOLDERS).map(folder).collect() }
    }

    /// Each folder with its owner and with one named person, whom random pairs would hardly ever hit.
    pub fn insiders(&self) -> impl Iterator<Item = Pair> {
        let pairs = |(it, folder): (&Folder, u32)| {
            [it.owner, it.users[folder as usize % NAMED]].map(|user| Pair { user, folder })
        };
        self.folders.iter().zip(0..).flat_map(pairs)
    }
}

impl Pair {
    pub fn random(random: &mut impl Rng) -> Self {
        Self { user: random.gen_range(0..USERS), folder: random.gen_range(0..FOLDERS) }
    }
}
