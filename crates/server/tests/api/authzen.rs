//! The AuthZEN Authorization API.

use std::{fs, path::Path};

use serde_json::{Value, json};

use crate::world::*;

fn ask(user: &str, action: &str, kind: &str, id: &str) -> Value {
    json!({"subject": {"type": "user", "id": user}, "action": {"name": action}, "resource": {"type": kind, "id": id}})
}

fn with(mut request: Value, pointer: &str, value: Value) -> Value {
    *pointer.split('/').fold(&mut request, |part, name| &mut part[name]) = value;
    request
}

/// The code of the decision, with `!` before it if it is a denial.
async fn evaluate(host: &Caller, request: Value) -> String {
    let answer = host.ok("POST /access/v1/evaluation", request).await;
    format!("{}{}", if answer["decision"] == true { "" } else { "!" }, answer["context"]["code"].as_str().unwrap())
}

fn decisions(answers: &Value) -> Vec<bool> {
    answers.as_array().unwrap().iter().map(|it| it["decision"].as_bool().unwrap()).collect()
}

/// The ids, or names, on all pages of a search.
async fn search(host: &Caller, what: &str, request: &Value, limit: u32) -> Vec<String> {
    let (mut found, mut page) = (Vec::new(), json!({"limit": limit}));
    loop {
        let answer = host.ok(&format!("POST /access/v1/search/{what}"), with(request.clone(), "page", page)).await;
        let results = column(&json!({"items": answer["results"]}), if what == "action" { "name" } else { "id" });
        assert!(answer["page"]["count"] == results.len() && results.len() <= limit as usize);
        found.extend(results);
        if answer["page"]["next_token"] == "" {
            return found;
        }
        page = json!({"limit": limit, "token": answer["page"]["next_token"]});
    }
}

#[tokio::test]
async fn the_working_groups_decisions_pass_as_they_are_published() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/authzen-todo");
    let read = |name| Some(serde_json::from_slice::<Value>(&fs::read(folder.join(name)).ok()?).unwrap());
    let Some((scenario, published)) = read("scenario.json").zip(read("decisions.json")) else {
        return eprintln!("skipped: ../shared/data/authzen-todo is absent");
    };
    let world = World::new().await;
    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    for (key, actions) in scenario["types"].as_object().unwrap() {
        admin.ok(&format!("PUT T/resource-types/{key}"), json!({"actions": actions})).await;
    }
    for (slug, rules) in scenario["groups"].as_object().unwrap() {
        admin.ok(&format!("PUT T/groups/{slug}"), json!({"rules": rules})).await;
    }
    for (subject, user) in scenario["users"].as_object().unwrap() {
        let claims = json!({"sub": subject, "email": user["email"]});
        let id = host.ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await["user"].take();
        admin.ok(&format!("POST T/users/{id}/groups"), json!({"groups": user["groups"]})).await;
    }
    let [single, batches] = ["evaluation", "evaluations"].map(|name| published[name].as_array().unwrap());
    assert!(single.len() >= 40 && !batches.is_empty());
    for case in single {
        let answer = host.ok("POST /access/v1/evaluation", case["request"].clone()).await;
        assert_eq!(answer["decision"], case["expected"], "{case}: {answer}");
    }
    for case in batches {
        let answer = host.ok("POST /access/v1/evaluations", case["request"].clone()).await;
        assert_eq!(decisions(&answer["evaluations"]), decisions(&case["expected"]), "{case}");
    }
}

