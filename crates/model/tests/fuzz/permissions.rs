//! Permission names.

use campuscore_policy::permissions::Permission;

use crate::runner::{Target, Turn, readable};

/// The grammar, said another way.
fn is_well_formed(text: &str) -> bool {
    let parts: Vec<&str> = text.split('.').collect();
    let is_word = |part: &&str| {
        (1..=100).contains(&part.len()) && part.chars().all(|c| "abcdefghijklmnopqrstuvwxyz0123456789_-".contains(c))
    };
    match &parts[..] {
        [app, model, id @ .., action] => id != [""] && [app, model, action].into_iter().all(is_word),
        _ => false,
    }
}

fn check(bytes: &[u8]) -> Result<String, String> {
    let text = String::from_utf8_lossy(bytes);
    let parsed = text.parse::<Permission>();
    assert_eq!(parsed.is_ok(), is_well_formed(&text), "the grammar disagrees");
    let permission = parsed.map_err(|message| readable(&message))?;
    assert_eq!(permission.to_string(), text, "it is written differently");
    assert_eq!(serde_json::from_value::<Permission>(serde_json::json!(permission)).unwrap(), permission);
    Ok(permission.id.is_some().to_string())
}

#[test]
fn permission_names() {
    let longest = format!("a.b.{}.c", "X".repeat(100));
    let samples =
        ["forums.forum.view", "news.story.Ab-7.all", "users.user.a@example.edu.view", "a_1.b-2.0.c", &longest]
            .map(Vec::from)
            .to_vec();
    Turn::take()
        .fuzz(Target { name: "permissions", cases: 5000, samples, words: &[".", "..", "all", "*", "A"] }, check);
}
