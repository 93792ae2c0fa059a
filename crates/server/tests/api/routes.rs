//! What must hold for every route. A new endpoint fails these tests until it has an example here.

use std::collections::BTreeSet;

use campuscore_audit::replay;
use campuscore_shared::{
    Action, api,
    desktop::Persona,
    endpoint::{Content, Effect, Meta, Policy},
};
use campuscore_testbed::Directory;
use serde_json::{Value, json};

use crate::world::*;

/// A request to each endpoint that succeeds, in this order, for the caller whom its policy allows.
/// `{id}` is the `id` of the last answer that had one, and `{event}`, `{token}` and `{ticket}` likewise.
/// `{item}` is the `id` of the first item of the last list, and `{link}` that of the last person's first link.
pub fn examples() -> Vec<(&'static str, Content)> {
    let none = Content::Empty;
    let mapping = |role| json!({"provider": "campus-idp", "group": "deans", "role": role}).content();
    let campaign = json!({"name": "R", "folders": ["new"], "reviewers": [REGISTRAR], "due_at": "2999-01-01T00:00:00Z"});
    let campaign = campaign.content();
    let (subject, resource) = (json!({"type": "user", "id": STUDENT}), json!({"type": "folder", "id": "payroll"}));
    let access = json!({"subject": subject, "action": {"name": "read"}, "resource": resource}).content();
    vec![
        ("GET /healthz", none.clone()),
        ("GET /readyz", none.clone()),
        ("GET /api/v1/me", none.clone()),
        ("GET /api/v1/me/access", none.clone()),
        ("GET /api/v1/me/roles", none.clone()),
        ("GET /api/v1/news", none.clone()),
        ("GET /api/v1/sso", none.clone()),
        ("GET /api/v1/me/account", none.clone()),
        ("GET /api/v1/me/sign-ins", none.clone()),
        ("DELETE /api/v1/me/sign-ins/{sign_in}", none.clone()),
        ("PUT /api/v1/me/password", json!({"current_password": "{password}", "password": PASSWORD}).content()),
        ("POST /api/v1/me/enrolment", none.clone()),
        ("PUT /api/v1/me/authenticator", json!({"ticket": "{ticket}", "code": "{code}"}).content()),
        ("POST /api/v1/me/recovery-codes", json!({"code": "{code}"}).content()),
        ("GET /api/v1/tenants", none.clone()),
        ("POST /api/v1/tenants", json!({"slug": "new", "name": "New", "admin_email": "a@example.edu"}).content()),
        ("GET T", none.clone()),
        ("PATCH T", json!({"max_admins": 3}).content()),
        ("GET T/standing", none.clone()),
        ("GET T/overview", none.clone()),
        ("GET T/institution", none.clone()),
        ("PATCH T/institution", json!({"domain": "north.example.edu"}).content()),
        ("GET /api/v1/registry", none.clone()),
        ("GET T/features", none.clone()),
        ("GET T/features/advising_notes_export", none.clone()),
        ("PUT T/features/advising_notes_export/availability", json!({"is_available": true}).content()),
        (
            "PUT T/features/advising_notes_export/enablement",
            json!({"is_enabled": true, "enabled_for_roles": ["advisor"]}).content(),
        ),
        ("PUT /api/v1/registry", "version = 1\n[[feature]]\nslug = \"only\"\nname = \"Only\"".content()),
        ("POST /api/v1/registry-keys", json!({"name": "Deploy"}).content()),
        ("GET /api/v1/registry-keys", none.clone()),
        ("DELETE /api/v1/registry-keys/{id}", none.clone()),
        ("GET T/roles", none.clone()),
        ("GET T/roles/advisor", none.clone()),
        ("GET T/roles/advisor/paths", none.clone()),
        ("POST T/roles", json!({"slug": "dean", "name": "Dean"}).content()),
        ("PATCH T/roles/dean", json!({"name": "Dean of Studies"}).content()),
        ("GET T/campuses", none.clone()),
        ("POST T/campuses", json!({"slug": "west", "name": "West"}).content()),
        ("PATCH T/campuses/west", json!({"name": "West End"}).content()),
        ("GET T/users", none.clone()),
        ("POST T/users", json!({"email": "new@example.edu", "campuses": ["west"]}).content()),
        ("GET T/users/new@example.edu", none.clone()),
        ("PATCH T/users/new@example.edu", json!({"name": "New Person"}).content()),
        ("POST T/users/new@example.edu/roles", json!({"role": "dean", "reach": ["west"]}).content()),
        ("GET T/users/new@example.edu/access", none.clone()),
        ("GET T/users/new@example.edu/paths", none.clone()),
        ("DELETE T/users/new@example.edu/roles/dean", none.clone()),
        ("POST T/users/import", "email,roles,campus\nimported@example.edu,dean|staff,west|north".content()),
        ("POST T/users/new@example.edu/invitation", none.clone()),
        ("DELETE T/users/new@example.edu/invitation", none.clone()),
        ("POST T/deactivations", json!({"users": [SOUTH_STUDENT]}).content()),
        ("DELETE T/users/new@example.edu/sign-ins", none.clone()),
        ("DELETE T/users/new@example.edu/authenticator", none.clone()),
        ("GET T/providers", none.clone()),
        ("POST T/providers/other", json!({"name": "Other"}).content()),
        ("PUT T/providers/other", json!({"name": "Other", "default_role": "staff"}).content()),
        ("POST T/providers/other/trial", json!({"text": "{}"}).content()),
        (
            "POST T/logins",
            json!({"provider": "other", "claims": {"sub": "1", "email": "l@example.edu", "groups": "x"}}).content(),
        ),
        ("PUT T/users/new@example.edu/identity", json!({"provider": "other", "subject": "2"}).content()),
        ("DELETE T/users/new@example.edu/identity", none.clone()),
        ("POST T/providers/other/links", "email,subject\nnew@example.edu,3".content()),
        ("GET T/users/new@example.edu", none.clone()),
        ("DELETE T/users/new@example.edu/links/{link}", none.clone()),
        ("POST T/users/imported@example.edu/merge", json!({"into": "l@example.edu"}).content()),
        ("POST T/address-releases", json!({"email": "imported@example.edu"}).content()),
        // The sample has this refused login.
        ("DELETE T/login-issues/1", none.clone()),
        ("POST T/role-grants", json!({"users": [STUDENT], "role": "dean"}).content()),
        ("POST T/role-revocations", json!({"users": [STUDENT], "role": "dean"}).content()),
        ("POST T/mappings/import", "group,role,provider\nx,dean,other".content()),
        ("GET T/exports/mappings", none.clone()),
        ("PUT T/providers/other/oidc", json!({"issuer": "https://idp.example.edu", "client_id": "console"}).content()),
        ("GET T/providers/other/oidc", none.clone()),
        ("PUT T/sign-in-policy", json!({"passwords": false, "break_glass_admin": ADMIN}).content()),
        ("GET T/sign-in-policy", none.clone()),
        ("PUT T/sign-in-policy", json!({"passwords": true}).content()),
        ("PUT T/providers/other", json!({"name": "Other"}).content()),
        ("POST T/unmapped-revocations", json!({}).content()),
        ("DELETE T/providers/other/oidc", none.clone()),
        ("DELETE T/providers/other", none.clone()),
        ("GET T/roster-template", none.clone()),
        ("POST T/roster-readings", "Mail\nlate@example.edu".content()),
        ("PUT T/import-profiles/hr", json!({"roles": {"teacher": "faculty"}}).content()),
        ("GET T/import-profiles", none.clone()),
        ("DELETE T/import-profiles/hr", none.clone()),
        ("GET T/sources", none.clone()),
        ("GET T/providers/campus-idp/groups", none.clone()),
        // The sample holds a run of this source.
        ("POST T/sources/hr/held", none.clone()),
        ("POST T/sources/ad/test", Content::Json("\"{ldap}\"".to_owned())),
        ("POST T/sources/ad", json!({"kind": "ldap", "provider": "campus-idp", "ldap": "{ldap}"}).content()),
        ("PATCH T/sources/ad", json!({"brake_floor": 0, "brake_percent": 0}).content()),
        ("POST T/sources/ad/runs", none.clone()),
        ("GET T/sources/ad", none.clone()),
        ("GET T/sources/ad/entries", none.clone()),
        ("PUT T/sources/ad/entries/{item}/person", json!({"user": SECOND_ADMIN}).content()),
        ("DELETE T/sources/ad/held", none.clone()),
        ("DELETE T/sources/ad", none.clone()),
        ("DELETE T/users/joiner@example.edu", none.clone()),
        ("GET T/mappings", none.clone()),
        ("POST T/mappings", mapping("dean")),
        ("GET T/mappings/{id}", none.clone()),
        ("PUT T/mappings/{id}", mapping("staff")),
        ("DELETE T/mappings/{id}", none.clone()),
        ("GET T/folders", none.clone()),
        ("POST T/folders", json!({"key": "new", "campus": "west", "owner": "new@example.edu"}).content()),
        ("GET T/folders/new", none.clone()),
        ("PATCH T/folders/new", json!({"name": "New Folder"}).content()),
        ("PUT T/folders/new/access", json!({"allowed_roles": ["dean"], "allowed_users": [STUDENT]}).content()),
        ("GET T/folders/new/readers", none.clone()),
        ("GET T/folders/new/paths", none.clone()),
        ("POST T/folders/import", "key,allowed_roles,campus\nimported,dean,west".content()),
        ("GET T/folders/new/readers/new@example.edu", none.clone()),
        ("POST T/reviews", campaign.clone()),
        ("DELETE T/reviews/{id}", none.clone()),
        ("POST T/reviews", campaign),
        ("PATCH T/reviews/{id}", json!({"name": "Renamed"}).content()),
        ("GET T/reviews", none.clone()),
        ("GET T/awaiting-reviews", none.clone()),
        ("POST T/possible-reviewers", json!({"folders": ["new"]}).content()),
        ("GET T/reviews/{id}", none.clone()),
        ("GET T/reviews/{id}/items", none.clone()),
        ("POST T/reviews/{id}/decisions", json!({"items": ["{item}"], "verdict": "revoke"}).content()),
        ("POST T/reviews/{id}/close", none.clone()),
        ("GET T/reviews/{id}/report", none.clone()),
        ("POST T/folder-edits", json!({"folders": ["new", "payroll"], "is_public": true}).content()),
        ("POST T/audit/{event}/undo", none.clone()),
        ("GET T/findings", none.clone()),
        ("GET T/exports/users", none.clone()),
        ("GET T/exports/folders", none.clone()),
        ("DELETE T/folders/new", none.clone()),
        ("GET T/access-report", none.clone()),
        ("DELETE T/roles/dean", none.clone()),
        ("DELETE T/campuses/west", none.clone()),
        ("POST T/check", json!({"user": STUDENT, "folder": "payroll"}).content()),
        ("GET T/service-keys", none.clone()),
        ("POST T/service-keys", json!({"name": "Portal"}).content()),
        ("POST T/service-keys/{id}/rotate", json!({"overlap_hours": 1}).content()),
        ("DELETE T/service-keys/{id}", none.clone()),
        (
            "PUT T/resource-types/a.b",
            json!({"actions": ["x"], "invariants": [{"action": "x", "when": {"owner": false}}]}).content(),
        ),
        ("GET T/resource-types", none.clone()),
        ("GET T/resource-types/a.b", none.clone()),
        (
            "PUT T/groups/g",
            json!({"roles": ["staff"], "rules": [{"permission": "a.b.1.x", "effect": "allow"}]}).content(),
        ),
        ("POST T/users/new@example.edu/groups", json!({"groups": ["g"]}).content()),
        ("GET T/users/new@example.edu/groups", none.clone()),
        ("POST T/groups", json!({"slug": "h"}).content()),
        ("PUT T/groups/h/members/new@example.edu", none.clone()),
        ("POST T/groups/h/rules", json!({"permission": "a.b.new@example.edu.x", "effect": "allow"}).content()),
        ("POST T/groups/h/rule-removals", json!({"permission": "a.b.new@example.edu.x", "effect": "allow"}).content()),
        ("DELETE T/groups/h/members/new@example.edu", none.clone()),
        ("GET T/groups", none.clone()),
        ("GET T/groups/g", none.clone()),
        ("DELETE T/groups/learners", none.clone()),
        ("DELETE T/resource-types/site.page", none.clone()),
        ("GET T/config", none.clone()),
        ("PUT T/config", "version = 1\n[[campus]]\nslug = \"east\"\nname = \"East\"".content()),
        ("POST T/check/batch", json!({"checks": []}).content()),
        ("POST T/check/trace", json!({"user": STUDENT, "permission": "a.b.x"}).content()),
        ("POST T/check/resource", json!({"user": STUDENT, "resource_type": "a.b"}).content()),
        ("POST T/check/filter", json!({"user": STUDENT, "permission": "a.b.x"}).content()),
        ("GET T/users/new@example.edu/scope", none.clone()),
        ("GET T/users/new@example.edu/context", none.clone()),
        ("POST T/check/owners", json!({"user": STUDENT, "owners": [ADMIN]}).content()),
        ("GET /.well-known/authzen-configuration", none.clone()),
        ("POST /access/v1/evaluation", access.clone()),
        ("POST /access/v1/evaluations", access.clone()),
        ("POST /access/v1/search/subject", access.clone()),
        ("POST /access/v1/search/resource", access.clone()),
        ("POST /access/v1/search/action", access),
        ("POST /ofrep/v1/evaluate/flags", json!({"context": {"targetingKey": STUDENT}}).content()),
        ("POST /ofrep/v1/evaluate/flags/only", json!({"context": {"targetingKey": STUDENT}}).content()),
        ("PUT T/folders/hosted/registration", json!({"name": "Hosted"}).content()),
        ("GET T/support-tokens", none.clone()),
        ("POST T/support-tokens", json!({"hours": 2, "reason": "Ticket 1"}).content()),
        ("POST /api/v1/support-tokens/activate", json!({"token": "{token}"}).content()),
        ("GET /api/v1/support-tokens", none.clone()),
        ("DELETE T/support-tokens/{id}", none.clone()),
        ("POST T/support-requests", json!({"hours": 1, "reason": "Locked out", "is_emergency": true}).content()),
        ("GET /api/v1/inbox", none.clone()),
        ("POST T/support-tokens/{id}/approve", none.clone()),
        ("POST T/admin-recovery", json!({"email": SECOND_ADMIN}).content()),
        ("POST T/support-tokens/{id}/end", none.clone()),
        ("POST T/support-tokens/{id}/acknowledge", none.clone()),
        ("GET T/support-tokens/{id}/receipt", none.clone()),
        ("PUT T/webhook", json!({"url": "{own_url}"}).content()),
        ("GET T/webhook", none.clone()),
        ("DELETE T/webhook", none.clone()),
        ("GET /api/v1/fleet", none.clone()),
        (
            "PUT /api/v1/registry/degree_audit/availability",
            json!({"tenants": ["lakeside"], "is_available": false}).content(),
        ),
        ("POST /api/v1/superusers", json!({"email": "new@vendor.example.edu"}).content()),
        ("POST /api/v1/superusers/3/invitation", none.clone()),
        ("PATCH /api/v1/superusers/3", json!({"is_active": false}).content()),
        ("GET /api/v1/superusers", none.clone()),
        ("GET /api/v1/audit", none.clone()),
        ("GET T/audit", none.clone()),
        ("GET T/audit/summary", none.clone()),
        ("GET T/audit/extract", none.clone()),
        ("GET T/audit/export", none.clone()),
        ("GET T/audit/key", none.clone()),
        ("GET T/audit/checkpoint", none.clone()),
        ("POST /api/v1/sign-out", none),
    ]
}

