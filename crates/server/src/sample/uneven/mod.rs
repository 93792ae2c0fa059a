//! Growing northfield into the uneven campus: the large campus's size, with a real one's shape.
//!
//! A few roles are held by most people and most roles by a few. A third of the assignments expire, folders name from
//! nobody to 500 people, three people in five log in, and most events hold a change.

mod names;

use campuscore_policy::{
    Draft, Reach, Ref,
    folders::Folder,
    ids::{CampusId, FolderId, RoleId, UserId, sorted},
    logins,
    people::{self, RoleAssignment, Source, User},
    roles::Role,
};
use campuscore_shared::{AuditAction, time::DAY};
use campuscore_tabular::write_row;
use rand::{Rng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use self::names::Names;
use super::{
    ADMIN,
    large::{self, FOLDERS, MAPPINGS, PEOPLE, email},
    script::{HISTORY_DAYS, PROVIDER, Script},
};
use crate::{Result, commit::Write, internal};

/// With northfield's own, these make 300 roles.
const PROGRAMMES: usize = 288;
/// Of the assignments made by hand. With those from the IdP, which never expire, it comes to a third.
const EXPIRING: f64 = 0.42;
/// The IdP's groups are `cohort-N`, from this number up to [`MAPPINGS`].
const FIRST_COHORT: usize = 100;

/// A programme's number, counted from 0. The first is drawn about 40 times as often as the last.
fn any_programme(random: &mut ChaCha8Rng) -> usize {
    const FLATNESS: f64 = 7.0;
    let drawn = FLATNESS * (1.0 + PROGRAMMES as f64 / FLATNESS).powf(random.r#gen()) - FLATNESS;
    (drawn as usize).min(PROGRAMMES - 1)
}

/// Whether the person with this number has left, and is deactivated.
fn has_left(number: usize) -> bool {
    number % 37 == 36
}

fn logs_in(number: usize) -> bool {
    number % 5 < 3 && !has_left(number)
}

/// The ids to draw from. Roles that administer are left out.
struct Pools {
    /// Student, faculty, staff and advisor.
    broad: Vec<RoleId>,
    programmes: Vec<RoleId>,
    campuses: Vec<CampusId>,
}

impl Pools {
    fn of(draft: &Draft) -> Result<Self> {
        let id = |slug: String| draft.viewer().find::<Role>(&slug).map(|role| role.id);
        Ok(Self {
            broad: ["student", "faculty", "staff", "advisor"]
                .map(String::from)
                .map(id)
                .into_iter()
                .collect::<Result<_>>()?,
            programmes: (0..PROGRAMMES).map(large::programme).map(id).collect::<Result<_>>()?,
            campuses: draft.state().campuses.iter().map(|campus| campus.id).collect(),
        })
    }

    /// The first campus is much the largest.
    fn campus(&self, random: &mut ChaCha8Rng) -> CampusId {
        self.campuses[(random.r#gen::<f64>().powi(2) * self.campuses.len() as f64) as usize]
    }

    fn programme(&self, random: &mut ChaCha8Rng) -> RoleId {
        self.programmes[any_programme(random)]
    }

    fn user(&self, draft: &Draft, random: &mut ChaCha8Rng, number: usize) -> User {
        let (campus, now) = (self.campus(random), draft.now());
        let mut user = User { is_active: !has_left(number), campuses: vec![campus], ..User::new(draft.state()) };
        let broad = match random.gen_range(0..100) {
            0..76 => 0,
            76..85 => 1,
            85..99 => 2,
            _ => 3,
        };
        // A login brings one more.
        let programmes = random.gen_range(1..=3) - usize::from(logs_in(number));
        let roles: Vec<RoleId> = (0..programmes).map(|_| self.programme(random)).chain([self.broad[broad]]).collect();
        for role in roles {
            let expires_at = random.gen_bool(EXPIRING).then(|| now + random.gen_range(30..4 * 365) * DAY);
            user.assign(RoleAssignment::manual(role, Reach::Campuses(vec![campus]), now, expires_at));
        }
        user
    }

    fn folder(&self, draft: &Draft, random: &mut ChaCha8Rng, number: usize, name: String) -> Folder {
        let named = match random.gen_range(0..100) {
            0..35 => 0,
            35..85 => random.gen_range(1..=8),
            85..98 => random.gen_range(9..=60),
            _ => random.gen_range(61..=500),
        };
        let role_count = [0, 1, 1, 2, 2, 2, 3, 3, 4].choose(random).copied().unwrap_or_default();
        let role = |_| match random.gen_range(0..100) {
            0..2 => self.broad[0],
            2..20 => self.broad[random.gen_range(1..self.broad.len())],
            _ => self.programme(random),
        };
        Folder {
            roles: sorted((0..role_count).map(role)),
            users: sorted((0..named).map(|_| anyone(random))),
            id: draft.state().folders.next_id(),
            key: format!("f{number}"),
            name,
            campus: Some(self.campus(random)),
            owner: random.gen_bool(0.98).then(|| anyone(random)),
            is_public: number.is_multiple_of(20),
            roles_need_campus: false,
        }
    }
}

/// One of the generated people. The sample's own, who come first, are left as they are.
fn anyone(random: &mut ChaCha8Rng) -> UserId {
    UserId(random.gen_range(PEOPLE / 10..PEOPLE) as u32)
}

pub async fn grow(script: &mut Script<'_>) -> Result<()> {
    let (random, names) = (&mut script.random.clone(), Names::new());
    let programmes = (0..PROGRAMMES).map(|number| names.programme(number));
    script.by_server(|write| large::add_roles_and_campuses(write, random, programmes)).await?;
    let populate = |write: &mut Write| {
        let pools = Pools::of(write)?;
        for number in write.state().users.len()..PEOPLE {
            let user = pools.user(write, random, number);
            people::add(write, user, &email(number), &names.person(random))?;
        }
        for number in write.state().folders.len()..FOLDERS {
            let name = names.folder(random);
            let folder = pools.folder(write, random, number, name);
            write.save(AuditAction::FolderCreated, folder)?;
        }
        Ok(write.state().mappings.len())
    };
    let mapped = script.by(ADMIN, populate).await?;
    let mut table = b"group,role,provider\n".to_vec();
    for number in mapped..MAPPINGS {
        write_row(
            &mut table,
            [format!("cohort-{number}").as_str(), &large::programme(any_programme(random)), PROVIDER],
        );
    }
    script.by(ADMIN, |write| campuscore_formats::mappings::import(write, &table).map(drop)).await
}

/// This day's share of the logins, and of the million events.
pub async fn busy_day(script: &mut Script<'_>, day: i64) -> Result<()> {
    let random = &mut script.random.clone();
    let log_in = |write: &mut Write| {
        let todays = (day as usize - 1..PEOPLE).step_by(HISTORY_DAYS as usize - 1).filter(|number| logs_in(*number));
        for email in todays.map(email) {
            if people::lookup(write.state(), &email).is_none() {
                continue;
            }
            let groups = [format!("cohort-{}", random.gen_range(FIRST_COHORT..MAPPINGS)), "everyone".to_owned()];
            let claims = json!({"sub": format!("idp-{}", email.replace('@', "-")), "email": email, "groups": groups});
            logins::log_in(write, PROVIDER, &serde_json::from_value(claims).map_err(internal)?)?;
        }
        Pools::of(write)
    };
    let pools = script.by_server(log_in).await?;
    large::fill_day(script, day, |draft| change_and_take_back(draft, random, &pools)).await
}

/// Answers with the number of events made.
fn change_and_take_back(draft: &mut Draft, random: &mut ChaCha8Rng, pools: &Pools) -> Result<u64> {
    let (user, folder) = (anyone(random), FolderId(random.gen_range(FOLDERS / 10..FOLDERS) as u32));
    let (state, role) = (draft.state(), pools.programme(random));
    let (Some(user), Some(folder)) = (state.users.get(user).cloned(), state.folders.get(folder).cloned()) else {
        return Err(internal("the uneven campus lacks a person or a folder"));
    };
    match random.gen_range(0..10) {
        0..2 if !folder.users.contains(&user.id) => {
            let users = sorted(folder.users.iter().copied().chain([user.id]));
            draft.save(AuditAction::FolderAccessUpdated, Folder { users, ..Folder::clone(&folder) })?;
            draft.save(AuditAction::FolderAccessUpdated, Folder::clone(&folder)).map(|_| 2)
        }
        2..7 if user.assignment(role, Source::Manual).is_none() => {
            let mut holder = User::clone(&user);
            holder.assign(RoleAssignment::manual(role, Reach::Campuses(user.campuses.clone()), draft.now(), None));
            draft.save(AuditAction::RoleGranted, holder)?;
            draft.save(AuditAction::RoleRevoked, User::clone(&user)).map(|_| 2)
        }
        _ => {
            draft.record(AuditAction::SignInsEnded, Some(Ref::user(user.id)));
            Ok(1)
        }
    }
}
