//! A small tenant, changed at random through the real commands. Names come from small pools, so that commands collide.

use campuscore_audit::Event;
use campuscore_policy::{
    Actor, Authority, Draft, Plan, Result, State, campuses,
    directory::sources,
    features::{self, Definition, registry},
    folders, mappings, people, permissions, providers, roles, support, tenants,
};
use campuscore_shared::{
    Reach, Timestamp,
    campuses::NewCampus,
    directory::{SourceKind, SourceSettings},
    features::{Availability, Enablement},
    folders::{FolderAccess, FolderPatch, NewFolder},
    mappings::{MappingRule, Match},
    people::{NewAssignment, NewPerson, PersonPatch},
    permissions::{Condition, Effect, GroupSettings, Invariant, Rule, TypeSettings},
    providers::ProviderSettings,
    roles::{NewRole, RolePatch},
    rosters::RosterOptions,
    support::NewSupportToken,
    tenants::NewTenant,
    time::HOUR,
};
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

const ROLES: &[&str] = &["student", "faculty", "advisor", "registrar", "institution_admin", "dean", "tutor"];
const CAMPUSES: &[&str] = &["north", "south", "east"];
const FEATURES: &[&str] = &["alerts", "audit", "export"];
const FOLDERS: &[&str] = &["a", "b", "c", "d", "e", "f", "g", "h"];
const PEOPLE: u32 = 14;

const ACTIONS: &[&str] = &["view", "edit", "all"];

fn effect(allows: bool) -> Effect {
    if allows { Effect::Allow } else { Effect::Block }
}

pub struct History {
    pub state: State,
    pub now: Timestamp,
    /// The log, as it would be stored.
    pub lines: Vec<String>,
    pub random: ChaCha8Rng,
}

impl History {
    pub fn new(seed: u64) -> Result<Self> {
        let random = ChaCha8Rng::seed_from_u64(seed);
        let mut history =
            Self { state: State::default(), now: Timestamp(1_800_000_000_000), lines: Vec::new(), random };
        let mut draft = history.draft(Actor::System);
        let (slug, name, admin_email) = ("model".into(), "Model".into(), "p0@example.edu".into());
        tenants::create(&mut draft, &NewTenant { slug, name, admin_email, admin_name: None }, &State::default())?;
        let provider = ProviderSettings { name: "IdP".into(), ..ProviderSettings::default() };
        providers::put(&mut draft, "idp", &provider)?;
        let (kind, provider) = (Some(SourceKind::Roster), Some("idp".to_owned()));
        let roster = SourceSettings {
            kind,
            provider,
            brake_percent: Some(50),
            brake_floor: Some(2),
            ..SourceSettings::default()
        };
        sources::create(&mut draft, "hr", &roster, None)?;
        history.commit(&draft.finish()?);
        Ok(history)
    }

    pub fn draft(&self, actor: Actor) -> Draft {
        Draft::new(&self.state, Authority::of(&self.state, actor, self.now), self.now)
    }

    pub fn commit(&mut self, plan: &Plan) {
        self.lines.extend(Event::of_plan(plan, self.lines.len() as u64).filter_map(|event| event.to_line().ok()));
        self.state = plan.after.clone();
    }

    /// Lets time pass, then plans one to three random commands as one write. `None` if that is refused.
    pub fn propose(&mut self, actor: Actor) -> Option<Plan> {
        self.now = self.now + self.random.gen_range(0..HOUR);
        let mut draft = self.draft(actor);
        for _ in 0..[1, 1, 1, 2, 3][self.random.gen_range(0..5)] {
            self.command(&mut draft).ok()?;
        }
        draft.finish().ok()
    }

    /// Proposes and commits this many writes, with unlimited authority.
    pub fn advance(&mut self, writes: usize) {
        for _ in 0..writes {
            if let Some(plan) = self.propose(Actor::System) {
                self.commit(&plan);
            }
        }
    }

    fn one(&mut self, pool: &[&str]) -> String {
        pool.choose(&mut self.random).copied().unwrap_or_default().to_owned()
    }

    fn some(&mut self, pool: &[&str]) -> Vec<String> {
        (0..self.random.gen_range(0..3)).map(|_| self.one(pool)).collect()
    }

    fn person(&mut self) -> String {
        format!("p{}@example.edu", self.random.gen_range(0..PEOPLE))
    }

    fn people(&mut self) -> Vec<String> {
        (0..self.random.gen_range(0..4)).map(|_| self.person()).collect()
    }

    fn reach(&mut self) -> Reach {
        if self.random.gen_bool(0.3) { Reach::ALL } else { Reach::Campuses(self.some(CAMPUSES)) }
    }

