//! Events in words.

use campuscore_policy::{
    Actor, Change, Delta, Ref, Viewer, campuses,
    ids::{self, Id, IdSet, RoleId, UserId},
    listing::Search,
    people,
    reviews::AccessEntry,
    state::Kind,
    text,
};
use campuscore_shared::{AuditAction, audit::AuditEntry, count_of, reviews::ItemStatus};

use crate::{
    Event, edits, facts,
    index::{Hits, Labels, TargetTest},
    read_in_words,
};

/// Tells events to one caller, naming only the people whom they may see.
#[derive(Clone, Copy)]
pub struct Narrator<'a> {
    pub viewer: Viewer<'a>,
    /// Without this, people appear by number.
    pub names: bool,
}

impl Narrator<'_> {
    pub fn entry(&self, event: &Event) -> AuditEntry {
        let actor_name = self.actor(event.actor);
        let target_name = event.target.map(|target| self.target(target));
        AuditEntry {
            seq: event.seq,
            at: event.at,
            action: event.action.clone(),
            actor: event.actor.to_string(),
            summary: format!("{actor_name} {}.", self.deed_of(event)),
            actor_name,
            target: event.target.map(String::from),
            target_name,
            grant: event.grant.map(u32::from),
            batch: event.batch,
            undoable: false,
            is_cross_campus: event.detail.contains_key("cross_campus"),
            fields: event.changes.iter().flat_map(|change| facts::changed(self, change, event)).collect(),
            edit: edits::done(self, event),
            detail: event.detail.clone(),
        }
    }

    pub fn actor(&self, actor: Actor) -> String {
        match actor {
            Actor::User(id) if !self.names => format!("Person {}", id.0),
            Actor::Vendor(id) if !self.names => format!("Superuser {}", id.0),
            _ => self.viewer.actor_name(actor),
        }
    }

    pub fn person(&self, id: UserId) -> String {
        match self.viewer.state.people.name(id) {
            Some(name) if self.names && self.viewer.sees(id) => name.to_owned(),
            _ if self.names => self.viewer.person_named(id).name,
            _ => format!("Person {}", id.0),
        }
    }

    pub(crate) fn role(&self, id: RoleId) -> String {
        self.target(Ref { kind: Kind::Role, id: id.0 })
    }

    pub fn target(&self, target: Ref) -> String {
        match (target.kind, self.viewer.state.name_of(target)) {
            (Kind::User | Kind::Person, _) => self.person(UserId(target.id)),
            (Kind::Mapping | Kind::IdpGroup, _) | (_, None) => format!("{} {}", target.kind.noun(), target.id),
            (_, Some(name)) => name.to_owned(),
        }
    }

    /// What the actor did: "revoked Advisor from Sam Tanaka".
    pub fn deed_of(&self, event: &Event) -> String {
        let detail = |key: &str| event.detail.get(key)?.as_str();
        match (detail("deed"), detail("tenant")) {
            (Some(deed), Some(tenant)) => format!("{deed}, in the tenant {tenant}"),
            (None, Some(tenant)) => format!("added the tenant {tenant}"),
            _ => {
                let deed = self.deed(event, &event.target.map(|target| self.target(target)).unwrap_or_default());
                let source = event.detail.get("source").and_then(|id| u32::try_from(id.as_u64()?).ok());
                let source =
                    source.map(|id| format!(", following {}", self.target(Ref { kind: Kind::DirectorySource, id })));
                deed + &source.unwrap_or_default()
            }
        }
    }

    /// The action's sentence with its blanks filled, or a plain one if the event cannot fill them.
    fn deed(&self, event: &Event, target: &str) -> String {
        let sentence = AuditAction::parse(&event.action).map(|action| sentence_for(action, event));
        (sentence.and_then(|sentence| fill(sentence, |blank| self.blank(blank, event, target))))
            .or_else(|| Some(format!("{} {}", verb(&event.action), self.blank("object", event, target)?)))
            .unwrap_or_else(|| format!("did “{}”", event.action.replace('_', " ")))
    }

    /// What stands for `{name}` in a sentence.
    fn blank(&self, name: &str, event: &Event, target: &str) -> Option<String> {
        let roles = |roles: &[RoleId]| text::list(&roles.iter().map(|role| self.role(*role)).collect::<Vec<_>>());
        Some(match (name, event.changes.last()) {
            ("target", _) => target.to_owned(),
            ("object", _) => match event.target?.kind {
                Kind::User | Kind::Person => target.to_owned(),
                kind => format!("the {} {target}", kind.noun()),
            },
            ("roles", Some(Change::User(delta))) => {
                let sides = delta.before.as_deref().zip(delta.after.as_deref());
                roles(&sides.map(|(before, after)| before.roles_differing_from(after)).unwrap_or_default())
            }
            ("roles", Some(Change::Feature(delta))) => {
                let feature = delta.after.as_ref()?;
                feature.rollout_percent.map(|it| format!("{it}% of ")).unwrap_or_default() + &roles(&feature.roles)
            }
            ("role", Some(Change::Mapping(delta))) => self.role(delta.sides().next_back()?.role),
            ("item", Some(Change::ReviewDecision(delta))) => match delta.after.as_ref()?.entry {
                AccessEntry::Owner(user) => format!("{} as the owner of {target}", self.person(user)),
                AccessEntry::Public => format!("everyone's access to {target}"),
                AccessEntry::Named(user) => format!("{} on {target}", self.person(user)),
                AccessEntry::Role(role) => format!("the role {} on {target}", self.role(role)),
            },
            ("into" | "from", _) => {
                let id = event.detail.get(name).and_then(|id| u32::try_from(id.as_u64()?).ok());
                id.map(|id| self.person(UserId(id))).unwrap_or_default()
            }
            ("times", _) => match event.detail.get("count").and_then(|count| count.as_u64()) {
                Some(count) if count > 1 => format!(", {}", count_of(count, "time", "times")),
                _ => String::new(),
            },
            ("code", _) => noted(event, "code").replace('_', " "),
            ("read", _) => read_in_words(noted(event, "attempt")),
            ("attempt" | "format" | "issuer" | "run", _) => noted(event, name).to_owned(),
            _ => return None,
        })
    }
}

