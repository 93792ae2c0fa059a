//! SCIM as the standard has it, and as Entra and Okta speak it.

use serde_json::{Value, json};

use crate::{site::*, world::*};

pub const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

pub struct Scim {
    url: String,
    token: String,
}

impl Scim {
    pub async fn start() -> (World, Caller, Self) {
        let world = World::new().await;
        let admin = sandbox(&world).await;
        let scim = Self::of(&world, &admin.key("provision").await);
        (world, admin, scim)
    }

    pub fn of(world: &World, caller: &Caller) -> Self {
        Self { url: format!("{}/scim/v2", world.sample.url()), token: caller.token.clone() }
    }

    /// A string is sent as it is.
    async fn send(&self, line: &str, body: Value) -> (u16, Value) {
        let (method, path) = line.split_once(' ').unwrap();
        let request = http().request(method.parse().unwrap(), format!("{}{path}", self.url)).bearer_auth(&self.token);
        let response =
            request.body(body.as_str().map_or_else(|| body.to_string(), str::to_owned)).send().await.unwrap();
        assert_eq!(response.headers()["content-type"], "application/scim+json");
        (response.status().as_u16(), response.json().await.unwrap_or_default())
    }

    pub async fn ok(&self, line: &str, body: Value) -> Value {
        let (status, answer) = self.send(line, body).await;
        assert!(status < 300, "{line}: {answer}");
        answer
    }

    async fn get(&self, path: &str) -> Value {
        self.ok(&format!("GET {path}"), json!("")).await
    }

    /// Adds `UID@example.edu`, and answers with the path to them.
    pub async fn user(&self, uid: &str) -> String {
        format!(
            "/Users/{}",
            self.ok("POST /Users", json!({"userName": format!("{uid}@example.edu")})).await["id"].as_str().unwrap()
        )
    }

    pub async fn group(&self, name: &str, users: &[String]) -> String {
        format!(
            "/Groups/{}",
            self.ok("POST /Groups", json!({"displayName": name, "members": members(users)})).await["id"]
                .as_str()
                .unwrap()
        )
    }

    pub async fn patch(&self, path: &str, operations: Value) -> Value {
        self.ok(&format!("PATCH {path}"), json!({"Operations": operations})).await
    }

    pub async fn set_active(&self, user: &str, is_active: bool) {
        self.patch(user, json!([{"op": "replace", "value": {"active": is_active}}])).await;
    }
}

