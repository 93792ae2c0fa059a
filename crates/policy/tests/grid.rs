//! Holds the policy to every cell of the grid in `docs/permissions.md`.
//!
//! A cell is an extent ("yes", "within reach" or "no") and, after a comma, perhaps a qualifier such as "their own". A
//! qualifier must hold where the grid has it, and must not hold in the other cells of its row that allow the action.

#![cfg(test)]

use campuscore_policy::{
    Actor, Authority, Draft, Reach, Ref, Result, State, Viewer, campuses,
    features::{self, Definition, registry},
    folders,
    ids::{CampusId, ServiceKeyId, UserId},
    people, providers, service_keys, support, tenants,
};
use campuscore_shared::{Action, Timestamp, from_word, word_of};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

const GRID: &str = include_str!("../../../docs/permissions.md");
const NOW: Timestamp = Timestamp(0);
const ADMIN: Actor = Actor::User(UserId(1));
const OUTSIDER: Actor = Actor::Vendor(UserId(1));
const ENGINEER: Actor = Actor::Vendor(UserId(2));
const READER: Actor = Actor::Vendor(UserId(3));
const RESCUER: Actor = Actor::Vendor(UserId(4));
/// The support token that each superuser asked for or activated.
const OWN_TOKENS: [(Actor, u32); 4] = [(ENGINEER, 1), (READER, 2), (RESCUER, 3), (OUTSIDER, 4)];
const KEY_SCOPES: [&str; 6] = ["decide", "report_logins", "register_folders", "provision", "import", "configure"];

/// Whether the caller is held to less than the whole of an action.
type Limit = fn(&Viewer, Action) -> bool;

/// Every qualifier that the grid may use, with the action that it qualifies.
const QUALIFIERS: [(Action, &str, Limit); 8] = [
    (Action::ReadFeatures, "the two flags only", sees_only_a_features_flags),
    (Action::Undo, "their own", undoes_only_their_own_writes),
    (Action::ReadAudit, "folder events only", reads_only_folder_events),
    (Action::ReadSupport, "their own", sees_only_their_own_tokens),
    (Action::Decide, "if in its scope", needs_the_scope),
    (Action::ReportLogins, "if in its scope", needs_the_scope),
    (Action::RegisterFolders, "if in its scope", needs_the_scope),
    (Action::Provision, "if in its scope", needs_the_scope),
];

fn sees_only_a_features_flags(viewer: &Viewer, _: Action) -> bool {
    let feature = features::view(viewer, viewer.state.features.by_key("alerts").unwrap());
    assert!(feature.is_available && feature.is_enabled);
    all_or_none([feature.enabled_for_roles.is_none(), feature.roles.is_none(), feature.people.is_none()])
}

fn undoes_only_their_own_writes(viewer: &Viewer, _: Action) -> bool {
    assert!(viewer.authority.may_undo_write_by(viewer.authority.actor().unwrap()));
    let others = [Actor::System, Actor::User(UserId(99)), Actor::Vendor(UserId(99))];
    all_or_none(others.map(|author| !viewer.authority.may_undo_write_by(author)))
}

fn reads_only_folder_events(viewer: &Viewer, _: Action) -> bool {
    let may_read = |target: &str| viewer.may_read_events_about(Some(target.parse::<Ref>().unwrap()));
    let (folder_of_north, folder_of_south) = ("folder:1", "folder:2");
    assert!(may_read(folder_of_north));
    assert_eq!(may_read(folder_of_south), viewer.scope(Action::ReadAudit).unwrap() == Reach::All);
    all_or_none([
        !may_read("user:1"),
        !may_read("role:1"),
        !may_read("support_token:1"),
        !viewer.may_read_events_about(None),
    ])
}