fn noted<'a>(event: &'a Event, key: &str) -> &'a str {
    event.detail.get(key).and_then(|value| value.as_str()).unwrap_or_default()
}

/// The declared sentence, unless this event is one of the action's other cases.
fn sentence_for(action: AuditAction, event: &Event) -> &'static str {
    use AuditAction::*;
    match (action, event.changes.last()) {
        (FeatureStateUpdated, Some(Change::Feature(delta))) => match delta.after.as_deref() {
            Some(now) if delta.alters(|feature| feature.is_available) => match now.is_available {
                true => "made {target} available",
                false => "withdrew {target}",
            },
            Some(now) if now.is_enabled => action.sentence(),
            _ => "turned off {target}",
        },
        (_, Some(Change::ReviewDecision(Delta { after: Some(decision), .. }))) => match decision.status {
            ItemStatus::Keep => ReviewDecided.sentence(),
            ItemStatus::Revoke => "proposed to revoke {item}",
            _ if action == ReviewReopened => action.sentence(),
            _ => ReviewLeftUndecided.sentence(),
        },
        (RoleSync, _) if event.detail.contains_key("source") => "synced the roles of {target}",
        (SupportRead, _) if event.target.is_none() => "looked at {read}",
        (PermissionDenied, _) if event.target.is_some() => "refused {target}: {attempt}{times}",
        (RoleSyncSkipped, _) => match noted(event, "code") {
            "overage" => "kept the roles of {target}: the IdP sent an overage marker in place of their groups",
            "unreadable_groups" => "kept the roles of {target}: their groups could not be read",
            _ => action.sentence(),
        },
        (LoginRefused, _) if event.target.is_none_or(|target| target.kind != Kind::User) => {
            "refused a login through {target} ({code})"
        }
        _ => action.sentence(),
    }
}

/// Fills a sentence's `{blanks}` in one pass, so that braces in someone's name stay as they are.
fn fill(sentence: &str, blank: impl Fn(&str) -> Option<String>) -> Option<String> {
    let mut parts = sentence.split('{');
    let mut filled = parts.next()?.to_owned();
    for part in parts {
        let (name, rest) = part.split_once('}')?;
        filled += &blank(name)?;
        filled += rest;
    }
    Some(filled)
}

