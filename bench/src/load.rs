//! A load generator: many connections that each send one request after another.

use std::{
    cell::Cell,
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

pub const CONNECTIONS: usize = 64;
pub const ROUND: Duration = Duration::from_secs(3);

/// A request's bytes. They are made beforehand, so that the generator leaves the cores to the server.
pub fn request(line: &str, token: &str, body: &str) -> Vec<u8> {
    let length = body.len();
    format!("{line} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {token}\r\ncontent-length: {length}\r\n\r\n{body}")
        .into()
}

/// Answers a second, over one round. Any answer but 200 is an error.
pub async fn rate(url: &str, requests: &[Vec<u8>]) -> anyhow::Result<f64> {
    let (sent, started) = (Cell::new(0), Instant::now());
    let connection = async |_| {
        let mut stream = TcpStream::connect(url.trim_start_matches("http://")).await?;
        stream.set_nodelay(true)?;
        let mut answer = Vec::with_capacity(4096);
        while started.elapsed() < ROUND {
            stream.write_all(&requests[sent.replace(sent.get() + 1) % requests.len()]).await?;
            answer.clear();
            while !is_whole(&answer)? {
                ensure!(stream.read_buf(&mut answer).await? > 0, "the server hung up");
            }
        }
        Ok(())
    };
    futures_util::future::try_join_all((0..CONNECTIONS).map(connection)).await?;
    Ok(sent.get() as f64 / started.elapsed().as_secs_f64())
}

fn is_whole(answer: &[u8]) -> anyhow::Result<bool> {
    let text = String::from_utf8_lossy(answer);
    let Some((head, body)) = text.split_once("\r\n\r\n") else { return Ok(false) };
    ensure!(head.starts_with("HTTP/1.1 200"), "the server answered: {text}");
    let length = head
        .lines()
        .find_map(|line| line.strip_prefix("content-length: ").or(line.strip_prefix("Content-Length: ")))
        .context("no length")?;
    Ok(body.len() >= length.parse()?)
}