#[tokio::test]
async fn an_evaluation_is_a_check_and_whatever_is_unknown_or_ambiguous_is_denied() {
    let world = World::new().await;
    let (admin, host) = (sandbox(&world).await, world.of("sandbox", "service"));
    host.report("s-ada", "ada", &["teachers"]).await.unwrap();
    // Ada's id is 2, which is Bo's subject.
    host.report("2", "bo", &[]).await.unwrap();
    admin.ok("PUT T/resource-types/lms.course", json!({"actions": ["view"], "default": "allow"})).await;
    let blocks = json!([
        {"permission": "lms.course.7.view", "effect": "block"},
        {"permission": "lms.course.view", "effect": "block", "when": {"owner": false}},
    ]);
    admin.ok("PUT T/groups/everyone", json!({"rules": blocks})).await;
    let own = |request| with(request, "resource/properties", json!({"owner": "s-ada", "colour": 3}));
    for (request, expected) in [
        (ask("ada@example.edu", "read", "folder", "exams"), "allowed_role"),
        (ask("s-ada", "read", "folder", "exams"), "allowed_role"),
        (ask("id:2", "read", "folder", "exams"), "allowed_role"),
        (ask("2", "read", "folder", "exams"), "!ambiguous_person"),
        (ask("s-ada", "write", "folder", "exams"), "!unknown_action"),
        (ask("s-ada", "use", "feature", "degree_audit"), "!feature_not_available"),
        (with(ask("s-ada", "read", "folder", "news"), "subject/type", json!("group")), "!unknown_type"),
        (own(ask("s-ada", "view", "course", "BIO.101")), "allowed_by_default"),
        (ask("s-ada", "view", "lms.course", "BIO.101"), "!blocked_by_rule"),
        (own(ask("s-ada", "view", "lms.course", "7")), "!blocked_by_rule"),
        (own(ask("s-ada", "x.view", "lms.course", "7")), "!unknown_action"),
        (own(ask("s-ada", "view", "lms.course.x", "7")), "!unknown_type"),
    ] {
        assert_eq!(evaluate(&host, request.clone()).await, expected, "{request}");
    }
    admin.ok("PUT T/resource-types/hr.course", json!({"actions": ["view"]})).await;
    assert_eq!(evaluate(&host, own(ask("s-ada", "view", "course", "1"))).await, "!unknown_type");
    // Cy's subject is an address that she no longer has.
    for uid in ["cy", "cyril"] {
        host.report("cy@example.edu", uid, &["teachers"]).await.unwrap();
    }
    assert_eq!(evaluate(&host, ask("cy@example.edu", "read", "folder", "exams")).await, "!ambiguous_person");
    admin.ok("POST T/providers/other", json!({"name": "Other"})).await;
    assert_eq!(evaluate(&host, ask("s-ada", "read", "folder", "exams")).await, "!unknown_user");
    for number in ["2", "4"] {
        assert_eq!(evaluate(&host, ask(number, "read", "folder", "exams")).await, "!ambiguous_person");
    }
    assert_eq!(evaluate(&host, ask("link:campus-idp:s-ada", "read", "folder", "exams")).await, "allowed_role");

    let good = ask("id:2", "view", "lms.course", "1");
    for (pointer, value) in [
        ("subject", Value::Null),
        ("subject/id", json!(2)),
        ("action", json!({})),
        ("resource/id", json!("")),
        ("resource/properties", json!({"campus": 3})),
    ] {
        let request = with(good.clone(), pointer, value);
        host.refused("POST /access/v1/evaluation", request, 400, "invalid_access_request").await;
    }
}

#[tokio::test]
async fn a_batch_takes_defaults_stops_as_asked_and_survives_a_bad_question() {
    let world = World::new().await;
    let (host, line) = (world.northfield("service"), "POST /access/v1/evaluations");
    let defaults = ask(STUDENT, "read", "folder", "payroll");
    let maps = json!({"resource": {"type": "folder", "id": "campus-maps"}});
    let batch = |evaluations: Value| with(defaults.clone(), "evaluations", evaluations);
    for (semantic, evaluations, expected) in [
        ("execute_all", json!([{}, maps, {"action": {}}, maps]), &[false, true, false, true][..]),
        ("deny_on_first_deny", json!([maps, {"action": {}}, maps]), &[true, false]),
        ("permit_on_first_permit", json!([{}, maps, {}]), &[false, true]),
    ] {
        let request = with(batch(evaluations), "options/evaluations_semantic", json!(semantic));
        assert_eq!(decisions(&host.ok(line, request).await["evaluations"]), expected, "{semantic}");
    }
    assert_eq!(
        host.ok(line, batch(json!([{"action": {}}]))).await["evaluations"][0]["context"]["error"]["status"],
        400
    );
    assert_eq!(host.ok(line, batch(json!([]))).await["decision"], false);
    let misspelt = with(batch(json!([{}])), "options/evaluations_semantic", json!("deny_first"));
    host.refused(line, misspelt, 400, "invalid_access_request").await;
    host.refused(line, batch(json!(vec![json!({}); 10_001])), 413, "batch_too_large").await;
}

