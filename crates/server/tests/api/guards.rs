//! The client's guards on a host application's routes.

use axum::{Extension, Router, routing::get};
use campuscore_client::guards::{Guard, User};

use crate::world::*;

#[tokio::test]
async fn a_guard_lets_through_only_what_the_server_allows() {
    let world = World::new().await;
    let client = world.northfield("service").client;
    let page = |path| Router::new().route(path, get(async || "inside"));
    let app = Guard::any_role(&client, &["student", "advisor"])
        .protect(page("/any"))
        .merge(Guard::all_roles(&client, &["student", "advisor"]).htmx_redirect("/home").protect(page("/all")))
        .merge(Guard::feature(&client, "degree_audit").protect(page("/feature")))
        .layer(Extension(User(STUDENT.to_owned())))
        .merge(Guard::any_role(&client, &["student"]).protect(page("/anonymous")));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, app).into_future());
    let status = async |path| reqwest::get(format!("{url}{path}")).await.unwrap().status().as_u16();

    for (path, expected) in [("/any", 200), ("/all", 403), ("/feature", 200), ("/anonymous", 403)] {
        assert_eq!(status(path).await, expected, "{path}");
    }
    let htmx = reqwest::Client::new().get(format!("{url}/all")).header("hx-request", "true").send().await.unwrap();
    assert_eq!(htmx.headers()["hx-redirect"], "/home");
    let denials = world.northfield("admin").get("T/audit?action=permission_denied").await;
    assert_eq!(denials["items"][0]["detail"]["attempt"], "all of student, advisor at /all");
    world.sample.stop().await;
    assert_eq!(status("/any").await, 403);
}
