//! The stream that tells a console when there is something new to load.

use std::time::Duration;

use campuscore_shared::{ErrorCode, Problem, time::HOUR};
use serde_json::json;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::mpsc::{UnboundedReceiver, unbounded_channel},
    task::JoinHandle,
    time::timeout,
};

use crate::{site::*, world::*};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

struct Stream {
    marks: UnboundedReceiver<String>,
    task: JoinHandle<Result<(), Problem>>,
}

impl Stream {
    /// Answers once the first mark has come, with that mark.
    async fn follow(caller: &Caller, tenant: Option<&str>) -> (Self, String) {
        let (client, tenant, (sender, marks)) = (caller.client.clone(), tenant.map(str::to_owned), unbounded_channel());
        let task = tokio::spawn(async move { client.follow_news(tenant, |news| _ = sender.send(news.mark)).await });
        let mut stream = Self { marks, task };
        let first = stream.next().await;
        (stream, first)
    }

    async fn next(&mut self) -> String {
        timeout(PATIENCE, self.marks.recv()).await.expect("no news came").expect("the stream has ended")
    }

    async fn ends(self) {
        timeout(PATIENCE, self.task).await.expect("the stream goes on").unwrap().unwrap();
    }
}

async fn mark(caller: &Caller, query: &str) -> String {
    caller.get(&format!("/api/v1/news{query}")).await["mark"].as_str().unwrap().to_owned()
}

#[tokio::test]
async fn a_change_is_told_and_a_stream_ends_with_its_sign_in() {
    let world = World::new().await;
    let (admin, registrar) = (world.northfield("admin"), world.northfield("registrar"));
    let (mut stream, first) = Stream::follow(&registrar, None).await;
    assert_eq!(first, mark(&registrar, "").await);

    admin.ok("POST T/folders", json!({"key": "minutes"})).await;
    let second = stream.next().await;
    assert!(second != first && second == mark(&registrar, "").await);

    admin.ok(&format!("DELETE T/users/{REGISTRAR}/sign-ins"), ()).await;
    stream.ends().await;
}

#[tokio::test]
async fn a_grant_that_runs_out_is_told_though_nothing_is_committed() {
    let world = World::new().await;
    let (engineer, _) = world.engineer().await;
    let (mut stream, first) = Stream::follow(&engineer, Some("northfield")).await;
    world.sample.clock().advance(2 * HOUR);
    assert_ne!(stream.next().await, first);
}

#[tokio::test]
async fn a_mark_tells_nothing_of_a_tenant_that_is_closed_to_the_caller() {
    let world = World::new().await;
    let (vendor, outsider) = (world.superuser(0), world.of("lakeside", "admin"));
    let marks = async || [mark(&vendor, "?tenant=northfield").await, mark(&outsider, "").await];
    let before = marks().await;
    world.northfield("admin").ok("PUT T/folders/payroll/access", json!({"allowed_roles": ["faculty"]})).await;
    assert_eq!(marks().await, before);
    outsider.refused("GET /api/v1/news?tenant=northfield", (), 404, "not_found").await;
}

#[tokio::test]
async fn a_change_through_another_process_is_told() {
    let site = Site::postgres();
    let (one, cast) = site.found(&[]).await;
    let other = site.serve(&[]).await;
    let (mut stream, first) = Stream::follow(&other.with(&cast.admin), None).await;
    one.with(&cast.admin).ok("POST T/folders", json!({"key": "minutes"})).await;
    assert_ne!(stream.next().await, first);

    other.terminate().await;
    stream.ends().await;
}

/// Passes an answer on only once it is complete, which a stream never is.
async fn buffering_proxy(upstream: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let mut server = TcpStream::connect(upstream.trim_start_matches("http://")).await.unwrap();
            tokio::spawn(async move {
                let (mut head, mut answer) = (Vec::new(), Vec::new());
                while !head.ends_with(b"\r\n\r\n") {
                    head.push(client.read_u8().await?);
                }
                head.truncate(head.len() - 2);
                server.write_all(&[&head[..], b"connection: close\r\n\r\n"].concat()).await?;
                server.read_to_end(&mut answer).await?;
                client.write_all(&answer).await
            });
        }
    });
    url
}

#[tokio::test]
async fn behind_a_proxy_that_buffers_the_stream_gives_up_and_asking_still_works() {
    let world = World::new().await;
    let admin = world.northfield("admin");
    let behind = Caller::at(&buffering_proxy(world.sample.url()).await).with_token(&admin.token);
    let outcome = behind.client.follow_news(None, |_| panic!("the proxy let news through")).await;
    assert!(outcome.unwrap_err().is(ErrorCode::TimedOut));

    let before = mark(&behind, "").await;
    admin.ok("POST T/folders", json!({"key": "minutes"})).await;
    assert_ne!(mark(&behind, "").await, before);
}
