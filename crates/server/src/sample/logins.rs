//! The sample's people logging in through the campus IdP.

use campuscore_policy::{claims::Claims, logins};
use serde_json::json;

use super::{
    population::Member,
    script::{PROVIDER, Script},
};
use crate::Result;

pub const ADVISING: &str = "CN=Academic Advising,OU=Staff,DC=example,DC=edu";

fn claims(member: &Member) -> Claims {
    let group = |role| match role {
        "student" => Some(format!("students-{}", member.campus)),
        "faculty" => Some(format!("faculty-{}", member.campus)),
        "advisor" if member.roles.starts_with("staff") => Some(ADVISING.to_owned()),
        "librarian" => Some("Library Staff".to_owned()),
        // The group was renamed at the IdP, and its mapping was not.
        "financial_aid" => Some("finaid-officers".to_owned()),
        _ => None,
    };
    let groups: Vec<String> = member.roles.split('|').filter_map(group).chain(["everyone".to_owned()]).collect();
    let claims = [("sub", json!(format!("idp-{}", member.email.replace('@', "-")))), ("email", json!(member.email))];
    claims.into_iter().chain([("groups", json!(groups))]).map(|(name, value)| (name.to_owned(), value)).collect()
}

/// Those who get their roles from the IdP need none by hand.
pub fn roles_by_hand(member: &Member) -> String {
    let from_idp = |role: &&str| match *role {
        "student" | "faculty" | "librarian" => true,
        "advisor" => member.roles.starts_with("staff"),
        _ => false,
    };
    member.roles.split('|').filter(|role| !from_idp(role)).collect::<Vec<_>>().join("|")
}

pub async fn log_in<'a>(script: &mut Script<'_>, members: impl Iterator<Item = &'a Member>) -> Result<()> {
    script
        .by_server(|write| {
            let is_active = |member: &&Member| {
                campuscore_policy::people::lookup(write.state(), &member.email).is_some_and(|user| user.is_active)
            };
            let active: Vec<&Member> = members.filter(is_active).collect();
            active.into_iter().try_for_each(|member| logins::log_in(write, PROVIDER, &claims(member)).map(drop))
        })
        .await
}

/// What a real week of logins brings: a change of name, an address that has passed on, and a professor in too many groups.
pub async fn troubles(script: &mut Script<'_>, people: &[Member]) -> Result<()> {
    let last =
        |roles: &str| people.iter().rev().filter(move |member| member.roles == roles).take(2).collect::<Vec<_>>();
    let ([leaver, joiner], [renamed, _]) = (&last("faculty")[..], &last("staff")[..]) else { return Ok(()) };
    let with = |member: &Member, name: &str, value| {
        let mut claims = claims(member);
        claims.insert(name.to_owned(), value);
        claims
    };
    let newcomer = with(leaver, "sub", json!("idp-newcomer"));
    let admitted = [
        with(renamed, "email", json!(renamed.email.replace('@', "-reed@"))),
        with(joiner, "_claim_names", json!({"groups": "src1"})),
    ];
    let log_in = |write: &mut crate::commit::Write| {
        // A routine change may have deactivated one of them.
        let is_known = |claims: &&Claims| logins::known_person(write.state(), PROVIDER, claims).is_some();
        for claims in admitted.iter().filter(is_known).collect::<Vec<_>>() {
            logins::log_in(write, PROVIDER, claims)?;
        }
        logins::note_refusal(write, PROVIDER, &newcomer)
    };
    script.by_server(log_in).await
}