fn sees_only_their_own_tokens(viewer: &Viewer, _: Action) -> bool {
    let listed: Vec<u32> = support::visible(viewer).iter().map(|token| token.id).collect();
    let mut is_hidden = Vec::new();
    for (holder, token) in OWN_TOKENS {
        let is_found = support::find(viewer, &token.to_string()).is_ok();
        assert_eq!(is_found, listed.contains(&token));
        if viewer.authority.acts_as(holder) {
            assert!(is_found);
        } else {
            is_hidden.push(!is_found);
        }
    }
    all_or_none(is_hidden)
}

/// Whether the caller is a service key, and a key may take the action just when it has the scope of that name.
fn needs_the_scope(viewer: &Viewer, action: Action) -> bool {
    let may_with = |scope| {
        let key = viewer.state.service_keys.iter().find(|key| key.name == scope).unwrap();
        Authority::of(viewer.state, Actor::Service(key.id), NOW).reach(action).is_some()
    };
    matches!(viewer.authority.actor(), Some(Actor::Service(_)))
        && KEY_SCOPES.into_iter().all(|scope| may_with(scope) == (scope == word_of(&action)))
}

/// Whether the signs of a limit are all there. A limit that holds only in part fails the test.
fn all_or_none(signs: impl AsRef<[bool]>) -> bool {
    let signs = signs.as_ref();
    assert!(signs.iter().all(|sign| *sign == signs[0]), "the limit holds only in part: {signs:?}");
    signs[0]
}

fn body<T: DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).unwrap()
}

fn write<T>(state: &mut State, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) {
    let mut draft = Draft::new(state, Authority::of(state, actor, NOW), NOW);
    command(&mut draft).unwrap();
    *state = draft.finish().unwrap().after;
}

fn add_objects_and_people(draft: &mut Draft) -> Result<()> {
    let new = json!({"slug": "t", "name": "T", "admin_email": "admin@example.edu"});
    tenants::create(draft, &body(new), &State::default())?;
    for slug in ["north", "south"] {
        campuses::create(draft, &body(json!({"slug": slug, "name": slug})))?;
        folders::create(draft, &body(json!({"key": slug, "campus": slug})))?;
    }
    for (email, roles, reach) in [
        ("campus@example.edu", &["institution_admin"][..], json!(["north"])),
        ("registrar@example.edu", &["registrar"], json!(["north"])),
        ("other@example.edu", &["student", "faculty", "staff", "advisor"], json!("all")),
    ] {
        people::create(draft, &body(json!({"email": email})))?;
        for role in roles {
            people::grant_role(draft, email, &body(json!({"role": role, "reach": reach})))?;
        }
    }
    providers::put(draft, "idp", &body(json!({"name": "IdP"})))?;
    let terms = |provider| service_keys::KeyTerms { provider, apps: &[] };
    service_keys::create(draft, &body(json!({"name": "Host", "scopes": KEY_SCOPES})), terms(Some("idp")))?;
    for scope in KEY_SCOPES {
        service_keys::create(
            draft,
            &body(json!({"name": scope, "scopes": [scope]})),
            terms((scope == "provision").then_some("idp")),
        )?;
    }
    let (slug, name, description) = ("alerts".into(), "Alerts".into(), String::new());
    registry::sync(draft, &[Definition { slug, name, description, default_enabled: false, is_deprecated: false }])?;
    features::set_availability(draft, "alerts", &body(json!({"is_available": true})))?;
    features::set_enablement(draft, "alerts", &body(json!({"is_enabled": true, "enabled_for_roles": ["staff"]})))
}

/// A tenant with someone for each column of the grid.
fn tenant() -> State {
    let mut state = State::default();
    write(&mut state, Actor::System, add_objects_and_people);
    for (superuser, read_only) in [(ENGINEER, false), (READER, true)] {
        let id = state.support_tokens.next_id();
        let token = body(json!({"hours": 1, "reason": "Ticket", "read_only": read_only}));
        write(&mut state, ADMIN, |draft| support::issue(draft, &token));
        write(&mut state, superuser, |draft| support::activate(draft, id));
    }
    let emergency = body(json!({"hours": 1, "reason": "Locked out", "is_emergency": true}));
    write(&mut state, RESCUER, |draft| support::request(draft, &emergency));
    write(&mut state, ADMIN, |draft| support::approve(draft, "3"));
    write(&mut state, OUTSIDER, |draft| support::request(draft, &body(json!({"hours": 1, "reason": "Look"}))));
    state
}