/// Actions end in their verb: `folder_deleted`.
fn verb(action: &str) -> &str {
    match action.rsplit('_').next().unwrap_or(action) {
        "created" => "added",
        "updated" => "edited",
        verb => verb,
    }
}

impl Labels for Narrator<'_> {
    fn actor(&self, actor: &str) -> String {
        actor.parse().map_or_else(|_| actor.to_owned(), |actor| Narrator::actor(self, actor))
    }

    fn target(&self, target: &str) -> String {
        target.parse().map_or_else(|_| target.to_owned(), |target| Narrator::target(self, target))
    }

    /// Nearly all actors and targets are people and folders, whose tables can search all of their names at once.
    fn known_hits(&self, words: &[Search]) -> impl Fn(&str) -> Option<Hits> + Sync {
        fn hits<I: Id>(found: &[IdSet<I>], id: I) -> Hits {
            found.iter().enumerate().map(|(bit, found)| Hits::from(found.contains(id)) << bit).sum()
        }
        let (Self { viewer, names }, state) = (*self, self.viewer.state);
        let people: Vec<_> = words.iter().map(|word| state.people.found_by_name(word)).collect();
        let folders: Vec<_> = words.iter().map(|word| state.folders.found_by_name(word)).collect();
        move |text: &str| match text.strip_prefix("user:") {
            Some(id) => {
                let id = UserId(ids::number(id)?);
                (names && state.people.get(id).is_some() && viewer.sees(id)).then(|| hits(&people, id))
            }
            None => {
                let id = ids::number(text.strip_prefix("folder:")?)?.into();
                state.folders.get(id).map(|_| hits(&folders, id))
            }
        }
    }

    fn may_read(&self, target: &str) -> bool {
        // This is asked of every target in the log, and most callers need none of them parsed.
        self.viewer.authority.reads_whole_log() || self.viewer.may_read_events_about(target.parse().ok())
    }

    fn resolve_actor(&self, given: &str) -> campuscore_policy::Result<String> {
        let superuser = || self.viewer.superuser(given).map(Actor::Vendor);
        let person = || people::resolve_even_former(&self.viewer, "actor", given).map(Actor::User);
        given.parse().ok().or_else(superuser).map_or_else(person, Ok).map(String::from)
    }

    fn targets_of_campus(&self, slug: &str) -> campuscore_policy::Result<TargetTest<'_>> {
        let has = campuses::objects_of(&self.viewer, slug)?;
        Ok(Box::new(move |target| target.parse().is_ok_and(&has)))
    }
}

#[cfg(test)]
mod tests {
    use campuscore_policy::{Authority, State};

    use super::*;

    fn told(action: &str, rest: &str) -> String {
        let line = format!(
            r#"{{"type":"event","v":1,"seq":1,"at":"2026-11-24T09:12:03.120Z","action":"{action}","actor":"system","batch":1{rest}}}"#
        );
        let (event, state) = (Event::from_line(&line).unwrap(), State::default());
        let authority = Authority::auditor();
        Narrator { viewer: Viewer::new(&state, &authority, event.at), names: false }.deed_of(&event)
    }

    #[test]
    fn an_action_from_a_newer_server_still_reads() {
        assert_eq!(told("folder_shredded", r#","target":"folder:7""#), "shredded the folder folder 7");
        assert_eq!(told("directory_synced", ""), "did “directory synced”");
    }

    #[test]
    fn braces_in_a_value_are_not_blanks() {
        assert_eq!(told("audit_exported", r#","detail":{"format":"{target}"}"#), "exported the audit log ({target})");
    }

    #[test]
    fn every_declared_sentence_has_only_blanks_that_can_be_filled() {
        let from_changes = ["{roles}", "{role}", "{item}"];
        for action in AuditAction::ALL {
            let sentence = from_changes.iter().fold(action.sentence().to_owned(), |it, blank| it.replace(blank, ""));
            let opening = sentence.split('{').next().unwrap();
            let (told, ending) = (told(action.as_str(), r#","target":"user:7""#), sentence.rsplit('}').next().unwrap());
            if sentence == action.sentence() && *action != AuditAction::PermissionDenied {
                assert!(told.starts_with(opening) && told.ends_with(ending), "{action}: {told}");
            }
        }
    }
}
