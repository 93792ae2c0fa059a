//! The grammar of a permission: `app.model[.id].action`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::text::excerpt;

const MAX_PART_CHARS: usize = 100;

/// An action on a type of resource, or on one resource: `forums.post.edit` or `forums.post.7.edit`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Permission {
    /// `app.model`.
    pub resource_type: String,
    /// The host's own id of one resource, or `None` for any.
    pub id: Option<String>,
    /// Such as `edit`.
    pub action: String,
}

/// Checks an app, a model, an action or a state.
pub(super) fn word(part: &str, text: &str) -> Result<(), String> {
    check(part, text, "lower-case letters, digits, - and _", |c| c.is_ascii_lowercase() || c.is_ascii_digit())
}

fn check(part: &str, text: &str, rule: &str, is_plain: fn(char) -> bool) -> Result<(), String> {
    if text.is_empty() {
        Err(format!("The {part} is empty."))
    } else if text.len() > MAX_PART_CHARS || !text.chars().all(|c| is_plain(c) || matches!(c, '_' | '-')) {
        Err(format!("The {part} “{}” must be at most {MAX_PART_CHARS} {rule}.", excerpt(text)))
    } else {
        Ok(())
    }
}

pub(super) fn resource_type(text: &str) -> Result<(), String> {
    let (app, model) = text.split_once('.').ok_or_else(|| {
        format!("“{}” has no dot. Write the application and the kind of thing, like forums.post.", excerpt(text))
    })?;
    word("app", app).and_then(|()| word("model", model))
}

impl FromStr for Permission {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (app, model, id, action) = match text.splitn(5, '.').collect::<Vec<_>>()[..] {
            [app, model, action] => (app, model, None, action),
            [app, model, id, action] => (app, model, Some(id), action),
            ref parts => {
                let fault = ["", "has no model and no action", "has no action"]
                    .get(parts.len())
                    .unwrap_or(&"has too many parts");
                return Err(format!("“{}” {fault}: write app.model.action or app.model.id.action.", excerpt(text)));
            }
        };
        word("app", app)?;
        word("model", model)?;
        id.map_or(Ok(()), |id| check("id", id, "letters, digits, - and _", |c| c.is_ascii_alphanumeric()))?;
        word("action", action)?;
        Ok(Self { resource_type: format!("{app}.{model}"), id: id.map(str::to_owned), action: action.to_owned() })
    }
}

impl fmt::Display for Permission {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.id {
            Some(id) => write!(out, "{}.{id}.{}", self.resource_type, self.action),
            None => write!(out, "{}.{}", self.resource_type, self.action),
        }
    }
}

crate::text::written_as_text!(Permission);
