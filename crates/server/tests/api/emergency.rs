//! Requests for access, emergencies, and the webhook that tells of them.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use axum::http::{HeaderMap, StatusCode};
use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_shared::time::{HOUR, MINUTE};
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::{site::until, world::*};

const REQUEST: &str = "POST T/support-requests";
const RECOVER: &str = "POST T/admin-recovery";

fn emergency(hours: u32) -> Value {
    json!({"hours": hours, "reason": "Both admins are locked out", "is_emergency": true})
}

fn on(token: &Value, step: &str) -> String {
    format!("POST T/support-tokens/{}/{step}", token["id"])
}

#[tokio::test]
async fn a_request_is_the_institutions_to_answer_and_the_askers_to_use() {
    let world = World::new().await;
    let (admin, asker, other) = (world.northfield("admin"), world.superuser(0), world.superuser(1));
    let ask = json!({"hours": 2, "reason": "Ticket", "read_only": true});
    let denied = asker.ok(REQUEST, ask.clone()).await;
    asker.refused(REQUEST, ask.clone(), 409, "already_requested").await;
    assert_eq!(admin.ok(&format!("DELETE T/support-tokens/{}", denied["id"]), ()).await["status"], "denied");
    admin.refused(&on(&denied, "approve"), (), 409, "not_requested").await;

    let asked = asker.ok(REQUEST, ask).await;
    world.sample.clock().advance(2 * HOUR);
    asker.refused(&on(&asked, "approve"), (), 403, "institution_only").await;
    other.refused(&on(&asked, "approve"), (), 404, "not_found").await;
    assert_eq!(admin.get("T/standing").await["attention"][0]["id"], asked["id"]);
    admin.ok(&on(&asked, "approve"), ()).await;
    let token = json!({"token": asker.get("/api/v1/inbox").await["items"][0]["token"]});
    other.refused("POST /api/v1/support-tokens/activate", token.clone(), 409, "token_not_yours").await;
    asker.ok("POST /api/v1/support-tokens/activate", token).await;
    asker.get("T/users").await;
    asker.refused("DELETE T/folders/payroll", (), 403, "read_only_grant").await;
    asker.refused("POST T/admin-recovery", json!({"email": ADMIN}), 403, "emergency_required").await;
}

#[tokio::test]
async fn an_unanswered_emergency_takes_an_hour_and_a_second_superuser() {
    let world = World::new().await;
    let (asker, second) = (world.superuser(0), world.superuser(1));
    asker.refused(REQUEST, emergency(5), 422, "invalid_field").await;
    let asked = asker.ok(REQUEST, emergency(4)).await;
    world.sample.clock().advance(HOUR - MINUTE);
    second.refused(&on(&asked, "approve"), (), 403, "institution_first").await;
    world.sample.clock().advance(MINUTE);
    asker.refused(&on(&asked, "approve"), (), 403, "own_request").await;
    second.ok(&on(&asked, "approve"), ()).await;
    second.refused("GET T/users", (), 403, "support_grant_required").await;

    asker.refused(RECOVER, json!({"email": "new@example.edu"}), 409, "admin_cap").await;
    asker
        .refused(RECOVER, json!({"email": "morgan.reyes@vendor.example.edu", "replaces": ADMIN}), 409, "vendor_email")
        .await;
    let invited = asker.ok(RECOVER, json!({"email": "new@example.edu", "replaces": SECOND_ADMIN})).await;
    let admin = world.anonymous().accept(&invited["invitation"]).await;
    asker.refused(RECOVER, json!({"email": ADMIN}), 409, "already_recovered").await;

    world.sample.clock().advance(4 * HOUR);
    asker.refused("GET T/users", (), 403, "support_grant_required").await;
    assert_eq!(admin.get("T/standing").await["attention"][0]["approved_by"], "Kai Lindqvist (vendor)");
    assert_eq!(admin.get("T/standing").await["attention"][0]["recovered_admin"], "new@example.edu");
    assert!(!asker.get(&format!("T/support-tokens/{}/receipt", asked["id"])).await.to_string().contains("new@"));
    admin.refused(&on(&asked, "acknowledge"), (), 409, "own_recovery").await;
    admin.ok(&format!("DELETE T/users/{ADMIN}/roles/institution_admin"), ()).await;
    admin.ok(&on(&asked, "acknowledge"), ()).await;
    assert_eq!(admin.get("T/standing").await["attention"], json!([]));
}

