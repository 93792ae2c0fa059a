//! WebKitWebDriver, and the little of the WebDriver protocol that the tests need.

use std::{fs::File, net::TcpListener, process::Command, time::Duration};

use campuscore_testbed::{Process, eventually};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::runtime::Runtime;

pub struct Driver {
    http: reqwest::Client,
    runtime: Runtime,
    url: String,
    _process: Process,
}

impl Driver {
    /// `command` is WebKitWebDriver, in the environment that the console is to have.
    pub fn start(mut command: Command, arguments: &[String], output: File) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        command.arg(format!("--port={port}")).env("TAURI_WEBVIEW_AUTOMATION", "true");
        let mut driver = Self {
            http: reqwest::Client::builder()
                .no_proxy()
                .tls_built_in_root_certs(false)
                .pool_max_idle_per_host(0)
                .timeout(Duration::from_secs(120))
                .build()
                .unwrap(),
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(),
            url: format!("http://127.0.0.1:{port}"),
            _process: Process::start(command.stdout(output.try_clone().unwrap()).stderr(output)),
        };
        eventually("WebKitWebDriver", || driver.get("/status"));
        let options = json!({ "binary": super::console_program(), "args": arguments });
        let wanted = json!({ "webkitgtk:browserOptions": options, "timeouts": { "script": 110_000 } });
        let session = driver.post("/session", json!({ "capabilities": { "alwaysMatch": wanted } })).unwrap();
        driver.url = format!("{}/session/{}", driver.url, session["sessionId"].as_str().unwrap());
        driver
    }

    pub fn get(&self, path: &str) -> Result<Value, String> {
        self.send(self.http.request(Method::GET, format!("{}{path}", self.url)))
    }

    pub fn post(&self, path: &str, body: Value) -> Result<Value, String> {
        self.send(self.http.request(Method::POST, format!("{}{path}", self.url)).json(&body))
    }

    /// Presses keys together, wherever the focus is.
    pub fn press(&self, keys: &[&str]) {
        let down = keys.iter().map(|key| json!({ "type": "keyDown", "value": key }));
        let up = keys.iter().rev().map(|key| json!({ "type": "keyUp", "value": key }));
        let keyboard = json!({ "type": "key", "id": "keyboard", "actions": down.chain(up).collect::<Vec<_>>() });
        self.post("/actions", json!({ "actions": [keyboard] })).unwrap();
    }

    /// The driver answers first, and ends the console afterwards.
    pub fn end_session(&self) {
        self.send(self.http.delete(&self.url)).ok();
    }

    fn send(&self, request: reqwest::RequestBuilder) -> Result<Value, String> {
        let answer = self.runtime.block_on(async {
            let response = request.send().await?;
            Ok((response.status(), response.json::<Value>().await?["value"].take()))
        });
        match answer.map_err(|error: reqwest::Error| format!("{error:?}"))? {
            (status, value) if status.is_success() => Ok(value),
            (_, value) => Err(format!("{} {}", value["error"], value["message"])),
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.end_session();
    }
}
