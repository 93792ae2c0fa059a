//! The `campuscore-server` command, as an operator runs it.

use std::process::Stdio;

use campuscore_client::Client;
use campuscore_server::Clock;
use serde_json::{Value, json};
use tokio::process::Child;

use crate::{site::*, world::*};

async fn demo(site: &Site) -> (Child, Value) {
    let mut child = site.command(&["demo", "--listen", "127.0.0.1:0"]).stderr(Stdio::null()).spawn().unwrap();
    let ready = line_with(child.stdout.take().unwrap(), "").await;
    (child, serde_json::from_str(&ready).unwrap())
}

#[tokio::test]
async fn a_real_deployment_goes_from_init_to_its_first_admin_over_tls() {
    let site = Site::new();
    assert!(site.failure(&["serve"]).await.contains("campuscore-server init"));
    let init = ["init", "--name", "Production", "--email", "root@example.edu"];
    let invitation = site.run(&init).await;
    assert!(site.failure(&init).await.contains("already holds a deployment"));
    assert!(site.failure(&["demo"]).await.contains("holds a real deployment"));
    assert!(site.failure(&["serve", "--listen", "0.0.0.0:0"]).await.contains("in the clear"));

    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (certificate, key) = (site.dir.path().join("cert.pem"), site.dir.path().join("key.pem"));
    std::fs::write(&certificate, identity.cert.pem()).unwrap();
    std::fs::write(&key, identity.signing_key.serialize_pem()).unwrap();
    let node = site.serve(&["--tls-cert", certificate.to_str().unwrap(), "--tls-key", key.to_str().unwrap()]).await;
    let url = &node.url;
    if !on_postgres() {
        assert!(site.failure(&["serve", "--listen", "127.0.0.1:0"]).await.contains("another campuscore-server"));
    }

    let mut visitor = Caller::at(url);
    visitor.client = Client::new(url, Some(&certificate)).unwrap().in_tenant("uni");
    let superuser = visitor.accept(&json!(invitation)).await;
    superuser.refused("GET /api/v1/tenants", (), 403, "mfa_enrolment_required").await;
    superuser.enrol(&Clock::default()).await;
    let tenant = json!({"slug": "uni", "name": "University", "admin_email": "it@example.edu"});
    let created = superuser.ok("POST /api/v1/tenants", tenant.clone()).await;
    superuser.refused("POST /api/v1/tenants", tenant, 409, "already_exists").await;
    let admin = visitor.accept(&created["admin"]["invitation"]).await;
    assert_eq!(admin.get("/api/v1/me").await["capacity"], "institution_admin");
    admin.refused("GET T/roles", (), 403, "mfa_enrolment_required").await;
    admin.enrol(&Clock::default()).await;
    assert_eq!(admin.get("T/roles").await["total"], 6);
}

#[tokio::test]
async fn demo_prints_its_tokens_and_keeps_its_changes() {
    let site = Site::new();
    assert!(site.failure(&["demo", "--listen", "0.0.0.0:0"]).await.contains("loopback only"));
    let admin = |ready: &Value| {
        Caller::at(ready["url"].as_str().unwrap()).with_token(ready["tenants"]["northfield"]["admin"].as_str().unwrap())
    };
    let (mut child, first) = demo(&site).await;
    let accounts: Vec<_> = first["tenants"]["northfield"].as_object().unwrap().keys().collect();
    assert_eq!(accounts, ["admin", "campus_admin", "registrar", "service", "student"]);
    let totals =
        ["T/users", "T/folders", "T/features"].map(async |path| admin(&first).get(path).await["total"].clone());
    assert_eq!(futures_util::future::join_all(totals).await, [2001, 300, 12]);
    admin(&first).ok("DELETE T/folders/payroll", ()).await;
    child.kill().await.unwrap();

    let (_child, second) = demo(&site).await;
    assert_ne!(first["superusers"], second["superusers"]);
    assert_eq!(admin(&second).get("T/folders").await["total"], 299);
}

#[tokio::test]
async fn no_log_line_holds_an_email_a_group_or_a_secret() {
    let site = Site::new();
    let log = site.dir.path().join("log");
    let mut command = site.command(&["demo"]);
    let mut child =
        command.env("CAMPUSCORE_LOG", "debug").stderr(std::fs::File::create(&log).unwrap()).spawn().unwrap();
    let ready: Value = serde_json::from_str(&line_with(child.stdout.take().unwrap(), "").await).unwrap();
    let visitor = Caller::at(ready["url"].as_str().unwrap());
    let [admin, host, student] = ["admin", "service", "student"]
        .map(|who| visitor.with_token(ready["tenants"]["northfield"][who].as_str().unwrap()));
    for groups in [json!(["secret society"]), json!([{"kind": "secret society"}])] {
        let claims = json!({"sub": "1", "email": "ada@example.edu", "groups": groups});
        host.ok("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await;
        let _ = admin.send("POST T/providers/campus-idp/trial", json!({"text": claims.to_string()})).await;
    }
    admin.ok("POST T/mappings", json!({"provider": "campus-idp", "group": "secret society", "role": "staff"})).await;
    student.refused(&format!("GET T/users/{ADMIN}"), (), 403, "role_required").await;
    visitor
        .refused("POST /api/v1/sign-in", json!({"email": ADMIN, "password": PASSWORD}), 401, "bad_credentials")
        .await;
    visitor.accept(&admin.ok(&format!("POST T/users/{STUDENT}/invitation"), ()).await["invitation"]).await;
    child.kill().await.unwrap();

    let log = std::fs::read_to_string(log).unwrap();
    assert!(log.contains("role sync failed") && log.contains("role_required") && log.contains("AcceptInvitation"));
    for private in ["example.edu", "secret society", PASSWORD, "ccs_", "cck_", "cci_"] {
        assert!(!log.contains(private), "found {private}");
    }
}
