//! Ninety days at Northfield University, with a few access mistakes for a reviewer to find.

use campuscore_policy::{campuses, folders, mappings, people, reviews, roles, support};
use campuscore_shared::{
    Reach,
    campuses::NewCampus,
    folders::{FolderAccess, FolderPatch},
    mappings::{MappingRule, Match},
    people::{NewAssignment, PersonPatch},
    reviews::NewCampaign,
    roles::{NewRole, RolePatch},
    support::NewSupportToken,
    time::DAY,
};
use rand::{Rng, seq::SliceRandom};

use super::{
    ADMIN, CAMPUS_ADMIN, REGISTRAR, Size, hosts, large,
    logins::{self, ADVISING},
    population::{self, Folder, Member, NAMED_PEOPLE, SECOND_ADMIN},
    roster,
    script::{HISTORY_DAYS, PROVIDER, Script, strings},
    uneven,
};
use crate::{Result, commit::Write};

const CAMPUSES: [(&str, &str); 3] = [("north", "North"), ("south", "South"), ("online", "Online")];
const ADDED_ROLES: [(&str, &str); 6] = [
    ("department_chair", "Department chair"),
    ("teaching_assistant", "Teaching assistant"),
    ("financial_aid", "Financial aid officer"),
    ("librarian", "Librarian"),
    ("conduct_officer", "Conduct officer"),
    ("facilities", "Facilities manager"),
];
/// The everyday roles, which campus admins give although they open features and other campuses' folders.
const GIVEN_BY_CAMPUSES: [&str; 5] = ["student", "faculty", "staff", "advisor", "teaching_assistant"];
/// Group, role, and campus (`all` for all of them).
const MAPPINGS: [(&str, &str, &str); 11] = [
    ("students-north", "student", "north"),
    ("students-south", "student", "south"),
    ("students-online", "student", "online"),
    ("faculty-north", "faculty", "north"),
    ("faculty-south", "faculty", "south"),
    ("faculty-online", "faculty", "online"),
    (ADVISING, "advisor", "all"),
    (ADVISING, "staff", "all"),
    ("CN=Office of the Registrar,OU=Staff,DC=example,DC=edu", "registrar", "all"),
    ("Library Staff", "librarian", "north"),
    ("finaid-2019", "financial_aid", "all"),
];
const FEATURES: [(&str, &[&str]); 7] = [
    ("degree_audit", &["student", "advisor", "registrar"]),
    ("early_alerts", &["faculty", "advisor"]),
    ("course_assistant", &["student", "faculty", "teaching_assistant"]),
    ("transcript_requests", &["student", "registrar"]),
    ("grade_change_workflow", &["department_chair", "registrar"]),
    ("classic_gradebook", &["faculty"]),
    // A mistake: nobody holds this role.
    ("room_scheduling", &["facilities"]),
];

const EXAMPLES: [&str; 4] = [
    include_str!("../../../../examples/config/content-site.toml"),
    include_str!("../../../../examples/config/review-workflow.toml"),
    include_str!("../../../../examples/config/campus-records.toml"),
    include_str!("../../../../examples/config/forums.toml"),
];

fn reach(campus: &str) -> Reach {
    if campus == "all" { Reach::ALL } else { Reach::Campuses(strings(&[campus])) }
}

pub async fn history(script: &mut Script<'_>, size: Size) -> Result<()> {
    let people = population::northfield_people(&mut script.random);
    let folders = population::northfield_folders(&mut script.random, &people);
    script.go_to_day(0);
    set_up(script, &people, &folders).await?;
    match size {
        Size::Normal => {}
        Size::Large => large::grow(script).await?,
        Size::Uneven => uneven::grow(script).await?,
    }
    for day in 1..HISTORY_DAYS {
        script.go_to_day(day);
        for _ in 0..script.random.gen_range(0..if day % 7 < 5 { 4 } else { 1 }) {
            routine(script, &people, &folders).await?;
        }
        incident(script, day, &people).await?;
        match size {
            Size::Normal => {}
            Size::Large => large::busy_day(script, day).await?,
            Size::Uneven => uneven::busy_day(script, day).await?,
        }
    }
    if size == Size::Normal {
        Box::pin(hosts::northfield(script)).await?;
        Box::pin(roster::follow(script, &people)).await?;
    }
    Ok(())
}