pub fn action_of(meta: &Meta) -> Option<Action> {
    if let Policy::Needs(action) = meta.policy { Some(action) } else { None }
}

async fn with_capabilities(callers: impl IntoIterator<Item = Caller>) -> Vec<(Vec<Action>, Caller)> {
    let mut known = Vec::new();
    for caller in callers {
        known.push((serde_json::from_value(caller.get("T/standing").await["capabilities"].clone()).unwrap(), caller));
    }
    known
}

#[test]
fn every_endpoint_has_an_example() {
    let covered: BTreeSet<_> = examples().iter().map(|(line, _)| request(line).0.name).collect();
    // Signing in has its own tests, since it has no caller yet.
    let declared = api::ALL.iter().filter(|meta| meta.policy != Policy::SignsIn).map(|meta| meta.name);
    assert_eq!(covered, declared.collect());
}

#[test]
fn only_these_routes_need_no_action() {
    let open: Vec<_> = api::ALL.iter().filter(|meta| action_of(meta).is_none()).map(|meta| meta.name).collect();
    let expected = [
        "GetHealth",
        "GetReadiness",
        "SignIn",
        "AcceptInvitation",
        "GetSsoOffer",
        "StartSso",
        "FinishSso",
        "SignOut",
        "GetMe",
        "ListMyAccess",
        "GetMyRoles",
        "GetNews",
        "GetAccount",
        "ListMySignIns",
        "EndMySignIn",
        "ChangePassword",
        "StartEnrolment",
        "ConfirmEnrolment",
        "ReplaceRecoveryCodes",
        "GetStanding",
        "GetAuthzenMetadata",
    ];
    assert_eq!(open, expected);
}

