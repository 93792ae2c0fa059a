//! Rules, in parts and in words.

use campuscore_shared::permissions::{Condition, Effect, Rule};

use crate::prelude::*;

pub const ANY_ACTION: &str = "all";

/// The parts of `app.model[.id].action`. `id` is empty for any object.
#[derive(Debug, Default, PartialEq)]
pub struct Permission {
    pub kind: String,
    pub id: String,
    pub action: String,
}

impl Permission {
    pub fn split(permission: &str) -> Self {
        let (object, action) = permission.rsplit_once('.').unwrap_or_default();
        let second_dot = object.match_indices('.').nth(1);
        let (kind, id) = second_dot.map_or((object, ""), |(at, _)| (&object[..at], &object[at + 1..]));
        Self { kind: kind.to_owned(), id: id.to_owned(), action: action.to_owned() }
    }

    pub fn join(&self) -> String {
        let Self { kind, id, action } = self;
        if id.is_empty() { format!("{kind}.{action}") } else { format!("{kind}.{id}.{action}") }
    }
}

pub fn effect_badge(effect: Effect) -> AnyView {
    match effect {
        Effect::Allow => badge(Tone::Good, "Allow"),
        Effect::Block => badge(Tone::Bad, "Block"),
    }
}

pub fn action_in_words(action: &str) -> &str {
    if action == ANY_ACTION { "every action" } else { action }
}

pub fn with_condition(words: &str, when: &Condition) -> String {
    if when.is_empty() { words.to_owned() } else { format!("{words}, {}", when.in_words()) }
}

/// "Allow edit on any site.page, if they own it".
pub fn in_words(rule: &Rule) -> AnyView {
    let Permission { kind, id, action } = Permission::split(&rule.permission);
    let object = if id.is_empty() { format!("any {kind}") } else { format!("{kind} {id}") };
    let words = with_condition(&format!("{} on {object}", action_in_words(&action)), &rule.when);
    view! { <p title=rule.permission.clone()>{effect_badge(rule.effect)}" "{words}</p> }.into_any()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_permission_splits_and_joins_again() {
        for (whole, id) in
            [("forums.forum.post", ""), ("forums.forum.7.post", "7"), ("forums.forum.a@b.c.post", "a@b.c")]
        {
            let parts = Permission { kind: "forums.forum".to_owned(), id: id.to_owned(), action: "post".to_owned() };
            assert_eq!(Permission::split(whole), parts);
            assert_eq!(parts.join(), whole);
        }
    }
}