async fn set_up(script: &mut Script<'_>, people: &[Member], folders: &[Folder]) -> Result<()> {
    for (slug, name) in ADDED_ROLES {
        let role = NewRole { slug: slug.into(), name: name.into(), description: String::new() };
        script.by_vendor(|write| roles::create(write, &role)).await?;
    }
    script.license(&FEATURES.map(|(slug, _)| slug)).await?;
    script.license(&["bulk_messaging"]).await?;
    for (slug, name) in CAMPUSES {
        script.by(ADMIN, |write| campuses::create(write, &NewCampus { slug: slug.into(), name: name.into() })).await?;
    }
    let theirs = RolePatch { campus_admins_may_give: Some(true), ..RolePatch::default() };
    script.by(ADMIN, |write| GIVEN_BY_CAMPUSES.iter().try_for_each(|role| roles::update(write, role, &theirs))).await?;
    let by_hand =
        |place, it: &Member| if place < NAMED_PEOPLE { it.roles.to_owned() } else { logins::roles_by_hand(it) };
    script.import(ADMIN, population::people_file(people, by_hand), population::folders_file(folders)).await?;
    for (group, role, campus) in MAPPINGS {
        let matching = if group.starts_with("CN=") { Match::Iexact } else { Match::Exact };
        let rule = MappingRule {
            provider: PROVIDER.into(),
            group: group.into(),
            matching,
            role: role.into(),
            reach: reach(campus),
        };
        script.by(SECOND_ADMIN, |write| mappings::create(write, &rule)).await?;
    }
    for (slug, roles) in FEATURES {
        script.enable(ADMIN, slug, roles).await?;
    }
    for example in EXAMPLES {
        script
            .by(ADMIN, |write| campuscore_formats::config::apply(write, example.as_bytes(), &Default::default()))
            .await?;
    }
    logins::log_in(script, people.iter().skip(NAMED_PEOPLE)).await
}

fn rescope(write: &mut Write, key: &str, edit: impl FnOnce(&mut FolderAccess)) -> Result<()> {
    let viewer = write.viewer();
    let folder = folders::view(&viewer, &*folders::find(&viewer, key)?);
    let (allowed_roles, allowed_users) = (folder.allowed_roles, folder.allowed_users);
    let mut access = FolderAccess { is_public: folder.is_public, allowed_roles, allowed_users };
    edit(&mut access);
    folders::set_access(write, key, &access).map(drop)
}

fn deactivate(write: &mut Write, email: &str) -> Result<()> {
    people::update(write, email, &PersonPatch { is_active: Some(false), ..PersonPatch::default() }).map(drop)
}

fn grant_for(write: &mut Write, member: &Member, role: &str, days: i64) -> Result<()> {
    let grant =
        NewAssignment { role: role.into(), reach: reach(member.campus), expires_at: Some(write.now() + days * DAY) };
    people::grant_role(write, &member.email, &grant).map(drop)
}

/// One of the small changes that fill an admin's week.
async fn routine(script: &mut Script<'_>, people: &[Member], folders: &[Folder]) -> Result<()> {
    let random = &mut script.random;
    let (kind, days) = (random.gen_range(0..6), random.gen_range(100..200));
    let roles = if kind < 3 { "faculty" } else { "student" };
    let candidates: Vec<&Member> = people.iter().skip(NAMED_PEOPLE).filter(|member| member.roles == roles).collect();
    let Some(member) = candidates.choose(random).copied() else { return Ok(()) };
    let local: Vec<&Folder> = folders.iter().skip(20).filter(|folder| folder.campus == member.campus).collect();
    let Some(folder) = local.choose(random).copied() else { return Ok(()) };
    let admin = if member.campus == "north" { CAMPUS_ADMIN } else { [ADMIN, SECOND_ADMIN][random.gen_range(0..2)] };
    let command = |write: &mut Write| match kind {
        0 => rescope(write, &folder.key, |access| access.allowed_users.push(member.email.clone())),
        1 => rescope(write, &folder.key, |access| drop(access.allowed_users.pop())),
        2 => grant_for(write, member, "advisor", days),
        3 | 4 => grant_for(write, member, "teaching_assistant", days),
        _ => deactivate(write, &member.email),
    };
    script.by(admin, command).await
}