#[tokio::test]
async fn every_route_refuses_those_whom_its_policy_leaves_out() {
    let world = World::new().await;
    let before = world.sample.deployment().state_of("northfield").await.unwrap();
    let outsider = world.of("lakeside", "admin").at_tenant("northfield");
    let insiders = ["student", "service", "registrar", "campus_admin", "admin"].map(|who| world.northfield(who));
    let callers = with_capabilities(insiders.into_iter().chain([world.superuser(0)])).await;
    for (line, body) in examples() {
        let meta = request(line).0;
        if meta.policy != Policy::Public {
            world.anonymous().refused(line, body.clone(), 401, "signed_out").await;
            world.anonymous().with_token("ccs_guess").refused(line, body.clone(), 401, "signed_out").await;
        }
        if meta.in_tenant() {
            outsider.refused(line, body.clone(), 404, "not_found").await;
        }
        let Some(action) = action_of(meta) else { continue };
        let left_out: Vec<_> = callers.iter().filter(|(capabilities, _)| !capabilities.contains(&action)).collect();
        assert!(!left_out.is_empty(), "{line} refuses nobody");
        for (_, caller) in left_out {
            assert_eq!(caller.send(line, body.clone()).await.unwrap_err().status, 403, "{line}");
        }
    }
    assert!(before.same_access_as(&world.sample.deployment().state_of("northfield").await.unwrap()));
}