    fn condition(&mut self) -> Condition {
        Condition {
            owner: self.random.gen_bool(0.3).then(|| self.random.r#gen()),
            states: self.some(&["draft", "final"]),
        }
    }

    fn rule(&mut self) -> Rule {
        let permission = format!("app.doc{}.{}", self.one(&["", "", ".1", ".2"]), self.one(ACTIONS));
        Rule { permission, effect: effect(self.random.gen_bool(0.6)), when: self.condition() }
    }

    fn command(&mut self, draft: &mut Draft) -> Result<()> {
        let (person, role, folder) = (self.person(), self.one(ROLES), self.one(FOLDERS));
        let (campus, feature) = (self.one(CAMPUSES), self.one(FEATURES));
        let (often, rarely) = (self.random.gen_bool(0.75), self.random.gen_bool(0.15));
        let number = self.random.gen_range(1..6).to_string();
        match self.random.gen_range(0..49) {
            46.. => {
                let mut file = "email,status,groups\n".to_owned();
                for email in (0..PEOPLE)
                    .filter(|_| self.random.gen_bool(0.4))
                    .map(|number| format!("p{number}@example.edu"))
                    .collect::<Vec<_>>()
                {
                    let groups = self.some(&["group 1", "group 2", "group 3", "group 4"]).join("|");
                    file += &format!("{email},{},{groups}\n", self.one(&["active", "active", "active", "inactive"]));
                }
                let reading = Some(r#"{"columns": {"groups": "groups"}}"#.to_owned());
                let options =
                    RosterOptions { source: Some("hr".to_owned()), full: Some(rarely), reading, profile: None };
                campuscore_formats::people::import_with(draft, file.as_bytes(), &options, false).map(drop)
            }
            40 => {
                let invariants =
                    Vec::from_iter(rarely.then(|| Invariant { action: self.one(ACTIONS), when: self.condition() }));
                let (actions, by_campus) = (vec!["view".to_owned(), "edit".to_owned()], self.random.gen_bool(0.5));
                permissions::put_type(
                    draft,
                    "app.doc",
                    &TypeSettings { actions, default: effect(!often), by_campus, invariants },
                )
            }
            41..46 => {
                let rules = (0..self.random.gen_range(0..4)).map(|_| self.rule()).collect();
                let (slug, members, roles) = match often {
                    true => (format!("g{number}"), self.people().into_iter().take(1).collect(), self.some(ROLES)),
                    false => ("everyone".to_owned(), Vec::new(), Vec::new()),
                };
                permissions::put_group(draft, &slug, &GroupSettings { name: String::new(), members, roles, rules })
            }
            0..4 => {
                let new = NewPerson { email: person, name: String::new(), campuses: self.some(CAMPUSES) };
                people::create(draft, &new).map(drop)
            }
            4..11 => {
                let expires_at = (!often).then(|| self.now + self.random.gen_range(1..20 * HOUR));
                let starts_at = rarely.then(|| self.now + self.random.gen_range(1..10 * HOUR));
                people::grant_role_from(
                    draft,
                    &person,
                    &NewAssignment { role, reach: self.reach(), expires_at },
                    starts_at,
                )
                .map(drop)
            }
            11..13 => people::revoke_role(draft, &person, &role, None).map(drop),
            13..15 => {
                let patch = PersonPatch { is_active: Some(often), ..PersonPatch::default() };
                people::update(draft, &person, &patch).map(drop)
            }
            15..18 => {
                let (campus, owner) = (often.then_some(campus), (!rarely).then_some(person));
                folders::create(draft, &NewFolder { key: folder, name: String::new(), campus, owner }).map(drop)
            }
            18..23 => {
                let access =
                    FolderAccess { is_public: rarely, allowed_roles: self.some(ROLES), allowed_users: self.people() };
                folders::set_access(draft, &folder, &access).map(drop)
            }
            23..25 => {
                let patch = FolderPatch {
                    owner: Some(often.then_some(person)),
                    campus: rarely.then_some(Some(campus)),
                    name: None,
                    roles_need_campus: Some(self.random.gen_bool(0.6)),
                };
                folders::update(draft, &folder, &patch).map(drop)
            }
            25 => folders::delete(draft, &folder),
            26 => {
                roles::create(draft, &NewRole { name: role.clone(), slug: role, description: String::new() }).map(drop)
            }
            27 => roles::update(draft, &role, &RolePatch { is_active: Some(often), ..RolePatch::default() }),
            28 if rarely => campuses::delete(draft, &campus),
            28 => roles::delete(draft, &role),
            29..31 => campuses::create(draft, &NewCampus { name: campus.clone(), slug: campus }).map(drop),
            31 => {
                let define = |slug: &&str| Definition {
                    slug: (*slug).into(),
                    name: (*slug).into(),
                    description: String::new(),
                    default_enabled: true,
                    is_deprecated: rarely && *slug == feature,
                };
                registry::sync(draft, &FEATURES.iter().map(define).collect::<Vec<_>>()).map(drop)
            }
            32..34 => features::set_availability(draft, &feature, &Availability { is_available: !rarely }),
            34..36 => {
                let body =
                    Enablement { is_enabled: !rarely, enabled_for_roles: Some(self.some(ROLES)), is_available: None };
                let percent = [None, Some(0), Some(35), Some(70), Some(100)][self.random.gen_range(0..5)];
                features::roll_out(draft, &feature, &body, percent)
            }
            36 if often => {
                let (provider, group) = ("idp".to_owned(), format!("group {number}"));
                mappings::create(
                    draft,
                    &MappingRule { provider, group, matching: Match::Exact, role, reach: self.reach() },
                )
                .map(drop)
            }
            36 => mappings::delete(draft, &number),
            37 if often => {
                support::issue(draft, &NewSupportToken { hours: 3, reason: "Ticket".into(), read_only: false })
                    .map(drop)
            }
            37 => support::revoke(draft, &number).map(drop),
            38 => {
                let mut file = "email,roles,campus\n".to_owned();
                for email in self.people() {
                    let campus = if rarely { "all" } else { &campus };
                    file += &format!("{email},{},{campus}\n", self.some(ROLES).join("|"));
                }
                campuscore_formats::people::import(draft, file.as_bytes()).map(drop)
            }
            _ => {
                let (roles, users) = (self.some(ROLES).join("|"), self.people().join("|"));
                let file = format!("key,is_public,allowed_roles,allowed_users\n{folder},{rarely},{roles},{users}\n");
                campuscore_formats::folders::import(draft, file.as_bytes()).map(drop)
            }
        }
    }
}