#[tokio::test]
async fn a_tenant_with_no_admin_need_not_be_waited_for_but_a_suspended_one_cannot_be_outwaited() {
    let world = World::new().await;
    let [asker, second] = [0, 1].map(|number| world.superuser(number).at_tenant("sandbox"));
    let asked = asker.ok(REQUEST, emergency(1)).await;
    asker.ok("PATCH T", json!({"is_suspended": true})).await;
    asker.refused(REQUEST, emergency(1), 403, "tenant_suspended").await;
    world.sample.clock().advance(HOUR);
    asker.ok("PATCH T", json!({"is_suspended": false})).await;
    second.refused(&on(&asked, "approve"), (), 404, "not_found").await;

    let (admin, host) = (world.of("sandbox", "admin"), world.of("sandbox", "service"));
    let login =
        |group| json!({"provider": "campus-idp", "claims": {"sub": "1", "email": "a@example.edu", "groups": [group]}});
    admin.ok("POST T/mappings", json!({"provider": "campus-idp", "group": "it", "role": "institution_admin"})).await;
    host.ok("POST T/logins", login("it")).await;
    admin.ok("DELETE T/users/admin@sandbox.example.edu/roles/institution_admin", ()).await;
    host.ok("POST T/logins", login("alumni")).await;
    let asked = asker.ok(REQUEST, emergency(1)).await;
    assert_eq!(second.ok(&on(&asked, "approve"), ()).await["status"], "active");
    asker.ok(RECOVER, json!({"email": "new@example.edu"})).await;
}

/// An emergency of the first superuser's in northfield, which its admin has approved.
async fn approved(world: &World) -> Value {
    let asked = world.superuser(0).ok(REQUEST, emergency(1)).await;
    world.northfield("admin").ok(&on(&asked, "approve"), ()).await
}

#[tokio::test]
async fn a_raised_cap_makes_no_room_for_an_admin_of_the_vendors_choosing() {
    let world = World::new().await;
    let vendor = world.superuser(0);
    approved(&world).await;
    vendor.ok("PATCH T", json!({"max_admins": 9})).await;
    for email in ["friend@example.org", CAMPUS_ADMIN] {
        vendor.refused(RECOVER, json!({"email": email}), 409, "admin_cap").await;
    }
    for (email, replaces) in [("friend@example.org", CAMPUS_ADMIN), (ADMIN, SECOND_ADMIN)] {
        vendor.refused(RECOVER, json!({"email": email, "replaces": replaces}), 422, "invalid_field").await;
    }
    vendor.ok(RECOVER, json!({"email": ADMIN})).await;
    world.northfield("admin").refused("GET T/users", (), 401, "signed_out").await;
}

#[tokio::test]
async fn an_emergencys_invitation_ends_with_it_however_it_ends() {
    let world = World::new().await;
    let (admin, vendor, other) = (world.northfield("admin"), world.superuser(0), world.superuser(1));
    for ending in ["revoked", "ended", "expired", "suspended", "reset"] {
        let granted = approved(&world).await;
        let invited = vendor.ok(RECOVER, json!({"email": SECOND_ADMIN})).await;
        assert_eq!(invited["expires_at"], granted["ends_at"]);
        match ending {
            "revoked" => drop(admin.ok(&format!("DELETE T/support-tokens/{}", granted["id"]), ()).await),
            "ended" => drop(vendor.ok(&on(&granted, "end"), ()).await),
            "expired" => world.sample.clock().advance(HOUR),
            "suspended" => {
                vendor.ok("PATCH T", json!({"is_suspended": true})).await;
                vendor.ok("PATCH T", json!({"is_suspended": false})).await;
            }
            _ => drop(other.ok("POST /api/v1/superusers/morgan.reyes@vendor.example.edu/invitation", ()).await),
        }
        let acceptance = json!({"invitation": invited["invitation"], "password": PASSWORD});
        world.anonymous().refused("POST /api/v1/invitations/accept", acceptance, 422, "invitation_invalid").await;
    }
}

#[tokio::test]
async fn revoking_an_emergency_shuts_out_whoever_it_let_in_unless_they_revoke_it() {
    let world = World::new().await;
    for by_themselves in [true, false] {
        let revoke = format!("DELETE T/support-tokens/{}", approved(&world).await["id"]);
        let invited = world.superuser(0).ok(RECOVER, json!({"email": SECOND_ADMIN})).await;
        let recovered = world.anonymous().accept(&invited["invitation"]).await;
        if by_themselves { recovered.clone() } else { world.northfield("admin") }.ok(&revoke, ()).await;
        let password = json!({"email": SECOND_ADMIN, "password": PASSWORD});
        assert_eq!(recovered.send("GET T/users", ()).await.is_ok(), by_themselves);
        assert_eq!(world.anonymous().send("POST /api/v1/sign-in", password).await.is_ok(), by_themselves);
    }
}