#[tokio::test]
async fn every_write_is_audited_and_no_read_or_dry_run_is() {
    let world = World::new().await;
    let deployment = world.sample.deployment().clone();
    let callers = with_capabilities([world.northfield("admin"), world.superuser(0), world.northfield("service")]).await;
    let credentials = world.sample.credentials(Persona::InstitutionAdmin);
    world.anonymous().ok("POST /api/v1/sign-in", json!(credentials)).await;
    let other_sign_in = column(&callers[0].1.get("/api/v1/me/sign-ins").await, "id").remove(0);
    let directory = Directory::start(
        &[Directory::person("joiner", "Joiner"), Directory::person("priya.raman", "Priya Raman")].concat(),
    );
    let mut last =
        json!({"password": credentials.password, "own_url": world.sample.url(), "ldap": directory.settings()});
    for (line, mut body) in examples() {
        let line = line.replace("{id}", &last["id"].to_string()).replace("{sign_in}", &other_sign_in);
        let line = line.replace("{event}", &last["event"].to_string());
        let line = line.replace("{link}", &last["links"][0]["id"].to_string());
        last["item"] = last["items"][0]["id"].clone();
        let line = line.replace("{item}", &last["item"].to_string());
        if line == "DELETE T/sources/ad/held" {
            directory.remove(["joiner"]);
            callers[0].1.ok("POST T/sources/ad/runs", ()).await;
        }
        if let Content::Json(text) = &mut body {
            if text.contains("{code}") {
                last["code"] = next_code(last["secret"].as_str().unwrap(), world.sample.clock()).into();
            }
            for field in ["token", "ticket", "password", "code", "item", "own_url", "ldap"] {
                *text = text.replace(&format!("\"{{{field}}}\""), &last[field].to_string());
            }
        }
        let meta = request(&line).0;
        let may =
            |(capabilities, _): &&(Vec<Action>, Caller)| action_of(meta).is_none_or(|it| capabilities.contains(&it));
        // Only the superuser's emergency grant, which comes and goes, allows what nobody could at the start.
        let caller = &callers.iter().find(may).unwrap_or(&callers[1]).1;
        let (state, events) =
            (deployment.state_of("northfield").await.unwrap(), deployment.event_total().await.unwrap());
        let mut preview = Value::Null;
        if meta.effect == Effect::Writes {
            preview = caller.ok(&format!("{line}?dry_run=true"), body.clone()).await;
            let has_secret = ["ccs_", "cck_", "cci_", "ccf_", "cct_"].iter().any(|it| preview.to_string().contains(it));
            assert!(preview["impact"]["gained"].is_u64() && !has_secret, "{line}: {preview}");
            assert!(state.same_access_as(&deployment.state_of("northfield").await.unwrap()), "{line}");
            let recorded_preview = u64::from(matches!(meta.name, "RecoverAdmin" | "EndSupport"));
            assert_eq!(deployment.event_total().await.unwrap(), events + recorded_preview, "{line}");
        }
        let answer = caller.ok(&line, body).await;
        if let Some(impact) = preview.get_mut("impact").and_then(Value::as_object_mut) {
            // Only a dry run restates the write.
            impact.remove("edits");
            impact["more_edited"] = 0.into();
        }
        assert_eq!(answer.get("impact"), preview.get("impact"), "{line}");
        assert_eq!(
            deployment.event_total().await.unwrap() > events,
            meta.effect == Effect::Writes || matches!(meta.name, "ExportAudit" | "ExtractAudit"),
            "{line}"
        );
        for field in ["id", "token", "ticket", "secret", "event", "items", "links"]
            .into_iter()
            .filter(|field| answer.get(field).is_some())
        {
            last[field] = answer[field].clone();
        }
    }

    let live = deployment.state_of("northfield").await.unwrap();
    assert!(replay(&deployment.events_of("northfield").await.unwrap()).same_access_as(&live));
    let world = world.restart().await;
    let reloaded = world.sample.deployment().state_of("northfield").await.unwrap();
    assert!(
        reloaded.entries.iter().eq(live.entries.iter()) && reloaded.source_groups.iter().eq(live.source_groups.iter())
    );
    assert!(reloaded.people == live.people && reloaded.idp_groups == live.idp_groups);
    assert!(reloaded.private_names == live.private_names);
    assert!(reloaded.links.iter().eq(live.links.iter()) && reloaded.mapping_uses == live.mapping_uses);
    let events = world.sample.deployment().events_of("northfield").await.unwrap();
    assert!(replay(&events).same_access_as(&reloaded));
}

