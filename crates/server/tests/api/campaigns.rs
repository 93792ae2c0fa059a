//! Review campaigns.

use campuscore_shared::time::DAY;
use serde_json::{Value, json};

use crate::world::*;

const SCOPE: &str = "PUT T/folders/payroll/access";
const DECIDE: &str = "POST T/reviews/2/decisions";

async fn started(world: &World) -> (Caller, Caller) {
    let admin = world.northfield("admin");
    admin.ok(SCOPE, json!({"allowed_roles": ["registrar", "librarian"], "allowed_users": [REGISTRAR, STUDENT]})).await;
    let due_at = world.sample.clock().now() + DAY;
    let mut campaign =
        json!({"name": "<b>Autumn</b>", "folders": ["payroll"], "reviewers": [STUDENT], "due_at": due_at});
    admin.refused("POST T/reviews", campaign.clone(), 422, "invalid_field").await;
    campaign["reviewers"] = json!([REGISTRAR]);
    assert_eq!(admin.ok("POST T/reviews", campaign).await["grants"], 5);
    (admin, world.northfield("registrar"))
}

async fn item(caller: &Caller, holder: &str) -> Value {
    caller.get(&format!("T/reviews/2/items?q={holder}")).await["items"][0].clone()
}

async fn decision(caller: &Caller, holder: &str, verdict: &str) -> Value {
    json!({"items": [item(caller, holder).await["id"]], "verdict": verdict, "note": "=Sam left <script>"})
}

#[tokio::test]
async fn a_registrar_proposes_and_an_admin_applies() {
    let world = World::new().await;
    let (admin, registrar) = started(&world).await;
    for own in ["okafor", "registrar"] {
        assert!(item(&registrar, own).await["refusal"].is_string());
        registrar.refused(DECIDE, decision(&registrar, own, "keep").await, 403, "own_access").await;
    }
    admin.refused(DECIDE, decision(&admin, "whitfield", "keep").await, 403, "own_access").await;
    registrar.ok(DECIDE, decision(&registrar, "tanaka", "revoke").await).await;
    registrar.ok(DECIDE, decision(&registrar, "librarian", "keep").await).await;
    assert_eq!(admin.check(STUDENT, "folder", "payroll").await, "allowed_user");
    registrar.refused("POST T/reviews/2/close", (), 403, "admin_required").await;
    world.northfield("campus_admin").refused("GET T/reviews/2", (), 404, "not_found").await;

    let world = world.restart().await;
    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    let closed = admin.ok("POST T/reviews/2/close", ()).await;
    assert_eq!((&closed["impact"]["lost"], &closed["kept"], &closed["revoked"]), (&json!(1), &json!(1), &json!(1)));
    assert_eq!(admin.check(STUDENT, "folder", "payroll").await, "!no_matching_rule");
    registrar.refused(DECIDE, decision(&registrar, "librarian", "revoke").await, 409, "review_closed").await;

    admin.ok("DELETE T/roles/librarian", ()).await;
    let csv = registrar.get("T/reviews/2/report").await;
    let rows: Vec<&str> = csv.as_str().unwrap().lines().collect();
    assert_eq!((rows.len(), rows.iter().filter(|row| row.contains("Not decided")).count()), (6, 3));
    assert!(rows[1].contains("Sam Tanaka,Revoked,Ruth Okafor") && rows[1].ends_with("'=Sam left <script>"));
    assert!(rows[2].contains("Librarian,Kept"));
    let page = registrar.get("T/reviews/2/report?format=html").await.to_string();
    assert!(page.contains("&lt;b&gt;Autumn") && !page.contains("<script") && !page.contains("http:"));
    let events = world.sample.deployment().events_of("northfield").await.unwrap();
    assert!(events.iter().all(|event| !event.to_line().unwrap().contains("Sam left")));
}

#[tokio::test]
async fn a_grant_that_changed_after_its_decision_is_asked_again() {
    let world = World::new().await;
    let (admin, registrar) = started(&world).await;
    let status = async |holder| item(&registrar, holder).await["status"].clone();
    let keep = async |holder| registrar.ok(DECIDE, decision(&registrar, holder, "keep").await).await;
    keep("tanaka").await;
    keep("librarian").await;

    let loaded_earlier = decision(&registrar, "librarian", "keep").await;
    admin.ok(&format!("POST T/users/{SOUTH_STUDENT}/roles"), json!({"role": "librarian"})).await;
    assert_eq!([status("librarian").await, status("tanaka").await], ["changed", "keep"]);
    registrar.refused(DECIDE, loaded_earlier, 409, "item_changed").await;

    let removed = admin.ok(SCOPE, json!({"allowed_roles": ["faculty"]})).await;
    assert_eq!(status("faculty").await, "open");
    admin.ok(&format!("POST T/audit/{}/undo", removed["event"]), ()).await;
    assert_eq!(status("tanaka").await, "changed");

    registrar.ok(DECIDE, decision(&registrar, "tanaka", "revoke").await).await;
    admin.ok(&format!("POST T/users/{STUDENT}/roles"), json!({"role": "financial_aid"})).await;
    assert_eq!(admin.ok("POST T/reviews/2/close", ()).await["impact"]["lost"], 0);
}
