//! Sorting and finding names, and people's last logins.

use campuscore_shared::{auth::Credentials, desktop::Persona, time::DAY};
use serde_json::{Value, json};

use crate::{site::*, world::*};

const PEOPLE: &str = "email,name\nn1@example.edu,Zoe Young\nn2@example.edu,Émile Roy\nn3@example.edu,Łukasz Møller\n\
    n4@example.edu,luke Ames\n";

/// The names in a list, read one row at a time by its cursors.
async fn names(caller: &Caller, path: &str) -> Vec<String> {
    let (mut names, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = caller.get(&format!("{path}&limit=1&cursor={cursor}")).await;
        names.extend(column(&page, "name"));
        let Some(next) = page["next"].as_str() else { return names };
        cursor = next.to_owned();
    }
}

#[tokio::test]
async fn names_sort_by_their_letters_and_are_found_as_they_are_typed() {
    let world = World::new().await;
    let (admin, vendor) = (world.of("sandbox", "admin"), world.superuser(0).at_tenant("sandbox"));
    admin.ok("POST T/users/import", PEOPLE).await;
    admin.ok("POST T/folders/import", "key,name,is_public\nz,Zoology,yes\ne,Études,no\nl,Łódź Exchange,no\n").await;
    for (slug, name) in [("x1", "Zookeeper"), ("x2", "Élève"), ("x3", "Økonom")] {
        vendor.ok("POST T/roles", json!({"slug": slug, "name": name})).await;
    }
    let mut people = ["Émile Roy", "Łukasz Møller", "luke Ames", "Sandbox Admin", "Zoe Young"];
    assert_eq!(names(&admin, "T/users?sort=name").await, people);
    assert_eq!(names(&admin, "T/folders/z/readers?sort=name").await, people);
    people.reverse();
    assert_eq!(names(&admin, "T/users?sort=-name").await, people);
    assert_eq!(names(&admin, "T/folders?sort=name").await, ["Études", "Łódź Exchange", "Zoology"]);
    assert_eq!(names(&admin, "T/roles?q=x").await, ["Élève", "Økonom", "Zookeeper"]);

    for (path, name) in [
        ("T/users?q=lukasz", "Łukasz Møller"),
        ("T/users?q=MOLLER", "Łukasz Møller"),
        ("T/folders/z/readers?q=lukasz", "Łukasz Møller"),
        ("T/folders?q=lodz", "Łódź Exchange"),
        ("T/roles?q=okonom", "Økonom"),
    ] {
        assert_eq!(names(&admin, path).await, [name]);
    }
    for (words, name) in [("lukasz+created", "Łukasz Møller"), ("lodz", "Łódź Exchange")] {
        assert_eq!(column(&admin.get(&format!("T/audit?names=true&q={words}")).await, "target_name"), [name]);
    }
    assert_eq!(admin.get("T/audit?q=lukasz").await["total"], 0, "without names, people go by number");
}

#[tokio::test]
async fn an_address_that_a_search_finds_does_not_name_the_person() {
    let world = World::new().await;
    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    admin.ok("POST T/users/import", "email\nłukasz@example.edu\n").await;
    admin.ok("POST T/folders/import", "key,owner\nnotes,łukasz@example.edu\n").await;
    assert_eq!(admin.get("T/users?q=lukasz@example.edu").await["total"], 1);
    assert_eq!(host.check("lukasz@example.edu", "folder", "notes").await, "!unknown_user");
    admin.ok("POST T/users", json!({"email": "lukasz@example.edu"})).await;
    assert_eq!(host.check("lukasz@example.edu", "folder", "notes").await, "!no_matching_rule");
}

#[tokio::test]
async fn a_change_through_one_process_is_in_the_next_list_of_the_other() {
    let world = World::open(Site::sample(true).await).await;
    let (one, second) = (world.of("sandbox", "admin"), serve_sample(&world.site).await);
    let other = Caller::at(&second.url()).with_token(&one.token).at_tenant("sandbox");
    one.ok("POST T/users/import", PEOPLE).await;
    assert_eq!(names(&other, "T/users?q=e+y").await, ["Émile Roy", "Zoe Young"]);
    one.ok("PATCH T/users/n1@example.edu", json!({"name": "Åsa Young"})).await;
    assert_eq!(names(&other, "T/users?q=e+y").await, ["Åsa Young", "Émile Roy"]);
    assert_eq!(other.get("T/users?q=zoe").await["total"], 0);

    assert_eq!(names(&other, "T/users?has_logged_in=true&sort=-last_login_at").await, ["Sandbox Admin"]);
    let login = json!({"provider": "campus-idp", "claims": {"sub": "2", "email": "n2@example.edu"}});
    world.of("sandbox", "service").ok("POST T/logins", login).await;
    assert_eq!(names(&other, "T/users?has_logged_in=true&sort=-last_login_at").await, ["Émile Roy", "Sandbox Admin"]);
}

#[tokio::test]
async fn people_are_filtered_and_sorted_by_their_last_login_or_sign_in() {
    let world = World::new().await;
    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    admin.ok("POST T/users/import", PEOPLE).await;
    let login =
        |name: &str| json!({"provider": "campus-idp", "claims": {"sub": name, "email": format!("{name}@example.edu")}});
    host.ok("POST T/logins?dry_run=true", login("n3")).await;
    host.ok("POST T/logins", login("n1")).await;
    assert_eq!(admin.get("T/users/n3@example.edu").await["last_login_at"], Value::Null);
    world.sample.clock().advance(40 * DAY);
    host.ok("POST T/logins", login("n2")).await;

    world.sample.clock().advance(DAY);
    let credentials =
        Credentials { email: "admin@sandbox.example.edu".into(), ..world.sample.credentials(Persona::Registrar) };
    let signed_in = world.anonymous().ok("POST /api/v1/sign-in", json!(credentials)).await;
    let admin = admin.with_token(signed_in["token"].as_str().unwrap());
    let never = ["Łukasz Møller", "luke Ames"];
    assert_eq!(names(&admin, "T/users?has_logged_in=false").await, never);
    assert_eq!(names(&admin, "T/users?no_login_for_days=30").await, [never[0], never[1], "Zoe Young"]);
    assert_eq!(names(&admin, "T/users?no_login_for_days=30&has_logged_in=true").await, ["Zoe Young"]);
    assert_eq!(names(&admin, "T/users?no_login_for_days=90").await, never);
    assert_eq!(
        names(&admin, "T/users?sort=last_login_at").await,
        [never[0], never[1], "Zoe Young", "Émile Roy", "Sandbox Admin"]
    );
    for query in ["no_login_for_days=0", "no_login_for_days=soon", "has_logged_in=never", "sort=login"] {
        assert_eq!(admin.send(&format!("GET T/users?{query}"), ()).await.unwrap_err().code, "invalid_query");
    }

    let last = admin.get("T/users/n2@example.edu").await["last_login_at"].clone();
    admin.ok("POST T/users/n2@example.edu/merge", json!({"into": "n1@example.edu"})).await;
    assert_eq!(admin.get("T/users/n1@example.edu").await["last_login_at"], last);
}