/// Each request goes once as it is and, if it is a write, also in each way of failing or of changing nothing.
#[tokio::test]
async fn under_a_grant_every_route_leaves_a_record_whatever_its_outcome() {
    let world = World::new().await;
    let (admin, engineer) = (world.northfield("admin"), world.superuser(0));
    let asked = engineer.ok("POST T/support-requests", json!({"hours": 1, "reason": "R", "is_emergency": true})).await;
    admin.ok(&format!("POST T/support-tokens/{}/approve", asked["id"]), ()).await;
    let recorded = async || admin.get(&format!("T/audit?grant={}&limit=1", asked["id"])).await["total"].as_u64();
    let (stale, mut statuses, mut before) =
        (engineer.if_match(&json!({"etag": "x"})), BTreeSet::new(), recorded().await);
    for (line, body) in examples() {
        let (meta, action) = (request(line).0, action_of(request(line).0));
        let is_vendors_own = matches!(action, Some(Action::ManagePlatform | Action::ReadSupport));
        if meta.effect == Effect::Reads && (is_vendors_own || !meta.in_tenant()) {
            let answer = format!("{:?}", engineer.send(line, body).await);
            let is_private = ["@example.edu", "Payroll", "Tanaka", "North Campus"].iter().any(|it| answer.contains(it));
            assert!(!is_private, "{line} is on no receipt, and shows {answer}");
            continue;
        }
        if !meta.in_tenant() {
            continue;
        }
        let mut attempts = vec![(&engineer, line.to_owned(), body.clone())];
        if meta.effect == Effect::Writes {
            attempts.insert(0, (&engineer, format!("{line}?expect_impact=x"), body.clone()));
            attempts.insert(0, (&engineer, format!("{line}?dry_run=true"), body.clone()));
            attempts.push((&engineer, line.to_owned(), body.clone()));
            attempts.push((&stale, line.to_owned(), body));
            attempts.push((&engineer, line.to_owned(), Content::Json("{".to_owned())));
        }
        for (caller, line, body) in attempts {
            let answer = caller.send(&line, body).await;
            let after = recorded().await;
            assert!(after > before, "{line} left no record: {answer:?}");
            before = after;
            statuses.insert(answer.map_or_else(|it| (it.status, false), |it| (200, it["changed"] == false)));
        }
    }
    let expected = [(200, false), (200, true), (400, false), (403, false), (404, false), (409, false), (412, false)];
    assert!(expected.iter().all(|outcome| statuses.contains(outcome)), "{statuses:?}");
}

