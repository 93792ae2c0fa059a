//! Writes whose answer is lost, and idempotency keys.

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::{
    io::AsyncReadExt,
    net::{TcpListener, TcpStream},
};

use crate::{site::*, world::*};

/// The status, whether it was a replay, and the body.
async fn post(world: &World, who: &str, path: &str, key: &str, body: Value) -> (u16, bool, Value) {
    let request = http().post(format!("{}/api/v1/tenants/northfield/{path}", world.sample.url()));
    let request = request.bearer_auth(world.northfield(who).token).header("idempotency-key", key).json(&body);
    let answer = request.send().await.unwrap();
    (answer.status().as_u16(), answer.headers().contains_key("idempotent-replayed"), answer.json().await.unwrap())
}

#[tokio::test]
async fn the_client_sends_a_write_again_when_its_answer_is_lost_and_it_applies_once() {
    let world = World::new().await;
    let relay = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (server, admin) = (world.sample.url().replace("http://", ""), world.northfield("admin"));
    let behind_relay = Caller::at(&format!("http://{}", relay.local_addr().unwrap())).with_token(&admin.token);
    let relaying = async {
        let (mut client, mut upstream) = (relay.accept().await.unwrap().0, TcpStream::connect(&server).await.unwrap());
        let (mut answers, mut requests) = upstream.split();
        tokio::select! { _ = tokio::io::copy(&mut client, &mut requests) => {}, _ = answers.read_u8() => {} }
        drop(client);
        let (mut client, mut upstream) = (relay.accept().await.unwrap().0, TcpStream::connect(&server).await.unwrap());
        tokio::spawn(async move { tokio::io::copy_bidirectional(&mut client, &mut upstream).await });
    };
    let before = admin.get("T/service-keys").await["total"].as_u64().unwrap();
    let create = campuscore_shared::endpoint::Request {
        content: json!({"name": "Once"}).content(),
        ..request("POST T/service-keys").1
    };
    let (created, ()) = tokio::join!(behind_relay.client.read::<Value>(create), relaying);
    assert_eq!(admin.get("T/service-keys").await["total"], before + 1);
    let token = created.as_ref().unwrap()["token"].as_str().unwrap();
    assert_eq!(admin.with_token(token).check(STUDENT, "folder", "student-handbook").await, "public");
    assert!(!world.stores(token));
}

#[tokio::test]
async fn a_key_belongs_to_one_request_by_one_caller_and_outlives_a_restart() {
    let world = World::new().await;
    let (events, folder) = (world.event_count("northfield").await, json!({"key": "once", "name": "Once"}));
    assert_eq!(post(&world, "admin", "folders?dry_run=true", "k", folder.clone()).await.0, 200);
    let answers = join_all((0..6).map(|_| post(&world, "admin", "folders", "k", folder.clone()))).await;
    assert!(answers.iter().all(|(status, _, body)| *status == 200 && *body == answers[0].2), "{answers:?}");
    assert_eq!(answers.iter().filter(|(_, replayed, _)| !replayed).count(), 1);
    assert_eq!(world.event_count("northfield").await, events + 1);

    let world = world.restart().await;
    world.northfield("admin").ok("DELETE T/folders/once", ()).await;
    assert_eq!(post(&world, "admin", "folders", "k", folder.clone()).await, (200, true, answers[0].2.clone()));
    world.northfield("admin").refused("GET T/folders/once", (), 404, "not_found").await;
    let other = json!({"key": "other", "name": "Other", "campus": "north"});
    assert_eq!(post(&world, "admin", "folders", "k", other.clone()).await.2["code"], "idempotency_key_reused");
    assert_eq!(post(&world, "student", "folders", "k", folder.clone()).await.0, 403);
    assert_eq!(post(&world, "campus_admin", "folders", "k", other).await.2["key"], "other");
    assert_eq!(post(&world, "admin", "folders", &"k".repeat(256), folder).await.2["code"], "invalid_idempotency_key");
}
