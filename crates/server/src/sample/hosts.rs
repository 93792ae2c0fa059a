//! The sample's host applications: a portal that asks for decisions, and forums that manage a group of their own.

use campuscore_policy::{
    Actor, features,
    ids::ServiceKeyId,
    permissions,
    service_keys::{self, KeyTerms},
};
use campuscore_shared::{
    features::Enablement,
    permissions::{Effect, NewGroup, Rule},
    service_keys::{KeyScope::*, NewServiceKey},
};

use super::{
    ADMIN, HOST_KEY, STUDENT,
    script::{Script, strings},
};
use crate::{Result, commit::Write};

/// The key whose token the sample prints.
pub fn create_key(write: &mut Write) -> Result<ServiceKeyId> {
    let scopes = Some(vec![Decide, ReportLogins, RegisterFolders, ReadEmails]);
    service_keys::create(write, &NewServiceKey { name: HOST_KEY.to_owned(), scopes }, KeyTerms::default())
}

/// The forums make a student the moderator of a club's forum, and the course assistant is held to a share of people.
pub async fn northfield(script: &mut Script<'_>) -> Result<()> {
    let (key, apps) =
        (NewServiceKey { name: "Forums".to_owned(), scopes: Some(vec![ManageGroups]) }, strings(&["forums"]));
    let terms = KeyTerms { provider: None, apps: &apps };
    let forums = Actor::Service(script.by(ADMIN, |write| service_keys::create(write, &key, terms)).await?);
    let group = NewGroup { slug: "chess-moderators".to_owned(), name: "Chess club moderators".to_owned() };
    let permission = "forums.forum.clubs.chess.moderate".to_owned();
    let rule = Rule { permission, effect: Effect::Allow, when: Default::default() };
    script.run(forums, |write| permissions::create_group(write, &group)).await?;
    script.run(forums, |write| permissions::add_rule(write, &group.slug, &rule)).await?;
    script.run(forums, |write| permissions::add_member(write, &group.slug, STUDENT)).await?;
    let still_on = Enablement { is_enabled: true, ..Enablement::default() };
    script.by(ADMIN, |write| features::roll_out(write, "course_assistant", &still_on, Some(40))).await
}
