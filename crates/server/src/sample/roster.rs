//! The sample's source of people: a weekly file from HR, of which the latest is held.

use campuscore_policy::{directory::sources, mappings, people};
use campuscore_shared::{
    Reach,
    directory::{SourceKind, SourceSettings},
    mappings::{MappingRule, Match},
    people::NewAssignment,
    rosters::RosterOptions,
    time::DAY,
};

use super::{
    ADMIN,
    population::{Member, NAMED_PEOPLE},
    script::{PROVIDER, Script},
};
use crate::{Result, commit::Write};

const SOURCE: &str = "hr";
const READING: &str = r#"{"columns": {"Teams": "groups"}}"#;

fn file(staff: &[&Member], leaver: &str) -> Vec<u8> {
    let mut file = b"Work Email,Employment Status,Teams\n".to_vec();
    for (place, member) in staff.iter().enumerate() {
        let teams =
            ["course-bio101-staff|professional-services", "course-law210-staff|professional-services"].get(place / 3);
        let status = if member.email == leaver { "Terminated" } else { "Active" };
        campuscore_tabular::write_row(&mut file, [&member.email, status, teams.unwrap_or(&"professional-services")]);
    }
    file
}

pub async fn follow(script: &mut Script<'_>, people: &[Member]) -> Result<()> {
    let staff: Vec<&Member> =
        people.iter().skip(NAMED_PEOPLE).filter(|member| member.roles == "staff").take(80).collect();
    let [_, .., promoted, leaver] = staff[..] else { return Ok(()) };
    let set_up = |write: &mut Write| {
        let (name, kind, provider) =
            (Some("HR system".to_owned()), Some(SourceKind::Roster), Some(PROVIDER.to_owned()));
        sources::create(
            write,
            SOURCE,
            &SourceSettings { name, kind, provider, grace_days: Some(14), ..Default::default() },
            None,
        )?;
        let (provider, group, role) = (PROVIDER.into(), "course-*-staff".into(), "teaching_assistant".into());
        let rule = MappingRule { provider, group, matching: Match::Glob, role, reach: Reach::ALL };
        mappings::create_labelled(write, &rule, Some("Course staff"))?;
        let grant = NewAssignment { role: "advisor".into(), reach: Reach::ALL, expires_at: None };
        let next_term = write.now() + 60 * DAY;
        people::grant_role_from(write, &promoted.email, &grant, Some(next_term)).map(drop)
    };
    script.by(ADMIN, set_up).await?;

    let options =
        RosterOptions { source: Some(SOURCE.into()), full: Some(true), reading: Some(READING.into()), profile: None };
    // The last export stopped after one page.
    for file in [file(&staff, ""), file(&staff, &leaver.email), file(&staff[..50], "")] {
        let keys = script.keys();
        script.by(ADMIN, |write| crate::sources::import(write, keys, &file, &options)).await?;
    }
    Ok(())
}
