//! Authenticators. Every code here comes from oathtool.

use campuscore_shared::time::MINUTE;
use campuscore_testbed::totp_code;
use futures_util::future::join_all;
use serde_json::{Value, json};

use crate::{routes::examples, world::*};

const SIGN_IN: &str = "POST /api/v1/sign-in";
const CONFIRM: &str = "PUT /api/v1/me/authenticator";
const HELD: &str = "mfa_enrolment_required";

fn with(code: impl Into<Value>) -> Value {
    json!({"email": SOUTH_STUDENT, "password": PASSWORD, "code": code.into()})
}

async fn enrolled() -> (World, Caller, String, Vec<String>) {
    let world = World::new().await;
    let person = world.invited("northfield", SOUTH_STUDENT).await;
    let (key, recovery) = person.enrol(world.sample.clock()).await;
    (world, person, key, recovery)
}

#[tokio::test]
async fn a_code_is_needed_and_works_once_even_when_sent_twice_at_a_time() {
    let (world, person, key, recovery) = enrolled().await;
    let (visitor, clock) = (world.anonymous(), world.sample.clock());
    visitor.refused(SIGN_IN, with(()), 401, "mfa_required").await;
    visitor.refused(SIGN_IN, with(totp_code(&key, clock.now() + 5 * MINUTE)), 422, "bad_code").await;
    for code in [next_code(&key, clock), format!(" {} ", recovery[0].to_uppercase())] {
        let outcomes = join_all([(); 3].map(|()| visitor.send(SIGN_IN, with(code.as_str())))).await;
        assert_eq!(outcomes.iter().flatten().count(), 1, "{outcomes:?}");
        visitor.refused(SIGN_IN, with(code), 422, "bad_code").await;
        clock.advance(15 * MINUTE);
    }
    assert_eq!(person.get("/api/v1/me/account").await["recovery_codes_left"], 9);
    assert!(world.stores(SOUTH_STUDENT) && !world.stores(&key) && !world.stores(&recovery[1]));
    assert!(!world.stores(&recovery[1].replace('-', "")));
}

#[tokio::test]
async fn wrong_codes_are_throttled_and_audited() {
    let (world, _, key, _) = enrolled().await;
    let (visitor, clock) = (world.anonymous(), world.sample.clock());
    for _ in 0..5 {
        visitor.refused(SIGN_IN, with("guess"), 422, "bad_code").await;
    }
    visitor.refused(SIGN_IN, with(next_code(&key, clock)), 429, "throttled").await;
    let log = world.northfield("admin").get("T/audit?action=sign_in_failed").await;
    assert!(log.to_string().contains("bad_code"), "{log}");
    clock.advance(15 * MINUTE);
    visitor.ok(SIGN_IN, with(next_code(&key, clock))).await;
}

#[tokio::test]
async fn an_invitation_does_not_get_around_the_code_but_a_reset_does() {
    let (world, _, key, _) = enrolled().await;
    let (admin, visitor, accept) = (world.northfield("admin"), world.anonymous(), "POST /api/v1/invitations/accept");
    let invited = admin.ok(&format!("POST T/users/{SOUTH_STUDENT}/invitation"), ()).await;
    let mut body = json!({"invitation": invited["invitation"], "password": PASSWORD});
    visitor.refused(accept, body.clone(), 401, "mfa_required").await;
    body["code"] = next_code(&key, world.sample.clock()).into();
    let person = visitor.with_token(visitor.ok(accept, body).await["token"].as_str().unwrap());

    let reset = format!("DELETE T/users/{SOUTH_STUDENT}/authenticator");
    world.engineer().await.0.refused(&reset, (), 403, "institution_only").await;
    admin.refused(&format!("DELETE T/users/{ADMIN}/authenticator"), (), 409, "own_mfa").await;
    admin.ok(&reset, ()).await;
    person.refused("GET /api/v1/me", (), 401, "signed_out").await;
    let person = visitor.with_token(visitor.ok(SIGN_IN, with(())).await["token"].as_str().unwrap());
    assert_eq!(person.get("/api/v1/me/account").await["recovery_codes_left"], 0);
}

