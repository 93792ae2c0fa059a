//! Growing northfield into the large campus that benchmarks use.

use campuscore_policy::{
    Draft, Ref, campuses,
    features::{self, Definition},
    folders, people, roles,
};
use campuscore_shared::{
    AuditAction,
    campuses::NewCampus,
    endpoint::Upload,
    features::{Availability, Enablement},
    folders::BulkAccess,
    people::NewAssignment,
    roles::NewRole,
};
use campuscore_tabular::write_row;
use rand::{Rng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    ADMIN, population,
    script::{HISTORY_DAYS, PROVIDER, Script},
};
use crate::Result;

pub const PEOPLE: usize = 100_000;
pub const FOLDERS: usize = 20_000;
const FEATURES: usize = 200;
pub const MAPPINGS: usize = 2000;
const EVENTS: u64 = 1_000_000;
/// With northfield's own, these make 60 roles and 10 campuses.
const ADDED_ROLES: usize = 48;
const ADDED_CAMPUSES: usize = 7;
const WRITES_A_DAY: u64 = 20;

pub fn definitions(known: usize) -> impl Iterator<Item = Definition> {
    (known..FEATURES).map(|number| Definition {
        slug: format!("module_{number}"),
        name: format!("Module {number}"),
        description: String::new(),
        default_enabled: false,
        is_deprecated: false,
    })
}

/// The slugs to draw from. Roles that administer are left out.
struct Pools {
    roles: Vec<String>,
    campuses: Vec<String>,
}

impl Pools {
    fn of(draft: &Draft) -> Self {
        let roles =
            draft.state().roles.iter().filter(|role| ![roles::REGISTRAR, roles::INSTITUTION_ADMIN].contains(&role.id));
        let campuses = draft.state().campuses.iter().map(|campus| campus.slug.clone()).collect();
        Self { roles: roles.map(|role| role.slug.clone()).collect(), campuses }
    }
}

fn some(random: &mut ChaCha8Rng, pool: &[String], count: usize) -> Vec<String> {
    pool.choose_multiple(random, count).cloned().collect()
}

pub fn email(number: usize) -> String {
    format!("p{number}@example.edu")
}

/// The slug of the added role with this number, counted from 0.
pub fn programme(number: usize) -> String {
    format!("programme_{}", number + 1)
}

/// Adds a role for each name, and the campuses, and turns each added feature on for two roles.
pub fn add_roles_and_campuses(
    draft: &mut Draft,
    random: &mut ChaCha8Rng,
    role_names: impl Iterator<Item = String>,
) -> Result<()> {
    for (number, name) in role_names.enumerate() {
        roles::create(draft, &NewRole { slug: programme(number), name, description: String::new() })?;
    }
    for number in 1..=ADDED_CAMPUSES {
        campuses::create(draft, &NewCampus { slug: format!("site_{number}"), name: format!("Site {number}") })?;
    }
    let (pools, state) = (Pools::of(draft), draft.state().clone());
    for slug in state.features.iter().map(|row| &row.definition.slug).filter(|slug| slug.starts_with("module_")) {
        features::set_availability(draft, slug, &Availability { is_available: true })?;
        let enabled_for_roles = Some(some(random, &pools.roles, 2));
        features::set_enablement(draft, slug, &Enablement { is_enabled: true, enabled_for_roles, is_available: None })?;
    }
    Ok(())
}

pub async fn grow(script: &mut Script<'_>) -> Result<()> {
    let mut random = script.random.clone();
    let random = &mut random;
    let found = |write: &mut crate::commit::Write| {
        add_roles_and_campuses(write, random, (1..=ADDED_ROLES).map(|number| format!("Programme {number}")))?;
        Ok((Pools::of(write), write.state().clone()))
    };
    let (pools, state) = script.by_server(found).await?;

    let added = state.users.len()..PEOPLE;
    let mut people = b"email,name,roles,campus\n".to_vec();
    for number in added.clone() {
        let (roles, campus) = (some(random, &pools.roles, 3).join("|"), some(random, &pools.campuses, 1).concat());
        write_row(&mut people, [email(number).as_str(), &population::any_name(random), &roles, &campus]);
    }
    let mut folders = b"key,name,owner,is_public,allowed_roles,allowed_users,campus\n".to_vec();
    for number in state.folders.len()..FOLDERS {
        let named: Vec<String> = (0..6).map(|_| email(random.gen_range(added.clone()))).collect();
        let (roles, campus) = (some(random, &pools.roles, 2).join("|"), some(random, &pools.campuses, 1).concat());
        let (key, name, is_public) = (format!("f{number}"), format!("Course Archive {number}"), number % 20 == 0);
        write_row(
            &mut folders,
            [key.as_str(), &name, &named[0], &is_public.to_string(), &roles, &named[1..].join("|"), &campus],
        );
    }
    script.import(ADMIN, Upload(people), Upload(folders)).await?;
    let mut table = b"group,role,provider\n".to_vec();
    for number in state.mappings.len()..MAPPINGS {
        write_row(&mut table, [format!("cohort-{number}").as_str(), &some(random, &pools.roles, 1).concat(), PROVIDER]);
    }
    script.by(ADMIN, |write| campuscore_formats::mappings::import(write, &table).map(drop)).await
}

/// Each change is taken back, so that the campus keeps its shape.
pub async fn busy_day(script: &mut Script<'_>, day: i64) -> Result<()> {
    let mut random = script.random.clone();
    fill_day(script, day, |draft| pair_or_sign_in(draft, &mut random)).await
}

/// Makes this day's share of the million events by `act`, which answers with how many it made.
pub async fn fill_day(script: &mut Script<'_>, day: i64, mut act: impl FnMut(&mut Draft) -> Result<u64>) -> Result<()> {
    let count = EVENTS.saturating_sub(script.event_count().await?) / (HISTORY_DAYS - day) as u64 / WRITES_A_DAY;
    for _ in 0..WRITES_A_DAY {
        let churn = |write: &mut crate::commit::Write| {
            let mut left = count;
            while left > 0 {
                left = left.saturating_sub(act(write)?);
            }
            Ok(())
        };
        script.by(ADMIN, churn).await?;
    }
    Ok(())
}

/// Answers with the number of events made.
fn pair_or_sign_in(draft: &mut Draft, random: &mut ChaCha8Rng) -> Result<u64> {
    let (person, folder) =
        (email(random.gen_range(PEOPLE / 10..PEOPLE)), format!("f{}", random.gen_range(FOLDERS / 10..FOLDERS)));
    match random.gen_range(0..8) {
        0 => {
            let folder = BulkAccess { folders: vec![folder], ..BulkAccess::default() };
            folders::edit_many(draft, &BulkAccess { add_users: vec![person.clone()], ..folder.clone() })?;
            folders::edit_many(draft, &BulkAccess { remove_users: vec![person], ..folder }).map(|()| 2)
        }
        1 => {
            let grant = NewAssignment { role: "registrar".to_owned(), reach: Default::default(), expires_at: None };
            people::grant_role(draft, &person, &grant)?;
            people::revoke_role(draft, &person, "registrar", None).map(|_| 2)
        }
        _ => {
            let user = people::find(&draft.viewer(), &person)?.id;
            draft.record(AuditAction::SignInsEnded, Some(Ref::user(user)));
            Ok(1)
        }
    }
}
