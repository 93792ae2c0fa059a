//! Holds the policy to every cell of the grid in `docs/permissions.md`.

#![cfg(test)]

use campuscore_policy::{
    Actor, Authority, Draft, Reach, State, campuses,
    ids::{CampusId, ServiceKeyId, UserId},
    people, service_keys, support, tenants,
};
use campuscore_shared::{
    Action, Reach as WireReach, Timestamp,
    campuses::NewCampus,
    from_word,
    people::{NewAssignment, NewPerson},
    service_keys::NewServiceKey,
    support::{NewSupportToken, SupportRequest},
    tenants::NewTenant,
};

const GRID: &str = include_str!("../../../docs/permissions.md");
const NOW: Timestamp = Timestamp(0);
const ENGINEER: Actor = Actor::Vendor(UserId(2));
const READER: Actor = Actor::Vendor(UserId(3));
const RESCUER: Actor = Actor::Vendor(UserId(4));

fn tenant() -> State {
    let mut draft = Draft::new(&State::default(), Authority::unlimited(ENGINEER), NOW);
    let new =
        NewTenant { slug: "t".into(), name: "T".into(), admin_email: "admin@example.edu".into(), admin_name: None };
    tenants::create(&mut draft, &new, &State::default()).unwrap();
    for slug in ["north", "south"] {
        campuses::create(&mut draft, &NewCampus { slug: slug.into(), name: slug.into() }).unwrap();
    }
    let north = || WireReach::Campuses(vec!["north".into()]);
    for (email, roles, reach) in [
        ("campus@example.edu", &["institution_admin"][..], north()),
        ("registrar@example.edu", &["registrar"], north()),
        ("other@example.edu", &["student", "faculty", "staff", "advisor"], WireReach::ALL),
    ] {
        people::create(&mut draft, &NewPerson { email: email.into(), name: String::new(), campuses: Vec::new() })
            .unwrap();
        for role in roles {
            let assignment = NewAssignment { role: role.to_string(), reach: reach.clone(), expires_at: None };
            people::grant_role(&mut draft, email, &assignment).unwrap();
        }
    }
    service_keys::create(&mut draft, &NewServiceKey { name: "Host".into(), scopes: None }).unwrap();
    let token =
        support::issue(&mut draft, &NewSupportToken { hours: 1, reason: "Ticket".into(), read_only: false }).unwrap();
    support::activate(&mut draft, token).unwrap();
    let read_only = NewSupportToken { hours: 1, reason: "Ticket".into(), read_only: true };
    let read_only = support::issue(&mut draft, &read_only).unwrap();
    let emergency = SupportRequest { hours: 1, reason: "Locked out".into(), read_only: false, is_emergency: true };
    let state = acting(draft.finish().unwrap().after, READER, |draft| support::activate(draft, read_only));
    let state = acting(state, RESCUER, |draft| support::request(draft, &emergency).map(drop));
    acting(state, Actor::User(UserId(1)), |draft| support::approve(draft, "3").map(drop))
}

fn acting(state: State, actor: Actor, command: impl FnOnce(&mut Draft) -> campuscore_policy::Result<()>) -> State {
    let mut draft = Draft::new(&state, Authority::of(&state, actor, NOW), NOW);
    command(&mut draft).unwrap();
    draft.finish().unwrap().after
}

fn cells(line: &str) -> Vec<&str> {
    line.trim_matches('|').split('|').map(str::trim).collect()
}

#[test]
fn the_policy_matches_every_cell() {
    let state = tenant();
    let user = |email| Actor::User(people::lookup(&state, email).unwrap().id);
    let mut table = GRID.lines().skip_while(|line| !line.starts_with("| Action")).take_while(|line| !line.is_empty());
    let actors: Vec<Actor> = (cells(table.next().unwrap()).into_iter().skip(2))
        .map(|column| match column {
            "Superuser" => Actor::Vendor(UserId(1)),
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
            let expected = match cell.split(',').next().unwrap() {
                "yes" => Some(Reach::All),
                "within reach" => Some(Reach::Campuses(vec![CampusId(1)])),
                "no" => None,
                other => panic!("unknown cell {other}"),
            };
            assert_eq!(Authority::of(&state, *actor, NOW).reach(action), expected, "{action:?} as {actor}");
        }
        documented.push(action);
    }
    assert_eq!(documented, Action::ALL);
}

#[test]
fn someone_who_has_not_signed_in_may_do_nothing() {
    assert_eq!(Authority::anonymous().capabilities(), []);
}
