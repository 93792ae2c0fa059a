//! A refused question, as the audit log may hold it.

use campuscore_shared::checks::Question;
use serde::Serialize;

use super::{Subject, subject};
use crate::{Result, Step, permissions::Permission, text};

const MAX_PATH_CHARS: usize = 200;
const MAX_ROLES_TOLD: usize = 20;

/// What an enforced question asked, for its audit event. A path's query, and whatever may be an email, are left out.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Attempt {
    #[serde(skip_serializing_if = "Option::is_none")]
    roles: Option<Vec<String>>,
    /// `any` or `all` of the roles.
    #[serde(skip_serializing_if = "Option::is_none")]
    needs: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    feature: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    folder: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    permission: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    /// All of it, as one phrase.
    attempt: String,
}

impl Attempt {
    /// One that has no parts, and is told in words that hold nothing of the request.
    pub fn in_words(attempt: String) -> Self {
        Self { attempt, ..Self::default() }
    }

    /// What the question asked.
    pub fn of(question: &Question) -> Result<Self> {
        let told = |text: &str| text::excerpt(unless_address(text));
        let of_roles = |needs, slugs: &[String]| {
            let roles: Vec<String> = slugs.iter().take(MAX_ROLES_TOLD).map(|slug| told(slug)).collect();
            let attempt = format!("{needs} of {}", text::excerpt(&roles.join(", ")));
            Self { roles: Some(roles), needs: Some(needs), ..Self::in_words(attempt) }
        };
        let what = match subject(question)? {
            Subject::Folder(key) => Self { folder: Some(told(key)), ..Self::in_words(format!("folder {}", told(key))) },
            Subject::Feature(slug) => {
                Self { feature: Some(told(slug)), ..Self::in_words(format!("feature {}", told(slug))) }
            }
            Subject::Permission(text) => {
                let hidden = |it: Permission| Permission { id: it.id.as_deref().map(told), ..it }.to_string();
                let permission = text.parse().map_or_else(|_| told(text), hidden);
                Self { permission: Some(permission.clone()), ..Self::in_words(permission) }
            }
            Subject::AnyRole(slugs) => of_roles("any", slugs),
            Subject::AllRoles(slugs) => of_roles("all", slugs),
        };
        let Some(path) = question.path.as_deref().and_then(|it| it.split(['?', '#']).next()) else { return Ok(what) };
        let parts: Vec<&str> = path.split('/').map(unless_address).collect();
        let path: String = parts.join("/").chars().filter(|c| !c.is_control()).take(MAX_PATH_CHARS).collect();
        Ok(Self { attempt: format!("{} at {path}", what.attempt), path: Some(path), ..what })
    }

    /// Adds its parts to the event's detail.
    pub fn note_in(&self, step: &mut Step) {
        if let Ok(serde_json::Value::Object(parts)) = serde_json::to_value(self) {
            step.detail.extend(parts);
        }
    }
}

fn unless_address(text: &str) -> &str {
    if text::may_hold_email(text) { "…" } else { text }
}
