//! A change restated in one line: "Remove Advisor, add Financial aid" before it is saved, and "Removed…" in a history.

use campuscore_policy::{
    Change, Delta, Entity, Plan, Ref, Viewer,
    folders::Folder,
    ids::{CampusId, RoleId, UserId},
    people::{RoleAssignment, Source, User},
    state::Kind,
};
use campuscore_shared::{Action, first_few, impact};

use crate::{Narrator, facts};

const NAMES: usize = 3;
/// A preview restates this many different edits, and counts the objects of the rest.
const MAX_RESTATED: usize = 6;

/// The two forms of a verb: what is asked for, and what was done.
type Verb = [&'static str; 2];

const ADD: Verb = ["add", "added"];
const REMOVE: Verb = ["remove", "removed"];
const CHANGE: Verb = ["change", "changed"];

/// One part of a change. It holds ids, so that thousands can be compared before any is put into words.
#[derive(PartialEq)]
enum Part {
    Plain(Verb, &'static str),
    Roles(Verb, Vec<RoleId>),
    People(Verb, Vec<UserId>),
    Assignment(Verb, RoleAssignment),
    Revocation(RoleId, Source),
    Owner(UserId),
    Campus(CampusId),
    Text(Verb, String),
}

fn both<T>(delta: &Delta<T>) -> Option<(&T, &T)> {
    delta.before.as_deref().zip(delta.after.as_deref())
}

fn set_edits<I: Copy + Ord>(old: &[I], new: &[I], part: fn(Verb, Vec<I>) -> Part, parts: &mut Vec<Part>) {
    if old == new {
        return;
    }
    for (verb, from, lacking) in [(REMOVE, old, new), (ADD, new, old)] {
        let ids: Vec<I> = from.iter().copied().filter(|id| lacking.binary_search(id).is_err()).collect();
        parts.extend((!ids.is_empty()).then(|| part(verb, ids)));
    }
}

fn switch(old: bool, new: bool, [off, on]: [Part; 2], parts: &mut Vec<Part>) {
    parts.extend((old != new).then_some(if new { on } else { off }));
}

fn of_folder(old: &Folder, new: &Folder, parts: &mut Vec<Part>) {
    let public =
        [Part::Plain(["stop", "stopped"], "letting everyone in"), Part::Plain(["open", "opened"], "it to everyone")];
    switch(old.is_public, new.is_public, public, parts);
    set_edits(&old.roles, &new.roles, Part::Roles, parts);
    set_edits(&old.users, &new.users, Part::People, parts);
    if old.owner != new.owner {
        parts.push(new.owner.map_or(Part::Plain(REMOVE, "its owner"), Part::Owner));
    }
    if old.campus != new.campus {
        parts.push(new.campus.map_or(Part::Plain(REMOVE, "its campus"), Part::Campus));
    }
    let need = ["roles count from any campus", "roles count only if they reach its campus"];
    switch(old.roles_need_campus, new.roles_need_campus, need.map(|it| Part::Plain(["make", "made"], it)), parts);
}

fn of_user(narrator: &Narrator, old: &User, new: &User, parts: &mut Vec<Part>) {
    let status = [["deactivate", "deactivated"], ["reactivate", "reactivated"]].map(|verb| Part::Plain(verb, ""));
    switch(old.is_active, new.is_active, status, parts);
    let gone = old.assignments.iter().filter(|it| new.assignment(it.role, it.source).is_none());
    parts.extend(gone.map(|it| Part::Revocation(it.role, it.source)));
    for assignment in new.assignments.iter().filter(|it| !old.assignments.contains(it)) {
        let verb =
            if old.assignment(assignment.role, assignment.source).is_some() { CHANGE } else { ["grant", "granted"] };
        parts.push(Part::Assignment(verb, RoleAssignment { assigned_at: Default::default(), ..assignment.clone() }));
    }
    if old.campuses != new.campuses {
        let names: Vec<_> = new.campuses.iter().filter_map(|id| narrator.viewer.state.campuses.name(*id)).collect();
        parts.push(match names.is_empty() {
            true => Part::Plain(REMOVE, "their campus"),
            false => Part::Text(["place", "placed"], format!("them at {}", first_few(&names, 0))),
        });
    }
}

/// Any other kind of object is told by its fields.
fn of_fields(narrator: &Narrator, change: &Change, told_already: &[&str], parts: &mut Vec<Part>) {
    for it in facts::of(narrator, change).into_iter().filter(|it| !told_already.contains(&it.field.as_str())) {
        parts.push(match it.after.is_empty() {
            true => Part::Text(["clear", "cleared"], format!("“{}”", it.field)),
            false => Part::Text(["set", "set"], format!("“{}” to {}", it.field, it.after)),
        });
    }
}

fn came_or_went(change: &Change) -> Option<Part> {
    fn of<T>(delta: &Delta<T>) -> Option<Part> {
        match (&delta.before, &delta.after) {
            (None, _) => Some(Part::Plain(["create", "created"], "")),
            (_, None) => Some(Part::Plain(["delete", "deleted"], "")),
            _ => None,
        }
    }
    macro_rules! of_any {
        ($($kind:ident)*) => { match change { $(Change::$kind(delta) => of(delta),)* _ => None } };
    }
    of_any!(Settings Campus Provider Role User Mapping Feature Folder ServiceKey Review ResourceType Group DirectorySource)
}

fn parts_of(narrator: &Narrator, change: &Change, parts: &mut Vec<Part>) {
    let existence = came_or_went(change);
    let is_edit = existence.is_none();
    parts.extend(existence);
    match change {
        Change::Folder(delta) => {
            let Some(new) = delta.after.as_deref() else { return };
            if both(delta).is_some_and(|(old, new)| old.name != new.name) {
                parts.push(Part::Text(["rename", "renamed"], format!("it to {}", new.name)));
            }
            of_folder(delta.before.as_deref().unwrap_or(&Folder::default()), new, parts);
        }
        Change::User(delta) => {
            let Some(new) = delta.after.as_deref() else { return };
            let blank = User::blank(new.id);
            of_user(narrator, delta.before.as_deref().unwrap_or(&blank), new, parts);
        }
        Change::Feature(delta) => {
            let Some((old, new)) = both(delta) else { return };
            let offer = [Part::Plain(["withdraw", "withdrew"], "it"), Part::Plain(["make", "made"], "it available")];
            switch(old.is_available, new.is_available, offer, parts);
            switch(
                old.is_enabled,
                new.is_enabled,
                ["it off", "it on"].map(|it| Part::Plain(["turn", "turned"], it)),
                parts,
            );
            set_edits(&old.roles, &new.roles, Part::Roles, parts);
            of_fields(narrator, change, &["Available", "Enabled", "Roles"], parts);
        }
        Change::Group(delta) => {
            let Some((old, new)) = both(delta) else { return };
            set_edits(&old.roles, &new.roles, Part::Roles, parts);
            set_edits(&old.users, &new.users, Part::People, parts);
            parts.extend((old.rules != new.rules).then_some(Part::Plain(CHANGE, "its rules")));
            of_fields(narrator, change, &["Named members", "Roles", "Rules"], parts);
        }
        Change::Mapping(delta) => {
            let Some(new) = delta.after.as_deref() else { return };
            parts.extend(
                both(delta).filter(|(old, _)| old.group != new.group).map(|_| Part::Plain(CHANGE, "its group")),
            );
            if is_edit {
                parts.extend(delta.alters(|it| it.label).then_some(Part::Plain(CHANGE, "its label")));
                of_fields(narrator, change, &["Group", "Label"], parts);
            } else {
                let reach = new.reach.in_words(narrator.viewer.state);
                parts.push(Part::Text(["give", "gave"], format!("{} ({reach})", narrator.role(new.role))));
            }
        }
        // A step of support access is told by its own action.
        Change::SupportToken(_) => {}
        _ if is_edit => of_fields(narrator, change, &[], parts),
        _ => {}
    }
}

/// A person's name and email are in no event. A step notes only which of them changed.
fn parts_of_step(
    narrator: &Narrator,
    changes: &[Change],
    detail: &serde_json::Map<String, serde_json::Value>,
    parts: &mut Vec<Part>,
) {
    changes.iter().for_each(|change| parts_of(narrator, change, parts));
    let fields = detail.get("fields").and_then(|fields| fields.as_array()).into_iter().flatten();
    let fields: Vec<_> = fields.filter_map(|field| Some(field.as_str()?.replace("_id", " ID"))).collect();
    parts.extend((!fields.is_empty()).then(|| Part::Text(CHANGE, format!("their {}", first_few(&fields, 0)))));
}

fn sentence(narrator: &Narrator, parts: &[Part], form: usize) -> String {
    let state = narrator.viewer.state;
    let phrase = |part: &Part| {
        let (verb, object) = match part {
            Part::Plain(verb, object) => (*verb, (*object).to_owned()),
            Part::Text(verb, object) => (*verb, object.clone()),
            Part::Roles(verb, ids) => {
                let names: Vec<_> = ids.iter().take(2 * NAMES).map(|id| narrator.role(*id)).collect();
                (*verb, first_few(&names, ids.len() as u64))
            }
            Part::People(verb, ids) => {
                let names: Vec<_> = ids.iter().take(NAMES).map(|id| narrator.person(*id)).collect();
                (*verb, first_few(&names, ids.len() as u64))
            }
            Part::Assignment(verb, it) => {
                let reach = (!state.campuses.is_empty()).then(|| it.reach.in_words(state));
                let end = it.expires_at.map(|end| format!("until {}", state.day_of(end)));
                let end = end.or_else(|| (*verb == CHANGE).then(|| "no expiry".to_owned()));
                let source = (it.source != Source::Manual).then(|| it.source.in_words().to_owned());
                let start = it.starts_at.map(|start| format!("from {}", state.day_of(start)));
                let terms = [reach, start, end, source].into_iter().flatten().collect::<Vec<_>>().join(", ");
                let role = narrator.role(it.role);
                (*verb, if terms.is_empty() { role } else { format!("{role} ({terms})") })
            }
            Part::Revocation(role, source) => {
                let source =
                    if *source == Source::Manual { String::new() } else { format!(" ({})", source.in_words()) };
                (["revoke", "revoked"], narrator.role(*role) + &source)
            }
            Part::Owner(user) => (["make", "made"], format!("{} the owner", narrator.person(*user))),
            Part::Campus(id) => {
                (["place", "placed"], format!("it at {}", state.campuses.name(*id).unwrap_or_default()))
            }
        };
        format!("{} {object}", verb[form]).trim_end().to_owned()
    };
    let mut sentence = parts.iter().map(phrase).collect::<Vec<_>>().join(", ");
    sentence.get_mut(..1).map(str::make_ascii_uppercase);
    sentence
}

/// What an event changed, in the past tense.
pub(crate) fn done(narrator: &Narrator, event: &crate::Event) -> String {
    // Founding a tenant also makes its system roles, which need no telling.
    let own: Vec<_> = event.changes.iter().filter(|change| event.target == Some(change.target())).cloned().collect();
    let mut parts = Vec::new();
    parts_of_step(narrator, &own, &event.detail, &mut parts);
    sentence(narrator, &parts, 1)
}

/// The plan's edits as its author may read them, and how many edited objects those leave out.
pub fn restate(plan: &Plan) -> (Vec<impact::Edit>, u64) {
    let [before, after] = [&plan.before, &plan.after]
        .map(|state| Narrator { viewer: Viewer::new(state, &plan.authority, plan.now), names: true });
    let (mut alike, mut left_out, mut parts) = (Vec::<(Vec<Part>, Vec<Ref>)>::new(), 0, Vec::new());
    for step in &plan.steps {
        parts.clear();
        parts_of_step(&after, &step.changes, &step.detail, &mut parts);
        let Some(target) = step.target.filter(|_| !parts.is_empty()) else { continue };
        let has_room = alike.len() < MAX_RESTATED;
        match alike.iter_mut().find(|(known, objects)| objects[0].kind == target.kind && *known == parts) {
            Some((_, objects)) => objects.push(target),
            None if has_room => alike.push((std::mem::take(&mut parts), vec![target])),
            None => left_out += 1,
        }
    }
    let edit = |(parts, objects): (Vec<Part>, Vec<Ref>)| {
        let names: Vec<_> = objects.iter().take(NAMES).map(|object| name(&before, &after, *object)).collect();
        impact::Edit { objects: first_few(&names, objects.len() as u64), sentence: sentence(&after, &parts, 0) }
    };
    (alike.into_iter().map(edit).collect(), left_out)
}

/// As it was called, unless it is new.
fn name(before: &Narrator, after: &Narrator, object: Ref) -> String {
    fn had<T: Entity>(narrator: &Narrator, object: Ref) -> bool {
        T::table(narrator.viewer.state).get(object.id.into()).is_some()
    }
    let group = |Narrator { viewer, .. }: &Narrator| {
        let mapping = viewer.state.mappings.get(object.id.into()).filter(|_| viewer.may(Action::ReadConfiguration))?;
        Some(format!("The mapping of {}", mapping.group_text(viewer.state)))
    };
    match object.kind {
        Kind::Mapping => group(before).or_else(|| group(after)).unwrap_or_else(|| after.target(object)),
        Kind::User if had::<User>(before, object) => before.target(object),
        Kind::Folder => {
            let side = if had::<Folder>(before, object) { before } else { after };
            campuscore_policy::impact::target(
                &side.viewer,
                campuscore_policy::impact::diff::Target::Folder(object.id.into()),
            )
            .name
        }
        _ if before.viewer.state.name_of(object).is_some() => before.target(object),
        _ => after.target(object),
    }
}
