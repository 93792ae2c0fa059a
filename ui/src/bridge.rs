//! The webview's only way out: commands to the desktop core.

use campuscore_shared::{ErrorCode, Problem, desktop::Command};
use js_sys::JSON;
use serde::Deserialize;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(catch, js_namespace = __TAURI_INTERNALS__)]
    async fn invoke(command: &str, arguments: JsValue) -> Result<JsValue, JsValue>;
}

pub async fn call_desktop<C: Command>(command: C) -> Result<C::Reply, Problem> {
    parse(&json_of(&exchange(C::NAME, serde_json::to_string(&command).unwrap_or_default()).await?))
}

/// As [`call_desktop`], without quoting a long answer only to unquote it.
pub async fn call_for_text<C: Command<Reply = String>>(command: C) -> Result<String, Problem> {
    let answer = exchange(C::NAME, serde_json::to_string(&command).unwrap_or_default()).await?;
    answer.as_string().map_or_else(|| parse(&json_of(&answer)), Ok)
}

pub fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Problem> {
    serde_json::from_str(text).map_err(|error| {
        Problem::of(
            ErrorCode::UnexpectedAnswer,
            format!(
                "This console cannot read the answer ({error}). Check that it and the server have the same version."
            ),
        )
    })
}

async fn exchange(name: &str, input: String) -> Result<JsValue, Problem> {
    let arguments = JSON::parse(&format!("{{\"input\":{input}}}")).map_err(rejection)?;
    invoke(name, arguments).await.map_err(rejection)
}

fn json_of(value: &JsValue) -> String {
    JSON::stringify(value).ok().and_then(|text| text.as_string()).unwrap_or_else(|| "null".to_owned())
}

/// The core rejects with a problem; Tauri itself rejects with text.
fn rejection(value: JsValue) -> Problem {
    let text = json_of(&value);
    parse(&text).unwrap_or_else(|_| Problem::of(ErrorCode::DesktopFailure, value.as_string().unwrap_or(text)))
}