#[tokio::test]
async fn replacing_the_authenticator_or_the_recovery_codes_takes_a_code_and_retires_the_old() {
    let (world, person, old_key, old_recovery) = enrolled().await;
    let (visitor, clock) = (world.anonymous(), world.sample.clock());
    let renewed = person.ok("POST /api/v1/me/recovery-codes", json!({"code": old_recovery[0]})).await;
    visitor.refused(SIGN_IN, with(old_recovery[1].as_str()), 422, "bad_code").await;

    let offer = person.ok("POST /api/v1/me/enrolment", ()).await;
    let key = offer["secret"].as_str().unwrap();
    let label = "CampusCore%20Northfield%20University";
    assert_eq!(offer["uri"], format!("otpauth://totp/{label}:wei.zhang%40example.edu?secret={key}&issuer={label}"));
    let mut body = json!({"ticket": offer["ticket"], "code": next_code(key, clock)});
    world.northfield("student").refused(CONFIRM, body.clone(), 422, "ticket_invalid").await;
    person.refused(CONFIRM, body.clone(), 401, "mfa_required").await;
    body["current_code"] = renewed["recovery_codes"][0].clone();
    person.ok(CONFIRM, body.clone()).await;

    for spent in [body["code"].clone(), next_code(&old_key, clock).into(), renewed["recovery_codes"][1].clone()] {
        visitor.refused(SIGN_IN, with(spent), 422, "bad_code").await;
    }
    visitor.ok(SIGN_IN, with(next_code(key, clock))).await;
}

#[tokio::test]
async fn someone_who_becomes_an_admin_can_do_nothing_but_enrol() {
    let world = World::new().await;
    let (admin, visitor) = (world.northfield("admin"), world.anonymous());
    let person = world.invited("northfield", SOUTH_STUDENT).await;
    let elsewhere = visitor.with_token(visitor.ok(SIGN_IN, with(())).await["token"].as_str().unwrap());
    admin.refused("PATCH T", json!({"require_mfa": true}), 403, "vendor_only").await;
    world.superuser(0).ok("PATCH T", json!({"require_mfa": true})).await;
    person.get("T/standing").await;

    // The sample's own admin is exempt.
    let promotion = json!({"role": "institution_admin", "reach": ["south"]});
    admin.ok(&format!("POST T/users/{SOUTH_STUDENT}/roles"), promotion).await;
    assert_eq!(person.get("/api/v1/me").await["must_enrol"], true);
    let open = [
        "GetHealth",
        "GetReadiness",
        "GetAuthzenMetadata",
        "GetSsoOffer",
        "GetMe",
        "StartEnrolment",
        "ConfirmEnrolment",
        "SignOut",
    ];
    for (line, body) in examples().into_iter().filter(|(line, _)| !open.contains(&request(line).0.name)) {
        person.refused(line, body, 403, HELD).await;
    }
    world.superuser(0).ok("PATCH T", json!({"require_mfa": false})).await;
    person.get("T/users").await;
    world.superuser(0).ok("PATCH T", json!({"require_mfa": true})).await;

    person.enrol(world.sample.clock()).await;
    person.get("T/users").await;
    elsewhere.refused("GET T/users", (), 401, "signed_out").await;
}

#[tokio::test]
async fn the_operator_resets_a_superusers_authenticator_by_inviting_them() {
    let world = World::new().await;
    let superuser = world.superuser(0);
    let email = superuser.get("/api/v1/me").await["email"].clone();
    superuser.enrol(world.sample.clock()).await;
    let invited = world.sample.deployment().invite_superuser(email.as_str().unwrap()).await.unwrap();
    superuser.refused("GET /api/v1/me", (), 401, "signed_out").await;
    let again = world.anonymous().accept(&json!(invited.invitation)).await;
    assert_eq!(again.get("/api/v1/me/account").await["enrolled_at"], Value::Null);
}
