//! Roles that start later.

use campuscore_shared::time::HOUR;
use serde_json::json;

use crate::world::*;

#[tokio::test]
async fn a_role_holds_from_its_start_to_its_end_through_a_restart_and_an_export() {
    let world = World::new().await;
    let (admin, now) = (sandbox(&world).await, world.sample.clock().now());
    admin.ok("POST T/users", json!({"email": "ada@example.edu"})).await;
    let grant =
        |start, end| json!({"role": "faculty", "starts_at": now + start * HOUR, "expires_at": now + end * HOUR});
    assert_eq!(admin.send("POST T/users/ada@example.edu/roles", grant(4, 2)).await.unwrap_err().status, 422);
    assert_eq!(admin.ok("POST T/users/ada@example.edu/roles", grant(2, 4)).await["impact"]["gained"], 0);
    assert_eq!(
        admin.ok("POST T/users/import", admin.get("T/exports/users").await.as_str().unwrap()).await["changed"],
        false
    );

    let world = world.restart().await;
    let admin = world.of("sandbox", "admin");
    for (wait, holds) in [(HOUR, false), (2 * HOUR, true), (2 * HOUR, false)] {
        world.sample.clock().advance(wait);
        assert_eq!(admin.reads("ada", "exams").await, holds);
        assert_eq!(admin.get("T/folders/exams/readers").await["total"], u64::from(holds));
    }
}