fn id(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

pub fn members(users: &[String]) -> Value {
    users.iter().map(|user| json!({"$ref": null, "value": id(user), "display": "Someone"})).collect()
}

#[tokio::test]
async fn scim2_tester_finds_no_fault() {
    let (_world, _admin, scim) = Scim::start().await;
    let mut tester = tokio::process::Command::new(python());
    tester.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/scim_conformance.py")).arg(&scim.url);
    let output = tester.env("CAMPUSCORE_SERVICE_KEY", &scim.token).output().await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let checks: Vec<(String, String, Option<String>)> = serde_json::from_slice(&output.stdout).unwrap();
    let (passed, others): (Vec<_>, Vec<_>) = checks.iter().partition(|(_, status, _)| status == "SUCCESS");
    println!("{} passed. The others: {others:#?}", passed.len());
    assert!(passed.len() > 50 && others.is_empty());
}

#[tokio::test]
async fn what_entra_sends_is_understood() {
    let (_world, admin, scim) = Scim::start().await;
    let ada = json!({
        "schemas": ["urn:ietf:params:scim:schemas:core:2.0:User", ENTERPRISE], "externalId": "0a21f0f2", "active": "True",
        "userName": "ap@idp.example.edu", "meta": {"resourceType": "User"}, "roles": [], "title": "Lecturer",
        "emails": [{"Primary": true, "type": "work", "value": "ada@example.edu"}], "name": {"givenName": "Ada", "familyName": "Park"},
        ENTERPRISE: {"department": "Law", "manager": {"value": "7"}},
    });
    let ada = format!("/Users/{}", scim.ok("POST /Users", ada).await["id"].as_str().unwrap());
    let users = [ada, scim.user("ben").await, scim.user("cy").await];
    let group = scim.group("teachers", &[]).await;
    scim.patch(&group, json!([{"op": "Add", "path": "members", "value": members(&users)}])).await;
    assert!(admin.reads("ada", "exams").await);

    for leaving in [&users[1..2], &[]] {
        scim.patch(&group, json!([{"op": "Remove", "path": "members", "value": members(leaving)}])).await;
        assert!(!admin.reads("ben", "exams").await && admin.reads("cy", "exams").await);
    }
    let changes = json!([
        {"op": "Replace", "path": "emails[type eq \"work\"].value", "value": "ada.wang@example.edu"},
        {"op": "Add", "path": "phoneNumbers[type eq \"mobile\"].value", "value": "555"},
        {"op": "Add", "path": format!("{ENTERPRISE}:manager"), "value": "9"},
        {"op": "replace", "value": {"name.familyName": "Wang", format!("{ENTERPRISE}:department"): "Music"}},
    ]);
    scim.patch(&users[0], changes).await;
    let person = admin.get("T/users/ada.wang@example.edu").await;
    assert_eq!((&person["name"], &person["department"]), (&json!("Ada Wang"), &json!("Music")));
    assert_eq!(
        scim.patch(&users[0], json!([{"op": "Replace", "path": "active", "value": "False"}])).await["active"],
        false
    );
    assert!(!admin.reads("ada.wang", "news").await);

    let found = scim.get("/Groups?excludedAttributes=members&filter=displayName eq \"Teachers\"").await;
    assert!(found["Resources"][0]["id"] == id(&group) && found["Resources"][0].get("members").is_none());
    let is_member = async |user| {
        scim.get(&format!("/Groups?filter=id eq \"{}\" and members eq \"{}\"", id(&group), id(user))).await
    };
    assert_eq!([&is_member(&users[1]).await["totalResults"], &is_member(&users[2]).await["totalResults"]], [0, 1]);
}

#[tokio::test]
async fn what_okta_sends_is_understood() {
    let (world, admin, scim) = Scim::start().await;
    let users = [scim.user("ada").await, scim.user("ben").await];
    let group = scim.group("not yet", &users).await;
    scim.patch(&group, json!([{"op": "replace", "value": {"id": id(&group), "displayName": "teachers"}}])).await;
    assert!(admin.reads("ben", "exams").await);

    let mut echoed = scim.get(&users[0]).await;
    (echoed["password"], echoed["locale"], echoed["displayName"]) =
        (json!("an okta password"), json!("en-US"), json!("Ada P"));
    assert_eq!(scim.ok(&format!("PUT {}", users[0]), echoed).await["groups"][0]["display"], "teachers");
    assert!(!world.stores("an okta password"));

    scim.patch(&group, json!([{"op": "remove", "path": format!("members[value eq \"{}\"]", id(&users[1]))}])).await;
    assert!(admin.reads("ada", "exams").await && !admin.reads("ben", "exams").await);
    scim.ok(&format!("PUT {group}"), json!({"displayName": "teachers", "members": members(&users[1..])})).await;
    assert!(!admin.reads("ada", "exams").await && admin.reads("ben", "exams").await);
    scim.ok(&format!("DELETE {group}"), json!("")).await;
    assert!(!admin.reads("ben", "exams").await && admin.reads("ben", "news").await);
}

#[tokio::test]
async fn lists_are_filtered_and_paged() {
    let (_world, _admin, scim) = Scim::start().await;
    for uid in ["ada", "abe", "ben", "cy"] {
        let user = json!({"userName": uid, "externalId": uid.to_uppercase(), "active": uid != "cy", "emails": [{"type": "work", "value": format!("{uid}@example.edu")}]});
        scim.ok("POST /Users", user).await;
    }
    for (query, expected) in [
        ("filter=UserName EQ \"ADA\"", "ada"),
        ("filter=externalId eq BEN", "ben"),
        ("filter=externalId eq \"ben\"", ""),
        ("filter=userName sw \"a\" and not (userName ew \"e\") or active eq false", "ada cy"),
        ("filter=emails[type eq \"work\"].value eq \"abe@example.edu\"", "abe"),
        ("filter=emails[type eq \"home\" and value pr]", ""),
        ("filter=meta.lastModified gt \"2001-01-01T00:00:00Z\" and userName gt \"b\"", "ben cy"),
        ("startIndex=2&count=2", "abe ben"),
        ("startIndex=-1&count=0", ""),
    ] {
        let page = scim.get(&format!("/Users?{query}")).await;
        assert_eq!(column(&json!({"items": page["Resources"]}), "userName").join(" "), expected, "{query}");
    }
    let page = scim.ok("POST /Users/.search", json!({"startIndex": 4, "attributes": ["emails.value"]})).await;
    assert_eq!(
        (&page["totalResults"], &page["Resources"][0]["emails"]),
        (&json!(4), &json!([{"value": "cy@example.edu"}]))
    );
}

#[tokio::test]
async fn bad_requests_get_the_protocols_own_error_and_change_nothing() {
    let (world, admin, scim) = Scim::start().await;
    let users = [scim.user("ada").await];
    let (user, group) = (format!("PATCH {}", users[0]), format!("PATCH {}", scim.group("teachers", &users).await));
    let then = |last: Value| json!({"Operations": [{"op": "replace", "path": "externalId", "value": "first"}, last]});
    let (events, deep) = (world.event_count("sandbox").await, format!("GET /Users?filter={}", "(".repeat(5000)));
    for (line, body, status, kind) in [
        ("POST /Users", json!("{"), 400, "invalidSyntax"),
        ("POST /Users", json!({"active": true}), 400, "invalidValue"),
        ("POST /Users", json!({"userName": "a\u{0}"}), 400, "invalidValue"),
        ("POST /Users", json!({"userName": "b@example.edu", "actve": false}), 400, "invalidSyntax"),
        ("POST /Users", json!({"userName": "b@example.edu", "active": true, "Active": false}), 400, "invalidSyntax"),
        ("POST /Users", json!({"userName": "ADA@example.edu"}), 409, "uniqueness"),
        ("POST /Groups", json!({"displayName": "teachers"}), 409, "uniqueness"),
        (&user, then(json!({"op": "replace", "path": "active", "value": "no"})), 400, "invalidValue"),
        (&user, then(json!({"op": "replace", "path": "enabled", "value": false})), 400, "invalidPath"),
        (&user, then(json!({"op": "remove", "path": "userName"})), 400, "mutability"),
        (&user, then(json!({"op": "remove"})), 400, "noTarget"),
        (&group, then(json!({"op": "move", "path": "members"})), 400, "invalidSyntax"),
        (&group, then(json!({"op": "add", "path": "members", "value": [{"value": "nobody"}]})), 400, "invalidValue"),
        (
            &group,
            then(json!({"op": "add", "path": "members", "value": [{"value": id(&users[0]), "operation": "delete"}]})),
            400,
            "invalidSyntax",
        ),
        (
            &user,
            then(json!({"op": "replace", "path": format!("{ENTERPRISE}:active"), "value": false})),
            400,
            "invalidPath",
        ),
        (
            &group,
            then(json!({"op": "remove", "path": "members", "value": [{"value": "ada@example.edu"}]})),
            400,
            "invalidValue",
        ),
        (
            &group,
            then(json!({"op": "remove", "path": format!("members[value eq '{}']", id(&users[0]))})),
            400,
            "invalidFilter",
        ),
        ("GET /Users?filter=userName eq", json!(""), 400, "invalidFilter"),
        (&deep, json!(""), 400, "invalidFilter"),
        ("GET /Users/nobody", json!(""), 404, ""),
        ("POST /Bulk", json!({}), 501, ""),
    ] {
        let (got, error) = scim.send(line, body).await;
        assert_eq!((got, error["scimType"].as_str().unwrap_or_default()), (status, kind), "{line:.60}: {error}");
        assert_eq!(
            (&error["status"], &error["schemas"][0]),
            (&json!(status.to_string()), &json!("urn:ietf:params:scim:api:messages:2.0:Error"))
        );
    }
    assert!(world.event_count("sandbox").await == events && scim.get(&users[0]).await.get("externalId").is_none());

    let elsewhere = Scim::of(&world, &world.of("lakeside", "admin").key("provision").await);
    assert_eq!(elsewhere.send(&format!("DELETE {}", users[0]), json!("")).await.0, 404);
    for (caller, status) in [
        (world.anonymous(), 401),
        (admin.clone(), 403),
        (world.of("sandbox", "service"), 403),
        (world.superuser(0), 403),
    ] {
        assert_eq!(Scim::of(&world, &caller).send("GET /Users", json!("")).await.0, status);
    }
    admin.with_token(&scim.token).refused("GET T/users", (), 403, "service_key_cannot_administer").await;
}