fn cells(line: &str) -> Vec<&str> {
    line.trim_matches('|').split('|').map(str::trim).collect()
}

fn check_cell(state: &State, actor: Actor, action: Action, cell: &str) {
    let (extent, qualifier) = cell.split_once(',').map_or((cell, None), |(extent, rest)| (extent, Some(rest.trim())));
    let expected = match extent {
        "yes" => Some(Reach::All),
        "within reach" => Some(Reach::Campuses(vec![CampusId(1)])),
        "no" => None,
        other => panic!("unknown cell {other}"),
    };
    let authority = Authority::of(state, actor, NOW);
    assert_eq!(authority.reach(action), expected, "{action:?} as {actor}");

    let known: Vec<_> = QUALIFIERS.into_iter().filter(|(of, ..)| *of == action && expected.is_some()).collect();
    if let Some(qualifier) = qualifier {
        assert!(known.iter().any(|(_, words, _)| *words == qualifier), "unknown qualifier “{qualifier}” on {action:?}");
    }
    for (_, words, holds) in known {
        let is_limited = holds(&Viewer::new(state, &authority, NOW), action);
        assert_eq!(is_limited, qualifier == Some(words), "“{words}” on {action:?} as {actor}");
    }
}

#[test]
fn the_policy_matches_every_cell() {
    let state = tenant();
    let user = |email| Actor::User(people::lookup(&state, email).unwrap().id);
    let mut table = GRID.lines().skip_while(|line| !line.starts_with("| Action")).take_while(|line| !line.is_empty());
    let actors: Vec<Actor> = (cells(table.next().unwrap()).into_iter().skip(2))
        .map(|column| match column {
            "Superuser" => OUTSIDER,
            "With a support grant" => ENGINEER,
            "With a read-only grant" => READER,
            "With emergency access" => RESCUER,
            "Institution admin" => user("admin@example.edu"),
            "Campus admin" => user("campus@example.edu"),
            "Registrar" => user("registrar@example.edu"),
            "Anyone else" => user("other@example.edu"),
            "Service key" => Actor::Service(ServiceKeyId(1)),
            other => panic!("unknown column {other}"),
        })
        .collect();

    let mut documented = Vec::new();
    for row in table.skip(1).map(cells) {
        let action: Action = from_word(row[0].trim_matches('`')).unwrap();
        assert_eq!(row.len(), actors.len() + 2);
        for (actor, cell) in actors.iter().zip(&row[2..]) {
            check_cell(&state, *actor, action, cell);
        }
        documented.push(action);
    }
    assert_eq!(documented, Action::ALL);
}

#[test]
#[should_panic(expected = "unknown qualifier")]
fn a_qualifier_that_nothing_checks_fails() {
    check_cell(&tenant(), ADMIN, Action::ReadPeople, "yes, on weekdays");
}

#[test]
#[should_panic(expected = "“the two flags only” on ReadFeatures")]
fn a_limit_that_the_grid_leaves_out_fails() {
    check_cell(&tenant(), OUTSIDER, Action::ReadFeatures, "yes");
}

/// The one exception to "their own": a second superuser may have to approve the emergency.
#[test]
fn a_superuser_also_sees_anothers_emergency_while_it_awaits_an_answer() {
    let mut state = tenant();
    let emergency = body(json!({"hours": 1, "reason": "Locked out", "is_emergency": true}));
    write(&mut state, ENGINEER, |draft| support::request(draft, &emergency));
    let authority = Authority::of(&state, OUTSIDER, NOW);
    assert!(support::find(&Viewer::new(&state, &authority, NOW), "5").is_ok());
}

#[test]
fn someone_who_has_not_signed_in_may_do_nothing() {
    assert_eq!(Authority::anonymous().capabilities(), []);
}