#[test]
fn the_committed_openapi_document_is_current_and_whole() {
    let document = campuscore_server::openapi();
    let committed: Value = serde_json::from_str(include_str!("../../../../docs/openapi.json")).unwrap();
    assert!(document == committed, "run: cargo run --bin campuscore-server openapi > docs/openapi.json");
    for reference in document.to_string().split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer} is missing");
    }
}

#[tokio::test]
async fn bad_requests_get_problem_documents() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let grant = format!("POST T/users/{STUDENT}/roles");
    admin.refused(&grant, "{", 400, "malformed_json").await;
    admin.refused(&grant, json!({"role": "advisor", "expires": "2030-01-01T00:00:00Z"}), 422, "invalid_body").await;
    admin.refused(&grant, json!({"role": "advisor", "reach": "everywhere"}), 422, "invalid_body").await;
    admin.refused(&grant, json!({"role": "nobody"}), 422, "unknown_role").await;
    admin.refused(&format!("{grant}?dryRun=true"), json!({"role": "advisor"}), 400, "invalid_query").await;
    admin.refused("GET T/users?limit=many", (), 400, "invalid_query").await;
    admin.refused("GET T/users?sort=height", (), 400, "invalid_query").await;
    admin.refused("POST T/users", json!({"email": "a@example.edu", "name": "A\0"}), 422, "invalid_field").await;

    let response = reqwest::get(format!("{}/nowhere", world.sample.url())).await.unwrap();
    assert_eq!(
        (response.status().as_u16(), &response.headers()["content-type"]),
        (404, &"application/problem+json".parse().unwrap())
    );
}