/// A webhook's receiver: its URL, and what it is sent.
#[tokio::test]
async fn ending_an_emergency_first_saves_neither_the_recovered_account_nor_what_it_made() {
    let world = World::new().await;
    let (admin, engineer, granted) = (world.northfield("admin"), world.superuser(0), approved(&world).await);
    let recovery = engineer.ok(RECOVER, json!({"email": "new@example.edu", "replaces": SECOND_ADMIN})).await;
    let recovered = world.anonymous().accept(&recovery["invitation"]).await;
    recovered.enrol(world.sample.clock()).await;
    let key = recovered.ok("POST T/service-keys", json!({"name": "Kept"})).await;
    let token = recovered.ok("POST T/support-tokens", json!({"hours": 24, "reason": "Kept"})).await;
    let invitation = recovered.ok(&format!("POST T/users/{STUDENT}/invitation"), ()).await;
    engineer.ok(&on(&granted, "end"), ()).await;
    recovered.refused(&on(&granted, "acknowledge"), (), 409, "own_recovery").await;

    assert_eq!(admin.get("T/standing").await["attention"][0]["permissions"]["can_revoke"], true);
    admin.ok(&format!("DELETE T/support-tokens/{}", granted["id"]), ()).await;
    recovered.refused("GET T/users", (), 401, "signed_out").await;
    let question = json!({"user": STUDENT, "folder": "payroll"});
    admin.with_token(key["token"].as_str().unwrap()).refused("POST T/check", question, 401, "signed_out").await;
    engineer
        .refused("POST /api/v1/support-tokens/activate", json!({"token": token["token"]}), 409, "token_revoked")
        .await;
    let acceptance = json!({"invitation": invitation["invitation"], "password": PASSWORD});
    world.anonymous().refused("POST /api/v1/invitations/accept", acceptance, 422, "invitation_invalid").await;
}

async fn receiver(is_up: Arc<AtomicBool>) -> (String, UnboundedReceiver<(HeaderMap, String)>) {
    let (sender, received) = tokio::sync::mpsc::unbounded_channel();
    let receive = move |headers: HeaderMap, body: String| async move {
        let status = if is_up.load(Ordering::SeqCst) { StatusCode::OK } else { StatusCode::BAD_GATEWAY };
        sender.send((headers, body)).unwrap();
        status
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, axum::Router::new().route("/", axum::routing::post(receive))).into_future());
    (url, received)
}

#[tokio::test]
async fn a_tenant_that_cannot_be_loaded_holds_up_no_other_tenants_webhook() {
    let (url, mut received) = receiver(Arc::new(AtomicBool::new(true))).await;
    let world = World::new().await;
    let lakeside = "(SELECT tenant_id FROM settings WHERE slug = 'lakeside')";
    let damage = format!(
        "UPDATE providers SET separator = 'damaged' WHERE tenant_id = {lakeside}; \
         UPDATE tenants SET revision = revision + 1, last_seq = last_seq + 1 WHERE id = {lakeside}"
    );
    world.site.execute(&damage).await;
    let damaged = world.of("lakeside", "admin");
    damaged.send("POST T/folders/import", "key\nnew").await.unwrap_err();
    damaged.refused("GET T/roles", (), 500, "internal_error").await;

    world.northfield("admin").ok("PUT T/webhook", json!({"url": url})).await;
    until("a delivery", async || !received.is_empty()).await;
    assert!(received.recv().await.unwrap().1.contains("support_webhook_set"));
}

#[tokio::test]
async fn a_webhook_is_signed_retried_and_carries_no_token() {
    let is_up = Arc::new(AtomicBool::new(true));
    let (url, mut received) = receiver(is_up.clone()).await;
    let world = World::new().await;
    let admin = world.northfield("admin");
    admin.refused("PUT T/webhook?dry_run=true", json!({"url": "http://example.edu/hook"}), 422, "invalid_field").await;
    let secret = admin.ok("PUT T/webhook", json!({"url": url})).await["secret"].as_str().unwrap().to_owned();
    assert!(received.recv().await.unwrap().1.contains("support_webhook_set"));
    is_up.store(false, Ordering::SeqCst);
    admin.ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket 12"})).await;
    let (first, _) = received.recv().await.unwrap();
    is_up.store(true, Ordering::SeqCst);
    world.sample.clock().advance(MINUTE);
    let (headers, body) = received.recv().await.unwrap();

    let header = |name: &str| headers[name].to_str().unwrap();
    assert_eq!(first["webhook-id"], header("webhook-id"));
    let mac =
        Hmac::<sha2::Sha256>::new_from_slice(&BASE64_STANDARD.decode(&secret["whsec_".len()..]).unwrap()).unwrap();
    let signed = mac.chain_update(format!("{}.{}.{body}", header("webhook-id"), header("webhook-timestamp")));
    assert_eq!(header("webhook-signature"), format!("v1,{}", BASE64_STANDARD.encode(signed.finalize().into_bytes())));
    assert!(body.contains("Ticket 12") && !body.contains("cct_"));
    assert_eq!(admin.get("T/webhook").await.get("secret"), None);
}