async fn incident(script: &mut Script<'_>, day: i64, people: &[Member]) -> Result<()> {
    let first =
        |roles: &str| people.iter().skip(NAMED_PEOPLE).find(|member| member.roles == roles && member.campus == "north");
    let (Some(student), Some(clerk)) = (first("student|teaching_assistant"), first("staff")) else { return Ok(()) };
    let add_role =
        |key, role: &'static str| move |write: &mut Write| rescope(write, key, |it| it.allowed_roles.push(role.into()));
    match day {
        // A student worker was named for a week of filing, and never removed.
        18 => {
            let name = |access: &mut FolderAccess| access.allowed_users.push(student.email.clone());
            script.by(CAMPUS_ADMIN, |write| rescope(write, "disciplinary-records", name)).await
        }
        // Meant for the teaching assistants.
        33 => script.by(SECOND_ADMIN, add_role("biology-exam-papers", "student")).await,
        41 => support_visit(script).await,
        // Opened for one auditor, by way of everyone.
        57 => script.by(ADMIN, |write| rescope(write, "financial-aid-awards", |access| access.is_public = true)).await,
        64 => script.by(CAMPUS_ADMIN, add_role("disciplinary-records", "advisor")).await,
        // The owner leaves, and the folder is not handed over.
        72 => {
            let owner_leaves = |write: &mut Write| {
                let viewer = write.viewer();
                let owner = folders::view(&viewer, &*folders::find(&viewer, "counselling-referrals")?).owner;
                deactivate(write, &owner.unwrap_or_default().key)
            };
            script.by(ADMIN, owner_leaves).await
        }
        // Nearly everyone logs in again. The rest have left, and keep their roles.
        85 => {
            logins::log_in(script, people.iter().skip(NAMED_PEOPLE).filter(|it| !it.name.starts_with("Tess S"))).await
        }
        90 => {
            let folders = strings(&[
                "disciplinary-records",
                "financial-aid-awards",
                "biology-exam-papers",
                "official-transcripts",
            ]);
            let start = |write: &mut Write| {
                let (name, due_at) = ("Sensitive records review".to_owned(), write.now() + 30 * DAY);
                reviews::create(write, &NewCampaign { name, folders, reviewers: strings(&[REGISTRAR]), due_at })
                    .map(drop)
            };
            script.by(ADMIN, start).await
        }
        // Only South's own staff need the room lists.
        88 => {
            let patch = FolderPatch { roles_need_campus: Some(true), ..FolderPatch::default() };
            script.by(ADMIN, |write| folders::update(write, "housing-assignments", &patch).map(drop)).await
        }
        91 => logins::troubles(script, people).await,
        80 => script.by(ADMIN, |write| grant_for(write, clerk, "conduct_officer", 16)).await,
        _ => Ok(()),
    }
}

async fn support_visit(script: &mut Script<'_>) -> Result<()> {
    let token = NewSupportToken {
        hours: 4,
        reason: "Ticket 4821: advisors cannot open graduation files".to_owned(),
        read_only: false,
    };
    let id = script.by(ADMIN, |write| support::issue(write, &token)).await?;
    script.by_vendor(|write| support::activate(write, id)).await?;
    script.by_vendor(|write| rescope(write, "admissions-files", |it| it.allowed_roles.push("advisor".into()))).await?;
    script.by(ADMIN, |write| support::revoke(write, &id.0.to_string())).await.map(drop)
}