#[tokio::test]
async fn searches_find_what_evaluations_allow_over_any_number_of_pages() {
    let world = World::new().await;
    let (admin, host) = (world.northfield("admin"), world.northfield("service"));
    for (action, kind, id) in
        [("read", "folder", "disciplinary-records"), ("use", "feature", "course_assistant"), ("view", "forum", "7")]
    {
        let everyone: Vec<_> =
            (1..2100).map(|id| json!({"subject": {"type": "user", "id": format!("id:{id}")}})).collect();
        let request = ask("ignored", action, kind, id);
        let answers =
            host.ok("POST /access/v1/evaluations", with(request.clone(), "evaluations", json!(everyone))).await;
        let allowed = (1..).zip(decisions(&answers["evaluations"])).filter(|it| it.1).map(|it| format!("id:{}", it.0));
        let allowed: Vec<_> = allowed.collect();
        assert!(allowed.len() > 50);
        // Only a key with the scope `read_emails`, as the sample's has, learns who they are.
        assert_eq!(search(&admin.key("decide").await, "subject", &request, 50).await, allowed);
        let by_email = search(&host, "subject", &request, 10_000).await;
        assert_eq!(by_email.len(), allowed.len());
        assert_eq!(admin.get(&format!("T/users/{}", allowed[0])).await["email"], by_email[0]);
    }
    let context = host.get(&format!("T/users/{STUDENT}/context")).await;
    for (action, kind, list) in [("read", "folder", "folders"), ("use", "feature", "features")] {
        let mut found = search(&host, "resource", &ask(STUDENT, action, kind, ""), 7).await;
        found.sort();
        assert_eq!(json!(found), context[list]);
    }
    assert_eq!(search(&host, "action", &ask(STUDENT, "", "forums.forum", "1"), 1).await, ["post", "view"]);
    assert_eq!(search(&host, "action", &ask(STUDENT, "", "folder", "payroll"), 1).await, [""; 0]);
    assert_eq!(search(&host, "resource", &ask("ghost@example.edu", "read", "folder", ""), 1).await, [""; 0]);

    let line = "POST /access/v1/search/subject";
    assert_eq!(host.ok(line, ask("", "read", "folder", "payrol")).await["context"]["code"], "unknown_folder");
    let of_roles = with(ask("", "read", "folder", "payroll"), "subject/type", json!("role"));
    host.refused(line, of_roles, 400, "search_not_offered").await;
    let line = "POST /access/v1/search/resource";
    host.refused(line, ask(STUDENT, "view", "forums.forum", ""), 400, "search_not_offered").await;
    let first = host.ok(line, with(ask(STUDENT, "read", "folder", ""), "page/limit", json!(1))).await;
    let anothers = with(ask(ADMIN, "read", "folder", ""), "page/token", first["page"]["next_token"].clone());
    host.refused(line, anothers, 400, "invalid_access_request").await;
    world.northfield("campus_admin").refused(line, ask(STUDENT, "read", "folder", ""), 403, "out_of_reach").await;
}

#[tokio::test]
async fn the_metadata_leads_to_routes_that_echo_a_requests_id() {
    let world = World::new().await;
    let metadata = world.anonymous().get("/.well-known/authzen-configuration").await;
    assert_eq!(metadata["policy_decision_point"], world.sample.url());
    let routes = metadata.as_object().unwrap().iter().filter(|(name, _)| name.ends_with("_endpoint"));
    assert_eq!(routes.clone().count(), 5);
    for (_, url) in routes {
        for (token, status) in [(world.northfield("service").token, 200), ("wrong".to_owned(), 401)] {
            let request = reqwest::Client::new().post(url.as_str().unwrap()).header("x-request-id", "r-7");
            let answer =
                request.bearer_auth(token).json(&ask(STUDENT, "read", "folder", "payroll")).send().await.unwrap();
            assert_eq!((answer.status().as_u16(), answer.headers()["x-request-id"].as_bytes()), (status, &b"r-7"[..]));
        }
    }
}
